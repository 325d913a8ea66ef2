// The C functions that create the operator and describe its medium.
#include "matrixfree/assembly.hpp"
#include "matrixfree/discretization.hpp"
#include "mesh/forest.hpp"
#include "mesh/plex.hpp"
#include "support/arguments.hpp"

#include <algorithm>
#include <cmath>

using namespace shifttg;

namespace
{

/// Checks what all creators share, and calls makeMesh(order).
template <class MakeMesh>
void createOperator(PetscInt order, Mat *A, MakeMesh makeMesh)
{
  requireOrder(order);
  check(PetscShiftTGInitializePackage());
  *A = createShell(makeMesh(static_cast<int>(order)), static_cast<int>(order)).release();
}

/// Marks the matrix as changed, so that a preconditioner sets itself up again.
Medium &editMedium(Mat A)
{
  Medium &medium = discretizationOf(A).changeMedium();
  check(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  return medium;
}

int dimensionOf(Mat A) { return discretizationOf(A).mesh().dim; }

void copyBounds(int dim, const Bounds &bounds, PetscReal lower[], PetscReal upper[])
{
  if (lower) std::copy_n(bounds.lower.begin(), dim, lower);
  if (upper) std::copy_n(bounds.upper.begin(), dim, upper);
}

void requireOuterBoundary(const PatchMesh &mesh, const char *name)
{
  const auto isIn = [&](const std::vector<std::string> &names) { return std::count(names.begin(), names.end(), name) > 0; };
  if (!isIn(mesh.innerFaceNames)) return requireName(mesh.boundaryNames, name, "boundary");
  if (!isIn(mesh.boundaryNames))
    fail(PETSC_ERR_SUP, "The faces named \"", name, "\" lie between cells, and only the mesh's boundary takes a condition; ",
         "cut the mesh open along them");
  warn(mesh.comm, text("some faces named \"", name, "\" lie between cells; the condition holds only on those of the boundary."));
}

int refinementCount(PetscInt refinements) { return static_cast<int>(std::clamp<PetscInt>(refinements, -1000, 1000)); }

} // namespace

PetscErrorCode MatCreateShiftTGBox(MPI_Comm comm, PetscInt dim, PetscInt order, const PetscInt cells[], const PetscReal lower[],
                                   const PetscReal upper[], const PetscInt pml[], Mat *A)
{
  return guarded(comm, [&] {
    checkArguments(Optional(comm), dim, order, cells, Optional(lower), Optional(upper), Optional(pml), A);
    createOperator(order, A, [&](int p) { return boxMesh(comm, Box::from(dim, cells, lower, upper, pml), p); });
  });
}

PetscErrorCode MatCreateShiftTGForest(MPI_Comm comm, PetscInt dim, PetscInt order, const PetscInt cells[],
                                      const PetscReal lower[], const PetscReal upper[], const PetscInt pml[],
                                      MatShiftTGCellSizeFn *cellSize, void *ctx, Mat *A)
{
  return guarded(comm, [&] {
    checkArguments(Optional(comm), dim, order, cells, Optional(lower), Optional(upper), Optional(pml), cellSize, Optional(ctx),
                   A);
    const auto rule = [&](const Bounds &bounds) {
      PetscReal size = 0;
      check(cellSize(dim, bounds.lower.data(), bounds.upper.data(), &size, ctx));
      return size;
    };
    createOperator(order, A, [&](int p) { return forestMesh(comm, Box::from(dim, cells, lower, upper, pml), p, rule); });
  });
}

PetscErrorCode MatCreateShiftTGP4est(PetscInt dim, PetscInt order, void *forest, PetscInt refinements, Mat *A)
{
  return guarded(PETSC_COMM_SELF, [&] {
    checkArguments(dim, order, forest, refinements, A);
    createOperator(order, A, [&](int) { return userForestMesh(static_cast<int>(dim), forest, refinementCount(refinements)); });
  });
}

PetscErrorCode MatCreateShiftTGPlex(DM dm, PetscInt order, PetscInt refinements, Mat *A)
{
  return guarded(commOf(dm), [&] {
    checkArguments(dm, order, refinements, A);
    createOperator(order, A, [&](int) { return plexMesh(dm, refinementCount(refinements)); });
  });
}

PetscErrorCode MatShiftTGGetBounds(Mat A, PetscReal lower[], PetscReal upper[])
{
  return guarded(commOf(A), [&] {
    checkArguments(A);
    copyBounds(dimensionOf(A), discretizationOf(A).mesh().domain, lower, upper);
  });
}

PetscErrorCode MatShiftTGGetLocalBounds(Mat A, PetscReal lower[], PetscReal upper[])
{
  return guarded(commOf(A), [&] {
    checkArguments(A);
    const PatchMesh &mesh = discretizationOf(A).mesh();
    Bounds local;
    for (const Patch &patch : mesh.patches)
      for (int corner = 0; corner < 1 << mesh.dim; ++corner) local.include(mesh.domain.nearest(patch.corners[corner]));
    copyBounds(mesh.dim, local, lower, upper);
  });
}

PetscErrorCode MatShiftTGGetDiscretization(Mat A, PetscInt *dim, PetscInt *order)
{
  return guarded(commOf(A), [&] {
    checkArguments(A);
    if (dim) *dim = dimensionOf(A);
    if (order) *order = discretizationOf(A).space()->order();
  });
}

PetscErrorCode MatShiftTGSetWavenumber(Mat A, MatShiftTGFieldFn *wavenumber, void *ctx)
{
  return guarded(commOf(A), [&] {
    checkArguments(A);
    editMedium(A).wavenumber = fieldOf(dimensionOf(A), wavenumber, ctx);
  });
}

PetscErrorCode MatShiftTGSetConstantWavenumber(Mat A, PetscScalar wavenumber)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, wavenumber);
    editMedium(A).wavenumber = [=, dim = dimensionOf(A)](const std::vector<double> &points, std::vector<Scalar> &values) {
      values.assign(points.size() / dim, wavenumber);
    };
  });
}

PetscErrorCode MatShiftTGSetWavenumberSamples(Mat A, const PetscInt shape[], const PetscReal lower[], const PetscReal upper[],
                                              const PetscScalar samples[])
{
  return guarded(commOf(A), [&] {
    checkArguments(A);
    const PatchMesh &mesh = discretizationOf(A).mesh();
    Field field;
    collectively(mesh.comm, [&] {
      if (mesh.patches.empty()) return;
      if (!shape || !samples) fail(PETSC_ERR_ARG_NULL, "The samples or their shape are null");
      const Bounds bounds{lower ? toPoint(mesh.dim, lower) : mesh.domain.lower,
                          upper ? toPoint(mesh.dim, upper) : mesh.domain.upper};
      const Extent extent = gridOf(mesh.dim, [&](int axis) {
        if (shape[axis] < 1 || shape[axis] > 1 << 30 || (shape[axis] > 1 && !(bounds.upper[axis] > bounds.lower[axis])))
          fail(PETSC_ERR_ARG_OUTOFRANGE, "There cannot be ", shape[axis], " samples from ", bounds.lower[axis], " to ",
               bounds.upper[axis], " along ", "xyz"[axis]);
        return static_cast<int>(shape[axis]);
      });
      field = sampledField(mesh.dim, extent, bounds, samples);
    });
    editMedium(A).wavenumber = std::move(field);
  });
}

PetscErrorCode MatShiftTGSetQuality(Mat A, MatShiftTGFieldFn *quality, void *ctx)
{
  return guarded(commOf(A), [&] {
    checkArguments(A);
    editMedium(A).quality = fieldOf(dimensionOf(A), quality, ctx);
  });
}

PetscErrorCode MatShiftTGSetMediumDetail(Mat A, const PetscReal sizes[])
{
  return guarded(commOf(A), [&] {
    checkArguments(A);
    const Point detail = detailOf(dimensionOf(A), sizes);
    editMedium(A).detail = detail;
  });
}

PetscErrorCode MatShiftTGSetDensity(Mat A, MatShiftTGFieldFn *density, void *ctx)
{
  return guarded(commOf(A), [&] {
    checkArguments(A);
    editMedium(A).density = fieldOf(dimensionOf(A), density, ctx);
  });
}

PetscErrorCode MatShiftTGSetMaterial(Mat A, const char region[], PetscScalar wavenumber, PetscReal density)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, region, wavenumber, density);
    requireName(discretizationOf(A).mesh().regionNames, region, "region");
    editMedium(A).materials.emplace_back(region, Material{wavenumber, density});
  });
}

PetscErrorCode MatShiftTGSetBoundary(Mat A, const char boundary[], MatShiftTGBoundaryType type)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, Optional(boundary), type);
    requireBoundaryType(type);
    if (!boundary) {
      editMedium(A).defaultBoundary = type;
      return;
    }
    requireOuterBoundary(discretizationOf(A).mesh(), boundary);
    editMedium(A).boundaries.emplace_back(boundary, type);
  });
}

PetscErrorCode MatShiftTGSetQuadrature(Mat A, MatShiftTGQuadratureType type)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, type);
    const Rule rule = ruleOf(type);
    editMedium(A);
    discretizationOf(A).setRule(rule);
  });
}

PetscErrorCode MatShiftTGSetUp(Mat A)
{
  return guarded(commOf(A), [&] {
    checkArguments(A);
    discretizationOf(A).matrixFree();
  });
}

PetscErrorCode MatShiftTGGetResolution(Mat A, PetscReal *kh, PetscReal *kmax)
{
  return guarded(commOf(A), [&] {
    checkArguments(A);
    const WaveResolution &resolution = discretizationOf(A).matrixFree().coefficients()->resolution;
    if (kh) *kh = resolution.largestPhase();
    if (kmax) *kmax = resolution.kmax;
  });
}

PetscErrorCode MatShiftTGAssemble(Mat A, Mat *aij)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, aij);
    const Operator<double> &matrixFree = discretizationOf(A).matrixFree();
    *aij = toAij(assembleOperator(matrixFree.space(), *matrixFree.coefficients())).release();
  });
}
