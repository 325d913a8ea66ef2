#include "support/sparse.hpp"

#include "support/key_table.hpp"

namespace shifttg
{
namespace
{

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

CsrMatrix readMatrix(Mat matrix, const char *name, const std::vector<Index> &order)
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
    for (PetscInt place = 0; place < end - first; ++place) {
      const PetscInt row = first + (order.empty() ? place : order[place]);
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
  return localise(std::move(rows), {commOf(matrix), static_cast<Index>(localColumns)});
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
  return sumOf(std::move(matrix), onAnyRank(others.comm, !others.values.empty()) ? toAij(others) : OwnedMat());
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

CsrMatrix sumOf(CsrMatrix matrix, Mat other)
{
  if (!other) return withoutCancelled(std::move(matrix));
  const OwnedMat sum = toAij(matrix);
  check(MatAXPY(sum, 1, other, DIFFERENT_NONZERO_PATTERN));
  return withoutCancelled(readMatrix(sum, "the coarse matrix"));
}

} // namespace shifttg
