/* From an accuracy to the order, the mesh, the PML and the tolerance. Include <petscshifttg.h>, not this file. */
#ifndef PETSCSHIFTTG_PLAN_H
#define PETSCSHIFTTG_PLAN_H

#include <petscshifttg/medium.h>

/*S
  PetscShiftTGPlan - A problem in a box and the error that is accepted, from which the cheapest discretisation follows

  Level: beginner

  Note:
  Set the medium, the sides, the survey and the accuracy, the same on every rank. Then `MatCreateShiftTGFromPlan()` gives the
  operator, and `PetscShiftTGPlanGetTolerance()` the residual to solve to. A plan also estimates the error of any other operator.

.seealso: `PetscShiftTGPlanCreate()`, `PetscShiftTGPlanSetAccuracy()`, `PetscShiftTGPlanEstimateError()`
S*/
/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
typedef struct _n_PetscShiftTGPlan *PetscShiftTGPlan;

/*E
  PetscShiftTGErrorPart - A cause of error in the field at the receivers

  Values:
+ `PETSC_SHIFTTG_ERROR_PHASE`      - the waves travel at a slightly wrong speed
. `PETSC_SHIFTTG_ERROR_SHAPE`      - a polynomial misses the wave's shape within a cell
. `PETSC_SHIFTTG_ERROR_PML`        - the PMLs send some of the waves back
. `PETSC_SHIFTTG_ERROR_NEAR_FIELD` - the field close to a source varies faster than the wave
. `PETSC_SHIFTTG_ERROR_DETAIL`     - the medium varies within the cells
. `PETSC_SHIFTTG_ERROR_TOLERANCE`  - the solver stops at a residual
- `PETSC_SHIFTTG_ERROR_PARTS`      - the number of parts

  Level: intermediate

  Note:
  `PetscShiftTGErrorParts` holds their names.

.seealso: `PetscShiftTGPlanEstimateError()`
E*/
typedef enum {
  PETSC_SHIFTTG_ERROR_PHASE,
  PETSC_SHIFTTG_ERROR_SHAPE,
  PETSC_SHIFTTG_ERROR_PML,
  PETSC_SHIFTTG_ERROR_NEAR_FIELD,
  PETSC_SHIFTTG_ERROR_DETAIL,
  PETSC_SHIFTTG_ERROR_TOLERANCE,
  PETSC_SHIFTTG_ERROR_PARTS
} PetscShiftTGErrorPart;
PETSC_EXTERN const char *const PetscShiftTGErrorParts[];

/*@C
  PetscShiftTGPlanCreate - Creates a plan for a box whose sides all absorb

  Collective

  Input Parameters:
+ comm  - the communicator
. dim   - the dimension, 2 or 3
. lower - the lower corner, or `NULL` for 0 along each axis
- upper - the upper corner, or `NULL` for 1 along each axis

  Output Parameter:
. plan - the plan

  Level: beginner

.seealso: `PetscShiftTGPlan`, `PetscShiftTGPlanSetMedium()`, `PetscShiftTGPlanDestroy()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGPlanCreate(MPI_Comm comm, PetscInt dim, const PetscReal lower[], const PetscReal upper[],
                                                   PetscShiftTGPlan *plan);

/*@C
  PetscShiftTGPlanDestroy - Destroys a plan; its operators stay valid

  Collective

  Input Parameter:
. plan - the plan, which may be `NULL`, and is afterwards

  Level: beginner

.seealso: `PetscShiftTGPlan`, `PetscShiftTGPlanCreate()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGPlanDestroy(PetscShiftTGPlan *plan);

/*@C
  PetscShiftTGPlanSetMedium - Sets what the waves travel in

  Logically Collective

  Input Parameters:
+ plan       - the plan
. wavenumber - as for `MatShiftTGSetWavenumber()`, and nowhere 0
. density    - as for `MatShiftTGSetDensity()`, or `NULL`
. quality    - as for `MatShiftTGSetQuality()`, or `NULL`
. ctx        - the context of all three, which must outlive the plan and its operators
- detail     - as for `MatShiftTGSetMediumDetail()`, such as a model's spacing, or `NULL` if that is not known

  Level: beginner

  Note:
  The plan samples the medium once, at up to a few million points. Rank r of n is asked only for points in the r-th of n equal
  slabs along the first axis. Without `detail`, it sees features down to 1/256 of the box.

.seealso: `PetscShiftTGPlan`, `MatShiftTGFieldFn`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGPlanSetMedium(PetscShiftTGPlan plan, MatShiftTGFieldFn *wavenumber,
                                                      MatShiftTGFieldFn *density, MatShiftTGFieldFn *quality, void *ctx,
                                                      const PetscReal detail[]);

/*@C
  PetscShiftTGPlanSetAnisotropy - Sets the medium's anisotropy

  Logically Collective

  Input Parameters:
+ plan       - the plan
. anisotropy - as for `MatShiftTGSetAnisotropy()`, or `NULL`
- ctx        - its context, which must outlive the plan and its operators

  Level: intermediate

.seealso: `PetscShiftTGPlan`, `PetscShiftTGPlanSetMedium()`, `MatShiftTGTensorFn`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGPlanSetAnisotropy(PetscShiftTGPlan plan, MatShiftTGTensorFn *anisotropy, void *ctx);

/*@C
  PetscShiftTGPlanSetAttenuation - Sets the medium's attenuation in dB/cm

  Logically Collective

  Input Parameters:
+ plan       - the plan
. decibels   - as for `MatShiftTGSetAttenuation()`, or `NULL`
. ctx        - its context, which must outlive the plan and its operators
- centimetre - the length of a centimetre in the box's coordinates

  Level: intermediate

.seealso: `PetscShiftTGPlan`, `PetscShiftTGPlanSetMedium()`, `PetscShiftTGPlanSetCausalQuality()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGPlanSetAttenuation(PetscShiftTGPlan plan, MatShiftTGFieldFn *decibels, void *ctx,
                                                           PetscReal centimetre);

/*@C
  PetscShiftTGPlanSetCausalQuality - Makes the medium's Q causal

  Logically Collective

  Input Parameters:
+ plan      - the plan
. frequency - as for `MatShiftTGSetCausalQuality()`
- reference - likewise

  Level: intermediate

.seealso: `PetscShiftTGPlan`, `PetscShiftTGPlanSetMedium()`, `PetscShiftTGPlanSetAttenuation()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGPlanSetCausalQuality(PetscShiftTGPlan plan, PetscScalar frequency, PetscReal reference);

/*@C
  PetscShiftTGPlanSetTopography - Makes the top of the box follow a surface

  Logically Collective

  Input Parameters:
+ plan   - the plan
. n      - the number of points on the surface, or 0 for a flat top again
- points - as for `MatCreateShiftTGTerrain()`, whose notes hold

  Level: beginner

  Note:
  Call it before `PetscShiftTGPlanSetSurvey()`. The top cannot have a PML. Its roughness counts as detail of the medium.

.seealso: `PetscShiftTGPlan`, `PetscShiftTGPlanSetSide()`, `MatCreateShiftTGTerrain()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGPlanSetTopography(PetscShiftTGPlan plan, PetscInt n, const PetscReal points[]);

/*@C
  PetscShiftTGPlanSetSide - Sets the condition on a side of the box, and whether a PML lies before it

  Logically Collective

  Input Parameters:
+ plan     - the plan
. side     - "xmin" to "zmax", or `NULL` for all
. type     - the condition, which with a PML holds behind it
- pmlCells - 0 for no PML, `PETSC_DECIDE` for one that is planned, or the cells that it must have

  Level: beginner

  Note:
  What a side without a PML reflects is part of the problem, and so of no error.

.seealso: `PetscShiftTGPlan`, `MatShiftTGBoundaryType`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGPlanSetSide(PetscShiftTGPlan plan, const char side[], MatShiftTGBoundaryType type,
                                                    PetscInt pmlCells);

/*@C
  PetscShiftTGPlanSetSurvey - Sets where the waves start, and where the field is wanted

  Logically Collective

  Input Parameters:
+ plan       - the plan
. nsources   - the number of sources, or 0 for loads that may be anywhere
. sources    - `dim` coordinates for each, one after the other
. width      - 0 for point sources, or a Gaussian source's standard deviation
. nreceivers - the number of receivers, or 0 for the whole box
- receivers  - their coordinates

  Level: beginner

.seealso: `PetscShiftTGPlan`, `MatShiftTGAddPointLoad()`, `MatShiftTGAddNearField()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGPlanSetSurvey(PetscShiftTGPlan plan, PetscInt nsources, const PetscReal sources[],
                                                      PetscReal width, PetscInt nreceivers, const PetscReal receivers[]);

/*@C
  PetscShiftTGPlanSetDerivatives - Says that the survey has dipoles, or receivers of a derivative, which need a finer mesh

  Logically Collective

  Input Parameters:
+ plan      - the plan
. sources   - whether any source is a dipole
- receivers - whether any receiver records a derivative

  Level: intermediate

.seealso: `PetscShiftTGPlan`, `PetscShiftTGPlanSetSurvey()`, `MatShiftTGCreateSampling()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGPlanSetDerivatives(PetscShiftTGPlan plan, PetscBool sources, PetscBool receivers);

/*@C
  PetscShiftTGPlanSetAccuracy - Sets the relative error that is accepted in the field at the receivers

  Logically Collective

  Input Parameters:
+ plan     - the plan
- accuracy - between 0 and 1, or `PETSC_DECIDE` for 0.01

  Level: beginner

  Note:
  The error is the 2-norm of the difference over that of the field, in each band of a source's offsets. A warning says if no
  mesh within reason is estimated to meet it.

.seealso: `PetscShiftTGPlan`, `PetscShiftTGPlanEstimateError()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGPlanSetAccuracy(PetscShiftTGPlan plan, PetscReal accuracy);

/*@C
  PetscShiftTGPlanSetMesh - Fixes a part of the mesh, and leaves the rest to the plan

  Logically Collective

  Input Parameters:
+ plan   - the plan
. order  - from 1 to 8, or `PETSC_DECIDE`
. cells  - the count of equal cells along each axis, or `NULL`
- points - or the nodes along the shortest wavelength on equal cells, or `PETSC_DECIDE`

  Level: intermediate

.seealso: `PetscShiftTGPlan`, `PetscShiftTGPlanGetMesh()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGPlanSetMesh(PetscShiftTGPlan plan, PetscInt order, const PetscInt cells[],
                                                    PetscReal points);

/*@C
  PetscShiftTGPlanGetMesh - Gets the size of the planned mesh, without building it

  Collective

  Input Parameter:
. plan - the plan

  Output Parameters:
+ order - the order of the elements, or `NULL`
. cells - the cells along each axis without the PML, or `NULL`; their sizes may vary
. pml   - the cells of PML outside xmin, xmax, ymin and so on, or `NULL`
- kh    - the largest wavenumber times cell size, or `NULL`

  Level: intermediate

.seealso: `PetscShiftTGPlan`, `PetscShiftTGEstimateMemory()`, `PetscShiftTGPlanSetMesh()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGPlanGetMesh(PetscShiftTGPlan plan, PetscInt *order, PetscInt cells[], PetscInt pml[],
                                                    PetscReal *kh);

/*@C
  PetscShiftTGPlanGetTolerance - Gets the relative residual that leaves a small share of the accuracy

  Collective

  Input Parameter:
. plan - the plan

  Output Parameter:
. rtol - for `KSPSetTolerances()`

  Level: beginner

.seealso: `PetscShiftTGPlan`, `PetscShiftTGPlanSetAccuracy()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGPlanGetTolerance(PetscShiftTGPlan plan, PetscReal *rtol);

/*@C
  PetscShiftTGPlanFitMesh - Chooses the order and the refinements of a mesh of one's own

  Collective

  Input Parameters:
+ plan - the plan
- A    - an operator on the mesh as it is, of any order and with its medium; the plan is for the box around it

  Output Parameters:
+ order       - the order; on input, one to keep or `PETSC_DECIDE`
- refinements - how often to halve the cells of `A`; on input, likewise

  Level: intermediate

.seealso: `PetscShiftTGPlan`, `MatCreateShiftTGPlex()`, `MatCreateShiftTGP4est()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGPlanFitMesh(PetscShiftTGPlan plan, Mat A, PetscInt *order, PetscInt *refinements);

/*@C
  PetscShiftTGPlanFitPML - Chooses the reflection of a mesh's PML

  Collective

  Input Parameters:
+ plan - the plan, whose sides absorb where the mesh has its PML
- A    - an operator as for `PetscShiftTGPlanFitMesh()`

  Output Parameter:
. reflection - for `MatShiftTGSetPMLReflection()`, which should come before `PetscShiftTGPlanFitMesh()`

  Level: intermediate

.seealso: `PetscShiftTGPlan`, `MatCreateShiftTGPlexPML()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGPlanFitPML(PetscShiftTGPlan plan, Mat A, PetscReal *reflection);

/*@C
  PetscShiftTGPlanEstimateError - Estimates the relative error of the field at the receivers, without solving

  Collective

  Input Parameters:
+ plan     - the plan
. A        - any matrix-free operator for the same problem, or `NULL` for the planned one
- residual - the relative residual of the solution

  Output Parameters:
+ error - that of the worst band of offsets, or `NULL`
- parts - `PETSC_SHIFTTG_ERROR_PARTS` values whose squares add up to its square, or `NULL`

  Level: beginner

  Note:
  On a planned mesh it counts on `MatShiftTGAddNearField()`. A mesh that is no box counts as a box of equal cells with the same
  largest k h, so the errors of its shape and its corners are left out.

.seealso: `PetscShiftTGPlan`, `PetscShiftTGErrorPart`, `MatCreateShiftTGFiner()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGPlanEstimateError(PetscShiftTGPlan plan, Mat A, PetscReal residual, PetscReal *error,
                                                          PetscReal parts[]);

/*@C
  MatCreateShiftTGFromPlan - Creates the matrix-free operator on the planned mesh, with the plan's medium and sides

  Collective

  Input Parameter:
. plan - the plan

  Output Parameter:
. A - the operator

  Level: beginner

  Note:
  Its cells follow the wavelength along each axis, and have faces on flat interfaces. It has blended or Lobatto quadrature. Its
  medium may be set again, as in an inversion; the mesh then stays.

.seealso: `PetscShiftTGPlan`, `MatShiftTGAddPointLoad()`, `MatShiftTGEvaluate()`, `MatShiftTGAddNearField()`
@*/
PETSC_EXTERN PetscErrorCode MatCreateShiftTGFromPlan(PetscShiftTGPlan plan, Mat *A);

/*@C
  MatCreateShiftTGFiner - Creates a more accurate operator, whose solution shows the error of another's

  Collective

  Input Parameters:
+ plan - the plan
- A    - an operator on the box for the same problem, planned or not

  Output Parameter:
. finer - one with 1.5 times the nodes along each axis, an order of at least 5, and a better PML

  Level: intermediate

.seealso: `PetscShiftTGPlan`, `PetscShiftTGPlanEstimateError()`
@*/
PETSC_EXTERN PetscErrorCode MatCreateShiftTGFiner(PetscShiftTGPlan plan, Mat A, Mat *finer);

#endif
