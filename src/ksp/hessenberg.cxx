#include "ksp/hessenberg.hpp"

#include "support/blas.hpp"
#include "support/error.hpp"

#include <algorithm>

namespace shifttg
{
namespace
{

/// Calls routine(columns, entries) on the matrix as LAPACK wants it, with one row more than it has columns.
template <class Routine>
auto withDense(const Hessenberg &matrix, Routine routine) -> decltype(routine(0, nullptr))
{
  if (matrix.empty()) return {};
  const std::size_t rows = matrix.size() + 1;
  std::vector<Scalar> entries(rows * rows); // with a spare column, since some of OpenBLAS's kernels read past the end of a row
  for (std::size_t j = 0; j < matrix.size(); ++j) std::copy(matrix[j].begin(), matrix[j].end(), &entries[j * rows]);
  check(PetscFPTrapPush(PETSC_FP_TRAP_OFF)); // LAPACK divides by zero on purpose
  auto values = routine(static_cast<int>(matrix.size()), entries.data());
  check(PetscFPTrapPop());
  return values;
}

} // namespace

std::vector<double> singularValues(const Hessenberg &matrix)
{
  return withDense(matrix, [](int columns, Scalar *entries) { return singularValuesOf(columns + 1, columns, entries); });
}

std::vector<Scalar> ritzValues(const Hessenberg &matrix)
{
  std::vector<Scalar> values =
      withDense(matrix, [](int columns, Scalar *entries) { return eigenvaluesOf(columns, columns + 1, entries); });
  std::sort(values.begin(), values.end(), [](Scalar a, Scalar b) { return a.real() < b.real(); });
  return values;
}

} // namespace shifttg
