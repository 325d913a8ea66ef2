// A level of the cycle on an application's matrix.
#pragma once

#include "assembled/space.hpp"
#include "assembled/symbols.hpp"
#include "cycle/hierarchy.hpp"

namespace shifttg::assembled
{

/// The level's coarse right-hand sides are those of the scaled matrix: P^T diag(rowScale) r. Collective.
template <class Real>
std::unique_ptr<Level<Real>> makeLevel(const System &system, const Survey &survey, const CoarseSpace &space,
                                       const Settings &settings);
template <class Real>
std::unique_ptr<Level<Real>> makeLevel(const ShellSystem &shell, const CoarseSpace &space, const Settings &settings);

} // namespace shifttg::assembled
