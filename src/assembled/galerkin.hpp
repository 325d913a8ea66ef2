// The Galerkin matrix of an interpolation with short rows.
#pragma once

#include "support/sparse.hpp"

namespace shifttg::assembled
{

/// P^T A P. MatPtAP() takes four times as long, since it wants complex copies of both factors. Collective.
CsrMatrix galerkinProduct(const CsrMatrix &matrix, const Interpolation &interpolation);

} // namespace shifttg::assembled
