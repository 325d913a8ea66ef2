// Registration of the types.
#include "ksp/type.hpp"
#include "pc/state.hpp"
#include "support/events.hpp"

using namespace shifttg;

namespace
{

bool packageInitialized = false;

PetscErrorCode finalizePackage()
{
  packageInitialized = false;
  return PETSC_SUCCESS;
}

} // namespace

PetscErrorCode PetscShiftTGInitializePackage()
{
  return guarded(PETSC_COMM_SELF, [] {
    reserveBlasWorkspace();
    if (std::exchange(packageInitialized, true)) return;
    check(PCRegister(PCSHIFTTG, createPc));
    check(KSPRegister(KSPSHIFTTG, createKsp));
    registerEvents();
    check(PetscRegisterFinalize(finalizePackage));
  });
}

/// PETSc calls this when it loads the library by -dll_append.
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_shifttg() { return PetscShiftTGInitializePackage(); }
