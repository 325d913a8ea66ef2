/* The medium and the boundary conditions of the matrix-free operator. Include <petscshifttg.h>, not this file.

   A change takes effect at the next use, and makes a preconditioner set itself up again. A callback and its context must
   stay valid for as long as they are set; set them again when what they return has changed. */
#ifndef PETSCSHIFTTG_MEDIUM_H
#define PETSCSHIFTTG_MEDIUM_H

#include <petscmat.h>

/*S
  MatShiftTGFieldFn - A callback that gives a field's values at some points

  Calling Sequence:
+ dim    - the dimension
. n      - the number of points
. points - `dim` coordinates for each point, one point after the other
. values - output, the `n` values
- ctx    - the context that was given with the callback

  Level: beginner

  Note:
  Ranks call it independently of each other, so it must do nothing collective.

.seealso: `MatShiftTGSetWavenumber()`, `MatShiftTGSetQuality()`, `MatShiftTGSetDensity()`, `MatShiftTGAddVolumeLoad()`,
          `MatShiftTGAddDirichletLoad()`, `MatShiftTGComputeError()`, `MatShiftTGBoundaryFn`
S*/
typedef PetscErrorCode MatShiftTGFieldFn(PetscInt dim, PetscInt n, const PetscReal points[], PetscScalar values[], void *ctx);

/*E
  MatShiftTGBoundaryType - The condition on a boundary of the matrix-free operator

  Values:
+ `MAT_SHIFTTG_ABSORBING` - du/dn - i k u = g; the default
. `MAT_SHIFTTG_DIRICHLET` - u is given, 0 on a free surface; its rows stay in the matrix, with a diagonal entry alone
- `MAT_SHIFTTG_RIGID`     - du/dn = g

  Level: beginner

.seealso: `MatShiftTGSetBoundary()`, `MatShiftTGAddBoundaryLoad()`, `MatShiftTGAddDirichletLoad()`
E*/
typedef enum { MAT_SHIFTTG_ABSORBING, MAT_SHIFTTG_DIRICHLET, MAT_SHIFTTG_RIGID } MatShiftTGBoundaryType;

/*@C
  MatShiftTGSetWavenumber - Sets the wavenumber k(x) by a callback

  Logically Collective

  Input Parameters:
+ A          - the matrix-free operator
. wavenumber - gives a finite k with Re k >= 0, and Im k >= 0 for attenuation; `NULL` leaves the operator without one
- ctx        - the context for `wavenumber`, or `NULL`

  Level: beginner

  Notes:
  There is no default: every cell needs a k, from this call, from one of its like or from `MatShiftTGSetMaterial()`.

  The callback and its context must stay valid for as long as they are set. Set them again when what they return has changed.

.seealso: `MatShiftTGFieldFn`, `MatShiftTGSetConstantWavenumber()`, `MatShiftTGSetWavenumberSamples()`,
          `MatShiftTGSetMaterial()`, `MatShiftTGSetQuality()`, `MatShiftTGSetUp()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGSetWavenumber(Mat A, MatShiftTGFieldFn *wavenumber, void *ctx);

/*@C
  MatShiftTGSetConstantWavenumber - Sets one wavenumber for the whole domain

  Logically Collective

  Input Parameters:
+ A          - the matrix-free operator
- wavenumber - a finite k with Re k >= 0, and Im k >= 0 for attenuation

  Level: beginner

  Note:
  It replaces any callback or samples for k. The value is checked when the medium is sampled.

.seealso: `MatShiftTGSetWavenumber()`, `MatShiftTGSetWavenumberSamples()`, `MatShiftTGSetMaterial()`, `MatShiftTGSetUp()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGSetConstantWavenumber(Mat A, PetscScalar wavenumber);

/*@C
  MatShiftTGSetWavenumberSamples - Sets the wavenumber by samples on a regular grid

  Collective

  Input Parameters:
+ A       - the matrix-free operator
. shape   - the samples along each axis, at least 1
. lower   - the position of the first sample, or `NULL` for the domain's lower corner
. upper   - the position of the last sample, or `NULL` for the domain's upper corner
- samples - the values of k, with Re k >= 0 and Im k >= 0, the last axis fastest; they are copied

  Level: intermediate

  Notes:
  k is interpolated multilinearly between the samples, and continued beyond them by its nearest value. It replaces any earlier
  callback, constant or samples for k.

  Each rank may give just the part that it needs, which `MatShiftTGGetLocalBounds()` tells. A rank without cells may give `NULL`
  for all four arrays.

.seealso: `MatShiftTGGetLocalBounds()`, `MatShiftTGSetMediumDetail()`, `MatShiftTGSetWavenumber()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGSetWavenumberSamples(Mat A, const PetscInt shape[], const PetscReal lower[],
                                                           const PetscReal upper[], const PetscScalar samples[]);

/*@C
  MatShiftTGSetQuality - Sets a quality factor Q(x), which turns k into k (1 + i / (2 Q))

  Logically Collective

  Input Parameters:
+ A       - the matrix-free operator
. quality - gives a real Q > 0; `NULL`, the default, for none
- ctx     - the context for `quality`, or `NULL`

  Level: intermediate

  Note:
  The callback and its context must stay valid for as long as they are set. Set them again when what they return has changed.

.seealso: `MatShiftTGFieldFn`, `MatShiftTGSetWavenumber()`, `MatShiftTGSetDensity()`, `MatShiftTGSetMaterial()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGSetQuality(Mat A, MatShiftTGFieldFn *quality, void *ctx);

/*@C
  MatShiftTGSetDensity - Sets the density rho(x)

  Logically Collective

  Input Parameters:
+ A       - the matrix-free operator
. density - gives a real, finite rho > 0; `NULL`, the default, for 1
- ctx     - the context for `density`, or `NULL`

  Level: intermediate

  Notes:
  The callback and its context must stay valid for as long as they are set. Set them again when what they return has changed.

  A large jump in density should lie between cells: one that cuts through them takes many more iterations.

.seealso: `MatShiftTGFieldFn`, `MatShiftTGSetWavenumber()`, `MatShiftTGSetMaterial()`, `MatShiftTGSetMediumDetail()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGSetDensity(Mat A, MatShiftTGFieldFn *density, void *ctx);

/*@C
  MatShiftTGSetMediumDetail - Gives the size of the finest features of k, Q and rho

  Logically Collective

  Input Parameters:
+ A     - the matrix-free operator
- sizes - along each axis a positive size, such as a model's sample spacing, or 0 for none; or `NULL`

  Level: advanced

  Note:
  Cells that are coarser then take the medium's projection onto their polynomials, which costs only set-up time. With `NULL`,
  the default, they take its values at their Gauss points.

.seealso: `MatShiftTGSetWavenumberSamples()`, `MatShiftTGSetWavenumber()`, `MatShiftTGSetDensity()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGSetMediumDetail(Mat A, const PetscReal sizes[]);

/*@C
  MatShiftTGSetMaterial - Sets a constant k and rho in one region of a `DMPLEX`, in place of those fields

  Logically Collective

  Input Parameters:
+ A          - the matrix-free operator
. region     - the region's name, as described for `MatCreateShiftTGPlex()`; an unknown one is an error
. wavenumber - a finite k with Re k >= 0, and Im k >= 0 for attenuation
- density    - a finite rho > 0

  Level: intermediate

  Note:
  Q applies there too. Where regions overlap, the later call holds. The values are checked when the medium is sampled.

.seealso: `MatCreateShiftTGPlex()`, `MatShiftTGSetWavenumber()`, `MatShiftTGSetDensity()`, `MatShiftTGSetQuality()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGSetMaterial(Mat A, const char region[], PetscScalar wavenumber, PetscReal density);

/*@C
  MatShiftTGSetBoundary - Sets the condition on a boundary

  Logically Collective

  Input Parameters:
+ A        - the matrix-free operator
. boundary - the boundary's name, or `NULL` for every boundary that has no condition of its own
- type     - the condition; `MAT_SHIFTTG_ABSORBING` by default

  Level: beginner

  Notes:
  Where named boundaries overlap, the later call holds. An unknown name is an error, as is one whose faces all lie between
  cells.

  On a side with a PML the condition holds behind the layer, where an absorbing one adds no term.

.seealso: `MatShiftTGBoundaryType`, `MatShiftTGAddBoundaryLoad()`, `MatShiftTGAddDirichletLoad()`, `MatCreateShiftTGBox()`,
          `MatCreateShiftTGPlex()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGSetBoundary(Mat A, const char boundary[], MatShiftTGBoundaryType type);

/*E
  MatShiftTGQuadratureType - The order + 1 points along each axis of a cell at which the operator is integrated

  Values:
+ `MAT_SHIFTTG_GAUSS`   - Gauss's, which are exact for a uniform medium; the default
. `MAT_SHIFTTG_BLENDED` - between the other two, where their errors in the phase cancel; it gains two orders there at no cost
- `MAT_SHIFTTG_LOBATTO` - the nodes themselves; the phase errs `order` times less than with Gauss's, and from order 4 up the
                          product is much cheaper

  Level: intermediate

.seealso: `MatShiftTGSetQuadrature()`
E*/
typedef enum { MAT_SHIFTTG_GAUSS, MAT_SHIFTTG_BLENDED, MAT_SHIFTTG_LOBATTO } MatShiftTGQuadratureType;

/*@C
  MatShiftTGSetQuadrature - Sets the points at which the operator and its loads are integrated

  Collective

  Input Parameters:
+ A    - the matrix-free operator
- type - the rule; `MAT_SHIFTTG_GAUSS` by default

  Level: intermediate

  Note:
  The unknowns stay as they are, so vectors remain valid. Loads must be added again.

.seealso: `MatShiftTGQuadratureType`, `MatShiftTGSetMediumDetail()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGSetQuadrature(Mat A, MatShiftTGQuadratureType type);

/*@C
  MatShiftTGSetUp - Samples the medium now, not at the first use, and so reports a bad one here

  Collective

  Input Parameter:
. A - the matrix-free operator

  Level: intermediate

  Note:
  It does nothing if the medium has not changed since it was last sampled.

.seealso: `MatShiftTGSetWavenumber()`, `MatShiftTGGetResolution()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGSetUp(Mat A);

/*@C
  MatShiftTGGetResolution - Gets how finely the mesh resolves the wave

  Collective

  Input Parameter:
. A - the matrix-free operator

  Output Parameters:
+ kh   - the largest Re k times cell size over all ranks, or `NULL`
- kmax - the largest Re k over all ranks, or `NULL`

  Level: intermediate

  Note:
  It samples the medium if need be.

.seealso: `MatShiftTGSetUp()`, `MatShiftTGGetDiscretization()`, `PetscShiftTGEstimateMemory()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGGetResolution(Mat A, PetscReal *kh, PetscReal *kmax);

#endif
