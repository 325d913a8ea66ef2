// The top side of a box as a surface, and the map that takes the flat box to the one below it: theory (13.1).
#pragma once

#include "kernels/band.hpp"
#include "mesh/bend.hpp"

namespace shifttg
{

/// The last axis is depth.
class Topography
{
public:
  /// From points on it, `dim` coordinates each. Of the box's depths only the greatest counts.
  Topography(int dim, const Bounds &box, const std::vector<Point> &points);

  /// The flat box, whose top is at the surface's least depth.
  [[nodiscard]] const Bounds &box() const { return box_; }
  /// From the least depth to the greatest.
  [[nodiscard]] double relief() const { return relief_; }
  /// Of the surface above or below a point.
  [[nodiscard]] double depthAt(const Point &point) const;
  /// The share of the surface's displacement that is left at a depth of the flat box.
  [[nodiscard]] double taper(double depth) const;
  /// From the flat box to the domain, and back.
  [[nodiscard]] Point followed(Point flat) const;
  [[nodiscard]] Point flattened(Point point) const;
  /// The slope with which the surface meets a side, along that side's axis, and that with which it goes on in a PML.
  [[nodiscard]] double slopeAt(int side) const { return slopes_[side]; }
  [[nodiscard]] double slopeBeyond(int side) const;

  /// The depths are multilinear between those on a grid: its lines along the horizontal axes, and its values, x fastest.
  [[nodiscard]] const Lines &lines() const { return lines_; }
  [[nodiscard]] const std::vector<double> &depths() const { return depths_; }

private:
  void measureSlopes();

  int dim_;
  Bounds box_;
  Lines lines_;
  std::vector<double> depths_;
  double relief_ = 0;
  double reach_ = 1, power_ = 1; ///< of the taper
  std::array<double, 4> slopes_{};
};

/// From the values of a broken line at its knots to those of Q_order on cells with these faces: theory (13.2).
LineOperator surfaceProjection(const std::vector<double> &knots, const std::vector<double> &faces, int order);
/// Applies such an operator along an axis of a grid that has `inner` entries before that axis.
std::vector<double> applyAlong(const LineOperator &line, std::size_t inner, const std::vector<double> &values);

} // namespace shifttg
