#include "coarse/matrix.hpp"

#include "support/array.hpp"

namespace shifttg
{

void SparseMatrix::reserve(std::size_t entries)
{
  const auto reserveOne = [&](auto &list) {
    list.reserve(entries);
    preferHugePages(list.data(), entries * sizeof list[0]);
  };
  reserveOne(rows);
  reserveOne(columns);
  reserveOne(values);
}

OwnedMat toAij(const SparseMatrix &matrix)
{
  std::vector<PetscInt> rows = matrix.rows, columns = matrix.columns;
  std::vector<PetscScalar> values = matrix.values;
  for (std::size_t i = 0; matrix.symmetric && i < matrix.values.size(); ++i) {
    if (matrix.rows[i] == matrix.columns[i]) continue;
    rows.push_back(matrix.columns[i]);
    columns.push_back(matrix.rows[i]);
    values.push_back(matrix.values[i]);
  }
  OwnedMat assembled, compact;
  check(MatCreate(matrix.comm, assembled.out()));
  check(MatSetSizes(assembled, matrix.localSize, matrix.localSize, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(assembled, MATAIJ));
  check(MatSetPreallocationCOO(assembled, static_cast<PetscCount>(values.size()), rows.data(), columns.data()));
  check(MatSetValuesCOO(assembled, values.data(), INSERT_VALUES));
  rows = std::vector<PetscInt>();
  columns = std::vector<PetscInt>();
  values = std::vector<PetscScalar>();
  // A copy is rid of the maps from entries to positions, which are as large as the matrix.
  check(MatDuplicate(assembled, MAT_COPY_VALUES, compact.out()));
  if (matrix.symmetric) check(MatSetOption(compact, MAT_SYMMETRIC, PETSC_TRUE));
  return compact;
}

} // namespace shifttg
