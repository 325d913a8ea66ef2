// Perfectly matched layers, as cells of complex size.
#pragma once

#include "operator/medium.hpp"

namespace shifttg
{

/// The stretch is constant in each cell, so a layer is itself a conforming mesh, in complex coordinates.
class LayerProfile
{
public:
  /// `longestWave` holds the least Re k in each side's layer: that wave is damped the least.
  LayerProfile(const PatchMesh &mesh, const std::array<double, sidesOfBox> &longestWave);

  /// The factor on the size of each of a patch's `cells` cells along an axis.
  [[nodiscard]] std::vector<Scalar> stretch(const Patch &patch, int axis, int cells) const;
  /// The largest modulus of any such factor along an axis.
  [[nodiscard]] double longestStretch(int axis) const;

private:
  const PatchMesh &mesh_;
  std::array<double, sidesOfBox> damping_{};
};

} // namespace shifttg
