// KSPMatSolve(): which columns go together, and what the KSP reports of them.
#pragma once

#include "ksp/batch.hpp"

namespace shifttg
{

/// PCSHIFTTG may then work in single precision, and watch the solve of so many columns.
PetscErrorCode tellPcOfFlexibility(KSP ksp, PetscInt columns = 0);

/// The KSP then reports the most iterations, and the reason of the slowest column among those that failed, or else among all.
/// Collective.
void solveColumns(KSP ksp, BatchSolver &solver, const KrylovSettings &settings, Mat B, Mat X);

} // namespace shifttg
