#include "assembled/csr.hpp"

#include "support/handle.hpp"

namespace shifttg::assembled
{
namespace
{

/// Sends entries to the owners of their rows, and returns this rank's by row.
GlobalRows<Scalar> deliver(const std::vector<Entry> &entries, const Partition &partition)
{
  PerRank<Entry> outgoing(partition.ranks());
  for (const Entry &entry : entries)
    if (!partition.owns(entry.row)) outgoing[partition.ownerOf(entry.row)].push_back(entry);
  const PerRank<Entry> incoming = sendToEach(partition.comm(), outgoing);
  const auto forEach = [&](auto &&visit) {
    for (const Entry &entry : entries)
      if (partition.owns(entry.row)) visit(entry);
    for (const auto &list : incoming)
      for (const Entry &entry : list) visit(entry);
  };
  GlobalRows<Scalar> rows;
  rows.start.assign(partition.owned() + 1, 0);
  forEach([&](const Entry &entry) { ++rows.start[entry.row - partition.first() + 1]; });
  std::partial_sum(rows.start.begin(), rows.start.end(), rows.start.begin());
  rows.column.resize(rows.start.back());
  rows.value.resize(rows.start.back());
  std::vector<std::size_t> next = rows.start;
  forEach([&](const Entry &entry) {
    const std::size_t e = next[entry.row - partition.first()]++;
    rows.column[e] = entry.column;
    rows.value[e] = entry.value;
  });
  return rows;
}

template <class Value>
GlobalRows<Value> withGlobalColumns(Csr<Value> matrix)
{
  GlobalRows<Value> rows{std::move(matrix.start), {}, std::move(matrix.value)};
  rows.column.reserve(matrix.column.size());
  for (const Index column : matrix.column) rows.column.push_back(matrix.halo.global(column));
  return rows;
}

/// The first `rowCount` rows of P, column by column.
Rows<Index, double> columnsOf(const Interpolation &interpolation, Index rowCount)
{
  Rows<Index, double> columns;
  const std::size_t entries = interpolation.start[rowCount];
  columns.start.assign(interpolation.halo.size() + 1, 0);
  for (std::size_t e = 0; e < entries; ++e) ++columns.start[interpolation.column[e] + 1];
  std::partial_sum(columns.start.begin(), columns.start.end(), columns.start.begin());
  columns.column.resize(entries);
  columns.value.resize(entries);
  std::vector<std::size_t> next = columns.start;
  for (Index row = 0; row < rowCount; ++row)
    interpolation.forRow(row, [&](Index column, double weight) {
      columns.column[next[column]] = row;
      columns.value[next[column]++] = weight;
    });
  return columns;
}

/// Sums one sparse row.
class RowSum
{
public:
  explicit RowSum(Index size) : slot_(size, -1), columns_(size), values_(size) {}

  void add(Index column, Scalar value)
  {
    Index &slot = slot_[column];
    if (slot >= 0) {
      values_[slot] += value;
      return;
    }
    slot = count_++;
    columns_[slot] = column;
    values_[slot] = value;
  }
  /// Visits the entries, and starts a new row.
  template <class Visit>
  void drain(Visit &&visit)
  {
    for (Index e = 0; e < count_; ++e) {
      visit(columns_[e], values_[e]);
      slot_[columns_[e]] = -1;
    }
    count_ = 0;
  }

private:
  std::vector<Index> slot_;
  Array<Index> columns_;
  Array<Scalar> values_;
  Index count_ = 0;
};

/// The matrix, or a copy in a format whose MatGetRow() gives whole rows.
OwnedMat withWholeRows(Mat matrix)
{
  PetscBool aij = PETSC_FALSE;
  check(PetscObjectBaseTypeCompareAny(asObject(matrix), &aij, MATSEQAIJ, MATMPIAIJ, ""));
  if (aij) return OwnedMat::share(matrix);
  OwnedMat copy;
  check(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, copy.out()));
  return copy;
}

} // namespace

template <class Value>
Csr<Value> localise(GlobalRows<Value> rows, const Partition &columns)
{
  std::vector<PetscInt> ghosts;
  for (const PetscInt column : rows.column)
    if (!columns.owns(column)) ghosts.push_back(column);
  Csr<Value> matrix{{std::move(rows.start), {}, std::move(rows.value)}, Halo(columns, std::move(ghosts))};
  for (PetscInt &column : rows.column) column = matrix.halo.local(column);
  const auto narrow = [](auto &&wide) {
    if constexpr (std::is_same_v<std::decay_t<decltype(wide)>, std::vector<Index>>) return std::forward<decltype(wide)>(wide);
    else return std::vector<Index>(wide.begin(), wide.end());
  };
  matrix.column = narrow(std::move(rows.column));
  return matrix;
}
template Matrix localise(GlobalRows<Scalar>, const Partition &);
template Interpolation localise(GlobalRows<double>, const Partition &);

Matrix readMatrix(Mat matrix, const char *name)
{
  const OwnedMat aij = withWholeRows(matrix);
  PetscInt first = 0, end = 0, localColumns = 0;
  MatInfo info;
  check(MatGetOwnershipRange(aij, &first, &end));
  check(MatGetLocalSize(aij, nullptr, &localColumns));
  check(MatGetInfo(aij, MAT_LOCAL, &info));
  GlobalRows<Scalar> rows;
  collectively(commOf(matrix), [&] {
    rows.reserve(end - first, static_cast<std::size_t>(info.nz_used));
    for (PetscInt row = first; row < end; ++row) {
      PetscInt count = 0;
      const PetscInt *columns = nullptr;
      const PetscScalar *values = nullptr;
      check(MatGetRow(aij, row, &count, &columns, &values));
      Scalar sum = 0;
      for (PetscInt e = 0; e < count; ++e) {
        if (values[e] != 0.0) rows.add(columns[e], values[e]);
        sum += values[e];
      }
      check(MatRestoreRow(aij, row, &count, &columns, &values));
      rows.endRow();
      if (!std::isfinite(sum.real() + sum.imag())) fail(PETSC_ERR_FP, "Row ", row, " of ", name, " holds NaN or infinity");
    }
  });
  return localise(std::move(rows), Partition(commOf(matrix), static_cast<Index>(localColumns)));
}

template <class Value>
GlobalRows<Value> ghostRows(const Csr<Value> &matrix, const Halo &rowHalo)
{
  struct Item {
    PetscInt column; ///< negative at the end of a row
    Value value;
  };
  PerRank<Item> outgoing(rowHalo.ranks());
  for (const Halo::Neighbour &neighbour : rowHalo.neighbours())
    for (const Index row : neighbour.shared) {
      auto &list = outgoing[neighbour.rank];
      matrix.forRow(row, [&](Index column, Value value) { list.push_back({matrix.halo.global(column), value}); });
      list.push_back({-1, Value{}});
    }
  GlobalRows<Value> rows;
  for (const auto &list : sendToEach(rowHalo.comm(), outgoing))
    for (const Item &item : list) {
      if (item.column < 0) rows.endRow();
      else rows.add(item.column, item.value);
    }
  return rows;
}
template GlobalRows<Scalar> ghostRows(const Matrix &, const Halo &);
template GlobalRows<double> ghostRows(const Interpolation &, const Halo &);

Matrix assemble(GlobalRows<Scalar> rows, const std::vector<Entry> &entries, const Partition &partition)
{
  const GlobalRows<Scalar> extra = deliver(entries, partition);
  if (!extra.column.empty()) {
    GlobalRows<Scalar> merged;
    merged.reserve(rows.rows(), rows.column.size() + extra.column.size());
    for (Index row = 0; row < rows.rows(); ++row) {
      rows.forRow(row, [&](PetscInt column, Scalar value) { merged.add(column, value); });
      extra.forRow(row, [&](PetscInt column, Scalar value) {
        const auto stored = std::find(merged.column.begin() + merged.start[row], merged.column.end(), column);
        if (stored == merged.column.end()) merged.add(column, value);
        else merged.value[stored - merged.column.begin()] += value;
      });
      merged.endRow();
    }
    rows = std::move(merged);
  }
  Matrix matrix = localise(std::move(rows), partition);
  // Entries that cancel to rounding would widen the stencil. The test is the same for (i, j) and (j, i).
  std::vector<double> size(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) size[row] = std::sqrt(std::norm(matrix.at(row, row)));
  size = matrix.halo.extend(std::move(size));
  matrix.removeIf([&](Index row, Index column, Scalar value) {
    return row != column && std::norm(value) <= 1e-22 * size[row] * size[column];
  });
  return matrix;
}

Matrix galerkinProduct(const Matrix &matrix, const Interpolation &interpolation)
{
  GlobalRows<double> allRows = withGlobalColumns(interpolation);
  const GlobalRows<double> ghosts = ghostRows(interpolation, matrix.halo);
  for (Index row = 0; row < ghosts.rows(); ++row) {
    ghosts.forRow(row, [&](PetscInt column, double weight) { allRows.add(column, weight); });
    allRows.endRow();
  }
  const Interpolation extended = localise(std::move(allRows), interpolation.halo);
  const Rows<Index, double> restriction = columnsOf(extended, matrix.rows());
  const Halo &coarse = extended.halo;

  RowSum restricted(matrix.halo.size()), product(coarse.size());
  GlobalRows<Scalar> rows;
  rows.reserve(coarse.owned(), matrix.column.size() / 2);
  std::vector<Entry> foreign;
  for (Index row = 0; row < coarse.size(); ++row) {
    restriction.forRow(row, [&](Index i, double weight) { //
      matrix.forRow(i, [&](Index j, Scalar value) { restricted.add(j, weight * value); });
    });
    restricted.drain([&](Index j, Scalar value) { //
      extended.forRow(j, [&](Index column, double weight) { product.add(column, weight * value); });
    });
    if (row < coarse.owned()) {
      product.drain([&](Index column, Scalar value) { rows.add(coarse.global(column), value); });
      rows.endRow();
    } else
      product.drain([&](Index column, Scalar value) { foreign.push_back({coarse.global(row), coarse.global(column), value}); });
  }
  return assemble(std::move(rows), foreign, coarse);
}

std::vector<Scalar> diagonalOf(const Matrix &matrix)
{
  std::vector<Scalar> diagonal(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) diagonal[row] = matrix.at(row, row);
  return diagonal;
}

void EnergyTerms::finish()
{
  const Partition partition = static_cast<const Partition &>(matrix_.halo);
  matrix_ = assemble(withGlobalColumns(std::move(matrix_)), pending_, partition);
  pending_ = {};
}

} // namespace shifttg::assembled
