#include "cycle/matrix_free.hpp"

#include "cycle/condensation.hpp"
#include "cycle/fused_level.hpp"
#include "cycle/matched.hpp"
#include "cycle/plan.hpp"
#include "cycle/smoother.hpp"
#include "operator/assembly.hpp"
#include "shift/shift.hpp"
#include "support/mpi.hpp"

#include <cmath>

namespace shifttg
{
namespace
{

/// Collective.
CoarseCell coarseningOf(const Space &fine, const Space &coarse, const WaveResolution &resolution)
{
  std::array<double, 2> largest{};
  for (std::size_t b = 0; b < fine.batchCount(); ++b)
    for (int axis = 0; axis < fine.dim(); ++axis) {
      const double ratio = static_cast<double>(fine.cells(b)[axis]) / coarse.cells(b)[axis];
      largest = {std::max(largest[0], ratio), std::max(largest[1], ratio * resolution.phase[axis])};
    }
  allReduce(fine.comm(), largest.data(), 2, MPI_MAX);
  return {largest[0], largest[1]};
}

std::string perWavelength(double phase) { return phase > 0 ? text(std::round(20 * M_PI / phase) / 10) : "unlimited"; }

void warnIfUnresolved(const Space &space, const WaveResolution &resolution)
{
  constexpr std::array<double, 3> fewestPoints{6, 4.5, 4}; // below these, the phase errs by over 2%, 4% for Q1
  const double phase = resolution.largestPhase() / space.order(), needed = fewestPoints[space.order() - 1];
  if (phase * needed > 2 * M_PI)
    warn(space.comm(),
         text("the mesh cannot resolve the shortest wave: it has ", perWavelength(phase), " points a wavelength, and Q",
              space.order(), " needs at least ", needed, ". Refine the mesh, raise the order or lower the frequency."));
}

template <class Real>
void addLevel(Hierarchy<Real> &hierarchy, const std::shared_ptr<const Space> &space,
              const std::shared_ptr<const Coefficients<double>> &coefficients, ComplexArray<Real> diagonal, Smoother smoother,
              const std::shared_ptr<const Space> &coarse, const std::vector<std::int32_t> &fixed)
{
  std::shared_ptr<const Coefficients<Real>> rounded;
  collectively(space->comm(), [&] { rounded = inPrecision<Real>(coefficients); });
  hierarchy.levels.push_back(std::make_unique<FusedLevel<Real>>(std::make_unique<Operator<Real>>(space, rounded),
                                                                std::move(diagonal), std::move(smoother), coarse, fixed));
}

void describeUnknowns(const Space &coarse, SparseMatrix &matrix)
{
  matrix.eliminationKeys = eliminationKeys(coarse);
  matrix.dim = coarse.dim();
  matrix.positions.resize(coarse.dim() * coarse.localSize());
  positionsOfUnknowns(coarse, matrix.positions.data());
}

template <class Real>
Hierarchy<Real> buildPaper(Discretization &discretization, const Settings &settings)
{
  Hierarchy<Real> hierarchy;
  hierarchy.variant = PC_SHIFTTG_VARIANT_PAPER;
  hierarchy.notes.push_back("shift: " + settings.shift->describe());
  const Space &finest = *discretization.space();
  std::shared_ptr<const Space> space = discretization.space();
  for (int level = 1; level < settings.levels; ++level) {
    const auto coarse = std::make_shared<const Space>(space->sharedTopology(), space->order(), [&](const Patch &patch, int axis) {
      return ((patch.cells[axis] - 1) >> level) + 1;
    });
    if (level > 1 && coarse->globalSize() == space->globalSize()) {
      warn(space->comm(),
           text("the mesh's patches allow only ", level, " levels, not ", settings.levels, "; the cycle has that many."));
      break;
    }
    const auto coefficients = shiftedCoefficients(discretization, space, *settings.shift);
    const std::vector<std::int32_t> fixed = dirichletNodes(coarse, discretization.medium());
    ComplexArray<double> exact(space->localSize());
    ComplexArray<Real> diagonal(exact.size());
    computeDiagonal(space, *coefficients, exact.data());
    std::copy(exact.begin(), exact.end(), diagonal.begin());
    const std::vector<double> weights(settings.smoothingSteps.value_or(paperSteps), settings.damping.value_or(paperDamping));
    addLevel(hierarchy, space, coefficients, std::move(diagonal), {weights, {}}, coarse, fixed);
    hierarchy.coarse = {};
    if (level + 1 == settings.levels || !canHalve(*coarse))
      hierarchy.coarse =
          assemblePairs(coarse, {fixed, coefficients->dirichletDiagonal}, galerkinIntegrals(*space, *coefficients, *coarse));
    space = coarse;
  }
  describeUnknowns(*space, hierarchy.coarse);

  const WaveResolution &resolution = discretization.matrixFree().coefficients()->resolution;
  const double cellSize =
      resolution.kmax > 0 ? resolution.largestPhase() / resolution.kmax : discretization.mesh().domain.longestSide();
  const std::string outside = settings.shift->rangeWarning(
      resolution.kmin, resolution.kmax, {finest.dim(), finest.order(), cellSize, discretization.mesh().domain.longestSide()});
  if (!outside.empty()) warn(finest.comm(), outside);
  if (const double phase = coarseningOf(finest, *space, resolution).phase / finest.order(); phase > 2 * M_PI / 3)
    warn(finest.comm(),
         text("the coarsest mesh cannot resolve the shortest wave: it has ", perWavelength(phase),
              " points a wavelength. Expect many iterations; use fewer levels, a finer mesh or -pc_shifttg_variant matched."));
  return hierarchy;
}

template <class Real>
Hierarchy<Real> buildMatched(Discretization &discretization, const Settings &settings)
{
  Hierarchy<Real> hierarchy;
  const auto &space = discretization.space();
  const auto &coefficients = discretization.matrixFree().coefficients();
  const CoarsePlan plan = planCoarseLevel(*space, coefficients->resolution, settings);
  const auto coarse = std::make_shared<const Space>(space->sharedTopology(), 1, plan.resolution);
  const std::vector<std::int32_t> fixed = dirichletNodes(coarse, discretization.medium());
  const auto [ratio, phase] = coarseningOf(*space, *coarse, coefficients->resolution);
  const bool same = space->order() == 1 && coarse->globalSize() == space->globalSize();
  Smoother smoother =
      matchedSmoother(space->dim(), space->order(), {ratio, phase},
                      {settings.smoothingSteps, settings.damping, plan.elongation, space->topology().mesh().hasLayers()});
  ComplexArray<Real> diagonal(space->localSize());
  computeSafeDiagonal(space, *coefficients, {plan.elongation, smoother.layerCaution}, diagonal.data());
  addLevel(hierarchy, space, coefficients, std::move(diagonal), std::move(smoother), coarse, fixed);

  const PairIntegrals integrals = (same ? galerkinIntegrals : matchedIntegrals)(*space, *coefficients, *coarse);
  if (plan.condense) {
    hierarchy.reduction = std::make_unique<Condensation<Real>>(coarse, FixedNodes{fixed, coefficients->dirichletDiagonal},
                                                               integrals, hierarchy.coarse);
  } else {
    hierarchy.coarse = assemblePairs(coarse, {fixed, coefficients->dirichletDiagonal}, integrals);
    describeUnknowns(*coarse, hierarchy.coarse);
  }

  if (same)
    hierarchy.notes.emplace_back("coarse level: the fine one itself, since the mesh has no coarser one that carries the wave; "
                                 "refinement of a coarser mesh would help");
  else
    hierarchy.notes.push_back(text("coarse level: Q1 on cells ", std::round(100 * ratio) / 100, " times as wide, ",
                                   perWavelength(phase), " points a wavelength; ", plan.reason));
  if (!same && settings.coarseRatio && phase > 2 * M_PI / 2.5)
    warn(space->comm(), text("the coarse mesh cannot resolve the shortest wave: it has ", perWavelength(phase),
                             " points a wavelength, and needs 2.5. Lower -pc_shifttg_coarse_ratio, or leave it out."));
  return hierarchy;
}

} // namespace

std::shared_ptr<const Coefficients<double>> shiftedCoefficients(const Discretization &discretization,
                                                                const std::shared_ptr<const Space> &space, const Shift &shift)
{
  // Every level has the finest level's shift.
  const Space &finest = *discretization.space();
  const double finer =
      space->batchCount() ? std::pow(static_cast<double>(product(space->cells(0))) / product(finest.cells(0)), 1.0 / space->dim())
                          : 1;
  const double extent = discretization.mesh().domain.longestSide();
  return std::make_shared<const Coefficients<double>>(
      sampleCoefficients(space, discretization.medium(), [&](double k, double cellSize) {
        return shift(k, {space->dim(), space->order(), cellSize * finer, extent});
      }));
}

template <class Real>
Hierarchy<Real> buildMatrixFreeHierarchy(Discretization &discretization, const Settings &settings)
{
  warnIfUnresolved(*discretization.space(), discretization.matrixFree().coefficients()->resolution);
  return settings.variant == PC_SHIFTTG_VARIANT_PAPER ? buildPaper<Real>(discretization, settings)
                                                      : buildMatched<Real>(discretization, settings);
}

template Hierarchy<float> buildMatrixFreeHierarchy(Discretization &, const Settings &);
template Hierarchy<double> buildMatrixFreeHierarchy(Discretization &, const Settings &);

} // namespace shifttg
