/* PCSHIFTTG. Include <petscshifttg.h>, not this file. */
#ifndef PETSCSHIFTTG_PC_H
#define PETSCSHIFTTG_PC_H

#include <petscksp.h>

/*MC
  PCSHIFTTG - A twogrid preconditioner for the Helmholtz equation, for use in `KSPSHIFTTG` or `KSPFGMRES`

  Options Database Keys:
+ -pc_shifttg_variant <auto,paper,matched>                    - see `PCShiftTGSetVariant()`
. -pc_shifttg_sigma_map [paper,lfa,FILE]                      - see `PCShiftTGSetSigmaMap()`
. -pc_shifttg_sigma <s>                                       - see `PCShiftTGSetShift()`
. -pc_shifttg_shift_scale <b>                                 - see `PCShiftTGSetShift()`
. -pc_shifttg_real_sigma <s>                                  - see `PCShiftTGSetRealShift()`
. -pc_shifttg_real_shift_scale <b>                            - see `PCShiftTGSetRealShift()`
. -pc_shifttg_levels <l>                                      - see `PCShiftTGSetLevels()`
. -pc_shifttg_smoothing_steps <n>                             - see `PCShiftTGSetSmoother()`
. -pc_shifttg_damping <w>                                     - see `PCShiftTGSetSmoother()`
. -pc_shifttg_precision <auto,single,double>                  - see `PCShiftTGSetPrecision()`
. -pc_shifttg_layout <auto,interleaved,stacked,scalar>        - see `PCShiftTGSetLayout()`
. -pc_shifttg_coarse_ratio <r>                                - see `PCShiftTGSetCoarseRatio()`
. -pc_shifttg_coarse_solver <solver>                          - see `PCShiftTGSetCoarseSolver()`
. -pc_shifttg_schwarz_subdomain_size <n>                      - see `PCShiftTGSetSchwarz()`
. -pc_shifttg_schwarz_overlap <n>                             - see `PCShiftTGSetSchwarz()`
. -pc_shifttg_schwarz_rtol <r>                                - see `PCShiftTGSetSchwarz()`
. -pc_shifttg_schwarz_max_it <n>                              - see `PCShiftTGSetSchwarz()`
. -pc_shifttg_memory_limit <GiB>                              - see `PCShiftTGSetMemoryLimit()`
. -shifttg_smoother_ ...                                      - see `PCShiftTGGetSmootherKSP()`
- -shifttg_coarse_ ...                                        - see `PCShiftTGGetCoarseKSP()`

  Level: beginner

  Notes:
  It takes the matrix-free operator of `MatCreateShiftTGBox()` and its like, or an application's own scalar Helmholtz matrix,
  for which `PCShiftTGSetCoordinates()` helps most. `PCView()` says what it chose and why.

  On a real PETSc the matrix is a real one, or the real form [R -I; I R] of a complex one: see `PCShiftTGSetLayout()`.

  The setters of these options do nothing on a `PC` of another type, and take effect at the next set-up. The getters and
  `PCShiftTGMultShifted()` refuse a `PC` of another type.

  On several ranks it keeps OpenBLAS to one thread during its own calls, unless `OPENBLAS_NUM_THREADS` or `OMP_NUM_THREADS` is set.

  Reference:
  Drzisga, Köppl, Wohlmuth, "Semi matrix-free twogrid preconditioners for the Helmholtz equation with near optimal shifts"

.seealso: `KSPSHIFTTG`, `PetscShiftTGInitializePackage()`, `MatCreateShiftTGBox()`, `PCShiftTGSetCoordinates()`,
          `PCShiftTGSetVariant()`, `PCShiftTGSetCoarseSolver()`, `PCShiftTGSetMemoryLimit()`, `PCSetType()`
M*/
#define PCSHIFTTG "shifttg"

/*E
  PCShiftTGVariant - The kind of cycle that `PCSHIFTTG` builds

  Values:
+ `PC_SHIFTTG_VARIANT_AUTO`    - `paper` if a shift or more levels are set, else `matched`, strengthened if it converges slowly
. `PC_SHIFTTG_VARIANT_PAPER`   - the published shifted-Laplacian cycle
- `PC_SHIFTTG_VARIANT_MATCHED` - no shift, and a coarse level with the fine level's numerical wavelength

  Level: intermediate

.seealso: `PCSHIFTTG`, `PCShiftTGSetVariant()`, `PCShiftTGGetVariant()`
E*/
typedef enum { PC_SHIFTTG_VARIANT_AUTO, PC_SHIFTTG_VARIANT_PAPER, PC_SHIFTTG_VARIANT_MATCHED } PCShiftTGVariant;
PETSC_EXTERN const char *const PCShiftTGVariants[];

/*E
  PCShiftTGPrecision - The floating-point precision of the cycle of `PCSHIFTTG`

  Values:
+ `PC_SHIFTTG_PRECISION_AUTO`   - double for `paper`, or under a method that is not flexible; else single, and double where
                                  single fails
. `PC_SHIFTTG_PRECISION_SINGLE` - always single, which needs a flexible Krylov method
- `PC_SHIFTTG_PRECISION_DOUBLE` - always double

  Level: intermediate

.seealso: `PCSHIFTTG`, `PCShiftTGSetPrecision()`
E*/
typedef enum { PC_SHIFTTG_PRECISION_AUTO, PC_SHIFTTG_PRECISION_SINGLE, PC_SHIFTTG_PRECISION_DOUBLE } PCShiftTGPrecision;
PETSC_EXTERN const char *const PCShiftTGPrecisions[];

/*E
  PCShiftTGLayout - Where a real matrix has the real and the imaginary parts of a complex system

  Values:
+ `PC_SHIFTTG_LAYOUT_AUTO`        - found from the matrix
. `PC_SHIFTTG_LAYOUT_INTERLEAVED` - in rows 2i and 2i + 1
. `PC_SHIFTTG_LAYOUT_STACKED`     - in the two halves of each rank's rows, or of all rows
- `PC_SHIFTTG_LAYOUT_SCALAR`      - nowhere: the matrix has one real field

  Level: intermediate

.seealso: `PCSHIFTTG`, `PCShiftTGSetLayout()`
E*/
typedef enum {
  PC_SHIFTTG_LAYOUT_AUTO,
  PC_SHIFTTG_LAYOUT_INTERLEAVED,
  PC_SHIFTTG_LAYOUT_STACKED,
  PC_SHIFTTG_LAYOUT_SCALAR
} PCShiftTGLayout;
PETSC_EXTERN const char *const PCShiftTGLayouts[];

/*E
  PCShiftTGCoarseSolver - The solver of the coarsest level of `PCSHIFTTG`

  Values:
+ `PC_SHIFTTG_COARSE_AUTO`    - the fastest that fits in memory, or the coarse `KSP` once that exists
. `PC_SHIFTTG_COARSE_DIRECT`  - multifrontal factors, the plugin's own or MUMPS's
. `PC_SHIFTTG_COARSE_LOWRANK` - MUMPS with block low-rank factors
. `PC_SHIFTTG_COARSE_SCHWARZ` - an inexact solve by overlapping Schwarz, in memory that grows linearly
. `PC_SHIFTTG_COARSE_KSP`     - the `KSP` of `PCShiftTGGetCoarseKSP()`
- `PC_SHIFTTG_COARSE_SWEEP`   - an inexact solve by sweeps through slabs, for a 3D coarse level on a tensor grid; its set-up and
                                memory grow linearly, and its steps do not depend on the number of ranks

  Level: intermediate

.seealso: `PCSHIFTTG`, `PCShiftTGSetCoarseSolver()`, `PCShiftTGGetCoarseKSP()`, `PCShiftTGSetMemoryLimit()`
E*/
typedef enum {
  PC_SHIFTTG_COARSE_AUTO,
  PC_SHIFTTG_COARSE_DIRECT,
  PC_SHIFTTG_COARSE_LOWRANK,
  PC_SHIFTTG_COARSE_SCHWARZ,
  PC_SHIFTTG_COARSE_KSP,
  PC_SHIFTTG_COARSE_SWEEP
} PCShiftTGCoarseSolver;
PETSC_EXTERN const char *const PCShiftTGCoarseSolvers[];

/*@C
  PCShiftTGSetVariant - Chooses the kind of cycle that `PCSHIFTTG` builds

  Logically Collective

  Input Parameters:
+ pc      - the preconditioner
- variant - the kind; `PC_SHIFTTG_VARIANT_AUTO` by default

  Options Database Key:
. -pc_shifttg_variant <auto,paper,matched> - the kind

  Level: intermediate

  Note:
  Set-up refuses `matched` with a shift or with more than two levels, and `paper` with a coarse ratio.

.seealso: `PCSHIFTTG`, `PCShiftTGVariant`, `PCShiftTGGetVariant()`, `PCShiftTGSetSigmaMap()`, `PCShiftTGSetCoarseRatio()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetVariant(PC pc, PCShiftTGVariant variant);

/*@C
  PCShiftTGGetVariant - Gets the kind of cycle that `PCSHIFTTG` uses

  Not Collective

  Input Parameter:
. pc - the preconditioner, of type `PCSHIFTTG`

  Output Parameter:
. variant - the variant in use after set-up, and the one requested before it

  Level: intermediate

  Note:
  After set-up it gives `PC_SHIFTTG_VARIANT_MATCHED` for any cycle without a shift, even where the matrix allowed no matching;
  `PCView()` says whether dispersion was matched. Only a `paper` cycle, asked for by name, by a shift or by more levels, gives
  `PC_SHIFTTG_VARIANT_PAPER`, and it does so even if its shift is 0.

.seealso: `PCSHIFTTG`, `PCShiftTGVariant`, `PCShiftTGSetVariant()`, `PCView()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGGetVariant(PC pc, PCShiftTGVariant *variant);

/*@C
  PCShiftTGSetSigmaMap - Makes `PCSHIFTTG` shift by i k^sigma, with sigma from a map

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
- source - "paper" (also `NULL` or "") for the published map, "lfa" for Fourier analysis, or the file of a trained map

  Options Database Key:
. -pc_shifttg_sigma_map [paper,lfa,FILE] - the source; paper if it has no value

  Level: intermediate

  Note:
  It replaces a shift from `PCShiftTGSetShift()`, and makes the variant `auto` take `paper`, whose default is the published map.
  The name is copied, and rank 0 reads the file at set-up.

.seealso: `PCSHIFTTG`, `PCShiftTGSetShift()`, `PCShiftTGSetRealShift()`, `PCShiftTGSetVariant()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetSigmaMap(PC pc, const char source[]);

/*@C
  PCShiftTGSetShift - Makes `PCSHIFTTG` shift by i scale k^sigma, in place of a map

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
. scale - the factor, from 0 to 1e30; 0 is no shift
- sigma - the exponent, from 0 to 4

  Options Database Keys:
+ -pc_shifttg_shift_scale <b> - the factor; 1 if only the exponent has been given
- -pc_shifttg_sigma <s>       - the exponent; 2 if only the factor has been given

  Level: intermediate

  Note:
  It makes the variant `auto` take `paper`, even with a scale of 0. Its options cannot be given with `-pc_shifttg_sigma_map`.

.seealso: `PCSHIFTTG`, `PCShiftTGSetSigmaMap()`, `PCShiftTGSetRealShift()`, `PCShiftTGMultShifted()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetShift(PC pc, PetscReal scale, PetscReal sigma);

/*@C
  PCShiftTGSetRealShift - Makes `PCSHIFTTG` add scale k^sigma to k^2 in the shifted matrix, beside the imaginary shift

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
. scale - the factor, from -1e30 to 1e30; 0 adds nothing
- sigma - the exponent, from 0 to 4

  Options Database Keys:
+ -pc_shifttg_real_shift_scale <b> - the factor; 1 if only the exponent has been given
- -pc_shifttg_real_sigma <s>       - the exponent; 2 if only the factor has been given

  Level: advanced

  Note:
  It makes the variant `auto` take `paper`, even with a scale of 0. Unless another is set, the imaginary shift is then that of
  the published map.

.seealso: `PCSHIFTTG`, `PCShiftTGSetShift()`, `PCShiftTGSetSigmaMap()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetRealShift(PC pc, PetscReal scale, PetscReal sigma);

/*@C
  PCShiftTGSetLevels - Sets the number of levels in the `paper` V-cycle of `PCSHIFTTG`

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
- levels - from 2, the default, to 20, the finest included

  Options Database Key:
. -pc_shifttg_levels <l> - the levels

  Level: advanced

  Note:
  More than 2 make the variant `auto` take `paper`. The cycle has fewer if the mesh cannot be coarsened so often.

.seealso: `PCSHIFTTG`, `PCShiftTGSetVariant()`, `PCShiftTGGetCoarseSize()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetLevels(PC pc, PetscInt levels);

/*@C
  PCShiftTGSetSmoother - Sets the smoothing steps of `PCSHIFTTG` and their Jacobi damping

  Logically Collective

  Input Parameters:
+ pc      - the preconditioner
. steps   - the steps before, and again after, the coarse correction, from 1 to 50, or `PETSC_DEFAULT`
- damping - one weight for all steps, from 0.001 to 2, or `PETSC_DEFAULT`

  Options Database Keys:
+ -pc_shifttg_smoothing_steps <n> - the steps
- -pc_shifttg_damping <w>         - the weight

  Level: advanced

  Note:
  With `PETSC_DEFAULT`, `paper` takes 3 steps damped by 2/3, and `matched` a Chebyshev polynomial fitted to its coarse level.

.seealso: `PCSHIFTTG`, `PCShiftTGSetVariant()`, `PCShiftTGSetCoarseRatio()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetSmoother(PC pc, PetscInt steps, PetscReal damping);

/*@C
  PCShiftTGSetPrecision - Sets the floating-point precision of the cycle of `PCSHIFTTG`

  Logically Collective

  Input Parameters:
+ pc        - the preconditioner
- precision - the precision; `PC_SHIFTTG_PRECISION_AUTO` by default

  Options Database Key:
. -pc_shifttg_precision <auto,single,double> - the precision

  Level: intermediate

  Notes:
  A cycle in single precision is not exactly a linear operator, so it is refused under a Krylov method that is not flexible.

  Where the outer method cannot be seen, as behind `KSPPREONLY`, inside `PCCOMPOSITE` or through `PCApply()`, `auto` takes
  double precision. Ask for single there if that method is flexible.

.seealso: `PCSHIFTTG`, `PCShiftTGPrecision`, `KSPSHIFTTG`, `KSPFGMRES`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetPrecision(PC pc, PCShiftTGPrecision precision);

/*@C
  PCShiftTGSetLayout - Tells `PCSHIFTTG` on a real PETSc where the real and the imaginary parts are

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
- layout - the layout; `PC_SHIFTTG_LAYOUT_AUTO` by default

  Options Database Key:
. -pc_shifttg_layout <auto,interleaved,stacked,scalar> - the layout

  Level: intermediate

  Notes:
  It is needed only where a matrix fits more than one layout. `PCSetUp()` fails if the matrix is not [R -I; I R] in the layout
  given, whatever real factors its second rows have.

  It has no effect on a complex PETSc.

.seealso: `PCSHIFTTG`, `PCShiftTGLayout`, `KSPSHIFTTG`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetLayout(PC pc, PCShiftTGLayout layout);

/*@C
  PCShiftTGSetCoarseRatio - Sets the size of a coarse cell in the `matched` cycle of `PCSHIFTTG`

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
- ratio - the size in fine cells, from 0.25 to 16; `PETSC_DEFAULT`, the default, takes the cheapest that the wave allows

  Options Database Key:
. -pc_shifttg_coarse_ratio <r> - the size

  Level: advanced

  Notes:
  For an application's own matrix the size is in node spacings. It then needs node positions, a given interpolation overrides
  it, and 1 has the whole matrix factorised.

  `paper` always halves the mesh, and its set-up refuses a ratio.

.seealso: `PCSHIFTTG`, `PCShiftTGSetVariant()`, `PCShiftTGGetCoarseSize()`, `PCShiftTGSetCoordinates()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetCoarseRatio(PC pc, PetscReal ratio);

/*@C
  PCShiftTGSetCoarseSolver - Chooses the solver of the coarsest level of `PCSHIFTTG`

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
- solver - the solver; `PC_SHIFTTG_COARSE_AUTO` by default

  Options Database Key:
. -pc_shifttg_coarse_solver <auto,sweep,direct,lowrank,schwarz,ksp> - the solver

  Level: intermediate

  Note:
  `sweep` and `schwarz` need a flexible Krylov method. If `direct` or `lowrank` is asked for and its factors would not fit in memory,
  set-up raises an error that gives the size needed.

.seealso: `PCSHIFTTG`, `PCShiftTGCoarseSolver`, `PCShiftTGGetCoarseKSP()`, `PCShiftTGSetMemoryLimit()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetCoarseSolver(PC pc, PCShiftTGCoarseSolver solver);

/*@C
  PCShiftTGSetSchwarz - Sets the subdomains and the accuracy of the coarse solver `PC_SHIFTTG_COARSE_SCHWARZ`

  Logically Collective

  Input Parameters:
+ pc            - the preconditioner
. subdomainSize - the most unknowns of a subdomain before its overlap, at least 10; by default 2000 to 100000, as memory allows
. overlap       - the nodes by which subdomains overlap, from 0 to 100; 2 by default
. rtol          - the relative tolerance of each solve, from 1e-12 to 0.99; 0.05 by default
- maxits        - its most iterations, from 1 to 10000; 100 by default

  Options Database Keys:
+ -pc_shifttg_schwarz_subdomain_size <n> - the size
. -pc_shifttg_schwarz_overlap <n>        - the overlap
. -pc_shifttg_schwarz_rtol <r>           - the tolerance
- -pc_shifttg_schwarz_max_it <n>         - the iterations

  Level: advanced

  Note:
  `PETSC_DEFAULT` takes a default. These do not select Schwarz: they apply when it is asked for, or chosen for lack of memory.

.seealso: `PCSHIFTTG`, `PCShiftTGSetCoarseSolver()`, `PCShiftTGSetMemoryLimit()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetSchwarz(PC pc, PetscInt subdomainSize, PetscInt overlap, PetscReal rtol, PetscInt maxits);

/*@C
  PCShiftTGSetMemoryLimit - Sets the memory that the automatic choices of `PCSHIFTTG` plan for

  Logically Collective

  Input Parameters:
+ pc        - the preconditioner
- gibibytes - the memory in GiB over all ranks, from 0 to 1e9; 0, the default, is what is free

  Options Database Key:
. -pc_shifttg_memory_limit <GiB> - the memory

  Level: intermediate

  Note:
  What the ranks already hold counts against the limit, and set-up never plans for more than is free. The limit steers the size
  of the coarse level and the choice of its solver; allocations are not checked against it. If it cannot be met, set-up takes
  the choice that needs least memory, and warns once.

.seealso: `PCSHIFTTG`, `PCShiftTGSetCoarseSolver()`, `PetscShiftTGGetAvailableMemory()`, `PetscShiftTGEstimateMemory()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSetMemoryLimit(PC pc, PetscReal gibibytes);

/*@C
  PCShiftTGGetCoarseKSP - Gets the `KSP` with which `PCSHIFTTG` can solve on its coarsest level

  Collective

  Input Parameter:
. pc - the preconditioner, of type `PCSHIFTTG`

  Output Parameter:
. ksp - the coarse solver; the `PC` owns it, so do not destroy it

  Options Database Key:
. -shifttg_coarse_ ... - any option of a `KSP` or its `PC`, such as `-shifttg_coarse_pc_type lu`

  Level: advanced

  Notes:
  Asking for it, or giving any option with its prefix, turns `PC_SHIFTTG_COARSE_AUTO` into `PC_SHIFTTG_COARSE_KSP`. Any other
  choice by `PCShiftTGSetCoarseSolver()` holds.

  Its options prefix is the `PC`'s followed by `shifttg_coarse_`. It starts as a MUMPS factorisation, works in double precision,
  and gets its operators at the `PC`'s set-up.

.seealso: `PCSHIFTTG`, `PCShiftTGSetCoarseSolver()`, `PCShiftTGGetCoarseSize()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGGetCoarseKSP(PC pc, KSP *ksp);

/*@C
  PCShiftTGGetSmootherKSP - Gets a `KSP` that replaces the built-in smoother of `PCSHIFTTG` on its finest level

  Collective

  Input Parameter:
. pc - the preconditioner, of type `PCSHIFTTG`

  Output Parameter:
. ksp - the smoother; the `PC` owns it, so do not destroy it

  Options Database Key:
. -shifttg_smoother_ ... - any option of a `KSP` or its `PC`, such as `-shifttg_smoother_pc_type sor`

  Level: advanced

  Notes:
  Asking for it, or giving any option with its prefix, selects it. That prefix is the `PC`'s followed by `shifttg_smoother_`. It
  starts as 4 iterations of `KSPGMRES` with `PCJACOBI` and no convergence test, and runs before and after the coarse correction.

  It works in double precision on Pmat, which `paper` shifts. The matrix-free operator is assembled for it under `paper`, and for
  any `PC` but `PCJACOBI`, `PCNONE` and `PCSHELL`.

  A smoother that is not linear, as GMRES and any method with a convergence test are not, needs a flexible outer method. Under
  another, each solve first tests the smoother on three vectors, and refuses it if it fails.

.seealso: `PCSHIFTTG`, `PCShiftTGSetSmoother()`, `PCShiftTGGetCoarseKSP()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGGetSmootherKSP(PC pc, KSP *ksp);

/*@C
  PCShiftTGGetInterpolation - Gets the interpolation P from the coarsest level of `PCSHIFTTG` to the finest

  Collective

  Input Parameter:
. pc - the preconditioner, of type `PCSHIFTTG`

  Output Parameter:
. interpolation - a `MATAIJ`; the `PC` owns it until its next set-up, so do not destroy it

  Level: advanced

  Note:
  The call sets the `PC` up if need be, and assembles a copy of what the cycle uses, rounded to the cycle's precision. Dirichlet
  rows are empty, unless a matrix is factorised whole. It need not equal what `PCShiftTGSetInterpolation()` was given: unused
  columns are dropped, and the nodes of a PML are added. For the real form of a complex matrix, the coarse unknowns are interleaved.

.seealso: `PCSHIFTTG`, `PCShiftTGGetCoarseMatrix()`, `PCShiftTGSetInterpolation()`, `PCShiftTGSetPrecision()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGGetInterpolation(PC pc, Mat *interpolation);

/*@C
  PCShiftTGGetCoarseMatrix - Gets the matrix of the coarsest level of `PCSHIFTTG`

  Collective

  Input Parameter:
. pc - the preconditioner, of type `PCSHIFTTG`

  Output Parameter:
. coarse - a `MATAIJ`; the `PC` owns it until its next set-up, so do not destroy it

  Level: advanced

  Notes:
  The call sets the `PC` up if need be, and assembles a copy, which may be rounded to the cycle's precision. The matrix stands for
  P^T A P with the P of `PCShiftTGGetInterpolation()`, after the matching or the shift. Where `PCView()` says that rows were
  scaled, A is the scaled matrix, and so the result is not one to give to `PCShiftTGSetCoarseMatrix()`.

.seealso: `PCSHIFTTG`, `PCShiftTGGetInterpolation()`, `PCShiftTGSetCoarseMatrix()`, `PCShiftTGGetCoarseSize()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGGetCoarseMatrix(PC pc, Mat *coarse);

/*@C
  PCShiftTGGetCoarseSize - Gets the number of unknowns on the coarsest level of `PCSHIFTTG`

  Not Collective

  Input Parameter:
. pc - the preconditioner, of type `PCSHIFTTG`

  Output Parameter:
. unknowns - their number over all ranks; 0 before set-up

  Level: intermediate

.seealso: `PCSHIFTTG`, `PCShiftTGSetCoarseRatio()`, `PCShiftTGSetLevels()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGGetCoarseSize(PC pc, PetscInt *unknowns);

/*@C
  PCShiftTGMultShifted - Computes y = S x for the matrix S that the cycle of `PCSHIFTTG` inverts

  Collective

  Input Parameters:
+ pc - the preconditioner, of type `PCSHIFTTG`
- x  - the vector to multiply

  Output Parameter:
. y - the product, in another vector than `x`

  Level: developer

  Note:
  For `paper`, S is the matrix-free operator with its shift, and an application's own matrix is refused. Otherwise S is the
  `PC`'s own Pmat. The call sets the `PC` up if need be.

.seealso: `PCSHIFTTG`, `PCShiftTGSetShift()`, `PCShiftTGSetSigmaMap()`, `PCShiftTGGetVariant()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGMultShifted(PC pc, Vec x, Vec y);

#endif
