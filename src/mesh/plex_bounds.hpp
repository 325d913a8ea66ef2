// The box around a DMPlex. It is inline because the tools, which do not link this directory, need it too.
#pragma once

#include "support/geometry.hpp"
#include "support/mpi.hpp"

namespace shifttg
{

/// Unlike DMGetBoundingBox(), it leaves out vertices that no cell uses. Collective.
inline Bounds boundsOfCells(DM dm)
{
  PetscInt first = 0, end = 0, components = 0;
  PetscSection section = nullptr;
  Vec coordinates = nullptr;
  check(DMPlexGetHeightStratum(dm, 0, &first, &end));
  check(DMGetCoordinateDim(dm, &components));
  check(DMGetCoordinateSection(dm, &section));
  check(DMGetCoordinatesLocal(dm, &coordinates));
  if (onAnyRank(commOf(dm), !coordinates)) fail(PETSC_ERR_ARG_WRONGSTATE, "The mesh has no coordinates");
  Bounds box;
  collectively(commOf(dm), [&] {
    for (PetscInt cell = first; cell < end; ++cell) {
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

} // namespace shifttg
