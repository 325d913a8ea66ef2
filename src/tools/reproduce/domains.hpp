// The paper's comparison of the best sampled shifts on growing squares with the critical exponent of Fourier analysis.
#pragma once

#include "tools/reproduce/plan.hpp"

namespace shifttg::reproduce
{

/// Prints a table for each level, and draws domains.png. Collective.
/// False if a square did not fit in memory.
bool compareGrowingDomains(const Plan &plan);

} // namespace shifttg::reproduce
