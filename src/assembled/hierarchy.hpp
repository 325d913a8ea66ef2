// The hierarchy for an application's own matrix.
#pragma once

#include "cycle/hierarchy.hpp"

namespace shifttg
{

/// Reads the operators, the DM and the hints from the PC, and uses the best of them. Collective; for float and double.
template <class Real>
Hierarchy<Real> buildAssembledHierarchy(PC pc, const Settings &settings);

} // namespace shifttg
