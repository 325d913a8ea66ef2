// How coarse the matched level is.
#pragma once

#include "cycle/hierarchy.hpp"
#include "operator/coefficients.hpp"

namespace shifttg
{

struct CoarsePlan {
  Space::Resolution resolution;
  bool condense;      ///< eliminate each rank's own nodes before the direct solver
  double elongation;  ///< of the cells, as far as the smoother must allow for it
  std::string reason; ///< for -ksp_view
};

/// Collective.
CoarsePlan planCoarseLevel(const Space &fine, const WaveResolution &resolution, const Settings &settings);

/// The least memory in bytes that a solve on a box of this many cells takes.
double leastMemory(int dim, int order, double cells, double kh);

/// Whether some patch of a space has more than one cell. Collective.
bool canHalve(const Space &space);

} // namespace shifttg
