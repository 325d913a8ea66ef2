// What makes a patch curved: a displacement that is added to its multilinear map.
#pragma once

#include "support/geometry.hpp"

#include <vector>

namespace shifttg
{

/// A tensor grid of coordinates, as those along each axis.
using Lines = std::array<std::vector<double>, 3>;

/// A continuous function on the unit box, which is Q_order on each of some equal cells.
struct Bend {
  static constexpr int itself = -1; ///< in place of the axis of a derivative

  int order;
  Extent cells;
  std::array<std::vector<double>, 3> offsets; ///< each component at the nodes, the first axis fastest; empty if it is 0

  [[nodiscard]] Lines nodes(int dim) const;
  /// A component, or its derivative along an axis, on a grid. On a face between two cells that of the upper one counts.
  [[nodiscard]] std::vector<double> on(int dim, const Lines &lines, int component, int along = itself) const;
  /// With its derivatives, which cost little more.
  [[nodiscard]] std::pair<Point, Jacobian> at(int dim, const Point &reference) const;
};

} // namespace shifttg
