#include "support/coo.hpp"

namespace shifttg
{

void CooMatrix::reserve(std::size_t entries)
{
  const auto reserveOne = [&](auto &list) {
    list.reserve(entries);
    preferHugePages(list.data(), entries * sizeof list[0]);
  };
  reserveOne(rows);
  reserveOne(columns);
  reserveOne(values);
}

OwnedMat matrixProduct(Mat left, Mat right)
{
  OwnedMat result;
  check(MatMatMult(left, right, MAT_INITIAL_MATRIX, PETSC_DEFAULT, result.out()));
  check(MatProductClear(result)); // lets go of the factors
  return result;
}

OwnedMat createAij(MPI_Comm comm, PetscInt rows, PetscInt columns)
{
  OwnedMat matrix;
  check(MatCreate(comm, matrix.out()));
  check(MatSetSizes(matrix, rows, columns, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(matrix, MATAIJ));
  return matrix;
}

OwnedMat toAij(const CooMatrix &matrix, std::optional<PetscInt> localColumns)
{
  std::vector<PetscInt> rows = matrix.rows, columns = matrix.columns;
  std::vector<PetscScalar> values = matrix.values;
  for (std::size_t i = 0; matrix.symmetric && i < matrix.values.size(); ++i) {
    if (matrix.rows[i] == matrix.columns[i]) continue;
    rows.push_back(matrix.columns[i]);
    columns.push_back(matrix.rows[i]);
    values.push_back(matrix.values[i]);
  }
  OwnedMat assembled = createAij(matrix.comm, matrix.localSize, localColumns.value_or(matrix.localSize)), compact;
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
