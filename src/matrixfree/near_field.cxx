#include "matrixfree/near_field.hpp"

#include "method/heat_line.hpp"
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

class NearField
{
public:
  NearField(Discretization &discretization, const Point &source)
      : discretization_(discretization), mesh_(discretization.mesh()), source_(source), centre_(sample({source}).front())
  {
    for (int axis = 0; axis < mesh_.dim; ++axis)
      for (const HeatLine::Cell &cell : cellsAround(mesh_.grid[axis], source[axis], 1e-6 * mesh_.domain.side(axis))) {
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
        const double distance = lines_[axis].positions[i] - source[axis], most = tuned::nearFieldWaveTime;
        setDuration(std::min(duration_, (most + std::sqrt(most * most + rate * distance * distance)) / (2 * rate)));
      }
  }

  [[nodiscard]] bool reaches(const Point &point) const
  {
    const double distance = norm(point - source_);
    return distance < reach_ && distance > tuned::nearestReceiver * std::sqrt(duration_) && mesh_.domain.contains(point);
  }

  /// Theory (12.9), by the trapezoidal rule in the logarithm of time, with Gregory's weights at the ends.
  [[nodiscard]] std::vector<Scalar> correction(const std::vector<Point> &points) const
  {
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
      std::vector<HeatLine> lines;
      lines.reserve(mesh_.dim);
      for (int axis = 0; axis < mesh_.dim; ++axis)
        lines.emplace_back(
            exact ? exactMesh(axis, tuned::finestHeatCell * nearest) : ownMesh(axis),
            [&](double x) { return materialAt(axis, x); }, source_[axis], times);
      for (std::size_t i = 0; i < points.size(); ++i) {
        std::vector<Scalar> terms = weights;
        if (!exact) terms[0] += times[0]; // the grid's heat hardly changes before then
        for (int axis = 0; axis < mesh_.dim; ++axis) {
          const std::vector<Scalar> heat = lines[axis].at(points[i][axis]);
          std::transform(terms.begin(), terms.end(), heat.begin(), terms.begin(), std::multiplies<>());
        }
        result[i] += (exact ? 1 : -1) / centre_.buoyancy * std::accumulate(terms.begin(), terms.end(), Scalar());
      }
    }
    return result;
  }

private:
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

  /// 1 / rho and k^2. Collective.
  [[nodiscard]] std::vector<HeatLine::Material> sample(const std::vector<Point> &points) const
  {
    std::vector<Scalar> sums(3 * points.size());
    collectively(mesh_.comm, [&] {
      MediumSamples samples;
      for (std::size_t i = 0; i < points.size(); ++i) {
        const auto location = discretization_.locator().find(points[i]);
        if (!location) continue;
        std::vector<double> point(points[i].begin(), points[i].begin() + mesh_.dim);
        discretization_.medium().sample(mesh_, discretization_.space()->patch(location->batch, location->lane), point, samples);
        sums[3 * i] = 1, sums[3 * i + 1] = samples.buoyancyAt(0), sums[3 * i + 2] = samples.wavenumber[0] * samples.wavenumber[0];
      }
    });
    allReduce(mesh_.comm, sums.data(), sums.size(), MPI_SUM);
    std::vector<HeatLine::Material> materials;
    for (std::size_t i = 0; i < sums.size(); i += 3) {
      if (sums[i] == 0.0) fail(PETSC_ERR_ARG_OUTOFRANGE, "The source at ", describe(mesh_.dim, source_), " is outside the mesh");
      materials.push_back({(sums[i + 1] / sums[i]).real(), sums[i + 2] / sums[i]});
    }
    return materials;
  }

  /// The line goes on for a cell beyond the reach, so that its cut ends are not felt. Collective.
  void sampleAlong(int axis)
  {
    Line &line = lines_[axis];
    line.cells = cellsAround(mesh_.grid[axis], source_[axis], reach_ + cellSize_);
    std::vector<Point> points;
    for (const HeatLine::Cell &cell : line.cells) {
      if (cell.stretch != 1.0) continue;
      for (const double x : FiniteElement{maxOrder}.quadrature().points)
        points.emplace_back(source_)[axis] = line.positions.emplace_back(cell.start + x * cell.size);
    }
    line.materials = sample(points);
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
      const double gap = end ? mesh_.domain.upper[axis] - cells.back().start - cells.back().size
                             : cells.front().start - mesh_.domain.lower[axis];
      return gap < (end ? cells.back() : cells.front()).size / 2 &&
             discretization_.medium().conditionOf(mesh_, 2 * axis + end) == MAT_SHIFTTG_DIRICHLET;
    };
    return {discretization_.space()->element(), cells, {fixed(0), fixed(1)}};
  }

  /// In place of a PML the medium goes on.
  [[nodiscard]] HeatLine::Mesh exactMesh(int axis, double finest) const
  {
    HeatLine::Mesh mesh = ownMesh(axis);
    const Cells own = std::exchange(mesh.cells, {});
    const auto add = [&](double from, double to) {
      addRefined(from, to, source_[axis], finest, tuned::exactHeatCell * std::sqrt(duration_), mesh.cells);
    };
    const double lower = mesh_.domain.lower[axis], upper = mesh_.domain.upper[axis];
    if (own.front().stretch != 1.0) add(lower - reach_, lower);
    for (const HeatLine::Cell &cell : own)
      if (cell.stretch == 1.0) add(cell.start, cell.start + cell.size);
    if (own.back().stretch != 1.0) add(upper, upper + reach_);
    mesh.element = {maxOrder};
    return mesh;
  }

  Discretization &discretization_;
  const PatchMesh &mesh_;
  Point source_;
  HeatLine::Material centre_;
  double duration_ = 0, reach_ = 0, cellSize_ = 0;
  double nodeGap_ = HUGE_VAL; ///< the least beside the source, roughly
  std::array<Line, 3> lines_;
};

} // namespace

std::vector<Scalar> nearFieldCorrection(Discretization &discretization, const Point &source, const std::vector<Point> &points)
{
  const NearField field(discretization, source);
  std::vector<Point> near;
  std::copy_if(points.begin(), points.end(), std::back_inserter(near), [&](const Point &point) { return field.reaches(point); });
  std::vector<Scalar> result(points.size());
  if (near.empty()) return result;
  const std::vector<Scalar> values = field.correction(near);
  for (std::size_t i = 0, next = 0; i < points.size(); ++i)
    if (field.reaches(points[i])) result[i] = values[next++];
  return result;
}

} // namespace shifttg
