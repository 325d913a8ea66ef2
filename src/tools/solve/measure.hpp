// The error of a solution, from a second one on a finer mesh.
#pragma once

#include "tools/common/problem.hpp"

namespace shifttg::tools
{

/// A field at its receivers, or without any on a lattice over the box. `finer` says which operator A is. Collective.
std::vector<PetscScalar> valuesToMeasure(const Problem &problem, Mat A, bool finer, Shot shot, Vec u);

/// The relative error of one source's values at those points, in the worst band of offsets; NaN if it cannot be measured. A must
/// not be used afterwards. Collective.
double measureError(Problem &problem, Mat A, Shot shot, bool totalField, const std::vector<PetscScalar> &values);

} // namespace shifttg::tools
