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

/*S
  MatShiftTGTensorFn - A callback that gives a symmetric tensor's values at some points

  Calling Sequence:
+ dim    - the dimension
. n      - the number of points
. points - `dim` coordinates for each point, one point after the other
. values - output, for one point after the other: xx, yy, xy in 2D, and xx, yy, zz, xy, xz, yz in 3D
- ctx    - the context that was given with the callback

  Level: intermediate

  Note:
  Ranks call it independently of each other, so it must do nothing collective.

.seealso: `MatShiftTGSetAnisotropy()`, `MatShiftTGFieldFn`
S*/
typedef PetscErrorCode MatShiftTGTensorFn(PetscInt dim, PetscInt n, const PetscReal points[], PetscScalar values[], void *ctx);

/*E
  MatShiftTGBoundaryType - The condition on a boundary of the matrix-free operator

  Values:
+ `MAT_SHIFTTG_ABSORBING` - du/dn - i k u = g; the default
. `MAT_SHIFTTG_DIRICHLET` - u is given, 0 on a free surface; its rows stay in the matrix, with a diagonal entry alone
- `MAT_SHIFTTG_RIGID`     - du/dn = g

  Level: beginner

  Note:
  In an anisotropic medium du/dn stands for n . T grad(u), and k for k sqrt(n . T n).

.seealso: `MatShiftTGSetBoundary()`, `MatShiftTGSetImpedance()`, `MatShiftTGAddBoundaryLoad()`, `MatShiftTGAddDirichletLoad()`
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
  MatShiftTGSetCausalQuality - Makes the speed rise with the frequency, as a Q that is the same at all frequencies demands

  Logically Collective

  Input Parameters:
+ A         - the matrix-free operator
. frequency - the one that is solved for; a positive imaginary part damps the waves
- reference - the frequency, in the same unit, at which the phase velocity is the one in k; 0, the default, for no such law

  Level: intermediate

  Note:
  With g = atan(1 / Q) / pi, Q then turns k into k (frequency / reference)^-g (1 + i tan(pi g / 2)), which is Kjartansson's law.
  Fields from many frequencies add up to a causal pulse.

.seealso: `MatShiftTGSetQuality()`, `MatShiftTGSetAttenuation()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGSetCausalQuality(Mat A, PetscScalar frequency, PetscReal reference);

/*@C
  MatShiftTGSetAttenuation - Sets an attenuation in dB/cm, which adds to the imaginary part of k

  Logically Collective

  Input Parameters:
+ A          - the matrix-free operator
. decibels   - gives what a plane wave loses in a centimetre, at the frequency that is solved for; `NULL`, the default, for none
. ctx        - the context for `decibels`, or `NULL`
- centimetre - the length of a centimetre in the mesh's coordinates: 0.01 if those are in metres

  Level: intermediate

  Note:
  It applies in the regions of `MatShiftTGSetMaterial()` too. The callback and its context must stay valid for as long as they
  are set.

.seealso: `MatShiftTGFieldFn`, `MatShiftTGSetQuality()`, `MatShiftTGSetWavenumber()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGSetAttenuation(Mat A, MatShiftTGFieldFn *decibels, void *ctx, PetscReal centimetre);

/*@C
  MatShiftTGSetAnisotropy - Sets the tensor T(x) in -div(T grad(u) / rho) - k^2 u / rho = f

  Logically Collective

  Input Parameters:
+ A          - the matrix-free operator
. anisotropy - gives a complex symmetric T whose real part is positive definite; `NULL`, the default, for 1
- ctx        - the context for `anisotropy`, or `NULL`

  Level: intermediate

  Notes:
  A plane wave along the unit vector n has the wavenumber k / sqrt(n . T n). An elliptic medium with Thomsen's epsilon, whose
  axis is the unit vector a, has T = (1 + 2 epsilon) I - 2 epsilon a a^T.

  It applies in the regions of `MatShiftTGSetMaterial()` too. The callback and its context must stay valid for as long as they
  are set.

.seealso: `MatShiftTGTensorFn`, `MatShiftTGSetDensity()`, `PetscShiftTGPlanSetAnisotropy()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGSetAnisotropy(Mat A, MatShiftTGTensorFn *anisotropy, void *ctx);

/*@C
  MatShiftTGSetDensity - Sets the density rho(x)

  Logically Collective

  Input Parameters:
+ A       - the matrix-free operator
. density - gives a finite rho with Re rho > 0, and Im rho >= 0 in a porous absorber; `NULL`, the default, for 1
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
  Cells that are coarser then take the medium's projection onto their polynomials, and where beds of different
  density lie within one, the anisotropy that they cause. With `NULL`, the default, they take its values at their Gauss points.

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
  MatShiftTGSetComplexMaterial - Sets a constant k and a complex rho in one region of a `DMPLEX`, as for a porous absorber

  Logically Collective

  Input Parameters:
+ A          - the matrix-free operator
. region     - the region's name, as for `MatShiftTGSetMaterial()`
. wavenumber - a finite k with Re k >= 0 and Im k >= 0
- density    - a finite rho with Re rho > 0 and Im rho >= 0

  Level: intermediate

  Note:
  Values from a model with the time factor exp(+i omega t) must be conjugated.

.seealso: `MatShiftTGSetMaterial()`, `MatShiftTGSetDensity()`, `MatShiftTGSetImpedance()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGSetComplexMaterial(Mat A, const char region[], PetscScalar wavenumber, PetscScalar density);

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

/*@C
  MatShiftTGSetImpedance - Makes a boundary a wall on which du/dn - i k u / Z = g

  Logically Collective

  Input Parameters:
+ A         - the matrix-free operator
. boundary  - the boundary's name, or `NULL` for every boundary that has no condition of its own
- impedance - Z, in units of the medium's rho c; finite, not 0, and with Re Z >= 0

  Level: beginner

  Notes:
  A wave that meets it head on comes back times (Z - 1) / (Z + 1). With the time factor exp(-i omega t), a spring has Im Z > 0
  and a mass Im Z < 0.

  It takes the place of `MatShiftTGSetBoundary()`, whose notes hold. Unlike an absorbing boundary, it scatters an incident wave.

.seealso: `MatShiftTGSetBoundary()`, `MatShiftTGAddVelocityLoad()`, `MatShiftTGAddBoundaryLoad()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGSetImpedance(Mat A, const char boundary[], PetscScalar impedance);

/*@C
  MatShiftTGSetPMLReflection - Sets how much a mesh's PML sends back of a wave that meets it head on

  Logically Collective

  Input Parameters:
+ A          - an operator from `MatCreateShiftTGPlexPML()`; on any other this does nothing
- reflection - between 0 and 1, or `PETSC_DECIDE` for 0.001, the default

  Level: intermediate

  Note:
  A wave at an angle comes back with this to the power of the angle's cosine, times what the absorbing end sends back. Less
  needs finer cells, and more iterations.

.seealso: `MatCreateShiftTGPlexPML()`, `PetscShiftTGPlanFitPML()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGSetPMLReflection(Mat A, PetscReal reflection);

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
