// How large the splines' cells are at each node: theory (3.4).
#pragma once

#include "assembled/local_wave.hpp"

namespace shifttg::assembled
{

struct SplineSizes {
  Point cell{1, 1, 1};       ///< of the coarsest grid, whole ones of which span the nodes' box
  double kmax = 0;           ///< leaving out the few most extreme rows
  std::vector<float> depths; ///< as in SplineNodes, for the owned rows
};

/// With cells `fineness` times their usual size. Nothing if the wave is too short for any saving. Collective.
std::optional<SplineSizes> chooseSplineSizes(const ScaledMatrix &scaled, const Nodes &nodes, const Point &speed,
                                             const std::vector<LocalWave> &waves, const std::vector<double> &spacing,
                                             double fineness);

} // namespace shifttg::assembled
