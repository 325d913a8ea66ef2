// What a graded grid misses of the field close to a point source: theory (12.9).
#pragma once

#include "matrixfree/discretization.hpp"
#include "matrixfree/sampling.hpp"

namespace shifttg
{

/// For a unit source, at each point; 0 far from it, and on it. All ranks give the same points and get the same values. Collective.
std::vector<Scalar> nearFieldCorrection(Discretization &discretization, const Probes &source, const Probes &receivers);

} // namespace shifttg
