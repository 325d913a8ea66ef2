// Beds that are finer than a cell make it anisotropic: theory (13.5).
#pragma once

#include "matrixfree/limiter.hpp"

namespace shifttg
{

/// Changes the anisotropy at the Gauss points, which may be empty, in the cells whose beds take away about `least` or more.
template <class Number>
void addBeds(const Patch &patch, const CellProjection &projection, const ProjectedField<Number> &density,
             const std::vector<Number> &buoyancy, double least, std::vector<TensorOf<Number>> &anisotropy);

} // namespace shifttg
