// Whether sweeps solve a coarse level: theory (11.5).
#pragma once

#include "coarse/solver.hpp"

namespace shifttg
{

/// What the choice depends on, beside a CoarseRequest.
struct SweepContext {
  double fineUnknowns;
  double factoredShare; ///< of the coarse unknowns, that a level for factors would have
  bool lostBefore;      ///< whether factors were the quicker on an earlier matrix like this
};

template <class Real>
struct SweepChoice {
  std::unique_ptr<CoarseSolver<Real>> solver; ///< null unless they do
  bool lost = false;                          ///< they would, but more slowly than factors
  std::string note;                           ///< for -ksp_view, unless it is empty
  std::string warning{};                      ///< likewise, if they are too slow and nothing can take their place
};

/// If sweeps were asked for and cannot be had, that is an error. `previous` is freed before they take memory. Collective.
template <class Real>
SweepChoice<Real> chooseSweeps(const CooMatrix &matrix, const CoarseRequest &request, const SweepContext &context,
                               std::unique_ptr<CoarseSolver<Real>> &previous);

} // namespace shifttg
