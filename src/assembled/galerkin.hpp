// The Galerkin matrix of an interpolation with short rows.
#pragma once

#include "support/sparse.hpp"

namespace shifttg::assembled
{

/// P^T A P. MatPtAP() would want copies of both factors as complex AIJ matrices. Collective.
CsrMatrix galerkinProduct(const CsrMatrix &matrix, const Interpolation &interpolation);

} // namespace shifttg::assembled
