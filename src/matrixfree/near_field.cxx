#include "matrixfree/near_field.hpp"

#include "mesh/topography.hpp"
#include "method/skew_field.hpp"
#include "method/tuning/accuracy.hpp"
#include "support/mpi.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{
namespace
{

using Cells = std::vector<HeatLine::Cell>;

/// The grid's cells along an axis that come within `reach` of a point, and all of a PML that does.
Cells cellsAround(const GridAxis &line, double centre, double reach)
{
  Cells cells;
  const auto addPml = [&](int end) {
    const GradedPml &pml = line.pml[end];
    const double size = line.zoneAt(end).size;
    for (int i = 0; i < pml.cells(); ++i)
      cells.push_back({end ? line.upper + i * size : line.lower - (pml.cells() - i) * size, size,
                       pml.turn * pml.lengths[end ? i : pml.cells() - 1 - i]});
  };
  if (centre - reach < line.lower) addPml(0);
  double start = line.lower;
  for (const Zone &zone : line.zones) {
    const auto indexAt = [&](double x) { return std::clamp((x - start) / zone.size, 0.0, 1.0 * zone.cells); };
    for (auto i = static_cast<int>(indexAt(centre - reach)); i < indexAt(centre + reach); ++i)
      cells.push_back({start + i * zone.size, zone.size});
    start += zone.cells * zone.size;
  }
  if (centre + reach > line.upper) addPml(1);
  return cells;
}

/// Cells for the exact heat: none longer than its distance from the source, down to `finest`. Beyond `coarsest`, half that.
void addRefined(double from, double to, double source, double finest, double coarsest, Cells &cells)
{
  const double size = to - from, distance = std::max({from - source, source - to, 0.0});
  if ((1 - 1e-9) * size <= std::max(std::clamp(distance, finest, coarsest), distance / 2)) return cells.push_back({from, size});
  const double middle = source > from + size / 4 && source < to - size / 4 ? source : from + size / 2;
  addRefined(from, middle, source, finest, coarsest, cells);
  addRefined(middle, to, source, finest, coarsest, cells);
}

/// Points and directions in the coordinates of the flat box. Those outside the mesh are far away. Collective.
Probes inFlatBox(const Space &space, const Probes &probes, const Placement &placement)
{
  const int dim = space.dim();
  Probes flat{std::vector<Point>(probes.points.size()), std::vector<Point>(probes.points.size())};
  for (const auto &[i, location] : placement.own) {
    const Patch &patch = space.patch(location.batch, location.lane);
    flat.points[i] = patch.MultilinearMap::position(dim, location.reference);
    const Jacobian edges = patch.jacobian(dim, location.reference);
    for (int a = 0; a < dim; ++a)
      flat.directions[i][a] =
          patch.cellSize(dim, a) * patch.cells[a] * dot(edges.cofactor(a), probes.direction(i)) / edges.determinant();
  }
  for (std::vector<Point> *list : {&flat.points, &flat.directions})
    allReduce(space.comm(), reinterpret_cast<double *>(list->data()), 3 * list->size(), MPI_SUM);
  for (std::size_t i = 0; i < flat.points.size(); ++i)
    if (!placement.inside[i]) flat.points[i][0] = HUGE_VAL;
  return flat;
}

/// It works in the flat box, with each axis scaled so that the medium at the source is as fast along it as along the others.
class NearField
{
public:
  NearField(Discretization &discretization, const Probes &source)
      : discretization_(discretization), mesh_(discretization.mesh()), grid_(mesh_.grid)
  {
    measureSource(source);
    for (int axis = 0; axis < mesh_.dim; ++axis)
      for (const HeatLine::Cell &cell : cellsAround(grid_[axis], source_[axis], 1e-6 * (grid_[axis].upper - grid_[axis].lower))) {
        cellSize_ = std::max(cellSize_, cell.size);
        nodeGap_ = std::min(nodeGap_, cell.size / std::pow(discretization.space()->order(), 2));
      }
    setDuration(
        std::min(tuned::nearFieldCellTime * cellSize_ * cellSize_, tuned::nearFieldWaveTime / std::abs(centre_.potential)));
    // A slower medium shortens it again, as far as the heat comes there: the integrand must not grow more than here.
    for (int axis = 0; axis < mesh_.dim; ++axis) sampleAlong(axis);
    for (int axis = 0; axis < mesh_.dim; ++axis)
      for (std::size_t i = 0; i < lines_[axis].materials.size(); ++i) {
        const double rate = std::abs(centre_.potential) + std::max(lines_[axis].materials[i].potential.real(), 0.0);
        const double distance = lines_[axis].positions[i] - source_[axis], most = tuned::nearFieldWaveTime;
        setDuration(std::min(duration_, (most + std::sqrt(most * most + rate * distance * distance)) / (2 * rate)));
      }
  }

  /// Collective.
  [[nodiscard]] std::vector<Scalar> at(const Probes &receivers, const Point &source) const
  {
    // A topography brings points at most this much closer.
    const double farthest = 2 * reach_ / *std::min_element(scales_.begin(), scales_.end());
    std::vector<std::size_t> numbers;
    Probes close;
    for (std::size_t i = 0; i < receivers.points.size(); ++i)
      if (norm(receivers.points[i] - source) < farthest)
        numbers.push_back(i), close.points.push_back(receivers.points[i]), close.directions.push_back(receivers.direction(i));
    const Probes flat =
        inFlatBox(*discretization_.space(), close, discretization_.locator().place(close.points, close.directions));
    std::size_t kept = 0;
    close = {};
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      const double distance = norm(scaled(flat.points[i]) - source_);
      if (!(distance < reach_ && distance > tuned::nearestReceiver * std::sqrt(duration_))) continue;
      numbers[kept++] = numbers[i];
      close.points.push_back(scaled(flat.points[i])), close.directions.push_back(scaled(flat.directions[i]));
    }
    std::vector<Scalar> result(receivers.points.size());
    const std::vector<Scalar> values = kept > 0 ? correction(close) : std::vector<Scalar>();
    for (std::size_t i = 0; i < kept; ++i) result[numbers[i]] = values[i];
    std::vector<Probe> nearest;
    for (std::size_t i = 0; i < kept && skewed_; ++i)
      if (const Point step = close.points[i] - source_;
          std::max({std::abs(step[0]), std::abs(step[1]), std::abs(step[2])}) < tuned::skewReach * cellSize_)
        numbers[nearest.size()] = numbers[i], nearest.push_back({close.points[i], close.directions[i]});
    if (nearest.empty()) return result;
    const std::vector<Scalar> changes = skewCorrection(skewedCells(), centre_.potential, {source_, direction_}, nearest);
    for (std::size_t i = 0; i < changes.size(); ++i) result[numbers[i]] += amplitude_ * changes[i];
    return result;
  }

private:
  /// Theory (12.9), by the trapezoidal rule in the logarithm of time, with Gregory's weights at the ends.
  [[nodiscard]] std::vector<Scalar> correction(const Probes &receivers) const
  {
    const std::vector<Point> &points = receivers.points;
    double nearest = std::sqrt(duration_);
    for (const Point &point : points) nearest = std::min(nearest, norm(point - source_));
    const double step = std::log(tuned::heatTimeRatio), first = tuned::firstHeatTime * std::pow(std::min(nearest, nodeGap_), 2);
    const int steps = static_cast<int>(std::ceil(std::log(duration_ / first) / step));
    constexpr std::array fromEnd{9.0 / 24, 28.0 / 24, 23.0 / 24, 1.0};
    std::vector<Scalar> times, weights;
    for (int j = 0; j <= steps; ++j) {
      const Scalar time = times.emplace_back(std::polar(duration_ * std::exp((j - steps) * step), M_PI / 4));
      weights.push_back(time * std::exp(centre_.potential * time) * step * fromEnd.at(std::min({j, steps - j, 3})));
    }
    std::vector<Scalar> result(points.size());
    for (const bool exact : {false, true}) {
      // The exact heat has not reached any of the points before then.
      while (exact && std::abs(times[1]) < tuned::firstHeatTime * nearest * nearest)
        times.erase(times.begin()), weights.erase(weights.begin());
      for (const auto &[ofSource, strength] : termsOf(direction_)) {
        std::vector<HeatLine> lines;
        lines.reserve(mesh_.dim);
        for (int axis = 0; axis < mesh_.dim; ++axis)
          lines.emplace_back(
              exact ? exactMesh(axis, tuned::finestHeatCell * nearest) : ownMesh(axis),
              [&](double x) { return materialAt(axis, x); }, HeatLine::Place{source_[axis], axis == ofSource}, times);
        for (std::size_t i = 0; i < points.size(); ++i)
          for (const auto &[ofReceiver, weight] : termsOf(receivers.directions[i])) {
            std::vector<Scalar> terms = weights;
            if (!exact) terms[0] += times[0]; // the grid's heat hardly changes before then
            for (int axis = 0; axis < mesh_.dim; ++axis) {
              const std::vector<Scalar> heat = lines[axis].at({points[i][axis], axis == ofReceiver});
              std::transform(terms.begin(), terms.end(), heat.begin(), terms.begin(), std::multiplies<>());
            }
            result[i] +=
                (exact ? 1 : -1) * strength * weight * amplitude_ * std::accumulate(terms.begin(), terms.end(), Scalar());
          }
      }
    }
    return result;
  }

  /// The medium along an axis through the source, relative to that at the source.
  struct Line {
    Cells cells;
    std::vector<double> positions; ///< so many in each cell of the domain
    std::vector<HeatLine::Material> materials;
  };
  static constexpr std::size_t samplesInCell = maxOrder + 1;

  void setDuration(double duration)
  {
    duration_ = duration;
    // The elements carry some heat through a whole cell at once.
    reach_ = tuned::nearFieldReach * std::sqrt(duration_) + cellSize_;
  }

  [[nodiscard]] Point scaled(const Point &flat) const
  {
    return {scales_[0] * flat[0], scales_[1] * flat[1], scales_[2] * flat[2]};
  }

  /// Theory (13.9). Collective.
  void measureSource(const Probes &source)
  {
    const int dim = mesh_.dim;
    const Placement placement = discretization_.locator().place(source.points, source.directions);
    if (!placement.inside[0])
      fail(PETSC_ERR_ARG_OUTOFRANGE, "The source at ", describe(dim, source.points[0]), " is outside the mesh");
    std::array<Scalar, 14> found{}; // G over the volume, that volume over rho, k^2, and the anisotropy
    collectively(mesh_.comm, [&] {
      for (const auto &[index, location] : placement.own) {
        const Patch &patch = discretization_.space()->patch(location.batch, location.lane);
        std::vector<double> point(source.points[0].begin(), source.points[0].begin() + dim);
        MediumSamples samples;
        discretization_.medium().sample(mesh_, patch, point, samples);
        Jacobian edges = patch.jacobian(dim, location.reference);
        for (int a = 0; a < dim; ++a) edges.columns[a] = 1 / (patch.cellSize(dim, a) * patch.cells[a]) * edges.columns[a];
        const Tensor metric = pulledBack(dim, edges.columns, samples.anisotropyAt(dim, 0));
        for (int c = 0; c < tensorSize(dim); ++c) found[c] = metric[c] / edges.determinant();
        found[6] = edges.determinant() * samples.buoyancyAt(0), found[7] = samples.wavenumber[0] * samples.wavenumber[0];
        std::copy_n(samples.anisotropyAt(dim, 0).begin(), anisotropy_.size(), found.begin() + 8);
        centre_.buoyancy = std::abs(samples.buoyancyAt(0));
      }
    });
    allReduce(mesh_.comm, found.data(), found.size(), MPI_SUM);
    centre_ = {allReduce(mesh_.comm, centre_.buoyancy, MPI_SUM), found[7]};
    amplitude_ = 1.0 / found[6];
    for (int a = 0; a < dim; ++a) {
      amplitude_ *= scales_[a] = 1 / std::sqrt(std::abs(found[a]));
      grid_[a].lower *= scales_[a], grid_[a].upper *= scales_[a];
      for (Zone &zone : grid_[a].zones) zone.size *= scales_[a];
    }
    std::copy_n(found.begin() + 8, anisotropy_.size(), anisotropy_.begin());
    const Probes flat = inFlatBox(*discretization_.space(), source, placement);
    source_ = scaled(flat.points[0]), direction_ = scaled(flat.directions[0]);
    skewed_ = mesh_.topography && mesh_.topography->taper(flat.points[0][dim - 1]) > 0;
    for (int c = dim; c < tensorSize(dim); ++c) skewed_ = skewed_ || std::abs(anisotropy_[c].real()) > 1e-6;
  }

  /// The modulus of 1 / rho, and k^2. Collective.
  [[nodiscard]] std::vector<HeatLine::Material> sample(std::vector<Point> points) const
  {
    for (Point &point : points) {
      for (int axis = 0; axis < mesh_.dim; ++axis) point[axis] /= scales_[axis];
      if (mesh_.topography) point = mesh_.topography->followed(point);
    }
    const Placement placement = discretization_.locator().place(points);
    std::vector<Scalar> sums(2 * points.size());
    collectively(mesh_.comm, [&] {
      MediumSamples samples;
      for (const auto &[i, location] : placement.own) {
        std::vector<double> point(points[i].begin(), points[i].begin() + mesh_.dim);
        discretization_.medium().sample(mesh_, discretization_.space()->patch(location.batch, location.lane), point, samples);
        sums[2 * i] = samples.buoyancyAt(0), sums[2 * i + 1] = samples.wavenumber[0] * samples.wavenumber[0];
      }
    });
    allReduce(mesh_.comm, sums.data(), sums.size(), MPI_SUM);
    std::vector<HeatLine::Material> materials;
    for (std::size_t i = 0; i < points.size(); ++i)
      materials.push_back(placement.inside[i] ? HeatLine::Material{std::abs(sums[2 * i]), sums[2 * i + 1]} : centre_);
    return materials;
  }

  /// The line goes on for a cell beyond the reach, so that its cut ends are not felt. Collective.
  void sampleAlong(int axis)
  {
    Line &line = lines_[axis];
    line.cells = cellsAround(grid_[axis], source_[axis], reach_ + cellSize_);
    std::vector<Point> points;
    for (const HeatLine::Cell &cell : line.cells) {
      if (cell.stretch != 1.0) continue;
      for (const double x : FiniteElement{maxOrder}.quadrature().points)
        points.emplace_back(source_)[axis] = line.positions.emplace_back(cell.start + x * cell.size);
    }
    line.materials = sample(std::move(points));
    for (HeatLine::Material &material : line.materials)
      material = {material.buoyancy / centre_.buoyancy, material.potential - centre_.potential};
  }

  /// Linear between a cell's samples, and constant towards its faces, where it may jump.
  [[nodiscard]] HeatLine::Material materialAt(int axis, double x) const
  {
    const Line &line = lines_[axis];
    const auto above =
        static_cast<std::size_t>(std::upper_bound(line.positions.begin(), line.positions.end(), x) - line.positions.begin());
    if (above == 0 || above == line.positions.size()) return line.materials[above == 0 ? 0 : above - 1];
    const double before = line.positions[above - 1], after = line.positions[above];
    if (above % samplesInCell == 0) {
      const auto next =
          std::partition_point(line.cells.begin(), line.cells.end(), [&](const auto &cell) { return cell.start < before; });
      return line.materials[x < next->start ? above - 1 : above];
    }
    const double share = (x - before) / (after - before);
    const HeatLine::Material &low = line.materials[above - 1], &high = line.materials[above];
    return {low.buoyancy + share * (high.buoyancy - low.buoyancy), low.potential + share * (high.potential - low.potential)};
  }

  [[nodiscard]] HeatLine::Mesh ownMesh(int axis) const
  {
    const Cells &cells = lines_[axis].cells;
    const auto fixed = [&](int end) {
      const double gap =
          end ? grid_[axis].upper - cells.back().start - cells.back().size : cells.front().start - grid_[axis].lower;
      return gap < (end ? cells.back() : cells.front()).size / 2 &&
             discretization_.medium().conditionOf(mesh_, 2 * axis + end).type == MAT_SHIFTTG_DIRICHLET;
    };
    return {discretization_.space()->element(), cells, {fixed(0), fixed(1)}};
  }

  /// To coordinates in which the medium at the source is isotropic, under a plane that stands for the topography.
  [[nodiscard]] std::function<Point(const Point &)> localMap() const
  {
    const int dim = mesh_.dim, down = dim - 1;
    const Topography *top = mesh_.topography.get();
    Point origin{}, slopes{};
    for (int axis = 0; axis < dim; ++axis) origin[axis] = source_[axis] / scales_[axis];
    for (int axis = 0; axis < down && top; ++axis) {
      Point before = origin, after = origin;
      before[axis] = std::max(origin[axis] - cellSize_ / scales_[axis] / 2, top->box().lower[axis]);
      after[axis] = std::min(origin[axis] + cellSize_ / scales_[axis] / 2, top->box().upper[axis]);
      slopes[axis] = (top->depthAt(after) - top->depthAt(before)) / (after[axis] - before[axis]);
    }
    Triad<double> factor = realMatrix(dim, anisotropy_); // Cholesky's, below the diagonal
    for (int a = 0; a < dim; ++a)
      for (int b = 0; b <= a; ++b) {
        const double rest = factor[a][b] - std::inner_product(factor[a].begin(), factor[a].begin() + b, factor[b].begin(), 0.0);
        factor[a][b] = a == b ? std::sqrt(rest) : rest / factor[b][b];
      }
    const double offset = top ? top->depthAt(origin) - top->box().lower[down] : 0;
    return [=, scales = scales_](const Point &point) {
      Point step{};
      for (int axis = 0; axis < dim; ++axis) step[axis] = point[axis] / scales[axis] - origin[axis];
      if (const double rise = dot(slopes, step);
          top) // the plane may go deeper than the surface does, and must not fold the cells
        step[down] += rise + (top->taper(origin[down] + step[down]) - 1) * std::min(offset + rise, top->relief());
      for (int a = 0; a < dim; ++a)
        step[a] = (step[a] - std::inner_product(step.begin(), step.begin() + a, factor[a].begin(), 0.0)) / factor[a][a];
      return step;
    };
  }

  /// The nearest free or rigid side counts. Beyond the others the cells go on.
  [[nodiscard]] SkewedCells skewedCells() const
  {
    const double reach = (tuned::skewReach + 1) * cellSize_;
    SkewedCells around{mesh_.dim, {}, localMap(), {}, cellSize_};
    double nearest = reach;
    for (int side = 0; side < 2 * mesh_.dim; ++side) {
      const GridAxis &line = grid_[side / 2];
      const double wall = side % 2 ? line.upper : line.lower, distance = std::abs(wall - source_[side / 2]);
      if (line.pml[side % 2].cells() > 0 || distance >= nearest || (mesh_.topography && side == 2 * mesh_.dim - 1)) continue;
      nearest = distance;
      around.mirror = {side / 2, wall,
                       discretization_.medium().conditionOf(mesh_, side).type == MAT_SHIFTTG_DIRICHLET ? -1.0 : 1.0};
    }
    for (int axis = 0; axis < mesh_.dim; ++axis) {
      GridAxis line = grid_[axis];
      HeatLine::Mesh &mesh = around.lines[axis] = {discretization_.space()->element(), {}, {true, true}};
      for (const int end : {0, 1}) {
        double &wall = end ? line.upper : line.lower;
        line.pml[end] = {};
        if (around.mirror && around.mirror->axis == axis && around.mirror->position == wall) {
          mesh.fixedEnds[end] = around.mirror->sign < 0;
          continue;
        }
        const double size = line.zoneAt(end).size;
        const Zone beyond{static_cast<int>(std::min(std::ceil(reach / size), tuned::mostSkewCells)), size};
        line.zones.insert(end ? line.zones.end() : line.zones.begin(), beyond);
        wall += (end ? 1 : -1) * beyond.cells * size;
      }
      mesh.cells = cellsAround(line, source_[axis], reach);
    }
    return around;
  }

  /// In place of a PML the medium goes on.
  [[nodiscard]] HeatLine::Mesh exactMesh(int axis, double finest) const
  {
    HeatLine::Mesh mesh = ownMesh(axis);
    const Cells own = std::exchange(mesh.cells, {});
    const auto add = [&](double from, double to) {
      addRefined(from, to, source_[axis], finest, tuned::exactHeatCell * std::sqrt(duration_), mesh.cells);
    };
    const double lower = grid_[axis].lower, upper = grid_[axis].upper;
    if (own.front().stretch != 1.0) add(lower - reach_, lower);
    for (const HeatLine::Cell &cell : own)
      if (cell.stretch == 1.0) add(cell.start, cell.start + cell.size);
    if (own.back().stretch != 1.0) add(upper, upper + reach_);
    mesh.element = {maxOrder};
    return mesh;
  }

  Discretization &discretization_;
  const PatchMesh &mesh_;
  Grid grid_;
  Point scales_{1, 1, 1}, source_{}, direction_{};
  Tensor anisotropy_{};
  bool skewed_ = false; ///< whether the heat is no product over the axes
  HeatLine::Material centre_{0, 0};
  Scalar amplitude_; ///< of a unit source there
  double duration_ = 0, reach_ = 0, cellSize_ = 0;
  double nodeGap_ = HUGE_VAL; ///< the least beside the source, roughly
  std::array<Line, 3> lines_;
};

} // namespace

std::vector<Scalar> nearFieldCorrection(Discretization &discretization, const Probes &source, const Probes &receivers)
{
  return NearField(discretization, source).at(receivers, source.points.front());
}

} // namespace shifttg
