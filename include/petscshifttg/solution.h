/* Reading a solution of the matrix-free operator. Include <petscshifttg.h>, not this file. */
#ifndef PETSCSHIFTTG_SOLUTION_H
#define PETSCSHIFTTG_SOLUTION_H

#include <petscshifttg/medium.h>

/*@C
  MatShiftTGEvaluate - Evaluates a solution at some points

  Collective

  Input Parameters:
+ A      - the matrix-free operator
. u      - a vector from `MatCreateVecs()` on `A`
. n      - the number of points, the same on every rank
- points - `dim` coordinates for each point, one point after the other, the same on every rank

  Output Parameters:
+ values - the `n` values, which all ranks get
- inside - for each point, whether it is in the mesh; or `NULL`

  Level: beginner

  Note:
  A point outside the mesh is an error if `inside` is `NULL`, and otherwise has the value 0.

.seealso: `MatShiftTGCreateSampling()`, `MatShiftTGGetNodes()`, `MatShiftTGVisitPatches()`, `MatShiftTGComputeError()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGEvaluate(Mat A, Vec u, PetscInt n, const PetscReal points[], PetscScalar values[],
                                               PetscBool inside[]);

/*@C
  MatShiftTGAddNearField - Adds what the mesh misses close to a point source to the values of its field

  Collective

  Input Parameters:
+ A         - an operator from `MatCreateShiftTGFromPlan()`
. source    - the point that was given to `MatShiftTGAddPointLoad()`
. amplitude - its amplitude there
. n         - the number of points, the same on every rank
- points    - `dim` coordinates for each point, one point after the other, the same on every rank

  Output Parameter:
. values - the `n` values from `MatShiftTGEvaluate()`, which are added to

  Level: beginner

  Notes:
  A point source is singular, so the elements are far off within a cell or two of it. This makes such points as accurate as the
  others, beside a free or rigid side, a PML or a flat interface too. It costs milliseconds, and changes nothing farther away.

  On the source itself the field is infinite, and the value stays that of the elements.

.seealso: `MatShiftTGEvaluate()`, `MatShiftTGAddPointLoad()`, `PetscShiftTGPlan`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGAddNearField(Mat A, const PetscReal source[], PetscScalar amplitude, PetscInt n,
                                                   const PetscReal points[], PetscScalar values[]);

/*@C
  MatShiftTGComputeFarField - Computes the field far outside the mesh, in some directions

  Collective

  Input Parameters:
+ A          - the matrix-free operator
. u          - a solution, from `MatCreateVecs()` on `A`; of an incident wave, the scattered field
. n          - the number of directions, the same on every rank
- directions - `dim` components for each, of any length but 0, the same on every rank

  Output Parameter:
. values - the `n` values F, which all ranks get

  Level: intermediate

  Notes:
  At a large distance r from the origin, u is F exp(i k r) / r in 3D, and F exp(i k r) / sqrt(r) in 2D.

  The open boundary is made of the inner faces of the PML and of the absorbing sides. One isotropic medium must lie all along it.
  It must go all around, or end on flat walls along the axes, such as a baffle or the ground. Those are taken to go on, and F is
  0 behind them. Anything else is an error.

.seealso: `MatShiftTGEvaluate()`, `MatShiftTGAddIncidentWave()`, `PetscShiftTGComputeSoundLevels()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGComputeFarField(Mat A, Vec u, PetscInt n, const PetscReal directions[],
                                                      PetscScalar values[]);

/*@C
  PetscShiftTGComputeSoundLevels - Computes sound pressure levels from complex amplitudes

  Not Collective

  Input Parameters:
+ n         - the number of values
. pressures - the amplitudes, whose moduli are peak pressures
- reference - the root-mean-square pressure of 0 dB, or `PETSC_DECIDE` for 20e-6, which is that of air in pascals

  Output Parameter:
. levels - the `n` levels in dB

  Level: beginner

.seealso: `MatShiftTGEvaluate()`, `MatShiftTGComputeFarField()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGComputeSoundLevels(PetscInt n, const PetscScalar pressures[], PetscReal reference,
                                                           PetscReal levels[]);

/*@C
  MatShiftTGComputeError - Computes the L2 norm of u - exact over the domain without its PML

  Collective

  Input Parameters:
+ A     - the matrix-free operator
. u     - a vector from `MatCreateVecs()` on `A`
. exact - gives the field to compare with
- ctx   - the context for `exact`, or `NULL`

  Output Parameter:
. error - the norm, absolute and the same on every rank

  Level: intermediate

.seealso: `MatShiftTGFieldFn`, `MatShiftTGEvaluate()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGComputeError(Mat A, Vec u, MatShiftTGFieldFn *exact, void *ctx, PetscReal *error);

/*@C
  MatShiftTGGetNodes - Gets the position of each unknown that this rank owns

  Not Collective

  Input Parameter:
. A - the matrix-free operator

  Output Parameter:
. points - the caller's array of `dim` times the local size, which gets `dim` coordinates for one unknown after the other

  Level: intermediate

  Note:
  The order of the unknowns is the operator's own, and depends on the number of ranks. Those in a PML are included. A rank
  without unknowns may give `NULL`.

.seealso: `MatShiftTGEvaluate()`, `MatShiftTGVisitPatches()`, `MatShiftTGAssemble()`, `MatGetLocalSize()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGGetNodes(Mat A, PetscReal points[]);

/*S
  MatShiftTGPatchFn - A callback that receives a solution on one patch of the mesh

  Calling Sequence:
+ dim    - the dimension
. order  - the order of the elements
. cells  - the patch's cells along each of its axes
. points - `dim` coordinates for each node, one node after the other
. values - the solution at each node
- ctx    - the context that was given with the callback

  Level: advanced

  Notes:
  A patch is a tensor grid of cells[a] * order + 1 nodes along its axis a, the first axis fastest. The arrays are valid only
  during the call.

  Ranks call it independently of each other, so it must do nothing collective.

.seealso: `MatShiftTGVisitPatches()`
S*/
typedef PetscErrorCode MatShiftTGPatchFn(PetscInt dim, PetscInt order, const PetscInt cells[], const PetscReal points[],
                                         const PetscScalar values[], void *ctx);

/*@C
  MatShiftTGVisitPatches - Shows a solution to a callback on each of this rank's patches outside the PML

  Collective

  Input Parameters:
+ A     - the matrix-free operator
. u     - a vector from `MatCreateVecs()` on `A`
. visit - receives each patch
- ctx   - the context for `visit`, or `NULL`

  Level: advanced

  Note:
  The patches always come in the same order. A node that several patches share appears in each.

.seealso: `MatShiftTGPatchFn`, `MatShiftTGEvaluate()`, `MatShiftTGGetNodes()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGVisitPatches(Mat A, Vec u, MatShiftTGPatchFn *visit, void *ctx);

#endif
