// The box around a DMPlex. It is inline because the tools, which do not link this directory, need it too.
#pragma once

#include "support/geometry.hpp"
#include "support/mpi.hpp"

#include <numeric>

namespace shifttg
{

/// Around the cells or faces that the ranks list. Collective.
inline Bounds boundsOfPoints(DM dm, const std::vector<PetscInt> &points)
{
  PetscInt components = 0;
  PetscSection section = nullptr;
  Vec coordinates = nullptr;
  check(DMGetCoordinateDim(dm, &components));
  check(DMGetCoordinateSection(dm, &section));
  check(DMGetCoordinatesLocal(dm, &coordinates));
  if (onAnyRank(commOf(dm), !coordinates)) fail(PETSC_ERR_ARG_WRONGSTATE, "The mesh has no coordinates");
  Bounds box;
  collectively(commOf(dm), [&] {
    for (const PetscInt cell : points) {
      PetscInt count = 0;
      PetscScalar *values = nullptr;
      check(DMPlexVecGetClosure(dm, section, coordinates, cell, &count, &values));
      for (PetscInt node = 0; node < count; node += components) {
        Point point{};
        for (int axis = 0; axis < components && axis < 3; ++axis) point[axis] = PetscRealPart(values[node + axis]);
        box.include(point);
      }
      check(DMPlexVecRestoreClosure(dm, section, coordinates, cell, &count, &values));
    }
  });
  box.includeAllRanks(commOf(dm));
  return box;
}

/// Unlike DMGetBoundingBox(), it leaves out vertices that no cell uses. Collective.
inline Bounds boundsOfCells(DM dm)
{
  PetscInt first = 0, end = 0;
  check(DMPlexGetHeightStratum(dm, 0, &first, &end));
  std::vector<PetscInt> cells(end - first);
  std::iota(cells.begin(), cells.end(), first);
  return boundsOfPoints(dm, cells);
}

} // namespace shifttg
