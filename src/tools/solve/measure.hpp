// The error of a solution, from a second one on a finer mesh.
#pragma once

#include "tools/common/problem.hpp"

namespace shifttg::tools
{

/// The receivers, or without any a lattice over the domain.
std::vector<double> measuringPoints(const Problem &problem);

/// The relative error of one source's values at those points, in the worst band of offsets; NaN if it cannot be measured. A must
/// not be used afterwards. Collective.
double measureError(Problem &problem, Mat A, std::size_t source, bool totalField, const std::vector<PetscScalar> &values);

} // namespace shifttg::tools
