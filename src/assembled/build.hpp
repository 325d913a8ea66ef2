// The hierarchy for an application's own matrix.
#pragma once

#include "cycle/hierarchy.hpp"

namespace shifttg
{

/// Reads the operators, the DM and the hints from the PC, and uses the best of them. Collective; for float and double.
template <class Real>
Hierarchy<Real> buildAssembledHierarchy(PC pc, const Settings &settings);

/// Keeps a copy of the arguments of PCSetCoordinates(), and asks for a new set-up.
void storeCoordinates(PC pc, PetscInt dim, PetscInt nloc, const PetscReal coords[]);

/// Drops every hint that the PC holds.
void forgetHints(PC pc);

} // namespace shifttg
