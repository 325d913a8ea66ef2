// Bends the patches of a flat box, so that its top follows a topography.
#pragma once

#include "mesh/patch.hpp"
#include "mesh/topography.hpp"

namespace shifttg
{

/// The mesh is that of the topography's flat box. Its map becomes a function of Q_order, so that the elements hold a linear field
/// exactly, however rough the surface. Collective.
void followTopography(PatchMesh &mesh, std::shared_ptr<const Topography> topography, int order);

} // namespace shifttg
