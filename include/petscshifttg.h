/* shifttg: a twogrid solver for the Helmholtz equation at high frequency, as a PETSc plugin. */
#ifndef PETSCSHIFTTG_H
#define PETSCSHIFTTG_H

#include <petscksp.h>

#if !defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "shifttg needs a double-precision PETSc configured with --with-scalar-type=complex"
#endif

#include <petscshifttg/hints.h>
#include <petscshifttg/ksp.h>
#include <petscshifttg/mat.h>
#include <petscshifttg/pc.h>

/*@C
  PetscShiftTGInitializePackage - Registers `PCSHIFTTG` and `KSPSHIFTTG`

  Not Collective

  Note:
  Call it after `PetscInitialize()` in a program that links the library. Creating a shifttg operator, or loading the
  library with `-dll_append`, calls it too. Further calls do nothing.
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGInitializePackage(void);

/*@C
  PetscShiftTGEstimateMemory - The least memory, over all ranks, in which default options solve a problem on a box

  Not Collective

  Input Parameters:
+ dim   - 2 or 3
. order - 1, 2 or 3
. cells - the cells along each axis, PML included
- kh    - the largest wavenumber times the cell size

  Output Parameter:
. bytes - the estimate
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGEstimateMemory(PetscInt dim, PetscInt order, const PetscInt64 cells[], PetscReal kh,
                                                       PetscLogDouble *bytes);

/*@C
  PetscShiftTGGetAvailableMemory - The memory that the ranks of a communicator can still allocate, summed over their hosts

  Collective
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGGetAvailableMemory(MPI_Comm comm, PetscLogDouble *bytes);

#endif
