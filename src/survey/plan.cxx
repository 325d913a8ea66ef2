#include "survey/plan.hpp"

#include "mesh/box.hpp"
#include "mesh/terrain.hpp"
#include "method/smoothing.hpp"
#include "method/tuning/accuracy.hpp"
#include "survey/zoning.hpp"

#include <iomanip>

const char *const PetscShiftTGErrorParts[] = {
    "phase", "shape", "pml", "near_field", "detail", "tolerance", "PetscShiftTGErrorPart", "PETSC_SHIFTTG_ERROR_", nullptr};

namespace shifttg
{
namespace
{

/// The cells of PmlProfile on a box or a forest.
PmlCells profiledPml(const Scan &scan, int side, double thickness, double cellSize)
{
  const double damping =
      pmlDamping(scan.dim, scan.axes[side / 2].leastAt(side % 2) * thickness, thickness / scan.box.longestSide());
  PmlCells cells(static_cast<std::size_t>(std::max(std::round(thickness / cellSize), 1.0)));
  const auto count = static_cast<double>(cells.size());
  for (std::size_t i = 0; i < cells.size(); ++i)
    cells[i] = thickness / count * pmlStretch(damping, (static_cast<double>(i) + 0.5) / count);
  return cells;
}

/// A PML that is a region of a mesh. Its cells are those of the domain, so these stand only for its stretch.
void addRegion(Discretization &other, double reflection, Layout &layout)
{
  constexpr int parts = 16;
  const PatchMesh &mesh = other.mesh();
  const std::array<double, sidesOfBox> &least = other.matrixFree().coefficients()->resolution.leastInPml;
  const double k = *std::min_element(least.begin(), least.end());
  layout.regionStretch = layout.roundReflection = layout.ofEnds = 0;
  for (int side = 0; side < 2 * mesh.dim; ++side) {
    const bool round = mesh.roundPml.has(side / 2);
    const double thickness = round ? mesh.roundPml.thickness : mesh.pmlThickness[side];
    if (thickness == 0) continue;
    const RegionStretch stretch(k * thickness, reflection);
    const Scalar whole = stretch.stepAt(1) + 1.0;
    layout.regionStretch = std::max(layout.regionStretch, std::abs(whole));
    if (const double radius = mesh.roundPml.radius; round) { // theory (13.15)
      const double ofEnd = (radius * radius + 2 / (k * k)) / (4 * std::norm(radius + thickness * whole));
      layout.roundReflection = std::min(ofEnd, 1.0) * std::exp(-2 * k * thickness * whole.imag());
      continue;
    }
    layout.pml[side].assign(parts, thickness / parts * whole);
    const double cosine = 1 / std::hypot(1, mesh.domain.longestSide() / (2 * thickness * std::abs(whole)));
    layout.ofEnds = std::max(layout.ofEnds, tuned::boxEndShare * (1 - cosine) / (1 + cosine));
  }
}

const char *causeOf(int part, bool meshGiven)
{
  if (part == PETSC_SHIFTTG_ERROR_PML) return "the PML's echo; give it more cells, or leave more room between it and the survey";
  if (part == PETSC_SHIFTTG_ERROR_DETAIL) return "the medium's detail; smooth the model or the topography, or give a finer mesh";
  if (part == PETSC_SHIFTTG_ERROR_NEAR_FIELD) return "the field close to a source; give a higher order or a finer mesh";
  return meshGiven ? "the waves on the given mesh; leave the order and the cells open"
                   : "the waves on the finest mesh that is planned";
}

} // namespace

Plan::Plan(MPI_Comm comm, int dim, const Bounds &box)
{
  check(PetscContainerCreate(comm, commHolder_.out()));
  input_.probe = {commOf(commHolder_.get()), dim, box, {}, {}};
}

PlanInput &Plan::change()
{
  mesh_.reset();
  estimator_.reset();
  frame_.reset();
  return input_;
}

double Plan::accuracy() const { return input_.accuracy.value_or(tuned::defaultAccuracy); }

const Frame &Plan::frame()
{
  const MediumProbe &probe = input_.probe;
  if (!probe.medium.wavenumber) fail(PETSC_ERR_ARG_WRONGSTATE, "The plan has no medium; call PetscShiftTGPlanSetMedium()");
  if (input_.topography && probe.sides[2 * probe.dim - 2].hasPml())
    fail(PETSC_ERR_ARG_INCOMP, "The side that follows the topography cannot have a PML");
  return frame_ ? *frame_ : frame_.emplace(probe, input_.topography);
}

const Estimator &Plan::estimator()
{
  if (estimator_) return *estimator_;
  return estimator_.emplace(frame().probe(), frame().planned(input_.survey), tuned::negligibleShare * accuracy());
}

void Plan::warnIfMissed(const ErrorParts &errors, bool meshGiven) const
{
  if (errors.total() <= accuracy() * (input_.accuracy ? 1 : tuned::defaultSlack)) return;
  warn(input_.probe.comm, text("an accuracy of ", accuracy(), " cannot be met: the estimated error is ", std::setprecision(2),
                               errors.total(), ", most of it from ", causeOf(errors.largest(), meshGiven)));
}

const PlannedMesh &Plan::mesh()
{
  if (mesh_) return *mesh_;
  const MeshRequest &request = input_.request;
  const PlannedMesh &mesh = mesh_.emplace(planMesh(estimator(), request, accuracy()));
  warnIfMissed(mesh.errors, request.order || request.cells || request.pointsPerWavelength);
  return mesh;
}

double Plan::largestPhase()
{
  double largest = 0;
  for (int axis = 0; axis < input_.probe.dim; ++axis)
    for (const double phase : zonePhases(estimator().scan().axes[axis], mesh().layout.grid[axis]))
      largest = std::max(largest, phase);
  return largest;
}

double Plan::tolerance()
{
  return std::max(tuned::toleranceShare * accuracy() / estimator().perResidual(), tuned::leastTolerance);
}

/// Any mesh but a grid counts as a box of equal cells with its largest phases.
Layout Plan::layoutOf(Discretization &other)
{
  const PatchMesh &mesh = other.mesh();
  const Scan &scan = estimator().scan();
  if (mesh.dim != scan.dim) fail(PETSC_ERR_ARG_INCOMP, "The operator is ", mesh.dim, "D, and the plan ", scan.dim, "D");
  Layout layout{other.space()->element(), frame().planned(mesh.grid), {}, mesh.graded()};
  for (int axis = 0; axis < scan.dim; ++axis) {
    if (!mesh.graded()) {
      const WaveResolution &resolution = other.matrixFree().coefficients()->resolution;
      const double phase = mesh.cartesian ? resolution.phase[axis] : resolution.largestPhase();
      // At an imaginary frequency there is no phase.
      const double side = scan.box.side(axis), cells = phase > 0 ? side * resolution.kmax / phase : side / resolution.longestCell;
      layout.grid.push_back(uniformAxis(scan, axis, std::round(cells)));
    }
    GridAxis &line = layout.grid[axis];
    for (const int end : {0, 1}) {
      const int side = 2 * axis + end;
      const GradedPml pml = std::exchange(line.pml[end], {});
      for (const double length : pml.lengths) layout.pml[side].push_back(pml.turn * length * line.zoneAt(end).size);
      if (mesh.cartesian && !mesh.graded() && mesh.pmlThickness[side] > 0)
        layout.pml[side] = profiledPml(scan, side, frame().scale(axis) * mesh.pmlThickness[side], line.zoneAt(end).size);
    }
  }
  if (mesh.hasPmlRegion()) addRegion(other, other.medium().regionReflection, layout);
  return layout;
}

ErrorParts Plan::errorsOf(const Layout &layout)
{
  const Dispersion element(layout.element);
  ErrorParts parts = estimator().inDomain(layout, element);
  parts[PETSC_SHIFTTG_ERROR_PML] = estimator().ofPml(layout, element);
  return parts;
}

ErrorParts Plan::errors(Discretization *other, double residual)
{
  ErrorParts parts = other ? errorsOf(layoutOf(*other)) : mesh().errors;
  parts[PETSC_SHIFTTG_ERROR_TOLERANCE] = estimator().perResidual() * residual;
  return parts;
}

void Plan::fit(Discretization &other, std::optional<int> &order, std::optional<int> &refinements)
{
  const Layout given = layoutOf(other);
  const double budget = meshBudget(accuracy());
  std::optional<PlannedMesh> best;
  int bestHalvings = 0;
  for (int p = order.value_or(2); p <= order.value_or(tuned::highestFittedOrder); ++p)
    for (int halvings = refinements.value_or(0); halvings <= refinements.value_or(tuned::mostFittedRefinements); ++halvings) {
      PlannedMesh trial{given, {}};
      trial.layout.element.order = p;
      for (GridAxis &line : trial.layout.grid)
        for (Zone &zone : line.zones) zone = {zone.cells << halvings, std::ldexp(zone.size, -halvings)};
      trial.errors = errorsOf(trial.layout);
      // The near field and the detail fall so slowly that they alone ask for one halving at most.
      const bool resolved = trial.layout.regionStretch * trial.layout.grid[0].zones[0].size * estimator().scan().kmax < p &&
                            std::hypot(trial.errors[PETSC_SHIFTTG_ERROR_PHASE], trial.errors[PETSC_SHIFTTG_ERROR_SHAPE]) <=
                                std::ldexp(budget, -p - 1);
      const bool last = trial.errors.total() <= budget || (resolved && trial.unknowns() > tuned::cheapUnknowns);
      if (!best || servesBetter(trial, *best, budget)) best = std::move(trial), bestHalvings = halvings;
      if (last || best->unknowns() > PETSC_MAX_INT) break;
    }
  warnIfMissed(best.value().errors, order && refinements);
  order = best->layout.element.order, refinements = bestHalvings;
}

double Plan::fitReflection(Discretization &other)
{
  Layout layout = layoutOf(other);
  const Dispersion exact(layout.element = {maxOrder});
  double reflection = std::min(tuned::mostRegionReflection * accuracy(), 0.5);
  for (; !other.mesh().cartesian && reflection > tuned::leastRegionReflection * accuracy() * accuracy(); reflection /= M_SQRT2) {
    addRegion(other, reflection, layout);
    layout.regionStretch = 0;
    if (estimator().ofPml(layout, exact) <= tuned::regionEchoShare * accuracy()) break;
  }
  return reflection;
}

OwnedMat Plan::operatorOn(const PlannedMesh &mesh)
{
  if (mesh.unknowns() > PETSC_MAX_INT)
    fail(PETSC_ERR_INT_OVERFLOW, "The plan has ", mesh.unknowns(), " unknowns, more than this PETSc's indices count");
  check(PetscShiftTGInitializePackage());
  const MediumProbe &probe = input_.probe;
  const FiniteElement element = mesh.layout.element;
  PatchMesh patches = gridMesh(probe.comm, frame().ofMesh(mesh.grid()), element.order);
  if (input_.topography) followTopography(patches, input_.topography, element.order);
  OwnedMat A = createShell(std::move(patches), element.order);
  Discretization &discretization = discretizationOf(A);
  discretization.setRule(element.rule);
  Medium &medium = discretization.changeMedium() = probe.medium;
  for (int side = 0; side < 2 * probe.dim; ++side)
    medium.boundaries.emplace_back(sideName(side), Condition{probe.sides[side].condition});
  // The estimate counts on a medium that is projected as far as the scan has seen it, and from enough points where it is rough.
  const double error = mesh.errors.total(), wanted = std::min(error, accuracy());
  const bool rough = mesh.errors[PETSC_SHIFTTG_ERROR_DETAIL] > tuned::roughShare * error;
  const Scan &scan = estimator().scan();
  medium.leastBedding = tuned::beddingShare * wanted / std::max(scan.kmax * scan.box.longestSide(), 1.0);
  for (int axis = 0; axis < probe.dim && scan.unevenness > 0; ++axis) {
    for (const double cut : scan.axes[axis].cuts) medium.cuts[axis].push_back(frame().ofMesh(axis, cut));
    if (medium.detail[axis] == 0) medium.detail[axis] = probe.box.side(axis) / tuned::assumedFeatures;
    if (rough && (scan.axes[axis].hasDetail() || !scan.axes[axis].interfaces.empty()))
      medium.detail[axis] /= std::max(std::sqrt(tuned::samplingError / wanted), 1.0);
  }
  return A;
}

OwnedMat Plan::createFinerOperator(Discretization &other)
{
  const Layout layout = layoutOf(other);
  PlannedMesh finer = finerMesh(estimator(), layout, errorsOf(layout).total());
  finer.errors = errorsOf(finer.layout);
  return operatorOn(finer);
}

} // namespace shifttg
