// A surface on a grid, from points on it in any order and arrangement.
#pragma once

#include "mesh/bend.hpp"

namespace shifttg
{

struct GriddedSurface {
  Lines lines;                ///< along the horizontal axes, rising
  std::vector<double> depths; ///< x fastest
};

/// The last coordinate is depth. Points that form a grid are kept as they are. Others are interpolated, over the box, by planes that
/// are fitted to the nearest of them: theory (13.3).
GriddedSurface griddedSurface(int dim, const Bounds &box, const std::vector<Point> &given);

} // namespace shifttg
