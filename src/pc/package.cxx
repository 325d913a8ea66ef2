// Registration, and the functions that belong to no object.
#include "cycle/plan.hpp"
#include "ksp/type.hpp"
#include "pc/state.hpp"
#include "support/events.hpp"
#include "support/host.hpp"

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
    if (std::exchange(packageInitialized, true)) return;
    check(PCRegister(PCSHIFTTG, createPc));
    check(KSPRegister(KSPSHIFTTG, createKsp));
    registerEvents();
    limitBlasThreads();
    check(PetscRegisterFinalize(finalizePackage));
  });
}

/// PETSc calls this when it loads the library by -dll_append.
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_shifttg() { return PetscShiftTGInitializePackage(); }

PetscErrorCode PetscShiftTGEstimateMemory(PetscInt dim, PetscInt order, const PetscInt64 cells[], PetscReal kh,
                                          PetscLogDouble *bytes)
{
  return guarded(PETSC_COMM_SELF, [&] {
    if (dim < 2 || dim > 3 || order < 1 || order > 3 || !cells || !bytes)
      fail(PETSC_ERR_ARG_OUTOFRANGE, "The estimate needs a dimension of 2 or 3, an order from 1 to 3, and the cells");
    double count = 1;
    for (int axis = 0; axis < dim; ++axis) count *= static_cast<double>(cells[axis]);
    *bytes = leastMemory(static_cast<int>(dim), static_cast<int>(order), count, kh);
  });
}

PetscErrorCode PetscShiftTGGetAvailableMemory(MPI_Comm comm, PetscLogDouble *bytes)
{
  return guarded(comm, [&] { *bytes = availableMemory(comm); });
}
