// The levels that the matrix-free operator supplies.
#pragma once

#include "cycle/hierarchy.hpp"
#include "matrixfree/discretization.hpp"

namespace shifttg
{

/// Collective; for float and double.
template <class Real>
Hierarchy<Real> buildMatrixFreeHierarchy(Discretization &discretization, const Settings &settings);

/// The matrix that `paper` cycles on, matrix-free, on any space over the same patches. Collective.
std::shared_ptr<const Coefficients<double>> shiftedCoefficients(const Discretization &discretization,
                                                                const std::shared_ptr<const Space> &space, const Shift &shift);

} // namespace shifttg
