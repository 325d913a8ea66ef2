// Patches from a DMPlex.
#pragma once

#include "mesh/patch.hpp"

#include <functional>

namespace shifttg
{

/// Any conforming mesh: simplices are split into boxes, a mesh on one rank is distributed, and each cell stands for 2^refinements cells a side.
/// The regions that are named are a PML.
PatchMesh plexMesh(DM dm, int refinements, const std::vector<std::string> &pmlRegions = {});

/// Distributes a mesh of boxes that rank 0 holds, by the work that `weigh` gives for each cell's centre.
/// `migration` may take the star forest from the new points to the old; one rank has none.
OwnedDM distributeCells(DM dm, const std::function<double(const Point &)> &weigh, PetscSF *migration = nullptr);

/// The cells of a distributed mesh of boxes, with their corners and entities. Boundaries and regions are left unset.
/// Each patch is right-handed, unless its cell is tangled or flat.
struct PlexPatches {
  PatchMesh mesh;
  std::vector<PetscInt> cells;                         ///< each patch's DMPlex point
  std::vector<std::array<PetscInt, sidesOfBox>> sides; ///< those of its sides
};
PlexPatches readCells(DM dm);

} // namespace shifttg
