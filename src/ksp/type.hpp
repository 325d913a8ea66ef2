#pragma once

#include <petscksp.h>

namespace shifttg
{

/// The constructor of KSPSHIFTTG.
PetscErrorCode createKsp(KSP ksp);

} // namespace shifttg
