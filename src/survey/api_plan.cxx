// The C functions of PetscShiftTGPlan.
#include "matrixfree/sampling.hpp"
#include "mesh/box.hpp"
#include "support/arguments.hpp"
#include "survey/plan.hpp"

using namespace shifttg;

namespace
{

MPI_Comm commOfPlan(PetscShiftTGPlan plan) { return plan ? plan->input().probe.comm : PETSC_COMM_SELF; }

bool isLeftOpen(PetscReal value) { return value == PETSC_DECIDE || value == PETSC_DEFAULT; }

std::optional<int> orderOrOpen(PetscInt order)
{
  if (isLeftOpen(static_cast<PetscReal>(order))) return std::nullopt;
  requireOrder(order);
  return static_cast<int>(order);
}

std::vector<Point> pointsOf(const PlanInput &input, PetscInt count, const PetscReal coordinates[], const char *what)
{
  if (count < 0) fail(PETSC_ERR_ARG_OUTOFRANGE, "There cannot be ", count, " ", what, "s");
  if (count > 0 && !coordinates) fail(PETSC_ERR_ARG_NULL, "The ", what, "s are null");
  return input.inBox(Probes::from(input.probe.dim, count, coordinates, nullptr).points, what);
}

} // namespace

PetscErrorCode PetscShiftTGPlanCreate(MPI_Comm comm, PetscInt dim, const PetscReal lower[], const PetscReal upper[],
                                      PetscShiftTGPlan *plan)
{
  return guarded(comm, [&] {
    checkArguments(Optional(comm), dim, Optional(lower), Optional(upper), plan);
    const Box box = Box::from(dim, std::array<PetscInt, 3>{1, 1, 1}.data(), lower, upper, nullptr);
    *plan = std::make_unique<_n_PetscShiftTGPlan>(comm, box.dim, box.bounds).release();
  });
}

PetscErrorCode PetscShiftTGPlanDestroy(PetscShiftTGPlan *plan)
{
  return guarded(PETSC_COMM_SELF, [&] {
    checkArguments(plan);
    const std::unique_ptr<_n_PetscShiftTGPlan> owned(std::exchange(*plan, nullptr));
  });
}

PetscErrorCode PetscShiftTGPlanSetMedium(PetscShiftTGPlan plan, MatShiftTGFieldFn *wavenumber, MatShiftTGFieldFn *density,
                                         MatShiftTGFieldFn *quality, void *ctx, const PetscReal detail[])
{
  return guarded(commOfPlan(plan), [&] {
    checkArguments(plan, wavenumber);
    const int dim = plan->input().probe.dim;
    Medium &medium = plan->change().probe.medium;
    medium.detail = detailOf(dim, detail);
    medium.wavenumber = fieldOf(dim, wavenumber, ctx);
    medium.quality = fieldOf(dim, quality, ctx), medium.density = fieldOf(dim, density, ctx);
  });
}

PetscErrorCode PetscShiftTGPlanSetAnisotropy(PetscShiftTGPlan plan, MatShiftTGTensorFn *anisotropy, void *ctx)
{
  return guarded(commOfPlan(plan), [&] {
    checkArguments(plan);
    plan->change().probe.medium.anisotropy = tensorFieldOf(plan->input().probe.dim, anisotropy, ctx);
  });
}

PetscErrorCode PetscShiftTGPlanSetAttenuation(PetscShiftTGPlan plan, MatShiftTGFieldFn *decibels, void *ctx, PetscReal centimetre)
{
  return guarded(commOfPlan(plan), [&] {
    checkArguments(plan);
    plan->change().probe.medium.attenuation = attenuationOf(plan->input().probe.dim, decibels, ctx, centimetre);
  });
}

PetscErrorCode PetscShiftTGPlanSetCausalQuality(PetscShiftTGPlan plan, PetscScalar frequency, PetscReal reference)
{
  return guarded(commOfPlan(plan), [&] {
    checkArguments(plan);
    plan->change().probe.medium.frequencyRatio = frequencyRatioOf(frequency, reference);
  });
}

PetscErrorCode PetscShiftTGPlanSetTopography(PetscShiftTGPlan plan, PetscInt n, const PetscReal points[])
{
  return guarded(commOfPlan(plan), [&] {
    checkArguments(plan);
    const MediumProbe &probe = plan->input().probe;
    const std::vector<Point> given = Probes::from(probe.dim, n, points, nullptr).points;
    plan->change().topography = n > 0 ? std::make_shared<const Topography>(probe.dim, probe.box, given) : nullptr;
  });
}

PetscErrorCode PetscShiftTGPlanSetSide(PetscShiftTGPlan plan, const char side[], MatShiftTGBoundaryType type, PetscInt pmlCells)
{
  return guarded(commOfPlan(plan), [&] {
    checkArguments(plan, Optional(side), type, pmlCells);
    requireBoundaryType(type);
    if (isLeftOpen(static_cast<PetscReal>(pmlCells))) pmlCells = PETSC_DECIDE;
    else if (pmlCells < 0 || pmlCells > 1 << 10)
      fail(PETSC_ERR_ARG_OUTOFRANGE, "A planned PML cannot be ", pmlCells, " cells thick");
    std::vector<std::string> names(2 * plan->input().probe.dim);
    for (std::size_t i = 0; i < names.size(); ++i) names[i] = sideName(static_cast<int>(i));
    if (side) requireName(names, side, "side");
    for (std::size_t i = 0; i < names.size(); ++i)
      if (!side || names[i] == side) plan->change().probe.sides[i] = {type, pmlCells};
  });
}

PetscErrorCode PetscShiftTGPlanSetSurvey(PetscShiftTGPlan plan, PetscInt nsources, const PetscReal sources[], PetscReal width,
                                         PetscInt nreceivers, const PetscReal receivers[])
{
  return guarded(commOfPlan(plan), [&] {
    checkArguments(plan);
    if (!(width >= 0 && std::isfinite(width)))
      fail(PETSC_ERR_ARG_OUTOFRANGE, "The sources' width must be positive or 0, not ", width);
    const PlanInput &input = plan->input();
    plan->change().survey = {pointsOf(input, nsources, sources, "source"), pointsOf(input, nreceivers, receivers, "receiver"),
                             width, input.survey.derivatives};
  });
}

PetscErrorCode PetscShiftTGPlanSetDerivatives(PetscShiftTGPlan plan, PetscBool sources, PetscBool receivers)
{
  return guarded(commOfPlan(plan), [&] {
    checkArguments(plan);
    plan->change().survey.derivatives = {sources != PETSC_FALSE, receivers != PETSC_FALSE};
  });
}

PetscErrorCode PetscShiftTGPlanSetAccuracy(PetscShiftTGPlan plan, PetscReal accuracy)
{
  return guarded(commOfPlan(plan), [&] {
    checkArguments(plan, accuracy);
    if (!isLeftOpen(accuracy) && !(accuracy > 0 && accuracy < 1))
      fail(PETSC_ERR_ARG_OUTOFRANGE, "The accuracy is a relative error between 0 and 1, not ", accuracy);
    plan->change().accuracy = isLeftOpen(accuracy) ? std::nullopt : std::optional(accuracy);
  });
}

PetscErrorCode PetscShiftTGPlanSetMesh(PetscShiftTGPlan plan, PetscInt order, const PetscInt cells[], PetscReal points)
{
  return guarded(commOfPlan(plan), [&] {
    checkArguments(plan, order, Optional(cells), points);
    MeshRequest request{orderOrOpen(order), {}, {}};
    if (cells) request.cells = Box::from(plan->input().probe.dim, cells, nullptr, nullptr, nullptr).cells;
    if (!isLeftOpen(points)) {
      if (cells) fail(PETSC_ERR_ARG_INCOMP, "Give the cells or the points a wavelength, not both");
      if (!(points > 0)) fail(PETSC_ERR_ARG_OUTOFRANGE, "The points a wavelength must be positive, not ", points);
      request.pointsPerWavelength = points;
    }
    plan->change().request = request;
  });
}

PetscErrorCode PetscShiftTGPlanGetMesh(PetscShiftTGPlan plan, PetscInt *order, PetscInt cells[], PetscInt pml[], PetscReal *kh)
{
  return guarded(commOfPlan(plan), [&] {
    checkArguments(plan);
    const Layout &layout = plan->mesh().layout;
    if (order) *order = layout.element.order;
    for (std::size_t axis = 0; cells && axis < layout.grid.size(); ++axis) cells[axis] = layout.grid[axis].cells();
    for (std::size_t side = 0; pml && side < 2 * layout.grid.size(); ++side)
      pml[side] = static_cast<PetscInt>(layout.pml[side].size());
    if (kh) *kh = plan->largestPhase();
  });
}

PetscErrorCode PetscShiftTGPlanGetTolerance(PetscShiftTGPlan plan, PetscReal *rtol)
{
  return guarded(commOfPlan(plan), [&] {
    checkArguments(plan, rtol);
    *rtol = plan->tolerance();
  });
}

PetscErrorCode PetscShiftTGPlanFitMesh(PetscShiftTGPlan plan, Mat A, PetscInt *order, PetscInt *refinements)
{
  return guarded(commOfPlan(plan), [&] {
    checkArguments(plan, Optional(A), order, refinements);
    std::optional<int> p = orderOrOpen(*order), halvings;
    if (!isLeftOpen(static_cast<PetscReal>(*refinements))) {
      if (*refinements < 0 || *refinements > 12) fail(PETSC_ERR_ARG_OUTOFRANGE, "There cannot be ", *refinements, " refinements");
      halvings = static_cast<int>(*refinements);
    }
    plan->fit(discretizationOf(A), p, halvings);
    *order = p.value(), *refinements = halvings.value();
  });
}

PetscErrorCode PetscShiftTGPlanFitPML(PetscShiftTGPlan plan, Mat A, PetscReal *reflection)
{
  return guarded(commOfPlan(plan), [&] {
    checkArguments(plan, Optional(A), reflection);
    *reflection = plan->fitReflection(discretizationOf(A));
  });
}

PetscErrorCode PetscShiftTGPlanEstimateError(PetscShiftTGPlan plan, Mat A, PetscReal residual, PetscReal *error,
                                             PetscReal parts[])
{
  return guarded(commOfPlan(plan), [&] {
    checkArguments(plan, Optional(A), residual);
    if (residual < 0) fail(PETSC_ERR_ARG_OUTOFRANGE, "The residual must not be negative, and is ", residual);
    const ErrorParts errors = plan->errors(A ? &discretizationOf(A) : nullptr, residual);
    if (error) *error = errors.total();
    if (parts) std::copy(errors.begin(), errors.end(), parts);
  });
}

PetscErrorCode MatCreateShiftTGFromPlan(PetscShiftTGPlan plan, Mat *A)
{
  return guarded(commOfPlan(plan), [&] {
    checkArguments(plan, A);
    *A = plan->createOperator().release();
  });
}

PetscErrorCode MatCreateShiftTGFiner(PetscShiftTGPlan plan, Mat A, Mat *finer)
{
  return guarded(commOfPlan(plan), [&] {
    checkArguments(plan, Optional(A), finer);
    *finer = plan->createFinerOperator(discretizationOf(A)).release();
  });
}
