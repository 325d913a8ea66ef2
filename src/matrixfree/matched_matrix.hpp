// The dispersion-matched coarse matrix of the matrix-free operator.
#pragma once

#include "matrixfree/assembly.hpp"

namespace shifttg
{

/// The fine cells to a coarse one along an axis, in the domain beside a patch of a graded PML.
using RatioBeside = std::function<double(const Patch &, int axis)>;

/// Its entries, cell by cell, on a Q1 space over the same patches. The arguments must outlive the result.
PairIntegrals matchedIntegrals(const Space &fine, const Coefficients<double> &coefficients, const Space &coarse,
                               RatioBeside ratioBeside);

} // namespace shifttg
