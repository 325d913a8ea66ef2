// What skewed and bent axes change in the error of a tensor grid close to a point source: theory (13.13).
#pragma once

#include "method/heat_line.hpp"
#include "support/tensor.hpp"

#include <optional>

namespace shifttg
{

/// A point, with the direction of a derivative or 0.
struct Probe {
  Point point, direction;
};

/// A derivative as a sum over the axes, or with no direction just the value: the axis of each term or -1, and its weight.
std::vector<std::pair<int, double>> termsOf(const Point &direction);

/// A uniform medium around a source, on cells of real size.
struct SkewedCells {
  /// A free or a rigid side.
  struct Mirror {
    int axis;
    double position, sign; ///< the map must keep it flat
  };

  int dim;
  std::array<HeatLine::Mesh, 3> lines;
  std::function<Point(const Point &)> map; ///< to coordinates in which the medium is isotropic; nearly a rotation at the source
  std::optional<Mirror> mirror;
  double cellSize; ///< the largest at the source
};

/// The exact field less the grid's, less the same without the map, at points within `skewReach` cells.
std::vector<Scalar> skewCorrection(const SkewedCells &cells, Scalar squaredWavenumber, const Probe &source,
                                   const std::vector<Probe> &receivers);

} // namespace shifttg
