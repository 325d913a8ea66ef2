/* Many shots at many frequencies in one model. Include <petscshifttg.h>, not this file.

   All ranks give the same arguments, whole, and get the same results. The derivatives are in derivatives.h. */
#ifndef PETSCSHIFTTG_SURVEY_H
#define PETSCSHIFTTG_SURVEY_H

#include <petscksp.h>
#include <petscshifttg/plan.h>

/*S
  PetscShiftTGSurvey - Sources, receivers and frequencies in a gridded model, with its forward map and the derivatives of that

  Level: beginner

  Notes:
  Give it a domain, a velocity, frequencies, sources and receivers, and call `PetscShiftTGSurveyForward()`. It plans a mesh for each
  frequency, solves the shots in batches that fit in memory, and keeps solvers and fields for later calls as far as there is room.

  The model that it has at `PetscShiftTGSurveySetUp()` shapes the meshes and their PMLs, the sources' loads and their near fields.
  A later model keeps all those, so that the data change smoothly with it.

  Its data are stored as [frequency][shot][channel]. A shot's channels are the receivers that record it, in their order.

.seealso: `PetscShiftTGSurveyCreate()`, `PetscShiftTGSurveyForward()`, `PetscShiftTGSurveyComputeGradient()`, `PetscShiftTGPlan`
S*/
/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
typedef struct _n_PetscShiftTGSurvey *PetscShiftTGSurvey;

/*E
  PetscShiftTGProperty - A property of a survey's model

  Values:
+ `PETSC_SHIFTTG_VELOCITY`   - in the domain's unit of length a second
. `PETSC_SHIFTTG_DENSITY`    - in any unit; without it, 1
. `PETSC_SHIFTTG_QUALITY`    - the quality factor Q, which may be infinite; without it, nothing is lost
- `PETSC_SHIFTTG_PROPERTIES` - the number of properties

  Level: beginner

  Note:
  `PetscShiftTGProperties` holds their names.

.seealso: `PetscShiftTGSurveySetModel()`, `PetscShiftTGSurveyApplyJacobian()`
E*/
typedef enum {
  PETSC_SHIFTTG_VELOCITY,
  PETSC_SHIFTTG_DENSITY,
  PETSC_SHIFTTG_QUALITY,
  PETSC_SHIFTTG_PROPERTIES
} PetscShiftTGProperty;
PETSC_EXTERN const char *const PetscShiftTGProperties[];

/*E
  PetscShiftTGSurveyEvent - What a survey tells its monitor of

  Values:
+ `PETSC_SHIFTTG_SURVEY_OPERATOR`  - a group has made the operator for its share of the shots at a frequency
. `PETSC_SHIFTTG_SURVEY_SOLVER`    - it has set up the solver
. `PETSC_SHIFTTG_SURVEY_ITERATION` - the solver has taken a step
. `PETSC_SHIFTTG_SURVEY_SHOT`      - a shot's field has been solved for; not when a kept one is used
. `PETSC_SHIFTTG_SURVEY_SHARE`     - the group has finished its share
- `PETSC_SHIFTTG_SURVEY_FREQUENCY` - all groups have finished a frequency. Only this one comes on all ranks together

  Level: advanced

.seealso: `PetscShiftTGSurveyMonitorFn`, `PetscShiftTGSurveyState`
E*/
typedef enum {
  PETSC_SHIFTTG_SURVEY_OPERATOR,
  PETSC_SHIFTTG_SURVEY_SOLVER,
  PETSC_SHIFTTG_SURVEY_ITERATION,
  PETSC_SHIFTTG_SURVEY_SHOT,
  PETSC_SHIFTTG_SURVEY_SHARE,
  PETSC_SHIFTTG_SURVEY_FREQUENCY
} PetscShiftTGSurveyEvent;

/*S
  PetscShiftTGSurveyState - Where a survey is

  Level: advanced

  Note:
  All is borrowed for the time of the monitor's call. At the end of a frequency only `frequency` and `done` are set.

.seealso: `PetscShiftTGSurveyMonitorFn`, `PetscShiftTGSurveyEvent`
S*/
typedef struct {
  PetscInt frequency;          /* its number */
  PetscReal done;              /* the part of this group's work in the present call that is done, from 0 to 1 */
  PetscInt firstShot, endShot; /* the group's share; the second is not in it */
  Mat A;
  KSP ksp;                     /* NULL while there is none */
  PetscLogDouble solveSeconds; /* that it has spent in solves */
  PetscInt shot, shots;        /* the first of those that are being solved or have been, and how many */
  PetscInt iterations;
  PetscReal residual; /* relative; for a shot that is solved, the true one */
  /* Only for a shot that is solved: */
  Vec u;
  const PetscScalar *values; /* in its channels */
  const char *failure;       /* why it has not converged, or NULL */
} PetscShiftTGSurveyState;

/*S
  PetscShiftTGSurveyMonitorFn - A callback that follows a survey's work

  Calling Sequence:
+ event - what has happened
. state - where the survey is
- ctx   - the context that was given with the callback

  Level: advanced

  Note:
  The ranks of a group call it together. If all of them return an error, the survey stops with it, and stays usable.

.seealso: `PetscShiftTGSurveySetMonitor()`, `PetscShiftTGSurveyEvent`, `PetscShiftTGSurveyState`
S*/
typedef PetscErrorCode PetscShiftTGSurveyMonitorFn(PetscShiftTGSurveyEvent event, const PetscShiftTGSurveyState *state,
                                                   void *ctx);

/*S
  PetscShiftTGSurveyOperatorFn - A callback that creates a survey's operator at one frequency, on the ranks of a group

  Calling Sequence:
+ frequency - its number
. A         - output, a matrix-free operator with its medium and boundaries, which the survey destroys
- ctx       - the context that was given with the callback

  Level: advanced

.seealso: `PetscShiftTGSurveySetOperator()`, `PetscShiftTGSurveyGetGroup()`
S*/
typedef PetscErrorCode PetscShiftTGSurveyOperatorFn(PetscInt frequency, Mat *A, void *ctx);

/*S
  PetscShiftTGSurveySolverFn - A callback that creates a survey's solver at one frequency, on the ranks of a group

  Calling Sequence:
+ frequency - its number
. ksp       - output, a solver without operators, which the survey destroys
- ctx       - the context that was given with the callback

  Level: advanced

.seealso: `PetscShiftTGSurveySetSolver()`, `PetscShiftTGSurveyGetGroup()`
S*/
typedef PetscErrorCode PetscShiftTGSurveySolverFn(PetscInt frequency, KSP *ksp, void *ctx);

/*S
  PetscShiftTGSurveyLoadFn - A callback that gives a shot's right-hand side, on the ranks of a group

  Calling Sequence:
+ frequency - its number
. shot      - its number
. A         - the operator
. b         - output, a vector of zeros to add to; the rows of Dirichlet nodes must stay 0
- ctx       - the context that was given with the callback

  Level: advanced

.seealso: `PetscShiftTGSurveySetLoad()`, `MatShiftTGAddTransducerLoad()`, `MatShiftTGAddVolumeLoad()`
S*/
typedef PetscErrorCode PetscShiftTGSurveyLoadFn(PetscInt frequency, PetscInt shot, Mat A, Vec b, void *ctx);

/*@C
  PetscShiftTGSurveyCreate - Creates an empty survey

  Collective

  Input Parameters:
+ comm   - the communicator
- groups - how many groups of consecutive ranks share out the frequencies and shots; 1 solves each on all ranks

  Output Parameter:
. survey - the survey

  Level: beginner

  Note:
  Groups need no messages between them, so the most that leave each enough memory are the fastest.

.seealso: `PetscShiftTGSurvey`, `PetscShiftTGSurveySetDomain()`, `PetscShiftTGSurveyDestroy()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveyCreate(MPI_Comm comm, PetscInt groups, PetscShiftTGSurvey *survey);

/*@C
  PetscShiftTGSurveyDestroy - Destroys a survey

  Collective

  Input Parameter:
. survey - the survey, which may be `NULL`, and is afterwards

  Level: beginner

.seealso: `PetscShiftTGSurvey`, `PetscShiftTGSurveyCreate()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveyDestroy(PetscShiftTGSurvey *survey);

/*@C
  PetscShiftTGSurveyGetGroup - Gives this rank's group

  Not Collective

  Input Parameter:
. survey - the survey

  Output Parameters:
+ comm   - the group's communicator, which lives as long as the survey, or `NULL`
- number - the group's number, or `NULL`

  Level: advanced

.seealso: `PetscShiftTGSurveyCreate()`, `PetscShiftTGSurveySetOperator()`, `PetscShiftTGSurveySetSolver()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveyGetGroup(PetscShiftTGSurvey survey, MPI_Comm *comm, PetscInt *number);

/*@C
  PetscShiftTGSurveySetDomain - Sets the box that the model spans, once and before the rest

  Collective

  Input Parameters:
+ survey - the survey
. dim    - the dimension, 2 or 3
. first  - the position of the model's first sample
- last   - that of its last

  Level: beginner

.seealso: `PetscShiftTGSurvey`, `PetscShiftTGSurveySetModel()`, `PetscShiftTGSurveyGetPlan()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveySetDomain(PetscShiftTGSurvey survey, PetscInt dim, const PetscReal first[],
                                                        const PetscReal last[]);

/*@C
  PetscShiftTGSurveySetModel - Sets or changes the samples of one property

  Collective

  Input Parameters:
+ survey   - the survey
. property - which one
. shape    - the number of samples along each axis; with 1 the property is constant along it
- samples  - positive values, the last axis fastest, which are copied. The property is multilinear between them

  Level: beginner

  Note:
  After `PetscShiftTGSurveySetUp()` it keeps the meshes, the PMLs and the solvers' symbolic work. A model whose waves are much
  shorter than the first one's, or much different at a source, gets a warning.

.seealso: `PetscShiftTGSurvey`, `PetscShiftTGProperty`, `PetscShiftTGSurveySetCausalQuality()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveySetModel(PetscShiftTGSurvey survey, PetscShiftTGProperty property,
                                                       const PetscInt shape[], const PetscReal samples[]);

/*@C
  PetscShiftTGSurveySetCausalQuality - Makes the model's Q causal

  Collective

  Input Parameters:
+ survey    - the survey
- reference - the frequency in Hz at which the waves have the model's velocity, or 0 for a Q that leaves it as it is

  Level: intermediate

.seealso: `PetscShiftTGSurveySetModel()`, `MatShiftTGSetCausalQuality()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveySetCausalQuality(PetscShiftTGSurvey survey, PetscReal reference);

/*@C
  PetscShiftTGSurveySetFrequencies - Sets the frequencies

  Collective

  Input Parameters:
+ survey      - the survey
. n           - how many
- frequencies - in Hz; a positive imaginary part damps the waves

  Level: beginner

.seealso: `PetscShiftTGSurvey`, `PetscShiftTGSurveySetSources()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveySetFrequencies(PetscShiftTGSurvey survey, PetscInt n,
                                                             const PetscScalar frequencies[]);

/*@C
  PetscShiftTGSurveySetSources - Sets the point sources and dipoles, and which of them fire together

  Collective

  Input Parameters:
+ survey     - the survey
. nshots     - the number of shots
. n          - the number of sources
. points     - `dim` coordinates for each
. directions - `dim` components for each as for `MatShiftTGAddPointLoads()`, or `NULL`
. amplitudes - of each, or `NULL` for 1
. delays     - of each in seconds, or `NULL`
- shots      - the number of each one's shot, or `NULL` if that is its own

  Level: beginner

.seealso: `PetscShiftTGSurvey`, `PetscShiftTGSurveySetReceivers()`, `PetscShiftTGSurveySetLoad()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveySetSources(PetscShiftTGSurvey survey, PetscInt nshots, PetscInt n,
                                                         const PetscReal points[], const PetscReal directions[],
                                                         const PetscScalar amplitudes[], const PetscReal delays[],
                                                         const PetscInt shots[]);

/*@C
  PetscShiftTGSurveySetReceivers - Sets the receivers, after the sources

  Collective

  Input Parameters:
+ survey     - the survey
. n          - how many
. points     - `dim` coordinates for each
. directions - `dim` components for each as for `MatShiftTGCreateSampling()`, or `NULL`
- shots      - the shot that each records, or `PETSC_DETERMINE` for all; `NULL` if all record all

  Level: beginner

.seealso: `PetscShiftTGSurvey`, `PetscShiftTGSurveySetSources()`, `PetscShiftTGSurveyGetSizes()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveySetReceivers(PetscShiftTGSurvey survey, PetscInt n, const PetscReal points[],
                                                           const PetscReal directions[], const PetscInt shots[]);

/*@C
  PetscShiftTGSurveyGetSizes - Gives the shape of the data

  Not Collective

  Input Parameter:
. survey - the survey

  Output Parameters:
+ frequencies - their number, or `NULL`
. shots       - their number, or `NULL`
- channels    - the most receivers of any shot, or `NULL`

  Level: beginner

.seealso: `PetscShiftTGSurveyForward()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveyGetSizes(PetscShiftTGSurvey survey, PetscInt *frequencies, PetscInt *shots,
                                                       PetscInt *channels);

/*@C
  PetscShiftTGSurveyGetPlan - Lends the plan from which the meshes come, to set its sides, accuracy, topography or anisotropy

  Collective

  Input Parameter:
. survey - the survey

  Output Parameter:
. plan - the plan, which belongs to the survey

  Level: beginner

  Note:
  The survey drops its meshes, so change the plan right after this call. It sets the plan's medium and points itself.

.seealso: `PetscShiftTGPlanSetSide()`, `PetscShiftTGPlanSetAccuracy()`, `PetscShiftTGPlanSetMesh()`, `PetscShiftTGSurveySetOperator()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveyGetPlan(PetscShiftTGSurvey survey, PetscShiftTGPlan *plan);

/*@C
  PetscShiftTGSurveySetMemory - Sets how much the survey keeps of its solvers and fields, and frees what it has kept

  Collective

  Input Parameters:
+ survey - the survey
- bytes  - over all ranks; 0 keeps nothing, and `PETSC_DECIDE` takes a third of what is free

  Level: intermediate

  Note:
  What is not kept is computed again, with the same result to the solver's tolerance. Unless it is 0, each group also keeps
  the solver that it used last.

.seealso: `PetscShiftTGSurvey`, `PetscShiftTGSurveyComputeGradient()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveySetMemory(PetscShiftTGSurvey survey, PetscLogDouble bytes);

/*@C
  PetscShiftTGSurveySetOperator - Takes the operators from a callback in place of the plan, as for a mesh of one's own

  Collective

  Input Parameters:
+ survey - the survey
. create - the callback, or `NULL` for the plan
- ctx    - its context

  Level: advanced

  Note:
  The survey then needs no model, except for derivatives. If it has one, the operators must have the one of `PetscShiftTGSurveySetUp()`.
  A property that is set after that replaces the operator's, outside the regions of `MatShiftTGSetMaterial()`. A density
  of their own can be replaced only if the survey has had its samples from the start.

.seealso: `PetscShiftTGSurveyOperatorFn`, `PetscShiftTGSurveyGetPlan()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveySetOperator(PetscShiftTGSurvey survey, PetscShiftTGSurveyOperatorFn *create,
                                                          void *ctx);

/*@C
  PetscShiftTGSurveySetSolver - Takes the solvers from a callback

  Collective

  Input Parameters:
+ survey - the survey
. create - the callback, or `NULL` for the survey's own
- ctx    - its context

  Level: advanced

  Note:
  The survey's own is `KSPSHIFTTG` with `PCSHIFTTG`, to the plan's tolerance if that has an accuracy, and else to 1e-8. It reads the options
  with the prefix `-shifttg_survey_`. A preconditioner that needs entries gets the assembled operator.

.seealso: `PetscShiftTGSurveySolverFn`, `PetscShiftTGSurveySetErrorIfNotConverged()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveySetSolver(PetscShiftTGSurvey survey, PetscShiftTGSurveySolverFn *create, void *ctx);

/*@C
  PetscShiftTGSurveySetLoad - Takes the right-hand sides from a callback, as for transducers

  Collective

  Input Parameters:
+ survey - the survey
. load   - the callback, or `NULL` for the loads of the sources
- ctx    - its context

  Level: advanced

  Note:
  It is asked on the first model only. Any sources still get their near fields, so they must be part of the load.

.seealso: `PetscShiftTGSurveyLoadFn`, `PetscShiftTGSurveySetSources()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveySetLoad(PetscShiftTGSurvey survey, PetscShiftTGSurveyLoadFn *load, void *ctx);

/*@C
  PetscShiftTGSurveySetMonitor - Sets a callback that shows progress, takes the fields, or stops the work

  Collective

  Input Parameters:
+ survey  - the survey
. monitor - the callback, or `NULL` for none
- ctx     - its context

  Level: advanced

.seealso: `PetscShiftTGSurveyMonitorFn`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveySetMonitor(PetscShiftTGSurvey survey, PetscShiftTGSurveyMonitorFn *monitor,
                                                         void *ctx);

/*@C
  PetscShiftTGSurveySetErrorIfNotConverged - Sets whether a solve that fails is an error, as it is by default

  Collective

  Input Parameters:
+ survey - the survey
- flg    - if false, only the monitor hears of it, and only for a shot's own field

  Level: advanced

.seealso: `PetscShiftTGSurveySetMonitor()`, `PetscShiftTGSurveySetSolver()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveySetErrorIfNotConverged(PetscShiftTGSurvey survey, PetscBool flg);

/*@C
  PetscShiftTGSurveySetUp - Takes the present model as the one that shapes the meshes

  Collective

  Input Parameter:
. survey - the survey

  Level: intermediate

  Note:
  The first solve calls it too. It builds nothing. New frequencies or points undo it, and so do callbacks other than the
  monitor, `PetscShiftTGSurveySetCausalQuality()` and `PetscShiftTGSurveyGetPlan()`.

.seealso: `PetscShiftTGSurvey`, `PetscShiftTGSurveySetModel()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveySetUp(PetscShiftTGSurvey survey);

/*@C
  PetscShiftTGSurveyForward - Computes the data

  Collective

  Input Parameter:
. survey - the survey

  Output Parameter:
. data - [frequency][shot][channel], with NaN in the channels that a shot does not have; or `NULL` if the monitor takes them

  Level: beginner

.seealso: `PetscShiftTGSurveyGetSizes()`, `PetscShiftTGSurveyEvaluate()`, `PetscShiftTGSurveyApplyJacobian()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveyForward(PetscShiftTGSurvey survey, PetscScalar data[]);

/*@C
  PetscShiftTGSurveyEvaluate - Computes the wave fields at any points

  Collective

  Input Parameters:
+ survey    - the survey
. frequency - its number, or `PETSC_DETERMINE` for all
. shot      - its number, or `PETSC_DETERMINE` for all
. n         - the number of points
- points    - `dim` coordinates for each

  Output Parameter:
. values - [frequency][shot][point] for those that are asked for, with NaN outside the mesh

  Level: beginner

  Note:
  The near field is that of the present model, where the data keep the first one's.

.seealso: `PetscShiftTGSurveyForward()`, `MatShiftTGEvaluate()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveyEvaluate(PetscShiftTGSurvey survey, PetscInt frequency, PetscInt shot, PetscInt n,
                                                       const PetscReal points[], PetscScalar values[]);

#endif
