// GMRES as the paper ran it: on the real system of twice the size.
#pragma once

#include "tools/reproduce/results.hpp"

#include <petscksp.h>

namespace shifttg::reproduce
{

/// Solves with the operator, the linear preconditioner and the tolerances of `ksp`. Real 2 x 2 blocks amount to the real part
/// of the complex inner product, so the residual polynomial has real coefficients. Returns the iterations. Collective.
int solveInRealBlocks(KSP ksp, Vec load, Vec solution);

} // namespace shifttg::reproduce
