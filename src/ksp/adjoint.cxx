// The adjoint solve, for any KSP.
#include "support/arguments.hpp"

#include <petscshifttg.h>

using namespace shifttg;

PetscErrorCode KSPShiftTGSolveAdjoint(KSP ksp, Vec b, Vec x)
{
  return guarded(commOf(ksp), [&] {
    checkArguments(ksp, b, x);
    OwnedVec load;
    check(VecDuplicate(b, load.out()));
    check(VecCopy(b, load));
    check(VecConjugate(load));
    check(VecConjugate(x));
    const std::unique_ptr<_p_Vec, PetscErrorCode (*)(Vec)> conjugatedBack(x, VecConjugate);
    check(KSPSolveTranspose(ksp, load, x));
  });
}
