// The problem's operator. Its mesh is chosen in problem_mesh.cxx, and the like for its sources and boundaries.
#include "tools/common/problem.hpp"

#include "io/words.hpp"
#include "method/tuning/accuracy.hpp"
#include "method/tuning/meshes.hpp"
#include "tools/common/medium_fields.hpp"
#include "tools/common/mesh_file.hpp"
#include "tools/common/tool.hpp"

#include <cmath>
#include <petscshifttg.h>

namespace shifttg::tools
{
namespace
{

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

Problem::Problem(MPI_Comm comm, ProblemOptions options, std::optional<MPI_Comm> all)
    : comm_(comm), all_(all.value_or(comm)), options_(std::move(options)),
      mesh_(options_.mesh ? std::make_unique<MeshFile>(comm, *options_.mesh, options_.pmlRegions) : nullptr),
      medium_(std::make_unique<Medium>(comm, options_, mesh_ ? std::optional(mesh_->box()) : std::nullopt)),
      order_(options_.order.value_or(options_.physical() ? 3 : 1)),
      kmax_(options_.kmax.value_or(defaultKmax(options_, domain().dim, order_))),
      frequencies_(options_.physical() ? options_.frequencies : std::vector<Frequency>{kmax_.real() / (2 * PETSC_PI)})
{
  readBoundaryTables();
  readTopography();
  if (options_.incidentDirection.empty()) placeSources();
  else aimIncidentWave();
  doubtModel();
}

std::vector<MaterialChoice> Problem::materials() const
{
  std::vector<MaterialChoice> sorted = options_.materials;
  if (mesh_) mesh_->sortLargestFirst(sorted, &MaterialChoice::region, domain().dim);
  return sorted;
}

void Problem::doubtModel() const
{
  for (const MaterialChoice &material : materials()) (void)mesh_->region(material.region);
  if (mesh_ && !mesh_->hasCellsOutsideRegions())
    return warnUnless(false, "cells outside the regions of -material_",
                      {{"-velocity", options_.velocity.has_value()},
                       {"-model", !options_.hasBuiltInModel()},
                       {"-density", options_.has(Quantity::Density)}});
  // Whoever gives a mesh or a velocity has a medium in mind, and it is hardly the wedge.
  if (options_.modelGiven || !(mesh_ || options_.velocity)) return;
  warn(comm_, text("with no -model, the medium", options_.materials.empty() ? "" : " outside the regions of -material_",
                   " is the built-in wedge of three layers; give -model constant, or -model wedge to end this warning"));
}

Problem::~Problem() = default;

const Domain &Problem::domain() const { return medium_->domain(); }

double Problem::wavenumber(std::size_t frequency, double velocity) const
{
  if (options_.physical())
    return 2 * PETSC_PI * std::max(frequencies_.at(frequency).real(), frequencies_.at(frequency).imag()) / velocity;
  return kmax_.real() * velocity / medium_->velocity().extremes().max;
}

double Problem::largestWavenumber(std::size_t frequency, double slowest, double fastest) const
{
  return std::max(wavenumber(frequency, slowest), wavenumber(frequency, fastest));
}

MediumFields Problem::fieldsAt(std::size_t frequency) const
{
  const bool physical = options_.physical();
  const Frequency own = frequencies_.at(frequency);
  const double decibels = options_.attenuationFrequency
                              ? std::pow(own.real() / *options_.attenuationFrequency, options_.attenuationPower.value_or(1))
                              : 1;
  return {medium_.get(), physical ? 2 * PETSC_PI * own : kmax_ / medium_->velocity().extremes().max, physical, decibels};
}

std::vector<std::string> Problem::description() const
{
  std::vector<std::string> lines = medium_->description(), spans, sides;
  const Domain &box = domain();
  for (int axis = 0; axis < box.dim; ++axis)
    spans.push_back(text(box.axisName(axis), " ", io::roundedText(box.lower.at(axis), 7), " to ",
                         io::roundedText(box.upper.at(axis), 7), box.depthLast ? " " : "", box.lengthUnit));
  lines.push_back("Domain    " + io::join(spans, ", "));
  if (options_.topography) {
    const BoundaryChoice top = sidesOf(options_, box).at(2 * box.depthAxis());
    lines.push_back(text("Top       follows the ", io::countText(pointCount(topography_)), " points of ", *options_.topography));
    if (top.name.empty()) sides.push_back("top " + top.description());
  }
  for (const BoundaryChoice &choice : options_.boundaries) sides.push_back(text(choice.name, " ", choice.description()));
  if (!options_.pmlRegions.empty()) sides.push_back("a PML in " + io::join(options_.pmlRegions, " and "));
  sides.push_back(text(sides.empty() ? "" : "the rest ", options_.defaultBoundary.description()));
  lines.push_back("Boundary  " + io::join(sides, ", "));
  return lines;
}

void Problem::describe() const
{
  for (const std::string &line : mesh_ ? mesh_->description() : std::vector<std::string>()) say(all_, line);
  for (const std::string &line : description()) say(all_, line);
}

std::vector<RunFiles::File> Problem::modelFiles() const
{
  std::vector<RunFiles::File> files;
  for (const io::ModelFile *model : medium_->files())
    for (const std::string &path : model->array().otherFiles)
      files.push_back({path, "the model " + model->path(), RunFiles::Use::Read});
  return files;
}

OwnedMat Problem::createOnMeshFile(PetscInt order, PetscInt refinements, PetscReal reflection) const
{
  std::vector<std::string> labels;
  labels.reserve(options_.pmlRegions.size());
  std::vector<const char *> names;
  names.reserve(labels.capacity());
  for (const std::string &name : options_.pmlRegions) names.push_back(labels.emplace_back(mesh_->pmlRegion(name)).c_str());
  OwnedMat A;
  check(MatCreateShiftTGPlexPML(mesh_->dm(), order, refinements, static_cast<PetscInt>(names.size()), names.data(), A.out()));
  check(MatShiftTGSetPMLReflection(A, reflection));
  return A;
}

OwnedMat Problem::createMesh() const
{
  OwnedMat A;
  const BoxPlan &box = chosen().box;
  if (mesh_) return createOnMeshFile(box.order, chosen().refinements, chosen().reflection);
  if (options_.planned()) {
    check(MatCreateShiftTGFromPlan(chosen().plan, A.out()));
    return A;
  }
  const std::vector<PetscInt> counts = cells();
  const Domain &space = domain();
  if (!topography_.empty()) {
    check(MatCreateShiftTGTerrain(comm_, space.dim, order_, counts.data(), space.lower.data(), space.upper.data(), box.pml.data(),
                                  pointCount(topography_), topography_.data(), A.out()));
    return A;
  }
  if (!options_.adapt) {
    check(MatCreateShiftTGBox(comm_, space.dim, order_, counts.data(), space.lower.data(), space.upper.data(), box.pml.data(),
                              A.out()));
    return A;
  }
  // The slack keeps rounding from refining a medium in which the wavelength exactly doubles.
  std::function<double(const Point &, const Point &)> sizeIn = [&](const Point &lower, const Point &upper) {
    const io::Extremes velocity = medium_->velocity().extremesIn(lower, upper);
    return (1 + 1e-6) * box.kh / largestWavenumber(current_, velocity.min, velocity.max);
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

void Problem::setMedium(Mat A, std::size_t frequency, bool isPlanned)
{
  Point lower{}, upper{};
  check(MatShiftTGGetLocalBounds(A, lower.data(), upper.data()));
  collectively(comm_, [&] { medium_->keep(lower, upper); });
  const Property &velocity = medium_->velocity();
  MediumFields &fields = attach(asObject(A), "shifttg_tool_medium", std::make_unique<MediumFields>(fieldsAt(frequency)));
  if (velocity.isConstant())
    check(MatShiftTGSetConstantWavenumber(A, fields.physical ? fields.factor / velocity.extremes().max : kmax_));
  else check(MatShiftTGSetWavenumber(A, MediumFields::wavenumber(), &fields));
  check(MatShiftTGSetDensity(A, fields.density(), &fields));
  check(MatShiftTGSetQuality(A, fields.quality(), &fields));
  check(MatShiftTGSetCausalQuality(A, frequencies_[frequency], options_.qualityFrequency.value_or(0)));
  check(MatShiftTGSetAttenuation(A, fields.attenuation(), &fields, fields.centimetre()));
  check(MatShiftTGSetAnisotropy(A, fields.anisotropy(), &fields));
  // The paper takes the values at the Gauss points, and a planned operator has its plan's detail.
  if (fields.physical && !isPlanned) check(MatShiftTGSetMediumDetail(A, medium_->finestSpacing().data()));
  for (const MaterialChoice &material : materials())
    check(
        MatShiftTGSetComplexMaterial(A, mesh_->region(material.region).c_str(), fields.wavenumberOf(material), material.density));
  setBoundaries(A, frequency);
  check(MatShiftTGSetUp(A));
}

OwnedMat Problem::createOperator(std::size_t frequency)
{
  if (frequency != current_) choices_.erase(current_);
  choose(frequency);
  current_ = frequency;
  OwnedMat A = createMesh();
  setMedium(A, frequency, options_.planned() && !mesh_);
  return A;
}

OwnedMat Problem::createFinerOperator(Mat A)
{
  const auto [bytes, unknowns] = sizeOf(chosen(), mesh_ ? 2 : tuned::finerNodes);
  PetscLogDouble available = 0;
  check(PetscShiftTGGetAvailableMemory(comm_, &available));
  OwnedMat finer;
  if (bytes > available || unknowns > PETSC_MAX_INT) {
    warn(comm_, text("-measure_error is left out: its ", io::roundedText(unknowns, 3), " unknowns need at least ",
                     io::bytesText(bytes), " of memory, and ", io::bytesText(available), " is available"));
    return finer;
  }
  if (mesh_)
    finer = createOnMeshFile(order(), chosen().refinements + 1,
                             (chosen().reflection > 0 ? chosen().reflection : tuned::regionReflection) / 4);
  else check(MatCreateShiftTGFiner(chosen().plan, A, finer.out()));
  setMedium(finer, current_, !mesh_);
  return finer;
}

} // namespace shifttg::tools
