// The dispersion-matched coarse matrix of the matrix-free operator.
#pragma once

#include "matrixfree/assembly.hpp"

namespace shifttg
{

/// Its entries, cell by cell, on a Q1 space over the same patches. The arguments must outlive the result.
PairIntegrals matchedIntegrals(const Space &fine, const Coefficients<double> &coefficients, const Space &coarse);

} // namespace shifttg
