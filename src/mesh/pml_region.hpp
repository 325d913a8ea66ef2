// A region of a mesh that is a PML: its shape, from where it meets the rest.
#pragma once

#include "mesh/patch.hpp"

namespace shifttg
{

/// A face between a patch of the region and one of the domain.
struct PmlFace {
  std::size_t patch; ///< the one in the domain
  int side;
};

/// Of a mesh whose patches know whether they are in the region: sets its domain, its PMLs' thicknesses, what is round of them, and the
/// regions that they continue. Collective.
void shapePmlRegion(PatchMesh &mesh, const std::vector<PmlFace> &faces);

} // namespace shifttg
