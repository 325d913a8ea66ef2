// The problem's mesh at each frequency: what the library's plan is told, what it chooses, and whether that fits in memory.
#include "io/words.hpp"
#include "support/mpi.hpp"
#include "tools/common/medium_fields.hpp"
#include "tools/common/mesh_file.hpp"
#include "tools/common/problem.hpp"

#include <cmath>

namespace shifttg::tools
{

BoxPlan Problem::equalCells(std::size_t frequency) const
{
  const io::Extremes velocity = medium_->velocity().extremes();
  const double first = wavenumber(frequency, velocity.min), second = wavenumber(frequency, velocity.max);
  WavenumberRange range{std::min(first, second), std::max(first, second), 0};
  if (hasPmlAboveSurvey(options_, domain())) {
    Point surface = domain().upper;
    surface.at(domain().depthAxis()) = domain().lower.at(domain().depthAxis());
    range.leastAtSurface = wavenumber(frequency, medium_->velocity().extremesIn(domain().lower, surface).max);
  }
  return planBox(comm_, options_, domain(), order_, range);
}

void Problem::describeToPlan(std::size_t frequency, Choice &choice)
{
  const Domain &box = domain();
  check(PetscShiftTGPlanCreate(comm_, box.dim, box.lower.data(), box.upper.data(), choice.plan.out()));
  PetscShiftTGPlan plan = choice.plan;
  const MediumFields &fields = *(choice.fields = std::make_shared<MediumFields>(fieldsAt(frequency)));
  const Point spacing = medium_->finestSpacing();
  if (options_.materials.empty()) {
    const bool isWedge = !medium_->velocity().isConstant() && medium_->files().empty();
    check(PetscShiftTGPlanSetMedium(plan, MediumFields::wavenumber(), fields.density(), fields.quality(), choice.fields.get(),
                                    isWedge ? nullptr : spacing.data()));
    check(PetscShiftTGPlanSetCausalQuality(plan, frequencies_[frequency], options_.qualityFrequency.value_or(0)));
    check(PetscShiftTGPlanSetAttenuation(plan, fields.attenuation(), choice.fields.get(), fields.centimetre()));
    check(PetscShiftTGPlanSetAnisotropy(plan, fields.anisotropy(), choice.fields.get()));
  } else {
    // A plan knows no regions, so it is told of the shortest wave in any.
    const io::Extremes velocity = medium_->velocity().extremes();
    choice.uniformWavenumber = mesh_->hasCellsOutsideRegions() ? largestWavenumber(frequency, velocity.min, velocity.max) : 0;
    for (const MaterialChoice &material : options_.materials)
      if (const PetscScalar k = fields.wavenumberOf(material);
          std::max(k.real(), k.imag()) > std::max(choice.uniformWavenumber.real(), choice.uniformWavenumber.imag()))
        choice.uniformWavenumber = k;
    const auto uniform = [](PetscInt, PetscInt count, const PetscReal[], PetscScalar values[], void *k) {
      std::fill_n(values, count, *static_cast<const PetscScalar *>(k));
      return PETSC_SUCCESS;
    };
    check(PetscShiftTGPlanSetMedium(plan, uniform, nullptr, nullptr, &choice.uniformWavenumber,
                                    Point{HUGE_VAL, HUGE_VAL, HUGE_VAL}.data()));
  }
  describeSidesToPlan(frequency, plan);
  describeSurveyToPlan(plan);
  check(PetscShiftTGPlanSetAccuracy(plan, options_.accuracy.value_or(PETSC_DECIDE)));
  if (options_.planned() && !mesh_) {
    const std::vector<PetscInt> cells = givenCells(options_, box);
    check(PetscShiftTGPlanSetMesh(plan, options_.order.value_or(PETSC_DECIDE), cells.empty() ? nullptr : cells.data(),
                                  options_.pointsPerWavelength.value_or(PETSC_DECIDE)));
  }
  // It scans the medium at its first use, and each rank a slab.
  Point lower = box.lower, upper = box.upper;
  const double slab = box.extent(0) / rankCount(comm_), slack = 1e-9 * box.extent(0);
  lower[0] += slab * rankOf(comm_) - slack, upper[0] = lower[0] + slab + 2 * slack;
  collectively(comm_, [&] { medium_->keep(lower, upper); });
  PetscReal tolerance = 0;
  check(PetscShiftTGPlanGetTolerance(plan, &tolerance));
}

void Problem::fitMeshFile(std::size_t frequency, Choice &choice)
{
  choice.box.order = order_, choice.refinements = options_.refinements.value_or(0);
  if (options_.planned()) {
    const OwnedMat asItIs = createOnMeshFile(1, 0);
    setMedium(asItIs, frequency, false);
    if (!options_.pmlRegions.empty()) {
      check(PetscShiftTGPlanFitPML(choice.plan, asItIs, &choice.reflection));
      check(MatShiftTGSetPMLReflection(asItIs, choice.reflection));
    }
    choice.box.order = options_.order.value_or(PETSC_DECIDE), choice.refinements = options_.refinements.value_or(PETSC_DECIDE);
    check(PetscShiftTGPlanFitMesh(choice.plan, asItIs, &choice.box.order, &choice.refinements));
  }
  const io::Extremes velocity = medium_->velocity().extremes();
  const double side = std::ldexp(std::pow(mesh_->boxCount(), 1.0 / domain().dim), static_cast<int>(choice.refinements));
  choice.box.kh = largestWavenumber(frequency, velocity.min, velocity.max) * domain().longestSide() / side;
}

const Problem::Choice &Problem::choose(std::size_t frequency)
{
  const auto [entry, isNew] = choices_.try_emplace(frequency);
  Choice &choice = entry->second;
  if (!isNew) return choice;
  describeToPlan(frequency, choice);
  BoxPlan &box = choice.box;
  if (mesh_) fitMeshFile(frequency, choice);
  else if (options_.planned()) check(PetscShiftTGPlanGetMesh(choice.plan, &box.order, box.cells.data(), box.pml.data(), &box.kh));
  else box = equalCells(frequency);
  return choice;
}

PetscInt Problem::order() const { return chosen().box.order; }

std::vector<PetscInt> Problem::cells() const
{
  if (mesh_) return {};
  return {chosen().box.cells.begin(), chosen().box.cells.begin() + domain().dim};
}

double Problem::tolerance() const
{
  PetscReal tolerance = 0;
  check(PetscShiftTGPlanGetTolerance(chosen().plan, &tolerance));
  return tolerance;
}

ErrorParts Problem::estimateError(Mat A, double residual) const
{
  ErrorParts parts{};
  check(
      PetscShiftTGPlanEstimateError(chosen().plan, options_.planned() && !mesh_ ? nullptr : A, residual, nullptr, parts.data()));
  return parts;
}

std::string Problem::meshDescription() const
{
  const BoxPlan &box = chosen().box;
  if (mesh_)
    return text("Q", box.order, " on the ", io::countText(mesh_->cellCount()), " cells of ", *options_.mesh, ", refined ",
                chosen().refinements, " times");
  const PetscInt thickest = *std::max_element(box.pml.begin(), box.pml.end());
  const bool uneven = std::any_of(box.pml.begin(), box.pml.end(), [&](PetscInt cells) { return cells > 0 && cells < thickest; });
  return text("Q", box.order, options_.adapt ? " on a forest as fine as " : " on ", io::join(cells(), " x "), " cells",
              thickest > 0 ? text(" and ", uneven ? "up to " : "", thickest, " of PML") : "");
}

std::pair<double, double> Problem::sizeOf(const Choice &choice, double finer) const
{
  const int dim = domain().dim;
  const io::Extremes velocity = medium_->velocity().extremes();
  std::array<PetscInt64, 3> cells = choice.box.cellsWithPml();
  if (mesh_) cells.fill(std::llround(std::ldexp(std::pow(mesh_->boxCount(), 1.0 / dim), static_cast<int>(choice.refinements))));
  // A forest is at least as fine as the longest wave needs.
  const double coarsening = options_.adapt && finer == 1 ? velocity.max / velocity.min : 1;
  double unknowns = 1;
  for (int axis = 0; axis < dim; ++axis) {
    cells.at(axis) = std::llround(std::ceil(finer * static_cast<double>(cells.at(axis)) / coarsening));
    unknowns *= static_cast<double>(cells.at(axis) * choice.box.order + 1);
  }
  constexpr double beyondAnyMachine = 1e15, leastBytesAnUnknown = 100;
  PetscLogDouble bytes = leastBytesAnUnknown * unknowns;
  if (unknowns < beyondAnyMachine)
    check(PetscShiftTGEstimateMemory(dim, choice.box.order, cells.data(), choice.box.kh / finer, &bytes));
  return {bytes, unknowns};
}

void Problem::requireMemory()
{
  PetscLogDouble available = 0;
  check(PetscShiftTGGetAvailableMemory(comm_, &available));
  const bool grouped = comm_ != all_;
  const std::string atHand = text(io::bytesText(available), " is available", grouped ? " to each group" : "", "; ");
  const char *more = grouped ? "run fewer -groups or on more hosts" : "run on more hosts";
  double modelBytes = 0;
  for (const io::ModelFile *file : medium_->files())
    modelBytes += sizeof(float) * static_cast<double>(io::sampleCount(file->path(), file->shape().sizes()));
  if (modelBytes > available)
    fail(PETSC_ERR_MEM, "the model needs at least ", io::bytesText(modelBytes), " of memory, and ", atHand, more);
  const auto highest = std::max_element(frequencies_.begin(), frequencies_.end(),
                                        [](Frequency a, Frequency b) { return std::abs(a) < std::abs(b); }) -
                       frequencies_.begin();
  const auto [bytes, unknowns] = sizeOf(choose(static_cast<std::size_t>(highest)), 1);
  if (bytes + modelBytes > available)
    fail(PETSC_ERR_MEM, "this job of ", io::roundedText(unknowns, 3), " unknowns needs at least ",
         io::bytesText(bytes + modelBytes), " of memory, and ", atHand,
         options_.has(Quantity::Attenuation) ? "check that -attenuation is in dB/cm, " : "",
         options_.physical() ? "check the unit of -model_spacing, lower -frequency" : "take a coarser mesh",
         options_.planned() ? ", raise -accuracy" : "", " or ", more);
  if (unknowns > PETSC_MAX_INT)
    fail(PETSC_ERR_INT_OVERFLOW, "this job of ", io::roundedText(unknowns, 3),
         " unknowns needs a PETSc configured with --with-64-bit-indices");
}

} // namespace shifttg::tools
