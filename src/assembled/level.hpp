// A level of the cycle on an application's matrix.
#pragma once

#include "assembled/analysis.hpp"
#include "assembled/transfer.hpp"
#include "cycle/hierarchy.hpp"

namespace shifttg::assembled
{

/// What a level needs of the one below it.
template <class Real>
struct Below {
  std::unique_ptr<CoarseTransfer<Real>> transfer;
  std::optional<double> ratio; ///< the size of a coarse cell over the spacing of the fine nodes; none for splines
  bool whole;                  ///< nothing is coarsened, so nothing needs smoothing
};

/// The level's coarse right-hand sides are those of the scaled matrix: P^T diag(rowScale) r. Collective.
template <class Real>
SmoothedLevel<Real> makeLevel(const ScaledMatrix &scaled, const Nodes *nodes, const RowAnalysis &analysis, Below<Real> below,
                              const Settings &settings);
template <class Real>
SmoothedLevel<Real> makeLevel(const ScaledShell &shell, int dim, Below<Real> below, const Settings &settings);

} // namespace shifttg::assembled
