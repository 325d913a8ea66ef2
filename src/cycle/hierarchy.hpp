// The two sides of set-up: a source of operators builds a Hierarchy to the user's Settings, and the PC cycles on it.
#pragma once

#include "coarse/matrix.hpp"
#include "cycle/level.hpp"

#include <memory>
#include <optional>
#include <petscshifttg.h>
#include <string>
#include <vector>

namespace shifttg
{

class Shift;

constexpr int paperSteps = 3;
constexpr double paperDamping = 2.0 / 3;
/// What a typical solve adds to the set-up: the Krylov basis, and the vectors of the KSP and the cycle.
constexpr double krylovBytesPerUnknown = 300;

/// What the user asked for. An empty value leaves the choice to set-up.
struct Settings {
  PCShiftTGVariant variant = PC_SHIFTTG_VARIANT_AUTO; ///< AUTO becomes PAPER, before a builder sees it, if a shift is set
  std::shared_ptr<const Shift> shift;                 ///< what PAPER shifts by; a builder always gets one
  int levels = 2;
  std::optional<int> smoothingSteps;
  std::optional<double> damping, coarseRatio;
  PCShiftTGPrecision precision = PC_SHIFTTG_PRECISION_AUTO;
  PCShiftTGCoarseSolver coarseSolver = PC_SHIFTTG_COARSE_AUTO;
  double memoryLimit = 0;   ///< bytes over all ranks; 0 for what is free
  double memoryToReuse = 0; ///< bytes that an earlier set-up and solve hold, and that this one takes over
};

/// Levels from the finest down, and the matrix below the last.
template <class Real>
struct Hierarchy {
  std::vector<std::unique_ptr<Level<Real>>> levels;
  SparseMatrix coarse;
  std::unique_ptr<Reduction<Real>> reduction;            ///< null, or what `coarse` is the Schur complement of
  PCShiftTGVariant variant = PC_SHIFTTG_VARIANT_MATCHED; ///< the one that was built
  std::vector<std::string> notes;                        ///< lines for -ksp_view: what was used, why, and what would help
};

} // namespace shifttg
