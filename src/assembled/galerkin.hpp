// Products with an interpolation that has short rows. PETSc's would want copies of both factors as complex AIJ matrices.
#pragma once

#include "support/sparse.hpp"

namespace shifttg::assembled
{

/// P^T A P. Collective, as are all that follow.
CsrMatrix galerkinProduct(const CsrMatrix &matrix, const Interpolation &interpolation);
/// About as many as that has, from a sample of its rows.
double estimateGalerkinEntries(const CsrMatrix &matrix, const Interpolation &interpolation);
/// S P, for a square S on the fine level.
Interpolation smoothedBy(const Interpolation &step, const Interpolation &interpolation);

} // namespace shifttg::assembled
