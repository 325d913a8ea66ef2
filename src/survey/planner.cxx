#include "survey/planner.hpp"

#include "method/tuning/accuracy.hpp"
#include "method/tuning/coarsening.hpp"
#include "survey/zoning.hpp"

namespace shifttg
{
namespace
{

FiniteElement plannedElement(int order) { return {order, order >= tuned::firstLobattoOrder ? Rule::Lobatto : Rule::Blended}; }

/// The meshes of one order.
class OrderPlanner
{
public:
  /// It lowers `mostUnknowns`, which all orders share, once it knows what the waves need.
  OrderPlanner(const Estimator &estimator, const MeshRequest &request, int order, double budget, double &mostUnknowns)
      : estimator_(estimator), scan_(estimator.scan()), request_(request), element_(plannedElement(order)), budget_(budget),
        mostUnknowns_(mostUnknowns)
  {
  }

  /// Without its PML, for which `reserved` of the error is left.
  [[nodiscard]] PlannedMesh domain(double reserved) const
  {
    const int order = element_.element().order;
    if (request_.cells || request_.pointsPerWavelength) {
      Grid grid;
      for (int axis = 0; axis < scan_.dim; ++axis) {
        const double nodes = scan_.kmax * scan_.box.side(axis) / (2 * M_PI) * request_.pointsPerWavelength.value_or(0);
        grid.push_back(uniformAxis(scan_, axis, request_.cells ? (*request_.cells)[axis] : nodes / order));
      }
      return judged(std::move(grid));
    }
    const double left = std::sqrt(budget_ * budget_ - reserved * reserved);
    bool thinEnds = false;
    PlannedMesh best = refined(left, thinEnds, tuned::narrowestInterfaceCell);
    const auto takeIfBetter = [&](PlannedMesh other) {
      return servesBetter(other, best, left) && (best = std::move(other), true);
    };
    for (int side = 0; side < 2 * scan_.dim; ++side) thinEnds = thinEnds || wantsThinEnd(side);
    thinEnds = thinEnds && takeIfBetter(refined(left, true, tuned::narrowestInterfaceCell));
    if (std::any_of(scan_.axes.begin(), scan_.axes.end(), [](const AxisScan &axis) { return !axis.interfaces.empty(); }))
      takeIfBetter(refined(left, thinEnds, scan_.dim == 2 ? tuned::narrowestNeededCell2D : tuned::narrowestNeededCell3D));
    // A rough surface needs short cells along it, but small ones only close to it.
    if (estimator_.hasTopography()) takeIfBetter(refined(left, thinEnds, tuned::narrowestInterfaceCell, tuned::mostCellRatio));
    return best;
  }

  /// Gives a further cell to the side that reflects most, until all together have the wanted error.
  void addPml(PlannedMesh &mesh, double wanted, bool keepGivenCells = true) const
  {
    const auto given = [&](int side) { return keepGivenCells ? std::max<PetscInt>(scan_.sides[side].pmlCells, 0) : 0; };
    std::array<double, sidesOfBox> errors{};
    const auto design = [&](int side, int cells) {
      const double size = mesh.layout.grid[side / 2].zoneAt(side % 2).size;
      const Echoes::Design found = estimator_.echoes(side).design(element_, cells, size, wanted);
      mesh.layout.pml[side].clear();
      for (const double length : found.lengths) mesh.layout.pml[side].push_back(plannedTurn(scan_) * length);
      errors[side] = found.error;
    };
    for (int side = 0; side < 2 * scan_.dim; ++side)
      if (scan_.sides[side].hasPml()) design(side, static_cast<int>(std::max<PetscInt>(given(side), 1)));
    const auto total = [&] { return together(scan_, errors); };
    while (total() > wanted) {
      std::optional<int> worst;
      for (int side = 0; side < 2 * scan_.dim; ++side) {
        const auto nodes = static_cast<int>(mesh.layout.pml[side].size()) * element_.element().order;
        if (given(side) == 0 && nodes < tuned::mostPlannedPmlNodes && errors[side] > wanted / sidesOfBox &&
            (!worst || errors[side] > errors[*worst]))
          worst = side;
      }
      if (!worst) break;
      design(*worst, static_cast<int>(mesh.layout.pml[*worst].size()) + 1);
    }
    mesh.errors[PETSC_SHIFTTG_ERROR_PML] = total();
  }

private:
  [[nodiscard]] bool wantsThinEnd(int side) const { return scan_.sides[side].isFree() && estimator_.isNear(side); }

  [[nodiscard]] PlannedMesh judged(Grid grid) const
  {
    Layout layout{element_.element(), std::move(grid), {}, true};
    const ErrorParts errors = estimator_.inDomain(layout, element_);
    Point coarseCells{};
    for (int axis = 0; axis < scan_.dim; ++axis) {
      const std::vector<double> phases = zonePhases(scan_.axes[axis], layout.grid[axis]);
      for (std::size_t i = 0; i < phases.size(); ++i)
        coarseCells[axis] += layout.grid[axis].zones[i].cells *
                             std::max(phases[i] / tuned::steepestOnGraded, layout.element.order / tuned::widestOnGraded);
    }
    return {std::move(layout), errors, coarseCells};
  }

  /// The longest cell of the coarsest mesh. Cells much longer than others slow the smoother.
  [[nodiscard]] double largestCell(double phase) const
  {
    double shortest = phase / scan_.kmax;
    for (int axis = 0; axis < scan_.dim; ++axis)
      for (const Slab &slab : scan_.axes[axis].slabs)
        if (!slab.isInterface) shortest = std::min(shortest, 2 * (slab.to - slab.from));
    const double ofBox = scan_.box.longestSide() / tuned::fewestPlannedCells;
    return std::clamp(tuned::mostCellRatio * shortest, tuned::thinnestHeededLayer * std::min(ofBox, phase / scan_.kmax), ofBox);
  }

  /// From the coarsest mesh on. The medium's detail may ask for more than it is worth, so it has only so much.
  /// Below the top, cells are up to `tallness` times as high as they would be.
  [[nodiscard]] PlannedMesh refined(double budget, bool thinEnds, double narrowest, double tallness = 1) const
  {
    const int order = element_.element().order;
    const double phase = 2 * M_PI * order / tuned::fewestPlannedPoints, largest = largestCell(phase);
    const double growth = scan_.dim == 2 ? tuned::mostDetailGrowth2D : tuned::mostDetailGrowth3D;
    const double allowed = estimator_.hasTopography() ? tuned::unknownsForTopography : tuned::cheapUnknowns;
    double scale = 1;
    std::optional<PlannedMesh> best;
    const auto axisAt = [&](int axis, double factor) {
      const std::array thin{thinEnds && wantsThinEnd(2 * axis), thinEnds && wantsThinEnd(2 * axis + 1)};
      if (tallness == 1 || axis + 1 < scan_.dim)
        return gradedAxis(scan_, axis, {factor * phase, factor * largest, narrowest, thin});
      const double below = std::min(tallness * factor, 1.0);
      return gradedAxis(scan_, axis,
                        {below * phase, below * largest, narrowest, thin, factor * std::min(largest, phase / scan_.kmax)});
    };
    // Whole numbers of cells leave some error unspent, which may pay for a cell less along an axis, the shortest first.
    const auto trimmed = [&](PlannedMesh mesh) {
      std::vector<int> axes(scan_.dim);
      std::iota(axes.begin(), axes.end(), 0);
      std::stable_sort(axes.begin(), axes.end(),
                       [&](int a, int b) { return mesh.layout.grid[a].cells() < mesh.layout.grid[b].cells(); });
      for (const int axis : axes)
        for (const double slack : {std::sqrt(tuned::mostAxisSlack), tuned::mostAxisSlack}) {
          Grid grid = mesh.layout.grid;
          grid[axis] = axisAt(axis, std::min(slack * scale, 1.0));
          if (grid[axis].cells() >= mesh.layout.grid[axis].cells()) continue;
          if (PlannedMesh other = judged(std::move(grid)); servesBetter(other, mesh, budget)) mesh = std::move(other);
        }
      return mesh;
    };
    while (true) {
      Grid grid;
      for (int axis = 0; axis < scan_.dim; ++axis) grid.push_back(axisAt(axis, scale));
      PlannedMesh mesh = judged(std::move(grid));
      ErrorParts ofWaves = mesh.errors;
      const double error = ofWaves.total(), unknowns = mesh.unknowns();
      ofWaves[PETSC_SHIFTTG_ERROR_DETAIL] = ofWaves[PETSC_SHIFTTG_ERROR_NEAR_FIELD] = 0;
      if (ofWaves.total() <= budget) mostUnknowns_ = std::min(mostUnknowns_, std::max(growth * unknowns, allowed));
      if (best && unknowns > mostUnknowns_) return *best;
      if (!best || servesBetter(mesh, *best, budget)) best = std::move(mesh);
      if (error <= budget) return trimmed(*best);
      if (tallness * scale * tuned::mostPlannedPoints < tuned::fewestPlannedPoints) return *best;
      const double rate = ofWaves.total() > error / 2 ? 2.0 * order + 2 : 4;
      scale *= std::clamp(std::pow(budget / error, 1 / rate), tuned::longestPlanStep, tuned::shortestPlanStep);
    }
  }

  const Estimator &estimator_;
  const Scan &scan_;
  const MeshRequest &request_;
  Dispersion element_;
  double budget_, &mostUnknowns_;
};

} // namespace

Grid PlannedMesh::grid() const
{
  Grid whole = layout.grid;
  for (std::size_t side = 0; side < 2 * whole.size(); ++side) {
    GridAxis &line = whole[side / 2];
    if (!layout.pml[side].empty()) line.pml[side % 2].turn = std::polar(1.0, std::arg(layout.pml[side].front()));
    for (const Scalar cell : layout.pml[side])
      line.pml[side % 2].lengths.push_back(std::abs(cell) / line.zoneAt(static_cast<int>(side % 2)).size);
  }
  return whole;
}

double PlannedMesh::unknowns() const
{
  double count = 1;
  for (std::size_t axis = 0; axis < layout.grid.size(); ++axis) {
    const auto inPml = static_cast<double>(layout.pml[2 * axis].size() + layout.pml[2 * axis + 1].size());
    count *= (layout.grid[axis].cells() + inPml) * layout.element.order + 1;
  }
  return count;
}

double PlannedMesh::cost() const
{
  double ratio = tuned::freeCellRatio;
  for (const GridAxis &line : layout.grid)
    for (std::size_t i = 1; i < line.zones.size(); ++i)
      ratio = std::max({ratio, line.zones[i].size / line.zones[i - 1].size, line.zones[i - 1].size / line.zones[i].size});
  // The coarse level keeps every node across a PML.
  double coarse = 1;
  for (std::size_t axis = 0; axis < layout.grid.size(); ++axis)
    coarse *= coarseCells[axis] +
              static_cast<double>(layout.pml[2 * axis].size() + layout.pml[2 * axis + 1].size()) * layout.element.order + 1;
  return unknowns() * tuned::costOfUnknown.at(layout.element.order - 1) * ratio / tuned::freeCellRatio +
         coarse * (layout.grid.size() == 2 ? tuned::costOfCoarse2D
                                           : std::min(coarse / tuned::coarseAsDearAsFine3D, tuned::costOfCoarse3D));
}

double meshBudget(double accuracy) { return tuned::meshShare * accuracy; }

bool servesBetter(const PlannedMesh &one, const PlannedMesh &other, double budget)
{
  const double error = one.errors.total(), otherError = other.errors.total();
  if ((error <= budget) != (otherError <= budget)) return error <= budget;
  // Meshes of one order mostly take about as long, and then memory counts as much.
  const double memory = one.layout.element.order == other.layout.element.order ? one.unknowns() / other.unknowns() : 1;
  if (error <= budget) return memory * one.cost() < other.cost();
  // Among meshes that are all cheap, only the error counts.
  return std::pow(error / otherError, tuned::errorOverCost) * std::max(one.cost(), tuned::cheapUnknowns) <
         std::max(other.cost(), tuned::cheapUnknowns);
}

PlannedMesh planMesh(const Estimator &estimator, const MeshRequest &request, double accuracy)
{
  const double budget = meshBudget(accuracy);
  const auto &sides = estimator.scan().sides;
  const bool hasPml = std::any_of(sides.begin(), sides.end(), [](const Side &side) { return side.hasPml(); });
  std::vector<PlannedMesh> domains;
  double mostUnknowns = HUGE_VAL;
  for (int order = request.order.value_or(maxOrder); order >= request.order.value_or(request.cells ? 1 : 2); --order)
    domains.push_back(OrderPlanner(estimator, request, order, budget, mostUnknowns).domain(0));
  std::sort(domains.begin(), domains.end(), [](const PlannedMesh &a, const PlannedMesh &b) { return a.cost() < b.cost(); });
  std::optional<PlannedMesh> best;
  for (const PlannedMesh &domain : domains) {
    const OrderPlanner planner(estimator, request, domain.layout.element.order, budget, mostUnknowns);
    std::optional<double> lastUnknowns;
    for (const double share : tuned::pmlShares) {
      PlannedMesh mesh = domain;
      // A PML only adds to the error and the cost.
      if (best && !servesBetter(mesh, *best, budget)) break;
      if (hasPml) planner.addPml(mesh, share * budget);
      if (std::exchange(lastUnknowns, mesh.unknowns()) == mesh.unknowns()) continue;
      if (hasPml && mesh.errors.total() > budget) {
        // The PML keeps its cells, whatever those beside it become.
        const PlannedMesh first = mesh;
        mesh = planner.domain(std::min(first.errors[PETSC_SHIFTTG_ERROR_PML], share * budget));
        mesh.layout.pml = first.layout.pml;
        mesh.errors[PETSC_SHIFTTG_ERROR_PML] = first.errors[PETSC_SHIFTTG_ERROR_PML];
      }
      if (!best || servesBetter(mesh, *best, budget)) best = mesh;
    }
  }
  return best.value();
}

PlannedMesh finerMesh(const Estimator &estimator, const Layout &layout, double error)
{
  const int order = std::max(layout.element.order, tuned::firstLobattoOrder);
  PlannedMesh finer{{plannedElement(order), layout.grid, {}, true}, {}};
  for (GridAxis &line : finer.layout.grid)
    for (Zone &zone : line.zones) {
      const auto cells = static_cast<int>(std::ceil(tuned::finerNodes * zone.cells * layout.element.order / order));
      zone = {cells, zone.cells * zone.size / cells, zone.kind};
    }
  const MeshRequest none;
  double unlimited = HUGE_VAL;
  OrderPlanner(estimator, none, order, error, unlimited).addPml(finer, tuned::finerPmlShare * std::min(error, 1.0), false);
  return finer;
}

} // namespace shifttg
