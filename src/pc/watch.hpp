// `auto` watches its own solves, and makes the cycle stronger where that pays: theory (11.4). It reads residual norms and counts,
// which all ranks share, and no clock.
#pragma once

#include <cmath>
#include <memory>
#include <petscksp.h>
#include <string>
#include <vector>

namespace shifttg
{

struct PcState;

/// What has been seen since set-up.
struct Watch {
  std::vector<double> norms; ///< of the present solve's residuals
  PetscInt iteration = -1;   ///< of the last of those
  int changedAt = 0;         ///< the step of that solve at which the cycle last changed
  double firstNorm = 0;
  double solved = 0, cycles = 0; ///< right-hand sides before the present ones, and the cycles that those took
  double begun = 0, applied = 0; ///< the same with the present ones
  double manyFrom = HUGE_VAL;    ///< the right-hand sides for which the whole matrix was factorised, if that was why
  bool blockTried = false, factorsTried = false, tried = false;
  std::vector<std::string> changes; ///< for -ksp_view

  void endSolve()
  {
    solved = begun;
    cycles = applied;
  }
};

/// The flexible KSP that is solving, if any. It may be destroyed before the PC.
struct WatchedKsp {
  std::weak_ptr<KSP> ksp;
  double columns = 0; ///< that it has yet to begin
};

/// For a new matrix. If the last one had enough right-hand sides to repay its factors, this one starts with them, on the same analysis.
void setUpFromExperience(PC pc, PcState &state);
/// A flexible KSP is about to solve for this many right-hand sides.
void beginWatching(PcState &state, KSP ksp, PetscInt columns);
/// Call it before the cycle is applied to some columns. It may replace the cycle. Collective, like the next.
void watchSolve(PC pc, PcState &state, PetscInt columns);
/// The cycle must not change under a method that is not flexible, so a few steps of a flexible one try it first, once.
void tryCycle(PC pc, PcState &state);
/// Such a method is about to solve. This too may replace the cycle.
void countRightHandSide(PC pc, PcState &state);

} // namespace shifttg
