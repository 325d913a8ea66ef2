/* Many sources and receivers at once, dipoles and transducers. Include <petscshifttg.h>, not this file.

   A point may have a direction d, of dim components. A receiver then records d . grad(u), and a source is the dipole whose field
   is d . grad of a point source's, by the source's position. A direction of 0 stands for none. All ranks give the same points. */
#ifndef PETSCSHIFTTG_POINTS_H
#define PETSCSHIFTTG_POINTS_H

#include <petscshifttg/medium.h>

/*E
  MatShiftTGSamplingType - The nodes that a sampling operator reads, and its transpose writes

  Values:
+ `MAT_SHIFTTG_FREE_NODES` - all but those that are Dirichlet at the time; so it suits a field that is 0 there, and its transpose
                             gives a right-hand side
- `MAT_SHIFTTG_ALL_NODES`  - also those, for a field with other Dirichlet values

  Level: intermediate

.seealso: `MatShiftTGCreateSampling()`
E*/
typedef enum { MAT_SHIFTTG_FREE_NODES, MAT_SHIFTTG_ALL_NODES } MatShiftTGSamplingType;

/*@C
  MatShiftTGCreateSampling - Creates the matrix that takes a solution to its values or derivatives at many points

  Collective

  Input Parameters:
+ A          - the matrix-free operator
. n          - the number of points
. points     - `dim` coordinates for each; a point outside the mesh is an error
. directions - `dim` components for each, or `NULL`
- type       - whether Dirichlet nodes count

  Output Parameter:
. S - a `MATSHELL` of `n` rows, which the caller frees with `MatDestroy()`

  Level: intermediate

  Note:
  The points are found once. `MatMult()` records a field, and `MatMultTranspose()` gives the load of sources with the amplitudes
  in a vector, such as an inversion's residuals. The matrix is real, and stays valid when the medium changes or `A` is destroyed.

.seealso: `MatShiftTGSamplingType`, `MatShiftTGEvaluate()`, `MatShiftTGAddPointLoads()`, `MatShiftTGAddDirectedNearField()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGCreateSampling(Mat A, PetscInt n, const PetscReal points[], const PetscReal directions[],
                                                     MatShiftTGSamplingType type, Mat *S);

/*@C
  MatShiftTGAddPointLoads - Adds the loads of many point sources or dipoles to a right-hand side

  Collective

  Input Parameters:
+ A          - the matrix-free operator
. n          - the number of sources
. points     - `dim` coordinates for each; a point outside the mesh is an error
. directions - `dim` components for each, or `NULL`
- amplitudes - their `n` strengths

  Output Parameter:
. b - the right-hand side that is added to, from `MatCreateVecs()` on `A`

  Level: beginner

  Note:
  Set the medium and the boundary conditions first. The rows of Dirichlet nodes are left as they are.

.seealso: `MatShiftTGAddPointLoad()`, `MatShiftTGCreateSampling()`, `MatShiftTGAddTransducerLoad()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGAddPointLoads(Mat A, PetscInt n, const PetscReal points[], const PetscReal directions[],
                                                    const PetscScalar amplitudes[], Vec b);

/*@C
  MatShiftTGAddTransducerLoad - Adds the load of a focused bowl or a flat piston to a right-hand side

  Collective

  Input Parameters:
+ A         - the matrix-free operator
. apex      - the centre of its surface, all of which must lie in the mesh
. direction - that of its beam, of any length but 0
. aperture  - the diameter of its rim
. radius    - its radius of curvature, at least half the aperture; 0 for a piston
- pressure  - rho c times the velocity of its surface: the amplitude of the plane wave that a large piston sends out

  Output Parameter:
. b - the right-hand side that is added to, from `MatCreateVecs()` on `A`

  Level: beginner

  Notes:
  Its field is Rayleigh's integral. It lets other waves through, and radiates backwards too, unless it lies on a wall. In 2D it is
  an arc or a strip.

  Set the medium and the boundary conditions first. The rows of Dirichlet nodes are left as they are.

.seealso: `MatShiftTGAddPointLoads()`, `MatShiftTGAddVelocityLoad()`, `MatShiftTGComputeFarField()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGAddTransducerLoad(Mat A, const PetscReal apex[], const PetscReal direction[],
                                                        PetscReal aperture, PetscReal radius, PetscScalar pressure, Vec b);

/*@C
  MatShiftTGAddDirectedNearField - Adds what the mesh misses close to a point source or a dipole, to values or derivatives

  Collective

  Input Parameters:
+ A          - an operator from `MatCreateShiftTGFromPlan()`
. source     - a point that was given to `MatShiftTGAddPointLoads()`
. direction  - its direction there, or `NULL`
. amplitude  - its amplitude there
. n          - the number of receivers
. points     - `dim` coordinates for each
- directions - `dim` components for each, or `NULL`

  Output Parameter:
. values - the `n` values that they have recorded, on every rank, which are added to

  Level: intermediate

.seealso: `MatShiftTGAddNearField()`, `MatShiftTGCreateSampling()`, `MatShiftTGAddPointLoads()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGAddDirectedNearField(Mat A, const PetscReal source[], const PetscReal direction[],
                                                           PetscScalar amplitude, PetscInt n, const PetscReal points[],
                                                           const PetscReal directions[], PetscScalar values[]);

#endif
