// The problem's operator. Its right-hand sides are in problem_sources.cxx.
#include "tools/common/problem.hpp"

#include "io/words.hpp"
#include "support/mpi.hpp"
#include "tools/common/medium.hpp"
#include "tools/common/mesh_file.hpp"
#include "tools/common/tool.hpp"

#include <cmath>
#include <petscshifttg.h>

namespace shifttg::tools
{
namespace
{

/// The field `factor` times a property, or `factor` over it.
struct ScaledProperty {
  const Property *property;
  PetscScalar factor;
  bool inverse;

  static PetscErrorCode evaluate(PetscInt dim, PetscInt count, const PetscReal points[], PetscScalar values[], void *context)
  {
    return guarded(PETSC_COMM_SELF, [&] {
      const ScaledProperty field = *static_cast<const ScaledProperty *>(context);
      constexpr PetscInt block = 256;
      std::array<double, block> samples;
      for (PetscInt first = 0; first < count; first += block) {
        const PetscInt size = std::min(block, count - first);
        field.property->sample(size, points + static_cast<std::size_t>(first) * dim, samples.data());
        for (PetscInt i = 0; i < size; ++i) values[first + i] = field.factor * (field.inverse ? 1 / samples[i] : samples[i]);
      }
    });
  }
};

/// The context of ScaledProperty::evaluate, which lives as long as the operator.
void *contextOn(Mat A, const char *name, const ScaledProperty &field)
{
  return &attach(asObject(A), name, std::make_unique<ScaledProperty>(field));
}

MatShiftTGBoundaryType operatorBoundary(BoundaryKind kind)
{
  return kind == BoundaryKind::Free    ? MAT_SHIFTTG_DIRICHLET
         : kind == BoundaryKind::Rigid ? MAT_SHIFTTG_RIGID
                                       : MAT_SHIFTTG_ABSORBING;
}

const char *boundaryText(BoundaryKind kind) { return std::array{"absorbing", "free", "rigid", "PML"}.at(static_cast<int>(kind)); }

/// The order in which to set them, so that the smaller group holds where two overlap. Collective.
template <class Choice>
std::vector<Choice> largestFirst(const MeshFile *mesh, int dim, std::vector<Choice> choices, std::string Choice::*name)
{
  std::map<std::string, PetscInt64> sizes;
  for (const Choice &choice : choices) sizes[choice.*name] = mesh->sizeOf(choice.*name, dim);
  std::stable_sort(choices.begin(), choices.end(),
                   [&](const Choice &a, const Choice &b) { return sizes[a.*name] > sizes[b.*name]; });
  return choices;
}

/// With no -kmax: what the paper's tables put on such a mesh.
double defaultKmax(const ProblemOptions &options, int dim, PetscInt order)
{
  constexpr double radiansANode = 600.0 / 1024;
  if (!options.level && options.cells.empty()) return dim == 2 ? 150 : 37.5;
  const auto cells =
      options.level ? std::int64_t{1} << *options.level : *std::min_element(options.cells.begin(), options.cells.end());
  return radiansANode * static_cast<double>(cells * order);
}

} // namespace

Problem::Problem(MPI_Comm comm, ProblemOptions options)
    : comm_(comm), options_(std::move(options)),
      mesh_(options_.mesh ? std::make_unique<MeshFile>(comm, *options_.mesh) : nullptr),
      medium_(std::make_unique<Medium>(comm, options_, mesh_ ? std::optional(mesh_->box()) : std::nullopt)),
      order_(options_.order.value_or(options_.physical() ? 3 : 1)),
      kmax_(options_.kmax.value_or(defaultKmax(options_, domain().dim, order_))),
      frequencies_(options_.physical() ? options_.frequencies : std::vector{kmax_.real() / (2 * PETSC_PI)})
{
  if (options_.incidentDirection.empty()) placeSources();
  else aimIncidentWave();
  doubtModel();
}

std::vector<MaterialChoice> Problem::materials() const
{
  return largestFirst(mesh_.get(), domain().dim, options_.materials, &MaterialChoice::region);
}

void Problem::doubtModel() const
{
  for (const MaterialChoice &material : materials()) (void)mesh_->region(material.region);
  if (mesh_ && !mesh_->hasCellsOutsideRegions())
    return warnUnless(false, "cells outside the regions of -material_",
                      {{"-velocity", options_.velocity.has_value()},
                       {"-model", !options_.hasBuiltInModel()},
                       {"-density", !options_.density.path.empty()}});
  // Whoever gives a mesh or a velocity has a medium in mind, and it is hardly the wedge.
  if (options_.modelGiven || !(mesh_ || options_.velocity)) return;
  warn(comm_, text("with no -model, the medium", options_.materials.empty() ? "" : " outside the regions of -material_",
                   " is the built-in wedge of three layers; give -model constant, or -model wedge to end this warning"));
}

Problem::~Problem() = default;

const Domain &Problem::domain() const { return medium_->domain(); }

double Problem::wavenumber(std::size_t frequency, double velocity) const
{
  if (options_.physical()) return 2 * PETSC_PI * frequencies_.at(frequency) / velocity;
  return kmax_.real() * velocity / medium_->velocity().extremes().max;
}

const BoxPlan &Problem::plan(std::size_t frequency) const
{
  if (const auto known = plans_.find(frequency); known != plans_.end()) return known->second;
  const io::Extremes velocity = medium_->velocity().extremes();
  const double first = wavenumber(frequency, velocity.min), second = wavenumber(frequency, velocity.max);
  WavenumberRange range{std::min(first, second), std::max(first, second), 0};
  if (hasPmlAboveSurvey(options_, domain())) {
    Point surface = domain().upper;
    surface.at(domain().depthAxis()) = domain().lower.at(domain().depthAxis());
    range.leastAtSurface = wavenumber(frequency, medium_->velocity().extremesIn(domain().lower, surface).max);
  }
  return plans_[frequency] = planBox(comm_, options_, domain(), order_, range);
}

std::vector<PetscInt> Problem::cells(std::size_t frequency) const
{
  if (mesh_) return {};
  const BoxPlan &box = plan(frequency);
  return {box.cells.begin(), box.cells.begin() + domain().dim};
}

std::vector<std::string> Problem::description() const
{
  std::vector<std::string> lines = medium_->description(), spans, sides;
  const Domain &box = domain();
  for (int axis = 0; axis < box.dim; ++axis)
    spans.push_back(text(box.axisName(axis), " ", io::roundedText(box.lower.at(axis), 7), " to ",
                         io::roundedText(box.upper.at(axis), 7), box.depthLast ? " " : "", box.lengthUnit));
  lines.push_back("Domain    " + io::join(spans, ", "));
  for (const auto &[name, kind] : options_.boundaries) sides.push_back(text(name, " ", boundaryText(kind)));
  sides.push_back(text(sides.empty() ? "" : "the rest ", boundaryText(options_.defaultBoundary)));
  lines.push_back("Boundary  " + io::join(sides, ", "));
  return lines;
}

void Problem::describe() const
{
  for (const std::string &line : mesh_ ? mesh_->description() : std::vector<std::string>()) say(comm_, line);
  for (const std::string &line : description()) say(comm_, line);
}

std::vector<RunFiles::File> Problem::modelFiles() const
{
  std::vector<RunFiles::File> files;
  for (const io::ModelFile *model : medium_->files())
    for (const std::string &path : model->array().otherFiles)
      files.push_back({path, "the model " + model->path(), RunFiles::Use::Read});
  return files;
}

std::string Problem::meshDescription(std::size_t frequency) const
{
  if (mesh_)
    return text("Q", order_, " on the ", io::countText(mesh_->cellCount()), " cells of ", *options_.mesh, ", refined ",
                options_.refinements.value_or(0), " times");
  const BoxPlan &box = plan(frequency);
  const PetscInt thickest = *std::max_element(box.pml.begin(), box.pml.end());
  const bool uneven = std::any_of(box.pml.begin(), box.pml.end(), [&](PetscInt cells) { return cells > 0 && cells < thickest; });
  return text("Q", order_, options_.adapt ? " on a forest as fine as " : " on ", io::join(cells(frequency), " x "), " cells",
              thickest > 0 ? text(" and ", uneven ? "up to " : "", thickest, " of PML") : "");
}

void Problem::requireMemory() const
{
  const auto highest =
      static_cast<std::size_t>(std::max_element(frequencies_.begin(), frequencies_.end()) - frequencies_.begin());
  const int dim = domain().dim;
  const io::Extremes velocity = medium_->velocity().extremes();
  const double kmax = std::max(wavenumber(highest, velocity.min), wavenumber(highest, velocity.max));
  std::array<PetscInt64, 3> cells{};
  double kh = 0;
  if (mesh_) {
    const double side = std::ldexp(std::pow(mesh_->boxCount(), 1.0 / dim), static_cast<int>(options_.refinements.value_or(0)));
    cells.fill(std::llround(side));
    kh = kmax * domain().longestSide() / side;
  } else {
    cells = plan(highest).cellsWithPml();
    kh = kmax * plan(highest).cellSize;
  }
  // A forest is at least as fine as the longest wave needs.
  const double coarsening = options_.adapt ? velocity.max / velocity.min : 1;
  double unknowns = 1;
  for (int axis = 0; axis < dim; ++axis) {
    cells.at(axis) = std::llround(std::ceil(static_cast<double>(cells.at(axis)) / coarsening));
    unknowns *= static_cast<double>(cells.at(axis) * order_ + 1);
  }
  PetscLogDouble needed = 0, available = 0;
  constexpr double beyondAnyMachine = 1e15, leastBytesAnUnknown = 100;
  if (unknowns > beyondAnyMachine) needed = leastBytesAnUnknown * unknowns;
  else check(PetscShiftTGEstimateMemory(dim, order_, cells.data(), kh, &needed));
  for (const io::ModelFile *file : medium_->files())
    needed += sizeof(float) * static_cast<double>(io::sampleCount(file->path(), file->shape().sizes()));
  check(PetscShiftTGGetAvailableMemory(comm_, &available));
  if (needed > available)
    fail(PETSC_ERR_MEM, "this job of ", io::roundedText(unknowns, 3), " unknowns needs at least ", io::bytesText(needed),
         " of memory, and ", io::bytesText(available), " is available; ",
         options_.physical() ? "check the unit of -model_spacing, lower -frequency" : "take a coarser mesh",
         " or run on more hosts");
  if (unknowns > PETSC_MAX_INT)
    fail(PETSC_ERR_INT_OVERFLOW, "this job of ", io::roundedText(unknowns, 3),
         " unknowns needs a PETSc configured with --with-64-bit-indices");
}

OwnedMat Problem::createMesh(std::size_t frequency) const
{
  OwnedMat A;
  if (mesh_) {
    check(MatCreateShiftTGPlex(mesh_->dm(), order_, options_.refinements.value_or(0), A.out()));
    return A;
  }
  const BoxPlan &box = plan(frequency);
  const std::vector<PetscInt> counts = cells(frequency);
  const Domain &space = domain();
  if (!options_.adapt) {
    check(MatCreateShiftTGBox(comm_, space.dim, order_, counts.data(), space.lower.data(), space.upper.data(), box.pml.data(),
                              A.out()));
    return A;
  }
  const auto largestWavenumber = [&](io::Extremes v) {
    return std::max(wavenumber(frequency, v.min), wavenumber(frequency, v.max));
  };
  // The slack keeps rounding from refining a medium in which the wavelength exactly doubles.
  const double kh = (1 + 1e-6) * box.cellSize * largestWavenumber(medium_->velocity().extremes());
  std::function<double(const Point &, const Point &)> sizeIn = [&](const Point &lower, const Point &upper) {
    return kh / largestWavenumber(medium_->velocity().extremesIn(lower, upper));
  };
  const auto cellSize = [](PetscInt dim, const PetscReal lower[], const PetscReal upper[], PetscReal *size, void *context) {
    Point from{}, to{};
    std::copy_n(lower, dim, from.begin());
    std::copy_n(upper, dim, to.begin());
    return guarded(PETSC_COMM_SELF, [&] { *size = (*static_cast<decltype(sizeIn) *>(context))(from, to); });
  };
  check(MatCreateShiftTGForest(comm_, space.dim, order_, counts.data(), space.lower.data(), space.upper.data(), box.pml.data(),
                               cellSize, &sizeIn, A.out()));
  return A;
}

void Problem::setBoundaries(Mat A) const
{
  if (mesh_) {
    check(MatShiftTGSetBoundary(A, nullptr, operatorBoundary(options_.defaultBoundary)));
    for (const auto &[name, kind] : largestFirst(mesh_.get(), domain().dim - 1, options_.boundaries, &BoundaryChoice::name))
      check(MatShiftTGSetBoundary(A, mesh_->boundary(name).c_str(), operatorBoundary(kind)));
    return;
  }
  const std::array<BoundaryKind, 6> sides = sidesOf(options_, domain());
  for (int side = 0; side < 2 * domain().dim; ++side)
    check(MatShiftTGSetBoundary(A, text("xyz"[side / 2], side % 2 ? "max" : "min").c_str(), operatorBoundary(sides.at(side))));
}

void Problem::setMedium(Mat A, std::size_t frequency)
{
  Point lower{}, upper{};
  check(MatShiftTGGetLocalBounds(A, lower.data(), upper.data()));
  collectively(comm_, [&] { medium_->keep(lower, upper); });
  const Property &velocity = medium_->velocity();
  const bool physical = options_.physical();
  const double omega = 2 * PETSC_PI * frequencies_.at(frequency), fastest = velocity.extremes().max;
  if (velocity.isConstant()) check(MatShiftTGSetConstantWavenumber(A, physical ? omega / fastest : kmax_));
  else
    check(MatShiftTGSetWavenumber(A, ScaledProperty::evaluate,
                                  contextOn(A, "wavenumber field", {&velocity, physical ? omega : kmax_ / fastest, physical})));
  if (const auto &density = medium_->density())
    check(MatShiftTGSetDensity(A, ScaledProperty::evaluate, contextOn(A, "density field", {&*density, 1, false})));
  if (const auto &quality = medium_->quality())
    check(MatShiftTGSetQuality(A, ScaledProperty::evaluate, contextOn(A, "quality field", {&*quality, 1, false})));
  // The paper takes the values at the Gauss points.
  if (physical) check(MatShiftTGSetMediumDetail(A, medium_->finestSpacing().data()));
  for (const auto &[region, value, density] : materials())
    check(MatShiftTGSetMaterial(A, mesh_->region(region).c_str(), physical ? omega / value : value, density));
}

OwnedMat Problem::createOperator(std::size_t frequency)
{
  current_ = frequency;
  OwnedMat A = createMesh(frequency);
  setBoundaries(A);
  setMedium(A, frequency);
  check(MatShiftTGSetUp(A));
  return A;
}

} // namespace shifttg::tools
