// The C functions that create the operator and describe its medium.
#include "matrixfree/discretization.hpp"
#include "matrixfree/hierarchy.hpp"
#include "matrixfree/sampling.hpp"
#include "mesh/forest.hpp"
#include "mesh/plex.hpp"
#include "mesh/terrain.hpp"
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

void setCondition(Mat A, const char *boundary, const Condition &condition)
{
  if (boundary) requireOuterBoundary(discretizationOf(A).mesh(), boundary);
  if (boundary) editMedium(A).boundaries.emplace_back(boundary, condition);
  else editMedium(A).defaultBoundary = condition;
}

void setMaterial(Mat A, const char *region, const Material &material)
{
  requireName(discretizationOf(A).mesh().regionNames, region, "region");
  editMedium(A).materials.emplace_back(region, material);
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

PetscErrorCode MatCreateShiftTGTerrain(MPI_Comm comm, PetscInt dim, PetscInt order, const PetscInt cells[],
                                       const PetscReal lower[], const PetscReal upper[], const PetscInt pml[], PetscInt n,
                                       const PetscReal points[], Mat *A)
{
  return guarded(comm, [&] {
    checkArguments(Optional(comm), dim, order, cells, Optional(lower), Optional(upper), Optional(pml), n, points, A);
    createOperator(order, A, [&](int p) {
      Box box = Box::from(dim, cells, lower, upper, pml);
      auto topography = std::make_shared<const Topography>(box.dim, box.bounds, Probes::from(box.dim, n, points, nullptr).points);
      box.bounds = topography->box();
      PatchMesh mesh = boxMesh(comm, box, p);
      followTopography(mesh, std::move(topography), p);
      return mesh;
    });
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

PetscErrorCode MatCreateShiftTGPlexPML(DM dm, PetscInt order, PetscInt refinements, PetscInt n, const char *const regions[],
                                       Mat *A)
{
  return guarded(commOf(dm), [&] {
    checkArguments(dm, order, refinements, n, Optional(regions), A);
    if (n < 0 || (n > 0 && (!regions || std::count(regions, regions + n, nullptr) > 0)))
      fail(PETSC_ERR_ARG_WRONG, "The names of the PML's regions are null, or their count is negative");
    createOperator(order, A, [&](int) { return plexMesh(dm, refinementCount(refinements), {regions, regions + n}); });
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
    for (const Patch &patch : mesh.patches) {
      const Bounds box = patch.bounds(mesh.dim);
      const double margin = patch.bend ? tuned::curvedSlack * box.longestSide() : 0;
      // A round PML takes its medium from further in.
      const double inwards = patch.inPmlRegion ? mesh.roundPml.thickness : 0;
      local.include(mesh.domain.nearest(box.lower - (margin + inwards) * Point{1, 1, 1}));
      local.include(mesh.domain.nearest(box.upper + (margin + inwards) * Point{1, 1, 1}));
    }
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

PetscErrorCode MatShiftTGSetCausalQuality(Mat A, PetscScalar frequency, PetscReal reference)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, frequency, reference);
    const std::optional<Scalar> ratio = frequencyRatioOf(frequency, reference);
    editMedium(A).frequencyRatio = ratio;
  });
}

PetscErrorCode MatShiftTGSetAttenuation(Mat A, MatShiftTGFieldFn *decibels, void *ctx, PetscReal centimetre)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, Optional(decibels), Optional(ctx), centimetre);
    Field attenuation = attenuationOf(dimensionOf(A), decibels, ctx, centimetre);
    editMedium(A).attenuation = std::move(attenuation);
  });
}

PetscErrorCode MatShiftTGSetAnisotropy(Mat A, MatShiftTGTensorFn *anisotropy, void *ctx)
{
  return guarded(commOf(A), [&] {
    checkArguments(A);
    editMedium(A).anisotropy = tensorFieldOf(dimensionOf(A), anisotropy, ctx);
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
    setMaterial(A, region, {wavenumber, density});
  });
}

PetscErrorCode MatShiftTGSetComplexMaterial(Mat A, const char region[], PetscScalar wavenumber, PetscScalar density)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, region, wavenumber, density);
    setMaterial(A, region, {wavenumber, density});
  });
}

PetscErrorCode MatShiftTGSetBoundary(Mat A, const char boundary[], MatShiftTGBoundaryType type)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, Optional(boundary), type);
    requireBoundaryType(type);
    setCondition(A, boundary, {type});
  });
}

PetscErrorCode MatShiftTGSetImpedance(Mat A, const char boundary[], PetscScalar impedance)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, Optional(boundary), impedance);
    if (!(impedance.real() >= 0 && std::isnormal(std::norm(impedance))))
      fail(PETSC_ERR_ARG_OUTOFRANGE, "An impedance must be finite and not 0, and its real part not negative; this one is ",
           impedance.real(), std::showpos, impedance.imag(), "i");
    setCondition(A, boundary, {MAT_SHIFTTG_ABSORBING, impedance});
  });
}

PetscErrorCode MatShiftTGSetPMLReflection(Mat A, PetscReal reflection)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, reflection);
    const bool open = reflection == PETSC_DECIDE || reflection == PETSC_DEFAULT;
    if (!open && !(reflection > 0 && reflection < 1))
      fail(PETSC_ERR_ARG_OUTOFRANGE, "A PML's reflection must be between 0 and 1, not ", reflection);
    editMedium(A).regionReflection = open ? tuned::regionReflection : reflection;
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
    *aij = levelSourceOf(discretizationOf(A))->assemble().release();
  });
}
