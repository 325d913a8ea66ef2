/* shifttg: a twogrid solver for the Helmholtz equation at high frequency, as a PETSc plugin. */
#ifndef PETSCSHIFTTG_H
#define PETSCSHIFTTG_H

#include <petscksp.h>

#if !defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "shifttg needs a double-precision PETSc configured with --with-scalar-type=complex"
#endif

#include <petscshifttg/hints.h>
#include <petscshifttg/ksp.h>
#include <petscshifttg/loads.h>
#include <petscshifttg/mat.h>
#include <petscshifttg/medium.h>
#include <petscshifttg/pc.h>
#include <petscshifttg/solution.h>

/*@C
  PetscShiftTGInitializePackage - Registers `PCSHIFTTG` and `KSPSHIFTTG`

  Not Collective

  Level: beginner

  Notes:
  Call it after `PetscInitialize()` in a program that links the library. Creating a shifttg operator, or loading the library
  with `-dll_append`, calls it too. Further calls do nothing.

  In a run on several ranks it limits OpenBLAS to one thread, unless `OPENBLAS_NUM_THREADS` or `OMP_NUM_THREADS` is set.

.seealso: `PCSHIFTTG`, `KSPSHIFTTG`, `MatCreateShiftTGBox()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGInitializePackage(void);

/*@C
  PetscShiftTGEstimateMemory - Estimates the least memory, over all ranks, in which default options solve a problem on a box

  Not Collective

  Input Parameters:
+ dim   - the dimension, 2 or 3
. order - the order of the elements, 1, 2 or 3
. cells - the cells along each axis, PML included
- kh    - the largest wavenumber times the cell size

  Output Parameter:
. bytes - the estimate

  Level: intermediate

.seealso: `PetscShiftTGGetAvailableMemory()`, `PCShiftTGSetMemoryLimit()`, `MatCreateShiftTGBox()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGEstimateMemory(PetscInt dim, PetscInt order, const PetscInt64 cells[], PetscReal kh,
                                                       PetscLogDouble *bytes);

/*@C
  PetscShiftTGGetAvailableMemory - Gets the memory that the ranks of a communicator can still allocate

  Collective

  Input Parameter:
. comm - the communicator

  Output Parameter:
. bytes - the sum over the ranks' hosts, the same on every rank

  Level: intermediate

  Note:
  It respects the limits of a control group, as in a container or a batch job, and those on each rank's address space.

.seealso: `PetscShiftTGEstimateMemory()`, `PCShiftTGSetMemoryLimit()`, `KSPShiftTGSetBatchMemory()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGGetAvailableMemory(MPI_Comm comm, PetscLogDouble *bytes);

#endif
