// Where a problem lives.
#pragma once

#include "support/geometry.hpp"

namespace shifttg::tools
{

/// The box, or the box around a mesh, without any PML.
struct Domain {
  int dim = 2;
  Point lower{}, upper{};
  /// Depth is the last coordinate in the physical setting. In the paper's it runs down the y axis from the top.
  bool depthLast = false;
  bool pointsUp = false;  ///< a mesh has height in the place of depth
  std::string lengthUnit; ///< empty in the paper's setting

  [[nodiscard]] bool lastAxisIsDepth() const { return depthLast && !pointsUp; }
  /// Such as "x" or "depth".
  [[nodiscard]] std::string axisName(int axis) const
  {
    return !depthLast || axis != depthAxis() ? std::string(1, "xyz"[axis]) : pointsUp ? "height" : "depth";
  }
  [[nodiscard]] int depthAxis() const { return depthLast ? dim - 1 : 1; }
  /// The axis along which a 2D model is extruded.
  [[nodiscard]] int crossAxis() const { return depthLast ? 1 : 2; }
  [[nodiscard]] double extent(int axis) const { return upper.at(axis) - lower.at(axis); }
  [[nodiscard]] double longestSide() const { return std::max({extent(0), extent(1), extent(2)}); }
};

} // namespace shifttg::tools
