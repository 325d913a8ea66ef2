/* What PCSHIFTTG can be told about an application's own matrix. Include <petscshifttg.h>, not this file.

   Every hint is optional, and -ksp_view says which were used. The matrix-free operator uses none.

   The setters keep a reference to their argument, and take effect at the next set-up. PCReset() drops their hints once
   the PC has been set up. Each hint can instead be composed on the matrix under the name beside its setter, by
   PetscObjectCompose() or by A.compose(name, object) in petsc4py. A setter overrides what is composed, and Pmat's hint
   overrides Amat's. Compose before the first solve: composing alone brings no new set-up.

   Give a hint on every rank, even one without rows, and create a Mat hint on the matrix's communicator. */
#ifndef PETSCSHIFTTG_HINTS_H
#define PETSCSHIFTTG_HINTS_H

#include <petscksp.h>

/*@C
  PCShiftTGSetCoordinates - Gives `PCSHIFTTG` the position of each unknown of an application's matrix

  Logically Collective

  Input Parameters:
+ pc          - the preconditioner
- coordinates - 1, 2 or 3 consecutive entries for each row that this rank owns, or `NULL` to take the hint back

  Level: beginner

  Notes:
  Of all hints this helps most, since dispersion is matched only with node positions. They also come from `PCSetCoordinates()`,
  or from the `DM` of the `KSP` or of Pmat if that is a `DMDA` or a `DMPLEX` with a `PetscFE`. Failing those, they come from the
  sparsity pattern if it is that of a grid numbered line by line.

  The `PC` keeps a reference to the vector, and reads its real parts at the next set-up. It can instead be composed on the
  matrix as `PC_SHIFTTG_COORDINATES`.

  In the real form of a complex matrix, both rows of an unknown have its position.

.seealso: `PCSHIFTTG`, `PCShiftTGSetInterpolation()`, `PCSetCoordinates()`, `KSPSetDM()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetCoordinates(PC pc, Vec coordinates);
#define PC_SHIFTTG_COORDINATES "shifttg_coordinates"

/*@C
  PCShiftTGSetInterpolation - Gives `PCSHIFTTG` a nodal coarse space for an application's matrix

  Logically Collective

  Input Parameters:
+ pc            - the preconditioner
- interpolation - a real, assembled interpolation from that space, with the matrix's row layout, or `NULL` to take the hint back

  Level: intermediate

  Notes:
  It may go from P1 on the same mesh to P2, say, or from a mesh to its refinement. The coarse nodes' positions follow from it
  and from those of the fine nodes, so give those too.

  The `PC` keeps a reference to it, and reads it at the next set-up. It can instead be composed on the matrix as
  `PC_SHIFTTG_INTERPOLATION`.

.seealso: `PCSHIFTTG`, `PCShiftTGSetCoordinates()`, `PCShiftTGSetCoarseMatrix()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetInterpolation(PC pc, Mat interpolation);
#define PC_SHIFTTG_INTERPOLATION "shifttg_interpolation"

/*@C
  PCShiftTGSetMassMatrix - Gives `PCSHIFTTG` the mass matrix on which to shift an application's matrix

  Logically Collective

  Input Parameters:
+ pc   - the preconditioner
- mass - M of A = K - k^2 M + ..., with A's layout and scaled like A's rows, or `NULL` to take the hint back

  Level: advanced

  Notes:
  Shifts use it in place of a lumped one from A's row sums. The variant `matched` has no shift, and does not use it.

  The `PC` keeps a reference to it, and reads it at the next set-up. It can instead be composed on the matrix as
  `PC_SHIFTTG_MASS_MATRIX`.

.seealso: `PCSHIFTTG`, `PCShiftTGSetWavenumbers()`, `PCShiftTGSetShift()`, `PCShiftTGSetSigmaMap()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetMassMatrix(PC pc, Mat mass);
#define PC_SHIFTTG_MASS_MATRIX "shifttg_mass_matrix"

/*@C
  PCShiftTGSetWavenumbers - Gives `PCSHIFTTG` the wavenumbers by which to shift an application's matrix

  Logically Collective

  Input Parameters:
+ pc          - the preconditioner
- wavenumbers - k at each unknown, with the matrix's row layout, or `NULL` to take the hint back

  Level: advanced

  Notes:
  Shifts use |Re k| in place of an estimate from the matrix. The variant `matched` has no shift, and does not use it.

  The `PC` keeps a reference to the vector, and reads it at the next set-up. It can instead be composed on the matrix as
  `PC_SHIFTTG_WAVENUMBERS`.

.seealso: `PCSHIFTTG`, `PCShiftTGSetMassMatrix()`, `PCShiftTGSetShift()`, `PCShiftTGSetSigmaMap()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetWavenumbers(PC pc, Vec wavenumbers);
#define PC_SHIFTTG_WAVENUMBERS "shifttg_wavenumbers"

/*@C
  PCShiftTGSetCoarseMatrix - Gives `PCSHIFTTG` the assembled operator on the coarse space, in place of P^T A P

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
- coarse - the operator, with the layout of P's columns and scaled like P^T A P, or `NULL` to take the hint back

  Level: advanced

  Notes:
  It needs an interpolation P. A `MATSHELL` needs both, and `MatGetDiagonal()`. With node positions its dispersion is matched to
  the fine operator's; without them, and for `paper`, it is used as it is.

  The `PC` keeps a reference to it, and works on a copy from the next set-up. It can instead be composed on the matrix as
  `PC_SHIFTTG_COARSE_MATRIX`.

.seealso: `PCSHIFTTG`, `PCShiftTGSetInterpolation()`, `PCShiftTGSetCoordinates()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetCoarseMatrix(PC pc, Mat coarse);
#define PC_SHIFTTG_COARSE_MATRIX "shifttg_coarse_matrix"

/*@C
  KSPShiftTGSolveAdjoint - Solves A^H x = b with the set-up, and so the factors, of A x = b

  Collective

  Input Parameters:
+ ksp - the solver of A x = b
- b   - the right-hand side

  Output Parameter:
. x - the solution; on entry the initial guess, if the `KSP` takes one

  Level: intermediate

  Note:
  It works with any `KSP` that can solve with the transpose; `KSPSolveTranspose()` itself does not conjugate.

.seealso: `KSPSHIFTTG`, `PCSHIFTTG`, `KSPSolve()`, `KSPSolveTranspose()`
@*/
PETSC_EXTERN PetscErrorCode KSPShiftTGSolveAdjoint(KSP ksp, Vec b, Vec x);

#endif
