/* The matrix-free Helmholtz operator: its meshes, queries and assembly. Include <petscshifttg.h>, not this file.

   It is a MATSHELL for  -div(T grad(u) / rho) - k^2 u / rho = f  with time factor exp(-i omega t), discretised by Q_p
   Lagrange elements on Gauss-Lobatto nodes:  A = K - M(k^2) - i B(k).  T is 1 unless the medium is anisotropic. A is complex
   symmetric. It supports MatMult(), MatMultTranspose(), MatGetDiagonal() and MatView(), and takes its vectors from
   MatCreateVecs().

   Points are arrays of `dim` coordinates each, one after the other. */
#ifndef PETSCSHIFTTG_MAT_H
#define PETSCSHIFTTG_MAT_H

#include <petscdm.h>
#include <petscmat.h>

#include <petscshifttg/loads.h>
#include <petscshifttg/medium.h>
#include <petscshifttg/points.h>
#include <petscshifttg/solution.h>

/*S
  MatShiftTGCellSizeFn - A callback that gives the largest cell size that is acceptable in a box

  Calling Sequence:
+ dim   - the dimension
. lower - the box's lower corner
. upper - its upper corner
. size  - output, the cell size, which must be positive
- ctx   - the context that was given with the callback

  Level: intermediate

  Note:
  Any rank may ask about any part of the domain. For a box in a PML it asks about the nearest part of the domain.

.seealso: `MatCreateShiftTGForest()`
S*/
typedef PetscErrorCode MatShiftTGCellSizeFn(PetscInt dim, const PetscReal lower[], const PetscReal upper[], PetscReal *size,
                                            void *ctx);

/*@C
  MatCreateShiftTGBox - Creates the matrix-free Helmholtz operator on a box of equal cells

  Collective

  Input Parameters:
+ comm  - the communicator
. dim   - the dimension, 2 or 3
. order - the order of the elements, from 1 to 8
. cells - the cells along each axis, at least 1, without any PML
. lower - the lower corner, or `NULL` for 0 along each axis
. upper - the upper corner, or `NULL` for 1 along each axis
- pml   - the cells of perfectly matched layer to add outside xmin, xmax, ymin, ymax and, in 3D, zmin and zmax; or `NULL`

  Output Parameter:
. A - the operator, which the caller frees with `MatDestroy()`

  Level: beginner

  Notes:
  The sides are named "xmin" to "zmax", and are absorbing by default. In a layer, the medium is that at the nearest point of the
  box.

  Set a wavenumber before the first use. The operator refuses calls that would change or copy its entries.

.seealso: `MatCreateShiftTGForest()`, `MatCreateShiftTGP4est()`, `MatCreateShiftTGPlex()`, `MatShiftTGSetWavenumber()`,
          `MatShiftTGSetBoundary()`, `MatShiftTGAddPointLoad()`, `MatShiftTGEvaluate()`, `PCSHIFTTG`
@*/
PETSC_EXTERN PetscErrorCode MatCreateShiftTGBox(MPI_Comm comm, PetscInt dim, PetscInt order, const PetscInt cells[],
                                                const PetscReal lower[], const PetscReal upper[], const PetscInt pml[], Mat *A);

/*@C
  MatCreateShiftTGTerrain - Creates the matrix-free Helmholtz operator on a box whose top follows a surface

  Collective

  Input Parameters:
+ comm   - the communicator
. dim    - the dimension, 2 or 3; the last axis is depth
. order  - the order of the elements, from 1 to 8
. cells  - the cells along each axis, at least 1, without any PML
. lower  - the lower corner, or `NULL` for 0 along each axis; the surface takes the place of its depth
. upper  - the upper corner, or `NULL` for 1 along each axis
. pml    - the cells of perfectly matched layer outside each side, as for `MatCreateShiftTGBox()`, but 0 on top; or `NULL`
. n      - the number of points on the surface
- points - `dim` coordinates for each, in any order, the same on every rank

  Output Parameter:
. A - the operator, which the caller frees with `MatDestroy()`

  Level: intermediate

  Notes:
  The top is the side "ymin" in 2D and "zmin" in 3D, and is absorbing like the others until it is given a condition.

  Between points on a grid the surface is multilinear, and beyond them level. Scattered points are interpolated by local planes.
  The mesh has the surface's projection onto its polynomials. In a PML the surface goes on with the mean slope of the outer tenth
  of the box, or 30% if that is steeper.

.seealso: `MatCreateShiftTGBox()`, `PetscShiftTGPlanSetTopography()`, `MatShiftTGSetBoundary()`
@*/
PETSC_EXTERN PetscErrorCode MatCreateShiftTGTerrain(MPI_Comm comm, PetscInt dim, PetscInt order, const PetscInt cells[],
                                                    const PetscReal lower[], const PetscReal upper[], const PetscInt pml[],
                                                    PetscInt n, const PetscReal points[], Mat *A);

/*@C
  MatCreateShiftTGForest - Creates the matrix-free Helmholtz operator on a p4est forest over a box

  Collective

  Input Parameters:
+ comm     - the communicator
. dim      - the dimension, 2 or 3
. order    - the order of the elements, from 1 to 8
. cells    - the cells along each axis of a box of equal cells, at least 1, without any PML
. lower    - the lower corner, or `NULL` for 0 along each axis
. upper    - the upper corner, or `NULL` for 1 along each axis
. pml      - that box's cells of perfectly matched layer outside each side, as for `MatCreateShiftTGBox()`; or `NULL`
. cellSize - the rule for the size of the cells, called only during this call
- ctx      - the context for `cellSize`, or `NULL`

  Output Parameter:
. A - the operator, which the caller frees with `MatDestroy()`

  Level: intermediate

  Notes:
  The finest cells are no larger than that box's, and cells grow by factors of two, to four times that size, wherever `cellSize`
  allows. Any rank may ask about any part of the box.

  The sides' names and the medium in a layer are as for `MatCreateShiftTGBox()`. It needs a shifttg built with p4est.
  Your own `sc_init()`, `p4est_init()` and `sc_finalize()` may come before or after it, or not at all.

.seealso: `MatShiftTGCellSizeFn`, `MatCreateShiftTGBox()`, `MatCreateShiftTGP4est()`, `MatShiftTGSetWavenumber()`
@*/
PETSC_EXTERN PetscErrorCode MatCreateShiftTGForest(MPI_Comm comm, PetscInt dim, PetscInt order, const PetscInt cells[],
                                                   const PetscReal lower[], const PetscReal upper[], const PetscInt pml[],
                                                   MatShiftTGCellSizeFn *cellSize, void *ctx, Mat *A);

/*@C
  MatCreateShiftTGP4est - Creates the matrix-free Helmholtz operator on a user's p4est forest

  Collective

  Input Parameters:
+ dim         - the dimension, 2 or 3
. order       - the order of the elements, from 1 to 8
. forest      - a fully balanced `p4est_t` for `dim` = 2, or `p8est_t` for `dim` = 3
- refinements - how many times to refine each quadrant, from 0 to 10

  Output Parameter:
. A - the operator, on the forest's communicator, which the caller frees with `MatDestroy()`

  Level: advanced

  Notes:
  The forest must have vertices, between which its trees are straight. It is only read, and only here. The boundary names "xmin"
  to "zmax" stand for faces 0 to 5 of each tree, in that tree's own axes.

  Refine the forest itself until it has a few dozen quadrants for each rank, and leave no more than 5 refinements in 2D, or 3 in
  3D, to this call. It needs a shifttg built with p4est.

.seealso: `MatCreateShiftTGForest()`, `MatCreateShiftTGPlex()`, `MatShiftTGSetWavenumber()`, `MatShiftTGSetBoundary()`
@*/
PETSC_EXTERN PetscErrorCode MatCreateShiftTGP4est(PetscInt dim, PetscInt order, void *forest, PetscInt refinements, Mat *A);

/*@C
  MatCreateShiftTGPlex - Creates the matrix-free Helmholtz operator on a `DMPLEX`

  Collective

  Input Parameters:
+ dm          - a mesh in 2D or 3D of quadrilaterals, hexahedra, triangles or tetrahedra; the caller still owns it
. order       - the order of the elements, from 1 to 8
- refinements - how many times to refine each cell, from 0 to 12

  Output Parameter:
. A - the operator, which the caller frees with `MatDestroy()`

  Level: intermediate

  Notes:
  Triangles and tetrahedra are first split into boxes, and a mesh that rank 0 alone holds is distributed. Pass the coarse mesh
  and the count, not a refined mesh: refinement here is far cheaper.

  Coordinates of higher order, as from a second-order Gmsh file, make the cells curved, and refinement follows them. Such cells
  must all be of one shape.

  Boundaries and regions are named by their value in "Face Sets" or "Cell Sets" as text, such as "5". Any other label gives its
  name to all its points, and "name=5" to those with that value. Where names overlap, the later call holds.

  Triangles may mix with quadrilaterals. Vertices that no cell uses are ignored. Pieces that touch or overlap without sharing
  nodes pass no wave to each other; the first call with such a mesh prints a warning that says where they are.

  Periodic meshes, surfaces in space and a tree of hanging nodes are refused.

.seealso: `MatCreateShiftTGPlexPML()`, `MatCreateShiftTGBox()`, `MatCreateShiftTGP4est()`, `MatShiftTGSetMaterial()`,
          `MatShiftTGSetBoundary()`, `DMPLEX`
@*/
PETSC_EXTERN PetscErrorCode MatCreateShiftTGPlex(DM dm, PetscInt order, PetscInt refinements, Mat *A);

/*@C
  MatCreateShiftTGPlexPML - Creates the matrix-free Helmholtz operator on a `DMPLEX`, some of whose regions are a PML

  Collective

  Input Parameters:
+ dm          - a mesh, as for `MatCreateShiftTGPlex()`
. order       - the order of the elements, from 1 to 8
. refinements - how many times to refine each cell, from 0 to 12
. n           - the number of regions
- regions     - their names

  Output Parameter:
. A - the operator, which the caller frees with `MatDestroy()`

  Level: intermediate

  Notes:
  Together the regions must lie outside a box along the axes, a circle, a sphere, or a cylinder along an axis. They may cover
  just some of its sides, or a part of it as above a floor. The shape is found from the mesh, and any other is an error.

  Half of the longest wavelength is a good thickness. Unless a region has a material of its own, the medium is that at the
  nearest point of the domain. Their far end absorbs, whatever its condition.

.seealso: `MatCreateShiftTGPlex()`, `MatShiftTGSetPMLReflection()`, `MatShiftTGComputeFarField()`
@*/
PETSC_EXTERN PetscErrorCode MatCreateShiftTGPlexPML(DM dm, PetscInt order, PetscInt refinements, PetscInt n,
                                                    const char *const regions[], Mat *A);

/*@C
  MatShiftTGGetBounds - Gets the corners of a box around the operator's domain, without any PML

  Not Collective

  Input Parameter:
. A - the matrix-free operator

  Output Parameters:
+ lower - `dim` entries for the lower corner, or `NULL`
- upper - `dim` entries for the upper corner, or `NULL`

  Level: intermediate

.seealso: `MatShiftTGGetLocalBounds()`, `MatShiftTGGetDiscretization()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGGetBounds(Mat A, PetscReal lower[], PetscReal upper[]);

/*@C
  MatShiftTGGetLocalBounds - Gets a box around all points at which this rank samples the medium

  Not Collective

  Input Parameter:
. A - the matrix-free operator

  Output Parameters:
+ lower - `dim` entries for the lower corner, or `NULL`
- upper - `dim` entries for the upper corner, or `NULL`

  Level: intermediate

  Note:
  The box is empty (`lower` > `upper`) if there are no such points.

.seealso: `MatShiftTGGetBounds()`, `MatShiftTGSetWavenumberSamples()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGGetLocalBounds(Mat A, PetscReal lower[], PetscReal upper[]);

/*@C
  MatShiftTGGetDiscretization - Gets the operator's dimension and the order of its elements

  Not Collective

  Input Parameter:
. A - the matrix-free operator

  Output Parameters:
+ dim   - the dimension, or `NULL`
- order - the order, or `NULL`

  Level: intermediate

.seealso: `MatCreateShiftTGBox()`, `MatShiftTGGetBounds()`, `MatShiftTGGetResolution()`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGGetDiscretization(Mat A, PetscInt *dim, PetscInt *order);

/*@C
  MatShiftTGAssemble - Assembles the same matrix as a new `MATAIJ`

  Collective

  Input Parameter:
. A - the matrix-free operator

  Output Parameter:
. aij - the matrix, with the layout of `A`, which the caller frees with `MatDestroy()`

  Level: intermediate

  Note:
  It does not follow later changes of the medium.

.seealso: `MatCreateShiftTGBox()`, `MatShiftTGGetNodes()`, `MATAIJ`
@*/
PETSC_EXTERN PetscErrorCode MatShiftTGAssemble(Mat A, Mat *aij);

#endif
