#include "support/sparse.hpp"

#include "support/key_table.hpp"

namespace shifttg
{
namespace
{

using RowEntry = std::pair<PetscInt, Scalar>;

/// Appends a row with the columns in order, and the entries of one column summed.
void addSorted(RowEntry *first, RowEntry *end, GlobalRows<Scalar> &rows)
{
  const auto before = [](const RowEntry &a, const RowEntry &b) { return a.first < b.first; };
  if (!std::is_sorted(first, end, before)) std::sort(first, end, before);
  for (const RowEntry *entry = first; entry != end; ++entry) {
    if (entry != first && entry->first == rows.column.back()) rows.value.back() += entry->second;
    else rows.add(entry->first, entry->second);
  }
  rows.endRow();
}

/// Entries that cancel to rounding would widen the stencil. The test is the same for (i, j) and (j, i).
CsrMatrix withoutCancelled(CsrMatrix matrix)
{
  std::vector<double> size(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) size[row] = std::sqrt(std::norm(matrix.at(row, row)));
  size = matrix.layout.extend(std::move(size));
  matrix.removeIf([&](Index row, Index column, Scalar value) {
    return row != column && std::norm(value) <= 1e-22 * size[row] * size[column];
  });
  return matrix;
}

} // namespace

std::vector<Scalar> diagonalOf(const CsrMatrix &matrix)
{
  std::vector<Scalar> diagonal(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) diagonal[row] = matrix.at(row, row);
  return diagonal;
}

std::vector<Scalar> rowSumsOf(const CsrMatrix &matrix)
{
  std::vector<Scalar> sums(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) matrix.forRow(row, [&](Index, Scalar value) { sums[row] += value; });
  return sums;
}

double imaginaryShare(const CsrMatrix &matrix, Index row)
{
  double real = 0, imaginary = 0;
  matrix.forRow(row, [&](Index column, Scalar value) {
    if (column == row) return;
    real += std::abs(value.real());
    imaginary += std::abs(value.imag());
  });
  return imaginary > 0 ? imaginary / (real + imaginary) : 0;
}

template <class Value>
Csr<Value> localise(GlobalRows<Value> rows, const GhostedLayout &columns)
{
  std::vector<PetscInt> ghosts;
  const bool alone = rankCount(columns.comm()) == 1;
  if (!alone) {
    KeyTable seen;
    for (PetscInt &column : rows.column)
      column = columns.owns(column) ? column - columns.first() : columns.owned() + seen(column);
    ghosts.assign(seen.keys().begin(), seen.keys().end());
  }
  Csr<Value> matrix{{std::move(rows.start), {}, std::move(rows.value)}, {columns.comm(), columns.owned(), ghosts}};
  for (PetscInt &ghost : ghosts) ghost = matrix.layout.local(ghost);
  if (!ghosts.empty())
    for (PetscInt &column : rows.column) column = column < columns.owned() ? column : ghosts[column - columns.owned()];
  if constexpr (std::is_same_v<decltype(rows.column), std::vector<Index>>) matrix.column = std::move(rows.column);
  else matrix.column.assign(rows.column.begin(), rows.column.end());
  return matrix;
}
template CsrMatrix localise(GlobalRows<Scalar>, const GhostedLayout &);
template Interpolation localise(GlobalRows<double>, const GhostedLayout &);

GlobalRows<Scalar> rowsOf(CooMatrix entries)
{
  struct Entry {
    PetscInt row, column;
    Scalar value;
  };
  MPI_Comm comm = entries.comm;
  const PetscInt size = entries.localSize, first = sumBelow(comm, size);
  GlobalRows<Scalar> rows;
  if (!onAnyRank(comm, !entries.values.empty())) {
    rows.start.assign(size + 1, 0);
    return rows;
  }
  const std::vector<PetscInt> ends = gather(comm, std::vector{first + size});
  const auto ownerOf = [&](PetscInt row) { return std::upper_bound(ends.begin(), ends.end(), row) - ends.begin(); };
  std::vector<int> starts(ends.size() + 1);
  Array<Entry> byRank;
  collectively(comm, [&] { byRank = Array<Entry>(entries.values.size()); });
  for (const PetscInt row : entries.rows) ++starts[ownerOf(row) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<int> next = starts;
  for (std::size_t e = 0; e < entries.values.size(); ++e)
    byRank[next[ownerOf(entries.rows[e])]++] = {entries.rows[e], entries.columns[e], entries.values[e]};
  entries = {};
  byRank = exchange(comm, byRank, starts);

  collectively(comm, [&] {
    std::vector<std::size_t> rowEnds(size + 1); // their starts, until the entries are in place
    for (const Entry &entry : byRank) ++rowEnds[entry.row - first + 1];
    std::partial_sum(rowEnds.begin(), rowEnds.end(), rowEnds.begin());
    Array<RowEntry> byRow(byRank.size());
    for (const Entry &entry : byRank) byRow[rowEnds[entry.row - first]++] = {entry.column, entry.value};
    rows.reserve(size, byRow.size());
    for (PetscInt row = 0; row < size; ++row)
      addSorted(byRow.data() + (row ? rowEnds[row - 1] : 0), byRow.data() + rowEnds[row], rows);
  });
  return rows;
}

CsrMatrix withGhostRowsSummed(CsrMatrix matrix)
{
  const GhostedLayout &layout = matrix.layout;
  CooMatrix others{layout.comm(), layout.owned()};
  for (Index row = layout.owned(); row < matrix.rows(); ++row)
    matrix.forRow(row, [&](Index column, Scalar value) { others.add(layout.global(row), layout.global(column), value); });
  matrix.start.resize(layout.owned() + 1);
  matrix.column.resize(matrix.start.back());
  matrix.value.resize(matrix.start.back());
  return sumOf(std::move(matrix), std::move(others));
}

void EnergyTerms::add(const std::vector<Index> &nodes, const std::vector<double> &B)
{
  const std::size_t count = nodes.size();
  for (std::size_t j = 0; j < count; ++j) places_[nodes[j]] = static_cast<int>(j);
  for (std::size_t i = 0; i < count; ++i) {
    const Index row = nodes[i];
    const double *const entries = &B[i * count];
    auto missing = count - std::count(entries, entries + count, 0.0);
    if (row < matrix_.rows())
      for (std::size_t e = matrix_.start[row]; e < matrix_.start[row + 1]; ++e)
        if (const int j = places_[matrix_.column[e]]; j >= 0 && entries[j] != 0) {
          matrix_.value[e] += entries[j];
          --missing;
        }
    for (std::size_t j = 0; j < count && missing > 0; ++j)
      if (entries[j] != 0 && !(row < matrix_.rows() && matrix_.find(row, nodes[j])))
        pending_.add(matrix_.layout.global(row), matrix_.layout.global(nodes[j]), entries[j]);
  }
  for (const Index node : nodes) places_[node] = -1;
}

CsrMatrix sumOf(CsrMatrix matrix, CooMatrix others)
{
  if (!onAnyRank(others.comm, !others.values.empty())) return withoutCancelled(std::move(matrix));
  const GlobalRows<Scalar> added = rowsOf(std::move(others));
  const GhostedLayout layout = matrix.layout;
  GlobalRows<Scalar> sum;
  collectively(layout.comm(), [&] {
    sum.reserve(matrix.rows(), matrix.column.size() + added.column.size());
    std::vector<RowEntry> both;
    for (Index row = 0; row < matrix.rows(); ++row) {
      if (added.length(row) == 0) {
        matrix.forRow(row, [&](Index column, Scalar value) { sum.add(layout.global(column), value); });
        sum.endRow();
        continue;
      }
      both.clear();
      matrix.forRow(row, [&](Index column, Scalar value) { both.emplace_back(layout.global(column), value); });
      added.forRow(row, [&](PetscInt column, Scalar value) { both.emplace_back(column, value); });
      addSorted(both.data(), both.data() + both.size(), sum);
    }
  });
  matrix = {};
  return withoutCancelled(localise(std::move(sum), layout));
}

} // namespace shifttg
