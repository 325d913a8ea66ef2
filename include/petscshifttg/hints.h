/* What PCSHIFTTG can be told about an application's own matrix. Include <petscshifttg.h>, not this file.

   Every hint is optional, and -ksp_view says which were used. Node positions help most; they also come from
   PCSetCoordinates(), or from the KSP's DM if that is a DMDA or a DMPlex with a PetscFE.

   The setters are logically collective, keep a reference to their argument, and take effect at the next set-up. NULL
   takes a hint back. Each hint can instead be composed on the matrix under the name beside its setter, by
   PetscObjectCompose() or by A.compose(name, object) in petsc4py. A setter overrides what is composed.
   Compose before the first solve: composing alone brings no new set-up. */
#ifndef PETSCSHIFTTG_HINTS_H
#define PETSCSHIFTTG_HINTS_H

#include <petscksp.h>

/* The position of each unknown: 1, 2 or 3 consecutive entries for each row that this rank owns. */
PETSC_EXTERN PetscErrorCode PCShiftTGSetCoordinates(PC pc, Vec coordinates);
#define PC_SHIFTTG_COORDINATES "shifttg_coordinates"

/* A real, assembled interpolation from a nodal coarse space, with the matrix's row layout: from P1 on the same mesh to P2,
   say, or from a mesh to its refinement. The coarse nodes' positions follow from it. */
PETSC_EXTERN PetscErrorCode PCShiftTGSetInterpolation(PC pc, Mat interpolation);
#define PC_SHIFTTG_INTERPOLATION "shifttg_interpolation"

/* The mass matrix M of A = K - k^2 M + ..., scaled like A's rows. Shifts use it in place of a lumped one. */
PETSC_EXTERN PetscErrorCode PCShiftTGSetMassMatrix(PC pc, Mat mass);
#define PC_SHIFTTG_MASS_MATRIX "shifttg_mass_matrix"

/* k at each unknown. Shifts use it in place of an estimate from the matrix. */
PETSC_EXTERN PetscErrorCode PCShiftTGSetWavenumbers(PC pc, Vec wavenumbers);
#define PC_SHIFTTG_WAVENUMBERS "shifttg_wavenumbers"

/*@C
  PCShiftTGSetCoarseMatrix - Gives the assembled operator on the coarse space, in place of P^T A P

  Notes:
  It goes with an interpolation P, has the layout of P's columns, and is scaled like P^T A P. A `MATSHELL` needs both,
  and `MatGetDiagonal()`. With node positions its dispersion is matched to the fine operator's; without them, and for
  `paper`, it is used as it is.
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetCoarseMatrix(PC pc, Mat coarse);
#define PC_SHIFTTG_COARSE_MATRIX "shifttg_coarse_matrix"

/*@C
  KSPShiftTGSolveAdjoint - Solves A^H x = b with the set-up, and so the factors, of A x = b

  Collective

  Note:
  It works with any `KSP` that can solve with the transpose; `KSPSolveTranspose()` itself does not conjugate. If the
  `KSP` takes an initial guess, x holds one.
@*/
PETSC_EXTERN PetscErrorCode KSPShiftTGSolveAdjoint(KSP ksp, Vec b, Vec x);

#endif
