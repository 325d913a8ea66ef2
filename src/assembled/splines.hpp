// A coarse space of B-splines on grids laid over the nodes, as fine as the wave and the mesh ask in each place. They are smooth,
// so they suit elements of any order, and the error of their Galerkin matrix is small and known.
#pragma once

#include "assembled/analysis.hpp"
#include "assembled/grouped.hpp"

namespace shifttg::assembled
{

struct SplineSpace {
  GroupedInterpolation interpolation;
  CooMatrix matrix; ///< P^T A P, with the positions of its unknowns
  double phase;     ///< of the cells where the wave is shortest; 0 if it is so long that nothing was matched
  std::string description;
};

/// With cells `fineness` times their usual size. Nothing if they would be too many to save anything. Collective.
std::optional<SplineSpace> splineSpace(const ScaledMatrix &scaled, const Nodes &nodes, const RowAnalysis &analysis,
                                       double fineness);

} // namespace shifttg::assembled
