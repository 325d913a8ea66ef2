/* The matrix-free Helmholtz operator. Include <petscshifttg.h>, not this file.

   It is a MATSHELL for  -div(grad(u) / rho) - k^2 u / rho = f  with time factor exp(-i omega t), discretised by Q_p
   Lagrange elements on Gauss-Lobatto nodes:  A = K - M(k^2) - i B(k).  A is complex symmetric. It supports MatMult(),
   MatMultTranspose(), MatGetDiagonal() and MatView(), and takes its vectors from MatCreateVecs().

   Points are arrays of `dim` coordinates each, one after the other. Every function is collective unless it says otherwise. */
#ifndef PETSCSHIFTTG_MAT_H
#define PETSCSHIFTTG_MAT_H

#include <petscdm.h>
#include <petscmat.h>

/* Gives a field's values at n points. Ranks call it independently of each other. */
typedef PetscErrorCode MatShiftTGFieldFn(PetscInt dim, PetscInt n, const PetscReal points[], PetscScalar values[], void *ctx);
/* The same on the boundary, with the outward unit normals. */
typedef PetscErrorCode MatShiftTGBoundaryFn(PetscInt dim, PetscInt n, const PetscReal points[], const PetscReal normals[],
                                            PetscScalar values[], void *ctx);
/* Gives the largest cell size that is acceptable in the box from `lower` to `upper`. */
typedef PetscErrorCode MatShiftTGCellSizeFn(PetscInt dim, const PetscReal lower[], const PetscReal upper[], PetscReal *size,
                                            void *ctx);

typedef enum {
  MAT_SHIFTTG_ABSORBING, /* du/dn - i k u = g; the default */
  MAT_SHIFTTG_DIRICHLET, /* u is given, 0 on a free surface; its rows stay in the matrix, with a diagonal entry alone */
  MAT_SHIFTTG_RIGID      /* du/dn = g */
} MatShiftTGBoundaryType;

/* ---- Meshes ---- */

/*@C
  MatCreateShiftTGBox - Creates the operator on a box of equal cells

  Input Parameters:
+ dim, order   - 2 or 3, and 1, 2 or 3
. cells        - the cells along each axis
. lower, upper - the corners; NULL for the unit box
- pml          - NULL, or the cells of perfectly matched layer to add outside xmin, xmax, ymin, ymax, zmin and zmax

  Note:
  The sides are named "xmin" to "zmax". In a layer, the medium is that at the nearest point of the box.
@*/
PETSC_EXTERN PetscErrorCode MatCreateShiftTGBox(MPI_Comm comm, PetscInt dim, PetscInt order, const PetscInt cells[],
                                                const PetscReal lower[], const PetscReal upper[], const PetscInt pml[], Mat *A);

/*@C
  MatCreateShiftTGForest - Creates the operator on a p4est forest over a box

  Notes:
  The arguments are those of `MatCreateShiftTGBox()`. The finest cells are no larger than that box's, and cells grow by
  factors of two wherever `cellSize` allows. Any rank may ask about any part of the box.
@*/
PETSC_EXTERN PetscErrorCode MatCreateShiftTGForest(MPI_Comm comm, PetscInt dim, PetscInt order, const PetscInt cells[],
                                                   const PetscReal lower[], const PetscReal upper[], const PetscInt pml[],
                                                   MatShiftTGCellSizeFn *cellSize, void *ctx, Mat *A);

/*@C
  MatCreateShiftTGP4est - Creates the operator on a user's forest, each quadrant refined `refinements` times

  Note:
  `forest` is a fully balanced p4est_t for `dim` = 2 or p8est_t for `dim` = 3, with vertices, between which its trees
  are straight. It is only read, and only here.
  The boundary names "xmin" to "zmax" stand for faces 0 to 5 of each tree, in that tree's own axes. Refine the forest
  itself until it has a few dozen quadrants for each rank, and leave no more than 5 refinements in 2D, or 3 in 3D, to this call.
@*/
PETSC_EXTERN PetscErrorCode MatCreateShiftTGP4est(PetscInt dim, PetscInt order, void *forest, PetscInt refinements, Mat *A);

/*@C
  MatCreateShiftTGPlex - Creates the operator on a DMPlex, each cell refined `refinements` times

  Notes:
  Triangles and tetrahedra are first split into boxes, and a mesh that one rank holds is distributed. Pass the coarse
  mesh and the count, not a refined mesh: refinement here is far cheaper and gives the twogrid its levels.
  Boundaries and regions are named by their value in "Face Sets" or "Cell Sets" as text, such as "5". Any other label
  gives its name to all its points, and "name=5" to those with that value. Where names overlap, the later call holds.
@*/
PETSC_EXTERN PetscErrorCode MatCreateShiftTGPlex(DM dm, PetscInt order, PetscInt refinements, Mat *A);

/* The corners of the domain, without any PML. Either may be NULL. Not collective. */
PETSC_EXTERN PetscErrorCode MatShiftTGGetBounds(Mat A, PetscReal lower[], PetscReal upper[]);
/* A box around all points at which this rank samples the medium; empty (lower > upper) if there are none. Not collective. */
PETSC_EXTERN PetscErrorCode MatShiftTGGetLocalBounds(Mat A, PetscReal lower[], PetscReal upper[]);
/* The dimension and the order. Either may be NULL. Not collective. */
PETSC_EXTERN PetscErrorCode MatShiftTGGetDiscretization(Mat A, PetscInt *dim, PetscInt *order);

/* ---- The medium ----
   A change takes effect at the next use, and makes a preconditioner set itself up again. A callback and its context must
   stay valid for as long as they are set; set them again when what they return has changed. */

/* k(x), with Re k >= 0, and Im k >= 0 for attenuation. */
PETSC_EXTERN PetscErrorCode MatShiftTGSetWavenumber(Mat A, MatShiftTGFieldFn *wavenumber, void *ctx);
PETSC_EXTERN PetscErrorCode MatShiftTGSetConstantWavenumber(Mat A, PetscScalar wavenumber);
/* k interpolated multilinearly between samples (copied; last axis fastest), the first at `lower` and the last at `upper`,
   and continued by its nearest value. NULL corners are the domain's. Each rank may give just the part that it needs. */
PETSC_EXTERN PetscErrorCode MatShiftTGSetWavenumberSamples(Mat A, const PetscInt shape[], const PetscReal lower[],
                                                           const PetscReal upper[], const PetscScalar samples[]);
/* Turns k into k (1 + i / (2 Q)) with a real quality factor Q(x) > 0; NULL for none. */
PETSC_EXTERN PetscErrorCode MatShiftTGSetQuality(Mat A, MatShiftTGFieldFn *quality, void *ctx);
/* A real rho(x) > 0; NULL for 1. */
PETSC_EXTERN PetscErrorCode MatShiftTGSetDensity(Mat A, MatShiftTGFieldFn *density, void *ctx);
/* The size of the finest features of k, Q and rho along each axis, such as a model's sample spacing, or 0. Cells that are
   coarser then take the medium's projection onto their polynomials. With NULL, the default, they take its values at their
   Gauss points. */
PETSC_EXTERN PetscErrorCode MatShiftTGSetMediumDetail(Mat A, const PetscReal sizes[]);
/* A constant k and rho in one region of a DMPlex, in place of those fields. Q applies there too. */
PETSC_EXTERN PetscErrorCode MatShiftTGSetMaterial(Mat A, const char region[], PetscScalar wavenumber, PetscReal density);
/* The condition on a named boundary, or with NULL on every boundary that has none of its own. */
PETSC_EXTERN PetscErrorCode MatShiftTGSetBoundary(Mat A, const char boundary[], MatShiftTGBoundaryType type);
/* Samples the medium now, not at the first use, and so reports a bad one here. */
PETSC_EXTERN PetscErrorCode MatShiftTGSetUp(Mat A);
/* The largest Re k times cell size, and the largest Re k. Either may be NULL. */
PETSC_EXTERN PetscErrorCode MatShiftTGGetResolution(Mat A, PetscReal *kh, PetscReal *kmax);

/* ---- Right-hand sides: each adds to b ---- */

/* The volume source f, taken as 0 in a PML. */
PETSC_EXTERN PetscErrorCode MatShiftTGAddVolumeLoad(Mat A, MatShiftTGFieldFn *f, void *ctx, Vec b);
/* f = amplitude delta(x - point). Every rank gives the same point. */
PETSC_EXTERN PetscErrorCode MatShiftTGAddPointLoad(Mat A, const PetscReal point[], PetscScalar amplitude, Vec b);
/* The data g on the absorbing and rigid parts of a named boundary, or of all (NULL). */
PETSC_EXTERN PetscErrorCode MatShiftTGAddBoundaryLoad(Mat A, const char boundary[], MatShiftTGBoundaryFn *g, void *ctx, Vec b);
/* The values of u on the Dirichlet parts of a named boundary, or of all (NULL). A node that two calls share keeps the later value. */
PETSC_EXTERN PetscErrorCode MatShiftTGAddDirichletLoad(Mat A, const char boundary[], MatShiftTGFieldFn *values, void *ctx, Vec b);
/* The load whose solution is the field scattered from exp(i wavevector . x), a wave in a background of this density, by the
   medium's departures from that background and by its Dirichlet and rigid boundaries. These must end inside the domain:
   one that reaches an absorbing boundary or a PML is cut off there, with a warning. */
PETSC_EXTERN PetscErrorCode MatShiftTGAddIncidentWave(Mat A, const PetscReal wavevector[], PetscReal density, Vec b);

/* ---- Solutions ---- */

/* u at n points, the same on every rank, which all get the values. A point outside the mesh is an error if `inside` is
   NULL, and otherwise has the value 0 and is marked there. */
PETSC_EXTERN PetscErrorCode MatShiftTGEvaluate(Mat A, Vec u, PetscInt n, const PetscReal points[], PetscScalar values[],
                                               PetscBool inside[]);
/* The L2 norm of u - exact over the domain without its PML. */
PETSC_EXTERN PetscErrorCode MatShiftTGComputeError(Mat A, Vec u, MatShiftTGFieldFn *exact, void *ctx, PetscReal *error);
/* The position of each unknown that this rank owns: `dim` times the local size in all. */
PETSC_EXTERN PetscErrorCode MatShiftTGGetNodes(Mat A, PetscReal points[]);

/* Receives one patch of the mesh: a tensor grid of cells[a] * order + 1 nodes along its axis a, the first axis fastest. */
typedef PetscErrorCode MatShiftTGPatchFn(PetscInt dim, PetscInt order, const PetscInt cells[], const PetscReal points[],
                                         const PetscScalar values[], void *ctx);
/* Shows u on each of this rank's patches outside the PML, always in the same order. */
PETSC_EXTERN PetscErrorCode MatShiftTGVisitPatches(Mat A, Vec u, MatShiftTGPatchFn *visit, void *ctx);

/* The same matrix as a new MATAIJ. */
PETSC_EXTERN PetscErrorCode MatShiftTGAssemble(Mat A, Mat *aij);

#endif
