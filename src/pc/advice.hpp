// Warnings of what the Krylov method around the PC makes of the system. Each is given once, and all calls are collective.
#pragma once

#include "pc/state.hpp"

namespace shifttg
{

/// Before a solve for `load`.
void warnIfPenaltiesHideTheResidual(KSP ksp, Vec load, PcState &state);
/// During a solve.
void warnIfRealArithmeticIsSlow(KSP ksp, PcState &state);

} // namespace shifttg
