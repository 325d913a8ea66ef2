/* Right-hand sides for the matrix-free operator. Include <petscshifttg.h>, not this file.

   Each function adds to b, for the medium and the boundary conditions that are set at the time. Callbacks are called only
   during the call. */
#ifndef PETSCSHIFTTG_LOADS_H
#define PETSCSHIFTTG_LOADS_H

#include <petscshifttg/medium.h>

/*S
  MatShiftTGBoundaryFn - A callback that gives a field's values at some points of the boundary

  Calling Sequence:
+ dim     - the dimension
. n       - the number of points
. points  - `dim` coordinates for each point, one point after the other
. normals - the outward unit normals, laid out like `points`
. values  - output, the `n` values
- ctx     - the context that was given with the callback

  Level: intermediate

  Note:
  Ranks call it independently of each other, so it must do nothing collective.

.seealso: `MatShiftTGAddBoundaryLoad()`, `MatShiftTGFieldFn`
S*/
typedef PetscErrorCode MatShiftTGBoundaryFn(PetscInt dim, PetscInt n, const PetscReal points[], const PetscReal normals[],
                                            PetscScalar values[], void *ctx);

/*@C
  MatShiftTGAddVolumeLoad - Adds the load of a volume source to a right-hand side

  Collective

  Input Parameters:
+ A   - the matrix-free operator
. f   - gives the source, which is taken as 0 in a PML
- ctx - the context for `f`, or `NULL`

  Output Parameter:
. b - the right-hand side that is added to, from `MatCreateVecs()` on `A`

  Level: beginner

  Note:
  Set the medium and the boundary conditions first. The rows of Dirichlet nodes are left as they are.

.seealso: `MatShiftTGFieldFn`, `MatShiftTGAddPointLoad()`, `MatShiftTGAddBoundaryLoad()`, `MatShiftTGAddDirichletLoad()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGAddVolumeLoad(Mat A, MatShiftTGFieldFn *f, void *ctx, Vec b);

/*@C
  MatShiftTGAddPointLoad - Adds the load of the source f = amplitude delta(x - point) to a right-hand side

  Collective

  Input Parameters:
+ A         - the matrix-free operator
. point     - `dim` coordinates, the same on every rank; a point outside the mesh is an error
- amplitude - the source's strength, the same on every rank

  Output Parameter:
. b - the right-hand side that is added to, from `MatCreateVecs()` on `A`

  Level: beginner

  Note:
  Set the medium and the boundary conditions first. The rows of Dirichlet nodes are left as they are.

.seealso: `MatShiftTGAddPointLoads()`, `MatShiftTGAddVolumeLoad()`, `MatShiftTGEvaluate()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGAddPointLoad(Mat A, const PetscReal point[], PetscScalar amplitude, Vec b);

/*@C
  MatShiftTGAddBoundaryLoad - Adds the load of the data g on absorbing and rigid boundaries to a right-hand side

  Collective

  Input Parameters:
+ A        - the matrix-free operator
. boundary - the boundary's name, or `NULL` for all
. g        - gives the data, as `MatShiftTGBoundaryType` defines it
- ctx      - the context for `g`, or `NULL`

  Output Parameter:
. b - the right-hand side that is added to, from `MatCreateVecs()` on `A`

  Level: intermediate

  Notes:
  Only the absorbing and rigid parts of that boundary that are outside any PML take the data. It is an error if there are none.

  Set the medium and the boundary conditions first. The rows of Dirichlet nodes are left as they are.

.seealso: `MatShiftTGBoundaryFn`, `MatShiftTGBoundaryType`, `MatShiftTGSetBoundary()`, `MatShiftTGAddDirichletLoad()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGAddBoundaryLoad(Mat A, const char boundary[], MatShiftTGBoundaryFn *g, void *ctx, Vec b);

/*@C
  MatShiftTGAddVelocityLoad - Adds the load of a vibrating boundary to a right-hand side

  Collective

  Input Parameters:
+ A         - the matrix-free operator
. boundary  - the boundary's name, or `NULL` for all
. frequency - omega / (2 pi)
- velocity  - the amplitude of its normal velocity, into the domain

  Output Parameter:
. b - the right-hand side that is added to, from `MatCreateVecs()` on `A`

  Level: beginner

  Note:
  The solution is the pressure. Make the boundary rigid first, or give it the impedance of its lining. The notes of
  `MatShiftTGAddBoundaryLoad()` hold, which takes a velocity that varies as g = -i omega rho velocity.

.seealso: `MatShiftTGAddBoundaryLoad()`, `MatShiftTGSetImpedance()`, `MatShiftTGAddTransducerLoad()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGAddVelocityLoad(Mat A, const char boundary[], PetscScalar frequency, PetscScalar velocity,
                                                      Vec b);

/*@C
  MatShiftTGAddDirichletLoad - Puts the values of u on Dirichlet boundaries into a right-hand side

  Collective

  Input Parameters:
+ A        - the matrix-free operator
. boundary - the boundary's name, or `NULL` for all
. values   - gives u at the nodes
- ctx      - the context for `values`, or `NULL`

  Output Parameter:
. b - the right-hand side that is added to, from `MatCreateVecs()` on `A`

  Level: intermediate

  Notes:
  Only the Dirichlet parts of that boundary take the values. It is an error if there are none.

  The values replace those that `b` holds for these nodes, so a node that two calls share keeps the later value. What that
  changes in the other rows is added to them. Set the medium and the boundary conditions first.

.seealso: `MatShiftTGFieldFn`, `MatShiftTGSetBoundary()`, `MatShiftTGAddBoundaryLoad()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGAddDirichletLoad(Mat A, const char boundary[], MatShiftTGFieldFn *values, void *ctx, Vec b);

/*@C
  MatShiftTGAddIncidentWave - Adds the load whose solution is the field scattered from a plane wave

  Collective

  Input Parameters:
+ A          - the matrix-free operator
. wavevector - the `dim` components for the wave exp(i wavevector . x); its length is the background's wavenumber
- density    - the background's density, which must be positive

  Output Parameter:
. b - the right-hand side that is added to, from `MatCreateVecs()` on `A`

  Level: intermediate

  Notes:
  The wave is scattered by the medium's departures from that background, and by its walls. These must
  end inside the domain: one that reaches an absorbing boundary or a PML is cut off there, with a warning.

  Set the medium and the boundary conditions first. The Dirichlet values add to any that `b` holds.

.seealso: `MatShiftTGSetBoundary()`, `MatShiftTGSetMaterial()`, `MatShiftTGAddDirichletLoad()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGAddIncidentWave(Mat A, const PetscReal wavevector[], PetscReal density, Vec b);

#endif
