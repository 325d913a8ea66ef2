// The coordinates that a plan works in. There the box is flat, and no wave is shorter along any axis than in an isotropic medium with
// the same k: theory (13.10).
#pragma once

#include "mesh/topography.hpp"
#include "support/grid.hpp"
#include "survey/paths.hpp"

namespace shifttg
{

class Frame
{
public:
  /// `topography` may be null. Collective.
  Frame(const MediumProbe &given, std::shared_ptr<const Topography> topography);

  /// The medium as the plan sees it.
  [[nodiscard]] const MediumProbe &probe() const { return probe_; }
  [[nodiscard]] SurveyPoints planned(SurveyPoints survey) const;
  /// From a mesh's grid to the plan's, and back.
  [[nodiscard]] Grid planned(Grid grid) const { return scaled(std::move(grid), 1); }
  [[nodiscard]] Grid ofMesh(Grid grid) const { return scaled(std::move(grid), -1); }
  /// A mesh's coordinate along an axis, from the plan's.
  [[nodiscard]] double ofMesh(int axis, double x) const { return box_.lower[axis] + (x - box_.lower[axis]) / scales_[axis]; }
  [[nodiscard]] double scale(int axis) const { return scales_[axis]; }

private:
  void measureAnisotropy(const MediumProbe &given);
  void measureSurface();
  [[nodiscard]] Grid scaled(Grid grid, int power) const;

  std::shared_ptr<const Topography> topography_;
  Bounds box_; ///< the mesh's flat one
  Point scales_{1, 1, 1};
  Point pmlGrowth_{1, 1, 1}; ///< the waves that cross a PML head on may be longer than the shortest
  MediumProbe probe_;
};

} // namespace shifttg
