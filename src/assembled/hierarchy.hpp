// The hierarchy for an application's own matrix.
#pragma once

#include "cycle/hierarchy.hpp"

namespace shifttg
{

/// Reads the operators, the DM and the hints from the PC, and uses the best of them. Collective; for float and double.
template <class Real>
Hierarchy<Real> buildAssembledHierarchy(PC pc, const Form &form, const Settings &settings);

/// Coarsens a hierarchy's coarse matrix once more, if that pays. The matrix has its unknowns' positions. Collective.
template <class Real>
void coarsenFurther(Hierarchy<Real> &hierarchy, const Settings &settings);

} // namespace shifttg
