// The dispersion-matched coarse matrix of the matrix-free operator.
#pragma once

#include "coarse/matrix.hpp"
#include "operator/coefficients.hpp"

namespace shifttg
{

/// Builds it cell by cell on a Q1 space over the same patches. Collective.
SparseMatrix assembleMatched(const Space &fine, const Coefficients<double> &coefficients,
                             const std::shared_ptr<const Space> &coarse, const std::vector<std::int32_t> &coarseDirichletNodes);

} // namespace shifttg
