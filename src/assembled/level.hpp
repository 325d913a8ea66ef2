// A level of the cycle on an application's matrix.
#pragma once

#include "assembled/space.hpp"
#include "cycle/hierarchy.hpp"

namespace shifttg::assembled
{

/// The level's coarse right-hand sides are those of the scaled matrix: P^T diag(rowScale) r. Collective.
template <class Real>
SmoothedLevel<Real> makeLevel(const ScaledMatrix &scaled, const RowAnalysis &analysis, const CoarseSpace &space,
                              const Settings &settings);
template <class Real>
SmoothedLevel<Real> makeLevel(const ScaledShell &shell, int dim, const CoarseSpace &space, const Settings &settings);

} // namespace shifttg::assembled
