/* shifttg: a twogrid solver for the Helmholtz equation at high frequency, as a PETSc plugin. */
#ifndef PETSCSHIFTTG_H
#define PETSCSHIFTTG_H

#include <petscksp.h>

#ifndef PETSC_USE_REAL_DOUBLE
#error "shifttg needs a PETSc in double precision"
#endif

#include <petscshifttg/derivatives.h>
#include <petscshifttg/hints.h>
#include <petscshifttg/ksp.h>
#include <petscshifttg/loads.h>
#include <petscshifttg/mat.h>
#include <petscshifttg/medium.h>
#include <petscshifttg/pc.h>
#include <petscshifttg/plan.h>
#include <petscshifttg/points.h>
#include <petscshifttg/sizing.h>
#include <petscshifttg/solution.h>
#include <petscshifttg/survey.h>

/*@C
  PetscShiftTGInitializePackage - Registers `PCSHIFTTG` and `KSPSHIFTTG`

  Not Collective

  Level: beginner

  Note:
  Call it after `PetscInitialize()` in a program that links the library. Creating a shifttg operator, or loading the library
  with `-dll_append`, calls it too. Further calls do nothing. It fails if `ulimit` leaves no room for OpenBLAS's workspace.

.seealso: `PCSHIFTTG`, `KSPSHIFTTG`, `MatCreateShiftTGBox()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGInitializePackage(void);

#endif
