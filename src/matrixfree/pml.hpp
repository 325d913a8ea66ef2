// Perfectly matched layers, as cells of complex size.
#pragma once

#include "matrixfree/medium.hpp"

namespace shifttg
{

/// The stretch is constant in each cell, so a PML is itself a conforming mesh, in complex coordinates.
class PmlProfile
{
public:
  /// `longestWave` holds the least Re k in each side's PML: that wave is damped the least.
  PmlProfile(const PatchMesh &mesh, const std::array<double, sidesOfBox> &longestWave);

  /// The factor on the size of each of a patch's `cells` cells along an axis.
  [[nodiscard]] std::vector<Scalar> stretch(const Patch &patch, int axis, int cells) const;
  /// The largest modulus of any such factor along an axis.
  [[nodiscard]] double longestStretch(int axis) const;

private:
  const PatchMesh &mesh_;
  std::array<double, sidesOfBox> damping_{};
};

} // namespace shifttg
