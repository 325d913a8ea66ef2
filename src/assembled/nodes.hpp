// Where the unknowns lie.
#pragma once

#include "scalars/form.hpp"
#include "support/geometry.hpp"
#include "support/sparse.hpp"
#include <optional>
#include <petscdm.h>
#include <string>

namespace shifttg::assembled
{

struct Nodes {
  int dim = 0;
  std::vector<Point> points; ///< of this rank's rows
  Bounds box;                ///< around all ranks' points
  std::string source;        ///< where they came from, for -ksp_view
};

// All of the following are collective.

Bounds boundingBox(MPI_Comm comm, const std::vector<Point> &points);

/// From the same number of coordinates for each of `rows` rows. Axes along which all points agree are dropped.
Nodes nodesFromCoordinates(MPI_Comm comm, const std::vector<double> &coordinates, Index rows, std::string source);

/// From a DMDA, or a DMPlex with a nodal PetscFE, if its global vectors have this form.
std::optional<Nodes> nodesFromDM(DM dm, const Form &form);

/// From the sparsity pattern, if it is that of a grid in two or three dimensions numbered line by line.
std::optional<Nodes> nodesFromPattern(const CsrMatrix &matrix);

} // namespace shifttg::assembled
