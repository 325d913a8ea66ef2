// Perfectly matched layers, as cells of complex size.
#pragma once

#include "matrixfree/medium.hpp"
#include "matrixfree/quadrature.hpp"
#include "method/smoothing.hpp"

namespace shifttg
{

/// The corners of its cells are moved by complex steps, so a PML is itself a conforming mesh, in complex coordinates.
class PmlProfile
{
public:
  /// `longestWave` holds the least Re k in each side's PML: that wave is damped the least. A region sends back `reflection` of it.
  PmlProfile(const PatchMesh &mesh, const std::array<double, sidesOfBox> &longestWave, double reflection);

  /// On a box, the factor on the size of each of a patch's `cells` cells along an axis.
  [[nodiscard]] std::vector<Scalar> stretch(const Patch &patch, int axis, int cells) const;
  /// The largest modulus of any such factor along an axis.
  [[nodiscard]] double longestStretch(int axis) const;
  /// On any mesh, the S of theory (13.4) at a grid's points, as its columns.
  [[nodiscard]] std::vector<Triad<Scalar>> maps(const Patch &patch, const PointGrid &grid) const;
  /// At the far end of a round PML, what adds to k for the fall of a spherical wave; else 0.
  [[nodiscard]] Scalar spreadingAt(const Patch &patch, int side) const;

private:
  using Step = std::array<Scalar, 3>;
  /// How far a point of a PML's region moves.
  [[nodiscard]] Step stepAt(const Point &point) const;
  [[nodiscard]] std::vector<Triad<Scalar>> mapsInRegion(const Patch &patch, const PointGrid &grid) const;

  const PatchMesh &mesh_;
  std::array<double, sidesOfBox> damping_{}; ///< on a box
  std::array<RegionStretch, sidesOfBox> across_;
  RegionStretch round_;
};

/// Whether a side of a patch that is on the boundary is the far end of a PML.
bool endsPml(const PatchMesh &mesh, const Patch &patch, int side);

} // namespace shifttg
