// A coarse matrix as its builder hands it to a solver.
#pragma once

#include "support/handle.hpp"

#include <array>
#include <complex>
#include <vector>

namespace shifttg
{

/// A square matrix as entries that any rank may hold. Entries at the same position add up.
struct SparseMatrix {
  MPI_Comm comm = MPI_COMM_NULL;
  PetscInt localSize = 0; ///< entries of a vector on this rank; the ranks' parts follow each other
  bool symmetric = false; ///< if set, just one of the entries (i, j) and (j, i) is stored
  std::vector<PetscInt> rows, columns;
  std::vector<std::complex<double>> values;
  /// Empty, or for each local unknown a key: eliminating in increasing order of keys gives little fill.
  std::vector<PetscInt64> eliminationKeys;
  /// Empty, or `dim` coordinates for each local unknown.
  std::vector<double> positions{};
  int dim = 0;

  void reserve(std::size_t entries);
  void add(PetscInt row, PetscInt column, std::complex<double> value)
  {
    rows.push_back(row);
    columns.push_back(column);
    values.push_back(value);
  }
};

/// The matrix as a MATAIJ, both triangles of it.
OwnedMat toAij(const SparseMatrix &matrix);

} // namespace shifttg
