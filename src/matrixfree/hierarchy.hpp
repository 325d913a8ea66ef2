// The levels that the matrix-free operator supplies.
#pragma once

#include "cycle/level_source.hpp"
#include "matrixfree/discretization.hpp"

namespace shifttg
{

/// The discretization must outlive it.
std::unique_ptr<LevelSource> levelSourceOf(Discretization &discretization);

/// The matrix that `paper` cycles on, matrix-free, on any space over the same patches. Collective.
std::shared_ptr<const Coefficients<double>> shiftedCoefficients(const Discretization &discretization,
                                                                const std::shared_ptr<const Space> &space, const Shift &shift);

} // namespace shifttg
