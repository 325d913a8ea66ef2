#pragma once

#include "support/compat.hpp"

#include <petsc/private/pcimpl.h>

namespace shifttg
{

/// Makes the next PCSetUp() start again, though the operator has not changed: it compares this with the matrix's state.
inline void invalidate(PC pc) { compat::changeCount(pc->matstate) = -1; }

} // namespace shifttg
