// The shift that Fourier analysis asks for.
#pragma once

#include "shift/shift.hpp"

namespace shifttg::fourier
{

/// i k^sigma_c: the smallest shift from k to k^2 with which the published twogrid converges on an infinite grid.
std::shared_ptr<const Shift> makeCriticalShift(int smoothingSteps, double damping);

} // namespace shifttg::fourier
