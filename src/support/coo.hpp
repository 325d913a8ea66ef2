// A matrix as a list of entries, which is how a builder hands it to a coarse solver.
#pragma once

#include "support/array.hpp"
#include "support/handle.hpp"

#include <optional>
#include <vector>

namespace shifttg
{

/// Any rank may hold any entries. Entries at the same position add up.
struct CooMatrix {
  MPI_Comm comm = MPI_COMM_NULL;
  PetscInt localSize = 0; ///< entries of a vector on this rank; the ranks' parts follow each other
  bool symmetric = false; ///< if set, just one of the entries (i, j) and (j, i) is stored
  std::vector<PetscInt> rows{}, columns{};
  std::vector<Scalar> values{};
  /// Empty, or for each local unknown a key: eliminating in increasing order of keys gives little fill.
  std::vector<PetscInt64> eliminationKeys{};
  /// Empty, or `dim` coordinates for each local unknown.
  std::vector<double> positions{};
  int dim = 0;
  bool singular = false; ///< it may be, and right-hand sides are then in its range

  void reserve(std::size_t entries);
  void add(PetscInt row, PetscInt column, Scalar value)
  {
    rows.push_back(row);
    columns.push_back(column);
    values.push_back(value);
  }
};

} // namespace shifttg
