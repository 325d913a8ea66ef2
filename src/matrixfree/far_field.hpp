// The field far outside the mesh, from that on its open boundary: theory (13.8).
#pragma once

#include "matrixfree/discretization.hpp"

namespace shifttg
{

/// In directions of length 1, which all ranks give. Collective.
std::vector<Scalar> farField(Discretization &discretization, Vec u, const std::vector<Point> &directions);

} // namespace shifttg
