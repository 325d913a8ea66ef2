#pragma once

#include <petscpc.h>

namespace shifttg
{

/// Makes the next PCSetUp() start again, though the operator has not changed.
void invalidate(PC pc);

} // namespace shifttg
