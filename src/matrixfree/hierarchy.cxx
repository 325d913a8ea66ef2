#include "matrixfree/hierarchy.hpp"

#include "cycle/whole_level.hpp"
#include "matrixfree/condensation.hpp"
#include "matrixfree/level.hpp"
#include "matrixfree/matched_matrix.hpp"
#include "matrixfree/safe_diagonal.hpp"
#include "method/coarsening.hpp"
#include "method/tuning/coarsening.hpp"
#include "method/tuning/costs.hpp"
#include "method/tuning/meshes.hpp"
#include "method/tuning/smoothing.hpp"
#include "shift/shift.hpp"

namespace shifttg
{
namespace
{

/// The widest coarse cell: its size in fine cells, and its phase. Collective.
std::array<double, 2> widestCell(const Space &fine, const Space::Resolution &coarse, const WaveResolution &resolution)
{
  std::array<double, 2> largest{};
  for (const Patch &patch : fine.topology().mesh().patches)
    for (int axis = 0; axis < fine.dim(); ++axis) {
      const double ratio = static_cast<double>(patch.cells[axis]) / coarse(patch, axis);
      largest = {std::max(largest[0], ratio), std::max(largest[1], ratio * resolution.phaseIn(patch, axis))};
    }
  allReduce(fine.comm(), largest.data(), 2, MPI_MAX);
  return largest;
}

/// The root mean square over all patches, which leaves a few slivers to the Krylov method. Collective.
template <class Measure>
double typical(const PatchMesh &mesh, Measure measure)
{
  std::array<double, 2> sums{0, static_cast<double>(mesh.patches.size())};
  for (const Patch &patch : mesh.patches) sums[0] += std::pow(measure(patch), 2);
  allReduce(mesh.comm, sums.data(), 2, MPI_SUM);
  return std::sqrt(sums[0] / sums[1]);
}

Space::Resolution resolutionOf(const PatchCoarsening &coarsening)
{
  return [=](const Patch &patch, int axis) {
    return coarsening.along(axis, patch.cells[axis], patch.pmlEnd(axis) >= 0, patch.zone[axis]);
  };
}

/// How much longer a patch's coarse cells are than `ratio` of its fine cells' shortest sides. They are meant to be square, but cannot
/// be thicker than the patch.
double coarseElongation(int dim, const Patch &patch, const PatchCoarsening &coarsening, double ratio)
{
  double longest = 0, shortest = HUGE_VAL;
  for (int axis = 0; axis < dim; ++axis) {
    const double side = patch.cellSize(dim, axis);
    longest = std::max(longest, side * patch.cells[axis] / resolutionOf(coarsening)(patch, axis));
    shortest = std::min(shortest, side);
  }
  return longest / (ratio * shortest);
}

/// What the smoother above such a coarse level is made from. Collective.
LevelFacts smoothingFacts(const Space &fine, const PatchCoarsening &coarsening, const WaveResolution &resolution)
{
  const PatchMesh &mesh = fine.topology().mesh();
  const auto [ratio, phase] = widestCell(fine, resolutionOf(coarsening), resolution);
  LevelFacts facts = factsOfCubes(mesh.dim, fine.element(), ratio, phase);
  if (mesh.graded()) {
    facts.largest = largestOnAnyBox(mesh.dim, fine.element());
    return facts;
  }
  facts.ownPml = mesh.hasPml(), facts.pmlRegion = mesh.hasPmlRegion();
  facts.elongation = typical(mesh, [&, widest = ratio](const Patch &patch) {
    if (!mesh.cartesian) return std::min(patch.elongation(mesh.dim), tuned::mostElongation);
    const double elongation = coarseElongation(mesh.dim, patch, coarsening, widest);
    return elongation < tuned::nearlySquare ? 1 : std::min(elongation, tuned::mostElongation);
  });
  return facts;
}

/// Collective, like the next.
double countCells(const PatchMesh &mesh, const PatchCoarsening &coarsening)
{
  const Space::Resolution along = resolutionOf(coarsening);
  double cells = 0;
  for (const Patch &patch : mesh.patches) cells += product(gridOf(mesh.dim, [&](int axis) { return along(patch, axis); }));
  return allReduce(mesh.comm, cells, MPI_SUM);
}

PatchPlan planCoarseLevel(const Space &fine, const WaveResolution &resolution, const Settings &settings, bool swept)
{
  const PatchMesh &mesh = fine.topology().mesh();
  CellFacts facts{mesh.dim,
                  fine.order(),
                  static_cast<double>(fine.globalSize()),
                  resolution.phase,
                  resolution.stretch,
                  mesh.cartesian,
                  typical(mesh, [&](const Patch &patch) { return patch.shear(mesh.dim); }),
                  resolution.zonePhases};
  facts.pmlRegion = mesh.hasPmlRegion();
  if (swept) facts.sweptRadians = resolution.kmax * mesh.domain.longestSide();
  return planPatchCoarsening(facts, settings.coarseRatio, settings.coarse.budget(mesh.comm),
                             [&](const PatchCoarsening &coarsening) { return countCells(mesh, coarsening); });
}

/// Whether a coarse level on the patches has many more cells than the wave needs, since they are small: theory (6.7). Collective.
bool isTooFine(const Space &fine, const Space &coarse, double kmax)
{
  const PatchMesh &mesh = fine.topology().mesh();
  std::array<double, 2> cells{}; // those that are needed, and those that there are
  for (std::size_t b = 0; b < fine.batchCount(); ++b)
    for (int lane = 0; lane < fine.batch(b).used; ++lane) {
      double needed = 1;
      for (int axis = 0; axis < mesh.dim; ++axis)
        needed *= fine.cells(b)[axis] * neededCoarseCells(fine.order(), kmax * fine.patch(b, lane).cellSize(mesh.dim, axis));
      cells[0] += needed, cells[1] += static_cast<double>(product(coarse.cells(b)));
    }
  allReduce(mesh.comm, cells.data(), 2, MPI_SUM);
  // A further level knows no PML, and costs iterations there.
  if (mesh.dim == 3 && mesh.hasPml() && cells[1] <= affordableIn3D(static_cast<double>(fine.globalSize()), true)) return false;
  return paysToCoarsenFurther(mesh.dim, cells[0], cells[1]);
}

void warnIfUnresolved(const Space &space, const WaveResolution &resolution)
{
  const double phase = resolution.largestPhase() / space.order(), needed = tuned::fewestResolvingPoints.at(space.order() - 1);
  // A plan judges its own mesh, whose cells may be long along an axis that no short wave follows.
  if (phase * needed > 2 * M_PI && !space.topology().mesh().graded())
    warn(space.comm(),
         text("the mesh cannot resolve the shortest wave: it has ", pointsAWavelength(phase), " points a wavelength, and Q",
              space.order(), " needs at least ", needed, ". Refine the mesh, raise the order or lower the frequency."));
}

template <class Real>
void addLevel(Hierarchy<Real> &hierarchy, const std::shared_ptr<const Space> &space,
              const std::shared_ptr<const Coefficients<double>> &coefficients, ComplexArray<Real> diagonal, Polynomial polynomial,
              const std::shared_ptr<const Space> &coarse, const std::vector<std::int32_t> &fixed, bool matched)
{
  std::shared_ptr<const Coefficients<Real>> rounded;
  collectively(space->comm(), [&] { rounded = inPrecision<Real>(coefficients); });
  hierarchy.levels.push_back(
      {std::make_unique<MatrixFreeLevel<Real>>(space, coefficients, rounded, std::move(diagonal), coarse, fixed, matched),
       std::make_unique<PolynomialSmoother<Real>>(std::move(polynomial))});
}

void describeUnknowns(const Space &coarse, CooMatrix &matrix)
{
  matrix.eliminationKeys = eliminationKeys(coarse);
  matrix.dim = coarse.dim();
  matrix.positions.resize(coarse.dim() * coarse.localSize());
  // Sweeps and dissection want the lattice of the flat box.
  positionsOfUnknowns(coarse, matrix.positions.data(), coarse.topology().mesh().topography ? Bends::Ignored : Bends::Followed);
}

template <class Real>
Hierarchy<Real> buildPaper(Discretization &discretization, const Settings &settings)
{
  Hierarchy<Real> hierarchy;
  hierarchy.notes.push_back("shift: " + settings.shift->describe());
  const Space &finest = *discretization.space();
  int longest = 0;
  for (const Patch &patch : discretization.mesh().patches)
    longest = std::max({longest, patch.cells[0], patch.cells[1], patch.cells[2]});
  longest = allReduce(finest.comm(), longest, MPI_MAX);
  int levels = 2;
  while (levels < settings.levels && longest > 1 << (levels - 1)) ++levels;
  if (levels < settings.levels)
    warn(finest.comm(),
         text("the mesh's patches allow only ", levels, " levels, not ", settings.levels, "; the cycle has that many."));
  std::shared_ptr<const Space> space = discretization.space();
  const auto halved = [](int times) -> Space::Resolution {
    return [=](const Patch &patch, int axis) { return ((patch.cells[axis] - 1) >> times) + 1; };
  };
  for (int level = 1; level < levels; ++level) {
    const auto coarse = std::make_shared<const Space>(space->sharedTopology(), space->element(), halved(level));
    const auto coefficients = shiftedCoefficients(discretization, space, *settings.shift);
    const std::vector<std::int32_t> fixed = dirichletNodes(coarse, discretization.medium());
    ComplexArray<double> exact(space->localSize());
    ComplexArray<Real> diagonal(exact.size());
    computeDiagonal(space, *coefficients, exact.data());
    std::copy(exact.begin(), exact.end(), diagonal.begin());
    addLevel(hierarchy, space, coefficients, std::move(diagonal), paperPolynomial(settings.smoother), coarse, fixed, false);
    if (level == 1 && settings.smootherKsp) hierarchy.shifted = toAij(assembleOperator(space, *coefficients));
    if (level + 1 == levels)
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
  if (const double phase = widestCell(finest, halved(levels - 1), resolution)[1] / finest.order();
      phase > tuned::steepestUnmatchedPhase)
    warn(finest.comm(),
         text("the coarsest mesh cannot resolve the shortest wave: it has ", pointsAWavelength(phase),
              " points a wavelength. Expect many iterations; use fewer levels, a finer mesh or -pc_shifttg_variant matched."));
  return hierarchy;
}

/// Collective.
ProblemSize sizeOf(Discretization &discretization)
{
  const Space &space = *discretization.space();
  const Coefficients<double> &coefficients = *discretization.matrixFree().coefficients();
  const PatchMesh &mesh = space.topology().mesh();
  const auto unknowns = static_cast<double>(space.globalSize());
  ProblemSize size{mesh.dim, unknowns, unknowns * std::pow(space.order() + 2, mesh.dim)};
  for (const BatchStorage &batch : coefficients.batches) {
    const bool general = !coefficients.buoyancy.empty() || !mesh.cartesian || batch.kind > kernels::Metric::Stretched;
    size.points += (general ? tuned::generalPointFactor : 1) * static_cast<double>(batch.points);
  }
  size.points = allReduce(space.comm(), size.points, MPI_SUM);
  size.cartesian = mesh.cartesian;
  for (int axis = 0; axis < mesh.dim; ++axis)
    size.across[axis] = (mesh.domain.side(axis) + mesh.pmlThickness[2 * axis] + mesh.pmlThickness[2 * axis + 1]) /
                        (mesh.cartesian ? typical(mesh, [&](const Patch &patch) { return patch.cellSize(mesh.dim, axis); }) : 1);
  return size;
}

template <class Real>
Hierarchy<Real> buildWhole(Discretization &discretization, const char *reason)
{
  Hierarchy<Real> hierarchy;
  const auto &space = discretization.space();
  hierarchy.levels.push_back({std::make_unique<WholeLevel<Real>>(space->comm(), space->localSize()),
                              std::make_unique<PolynomialSmoother<Real>>(Polynomial{{{0}}, "no smoother"})});
  hierarchy.coarse = assembleOperator(space, *discretization.matrixFree().coefficients());
  describeUnknowns(*space, hierarchy.coarse);
  hierarchy.exact = true;
  hierarchy.size = sizeOf(discretization);
  hierarchy.notes.push_back(text("coarse level: the fine one, so the matrix itself is assembled and factorised: ", reason));
  return hierarchy;
}

template <class Real>
Hierarchy<Real> buildMatched(Discretization &discretization, const Settings &settings)
{
  Hierarchy<Real> hierarchy;
  hierarchy.size = sizeOf(discretization);
  const auto &space = discretization.space();
  const auto &coefficients = discretization.matrixFree().coefficients();
  const PatchMesh &mesh = discretization.mesh();
  const bool swept = mesh.dim == 3 && mesh.cartesian && settings.maySweep;
  PatchPlan plan = planCoarseLevel(*space, coefficients->resolution, settings, swept);
  const PatchCoarsening first = plan.coarsening;
  if (swept)
    hierarchy.factoredShare =
        countCells(mesh, planCoarseLevel(*space, coefficients->resolution, settings, false).coarsening) / countCells(mesh, first);
  if (settings.strength.finer) {
    plan.coarsening = madeFiner(mesh.dim, first);
    plan.reason = "made finer, since convergence was slow";
  }
  const auto coarse = std::make_shared<const Space>(space->sharedTopology(), FiniteElement{1}, resolutionOf(plan.coarsening));
  const std::vector<std::int32_t> fixed = dirichletNodes(coarse, discretization.medium());
  const auto [ratio, phase] = widestCell(*space, resolutionOf(plan.coarsening), coefficients->resolution);
  const bool same = space->order() == 1 && coarse->globalSize() == space->globalSize();
  hierarchy.matched = !same && phase > 0;
  hierarchy.coarsened = !same;
  hierarchy.tooFine = !mesh.cartesian && !settings.coarseRatio && (same || !settings.strength.finer) &&
                      isTooFine(*space, *coarse, coefficients->resolution.kmax);
  const double growth = countCells(mesh, madeFiner(mesh.dim, plan.coarsening)) / countCells(mesh, plan.coarsening);
  if (growth > 1) hierarchy.finer = std::pow(growth, 1.0 / mesh.dim);

  // Slivers may be why a solve was slow, so there a finer level keeps the first one's longer smoother.
  const LevelFacts facts = smoothingFacts(*space, mesh.cartesian ? plan.coarsening : first, coefficients->resolution);
  Polynomial polynomial = (mesh.graded() ? gradedPolynomial : matchedPolynomial)(facts, settings.smoother);
  ComplexArray<Real> diagonal(space->localSize());
  computeSafeDiagonal(space, *coefficients, {facts.elongation, polynomial.pmlMargin, mesh.graded()}, diagonal.data());
  addLevel(hierarchy, space, coefficients, std::move(diagonal), std::move(polynomial), coarse, fixed, !same);

  const auto integrals = [=] {
    if (same) return galerkinIntegrals(*space, *coefficients, *coarse);
    return matchedIntegrals(*space, *coefficients, *coarse, [coarsening = plan.coarsening](const Patch &patch, int axis) {
      return std::max(coarsening.ratio(axis, patch.zone[axis]), 1.0 / coarsening.order);
    });
  };
  // In 2D, where fronts are small, condensation is quickest and takes least memory, so `auto` has nothing better even if it does not fit.
  const PCShiftTGCoarseSolver kind = settings.coarse.kind;
  if (mesh.dim == 2 && !hierarchy.tooFine &&
      (kind == PC_SHIFTTG_COARSE_AUTO || (kind == PC_SHIFTTG_COARSE_DIRECT && plan.fits))) {
    hierarchy.reduction = std::make_unique<Condensation<Real>>(coarse, FixedNodes{fixed, coefficients->dirichletDiagonal},
                                                               integrals, hierarchy.coarse);
  } else {
    hierarchy.coarse = assemblePairs(coarse, {fixed, coefficients->dirichletDiagonal}, integrals());
    describeUnknowns(*coarse, hierarchy.coarse);
  }

  if (same)
    hierarchy.notes.emplace_back("coarse level: the fine one itself, since no coarser one that carries the wave would save time");
  else
    hierarchy.notes.push_back(text("coarse level: Q1 on cells ", std::round(100 * ratio) / 100, " times as wide, ",
                                   pointsAWavelength(phase), " points a wavelength; ", plan.reason));
  if (!same && settings.coarseRatio && tooCoarse(phase))
    warn(space->comm(), text("the coarse mesh cannot resolve the shortest wave: it has ", pointsAWavelength(phase),
                             " points a wavelength, and needs ", pointsAWavelength(tuned::steepestPhase),
                             ". Lower -pc_shifttg_coarse_ratio, or leave it out."));
  return hierarchy;
}

class MatrixFreeLevels final : public LevelSource
{
public:
  explicit MatrixFreeLevels(Discretization &discretization) : discretization_(discretization) {}

  void prepare() override { discretization_.matrixFree(); }
  void build(const Settings &settings, Hierarchy<float> &hierarchy) override { hierarchy = levels<float>(settings); }
  void build(const Settings &settings, Hierarchy<double> &hierarchy) override { hierarchy = levels<double>(settings); }

  Product shiftedProduct(const Shift &shift) override
  {
    const std::shared_ptr<const Space> space = discretization_.space();
    return [space, shifted = std::make_shared<Operator<double>>(space, shiftedCoefficients(discretization_, space, shift))](
               Vec x, Vec y) {
      requireLayout(*space, x);
      requireLayout(*space, y);
      shifted->apply({kernels::Outcome::Product, VecReader(x).data(), VecWriter(y).data()});
    };
  }

  OwnedMat assemble() override
  {
    const Operator<double> &matrixFree = discretization_.matrixFree();
    return toAij(assembleOperator(matrixFree.space(), *matrixFree.coefficients()));
  }

private:
  template <class Real>
  Hierarchy<Real> levels(const Settings &settings)
  {
    if (settings.strength.whole) return buildWhole<Real>(discretization_, settings.strength.whole);
    warnIfUnresolved(*discretization_.space(), discretization_.matrixFree().coefficients()->resolution);
    return settings.variant == PC_SHIFTTG_VARIANT_PAPER ? buildPaper<Real>(discretization_, settings)
                                                        : buildMatched<Real>(discretization_, settings);
  }

  Discretization &discretization_;
};

} // namespace

std::shared_ptr<const Coefficients<double>> shiftedCoefficients(const Discretization &discretization,
                                                                const std::shared_ptr<const Space> &space, const Shift &shift)
{
  const double extent = discretization.mesh().domain.longestSide();
  return std::make_shared<const Coefficients<double>>(
      sampleCoefficients(space, discretization.medium(), [&](double k, double cellSize) {
        return shift(k, {space->dim(), space->order(), cellSize, extent});
      }));
}

std::unique_ptr<LevelSource> levelSourceOf(Discretization &discretization)
{
  return std::make_unique<MatrixFreeLevels>(discretization);
}

} // namespace shifttg
