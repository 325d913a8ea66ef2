#include "matrixfree/coefficients.hpp"

#include "matrixfree/cell_sampler.hpp"
#include "matrixfree/pml.hpp"
#include "matrixfree/quadrature.hpp"
#include "support/mpi.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{
namespace
{

using kernels::lanes;
using kernels::Metric;

/// A region that is a PML always ends in an absorbing side, which lets it do with a shorter stretch.
Condition conditionAt(const Medium &medium, const PatchMesh &mesh, const Patch &patch, int side)
{
  return patch.inPmlRegion && endsPml(mesh, patch, side) ? Condition{} : medium.conditionAt(mesh, patch, side);
}

class CoefficientSampler
{
public:
  CoefficientSampler(const Space &space, const Medium &medium, const PointShift &shift, Coefficients<double> &result)
      : space_(space), mesh_(space.topology().mesh()), medium_(medium), shift_(shift), dim_(space.dim()), grids_(space),
        cells_(space, medium), result_(result)
  {
    longestWave_.fill(Bounds::far);
    for (std::size_t axis = 0; axis < mesh_.grid.size(); ++axis)
      for (const Zone &zone : mesh_.grid[axis].zones) {
        std::vector<double> &phases = result.resolution.zonePhases[axis];
        phases.resize(std::max<std::size_t>(phases.size(), zone.kind + 1));
      }
  }

  void run()
  {
    collectively(space_.comm(), [&] {
      allocate();
      for (std::size_t b = 0; b < space_.batchCount(); ++b) sampleBatch(b);
    });
    allReduce(space_.comm(), longestWave_.data(), sidesOfBox, MPI_MIN);
    result_.resolution.leastInPml = medium_.leastInPml.value_or(longestWave_);
    const PmlProfile profile(mesh_, result_.resolution.leastInPml, medium_.regionReflection);
    collectively(space_.comm(), [&] {
      for (std::size_t b = 0; b < space_.batchCount(); ++b)
        if (space_.patch(b, 0).inPml()) stretchBatch(b, profile);
      forEachBoundarySide(space_, [&](std::size_t b, int lane, int side) {
        const Patch &patch = space_.patch(b, lane);
        const Condition condition = conditionAt(medium_, mesh_, patch, side);
        // Nothing is left to absorb behind a box's PML, and the term would stand 135 degrees from its stiffness, beyond any smoother.
        if (condition.type == MAT_SHIFTTG_ABSORBING && !(patch.pmlSides >> side & 1))
          sampleSide(b, lane, side, condition.impedance.value_or(1), profile);
      });
    });
    WaveResolution &resolution = result_.resolution;
    resolution.kmin = allReduce(space_.comm(), resolution.kmin, MPI_MIN);
    resolution.kmax = allReduce(space_.comm(), resolution.kmax, MPI_MAX);
    resolution.longestCell = allReduce(space_.comm(), resolution.longestCell, MPI_MAX);
    allReduce(space_.comm(), resolution.phase.data(), 3, MPI_MAX);
    for (std::vector<double> &phases : resolution.zonePhases) allReduce(space_.comm(), phases.data(), phases.size(), MPI_MAX);
    for (int axis = 0; axis < dim_; ++axis) resolution.stretch[axis] = profile.longestStretch(axis);
    result_.dirichletDiagonal = allReduce(space_.comm(), largestRow_, MPI_MAX);
  }

private:
  void allocate()
  {
    std::size_t points = 0;
    for (std::size_t b = 0; b < space_.batchCount(); ++b) {
      result_.batches.push_back({Metric::Rectangular, points, product(space_.points(b)) * lanes, false, true, {}});
      points += result_.batches.back().points;
    }
    result_.mass = Array<double>(points);
    result_.metric.resize(space_.batchCount());
    if (medium_.hasDensity()) result_.buoyancy = Array<double>(points);
  }

  double *imaginaryMass(std::size_t b)
  {
    BatchStorage &batch = result_.batches[b];
    result_.imaginaryMass.reserve(result_.mass.size());
    if (!std::exchange(batch.lossy, true)) std::fill_n(&result_.imaginaryMass[batch.firstPoint], batch.points, 0.0);
    return &result_.imaginaryMass[batch.firstPoint];
  }

  /// Unused lanes repeat the last patch, so that nothing downstream meets an impossible value.
  void sampleBatch(std::size_t b)
  {
    const PointGrid &grid = grids_.of(b);
    const bool distorted = space_.topology().batches()[b].shape == Shape::Distorted;
    tensors_.resize(lanes * (distorted ? grid.byCell.size() : 1));
    for (int lane = 0; lane < lanes; ++lane) {
      const Patch &patch = space_.patch(b, lane);
      if (lane < space_.batch(b).used) {
        cells_.sample(patch, grid, samples_);
        jacobians_ = cellJacobiansOf(space_, b, patch, grid);
        measureVolumes(patch, grid);
        noteResolution(patch, grid);
      }
      gatherMetric(b, lane, grid);
      storeMedium(b, lane, grid);
    }
    storeMetric(b);
  }

  void storeMetric(std::size_t b)
  {
    PackedMetric packed = packMetric(pointsOf(space_, b), tensors_);
    result_.batches[b].kind = packed.kind;
    result_.metric[b] = std::move(packed.values);
  }

  /// The most radians that a wave with k = 1 has along an axis of a cell.
  [[nodiscard]] double lengthOfCells(const Patch &patch, const PointGrid &grid, int axis) const
  {
    if (samples_.anisotropy.empty() && !(patch.bend && mesh_.topography))
      return patch.cellSize(dim_, axis) * patch.cells[axis] / grid.cells[axis];
    // The mean in a cell, since the slope of a rough surface varies within it.
    const BatchPoints points{dim_, product(grid.cells), grid.byCell.size() / product(grid.cells)};
    std::vector<double> sums(points.cells);
    for (std::size_t i = 0; i < grid.byCell.size(); ++i) {
      const Point &edge = jacobians_[jacobians_.size() > 1 ? i : 0].columns[axis];
      sums[grid.byCell[i] / points.perCell] +=
          samples_.anisotropy.empty() ? norm(edge) : opticalLength(dim_, samples_.anisotropy[i], edge);
    }
    return *std::max_element(sums.begin(), sums.end()) / static_cast<double>(points.perCell);
  }

  void noteResolution(const Patch &patch, const PointGrid &grid)
  {
    const auto [least, most] = cells_.wavenumberRange();
    WaveResolution &resolution = result_.resolution;
    resolution.kmin = std::min(resolution.kmin, least);
    resolution.kmax = std::max(resolution.kmax, most);
    for (int axis = 0; axis < dim_; ++axis) {
      const double length = lengthOfCells(patch, grid, axis), phase = most * length;
      resolution.longestCell = std::max(resolution.longestCell, length);
      resolution.phase[axis] = std::max(resolution.phase[axis], phase);
      if (!mesh_.graded()) continue;
      double &ofZone = resolution.zonePhases[axis][patch.zone[axis]];
      ofZone = std::max(ofZone, phase);
    }
    // A region's stretch is turned by 45 degrees, so Im k damps a wave in it as much as Re k does.
    const double damped = patch.inPmlRegion ? std::max(least, leastDecay()) : least;
    for (int side = 0; side < sidesOfBox; ++side)
      if ((patch.pmlSides >> side & 1) || patch.inPmlRegion) longestWave_[side] = std::min(longestWave_[side], damped);
  }

  /// The least Im k of the samples.
  [[nodiscard]] double leastDecay() const
  {
    double least = Bounds::far;
    for (const Scalar k : samples_.wavenumber) least = std::min(least, k.imag());
    return least;
  }

  void measureVolumes(const Patch &patch, const PointGrid &grid)
  {
    volumes_.clear();
    forEach(jacobians_.size() > 1 ? grid.extent : Extent{1, 1, 1}, [&](const Extent &index) {
      if (volumes_.emplace_back(jacobians_[volumes_.size()].determinant()) > 0) return;
      fail(PETSC_ERR_ARG_WRONG, "The cell at ", describe(dim_, patch.position(dim_, grid.reference(index))), " is inverted",
           mesh_.topography ? ": the topography is too steep for cells of this size"
           : patch.bend     ? " by its curved sides; in Gmsh, set Mesh.HighOrderOptimize = 2"
                            : "");
    });
  }

  /// G of theory (1.2), with the phase of a complex density.
  void gatherMetric(std::size_t b, int lane, const PointGrid &grid)
  {
    const bool geometric = samples_.anisotropy.empty() && !samples_.hasComplexDensity();
    result_.batches[b].geometric &= geometric;
    if (!geometric && tensors_.size() == lanes) {
      tensors_.resize(lanes * grid.byCell.size());
      for (std::size_t i = lanes; i < tensors_.size(); ++i) tensors_[i] = tensors_[i - lanes];
    }
    Tensor tensor{}, before{};
    for (std::size_t i = 0; i < tensors_.size() / lanes; ++i) {
      const bool moved = i < jacobians_.size();
      const Jacobian &jacobian = jacobians_[moved ? i : 0];
      if (geometric && moved) std::copy_n(jacobian.metric(dim_).begin(), tensor.size(), tensor.begin());
      else if (!geometric) {
        const Scalar buoyancy = samples_.buoyancyAt(i);
        const Tensor own = scaled(buoyancy.imag() == 0 ? 1 : buoyancy / std::abs(buoyancy), samples_.anisotropyAt(dim_, i));
        if (moved || own != before) tensor = pulledBack(dim_, jacobian.columns, before = own);
      }
      tensors_[static_cast<std::size_t>(grid.byCell[i]) * lanes + lane] = tensor;
    }
    largestRow_ = std::max(largestRow_, std::abs((tensors_[lane][0] + tensors_[lane][1]) * samples_.buoyancyAt(0)));
  }

  void storeMedium(std::size_t b, int lane, const PointGrid &grid)
  {
    const std::size_t first = result_.batches[b].firstPoint + lane, count = grid.byCell.size(),
                      varies = volumes_.size() > 1 ? 1 : 0;
    double *mass = &result_.mass[first];
    const double finest = static_cast<double>(product(grid.cells)) / product(space_.patch(b, lane).cells); // in a cell's volume
    for (std::size_t i = 0; i < count; ++i) {
      const Scalar k = samples_.wavenumber[i];
      Scalar value = k * k;
      if (const double volume = finest * volumes_[i * varies]; shift_)
        value += shift_(k.real(), dim_ == 2 ? std::sqrt(volume) : std::cbrt(volume));
      value *= volumes_[i * varies];
      if (!samples_.buoyancy.empty()) value *= samples_.buoyancy[i];
      const std::size_t at = static_cast<std::size_t>(grid.byCell[i]) * lanes;
      mass[at] = value.real();
      if (value.imag() != 0) imaginaryMass(b)[at + lane] = value.imag();
    }
    for (std::size_t i = 0; i < samples_.buoyancy.size(); ++i) {
      const Scalar value = samples_.buoyancy[i];
      result_.buoyancy[first + grid.byCell[i] * lanes] = value.imag() == 0 ? value.real() : std::abs(value);
    }
  }

  void scaleMass(std::size_t b, std::size_t first, std::size_t count, int lane, Scalar factor)
  {
    double *real = &result_.mass[result_.batches[b].firstPoint + lane], *imaginary = imaginaryMass(b) + lane;
    for (std::size_t at = first * lanes; at < (first + count) * lanes; at += lanes) {
      const Scalar value = factor * Scalar(real[at], imaginary[at]);
      real[at] = value.real(), imaginary[at] = value.imag();
    }
  }

  /// Theory (13.4).
  void stretchBatch(std::size_t b, const PmlProfile &profile)
  {
    BatchStorage &batch = result_.batches[b];
    batch.geometric = false;
    if (batch.kind == Metric::Rectangular && mesh_.cartesian && !mesh_.topography) return stretchRectangles(b, profile);
    const PointGrid &grid = grids_.of(b);
    tensors_.resize(batch.points);
    for (int lane = 0; lane < lanes; ++lane) {
      const std::vector<Triad<Scalar>> maps = profile.maps(space_.patch(b, lane), grid);
      for (std::size_t i = 0; i < maps.size(); ++i) {
        const std::size_t point = grid.byCell[i];
        tensors_[point * lanes + lane] =
            pulledBack(dim_, maps[i], metricAt(pointsOf(space_, b), batch.kind, result_.metric[b].data(), point, lane));
        scaleMass(b, point, 1, lane, determinant(maps[i]));
      }
    }
    storeMetric(b);
  }

  /// The same where G and S are diagonal, and the same throughout a cell.
  void stretchRectangles(std::size_t b, const PmlProfile &profile)
  {
    const BatchPoints points = pointsOf(space_, b);
    const Array<double> plain = std::exchange(result_.metric[b], Array<double>(points.cells * 2 * dim_ * lanes));
    result_.batches[b].kind = Metric::Stretched;
    for (int lane = 0; lane < lanes; ++lane) {
      std::array<std::vector<Scalar>, 3> s{{{1.0}, {1.0}, {1.0}}};
      for (int axis = 0; axis < dim_; ++axis) s[axis] = profile.stretch(space_.patch(b, lane), axis, space_.cells(b)[axis]);
      double *metric = &result_.metric[b][lane];
      forEach(space_.cells(b), [&, first = std::size_t{0}](const Extent &cell) mutable {
        const Scalar volume = s[0][cell[0]] * s[1][cell[1]] * s[2][cell[2]];
        for (int axis = 0; axis < dim_; ++axis, metric += 2 * lanes) {
          const Scalar g = plain[axis * lanes + lane] * volume / (s[axis][cell[axis]] * s[axis][cell[axis]]);
          metric[0] = g.real();
          metric[lanes] = g.imag();
        }
        scaleMass(b, std::exchange(first, first + points.perCell), points.perCell, lane, volume);
      });
    }
  }

  void sampleSide(std::size_t b, int lane, int side, Scalar impedance, const PmlProfile &profile)
  {
    const PointGrid &grid = grids_.of(b, side);
    const Patch &patch = space_.patch(b, lane);
    std::vector<AbsorbingSide> &sides = result_.batches[b].absorbing;
    auto stored = std::find_if(sides.begin(), sides.end(), [&](const AbsorbingSide &other) { return other.side == side; });
    const std::size_t entries = product(grid.extent) * lanes;
    if (stored == sides.end())
      stored = sides.insert(stored, {side, 0, std::vector<double>(entries), std::vector<double>(entries)});
    stored->laneMask |= 1U << lane;
    patch.positions(dim_, grid.lines, points_);
    medium_.sample(mesh_, patch, points_, samples_);
    const int across = side / 2;
    jacobians_ = cellJacobiansOf(space_, b, patch, grid);
    const std::vector<Triad<Scalar>> maps = patch.inPml() ? profile.maps(patch, grid) : std::vector<Triad<Scalar>>();
    const Scalar factor = Scalar(0, -1) / impedance, spreading = profile.spreadingAt(patch, side);
    for (std::size_t i = 0; i < samples_.wavenumber.size(); ++i) {
      const Jacobian &jacobian = jacobians_[i < jacobians_.size() ? i : 0];
      Scalar area = samples_.anisotropy.empty()
                        ? norm(jacobian.cofactor(across))
                        : std::sqrt(quadraticForm(dim_, samples_.anisotropy[i], jacobian.cofactor(across)));
      if (!maps.empty()) { // the stretched side's own normal is a combination of the cell's
        const Tensor metric = pulledBack(dim_, jacobian.columns, samples_.anisotropyAt(dim_, i));
        const Triad<Scalar> rows = adjugate(maps[i]);
        area *= rows[across][across] *
                std::sqrt(congruent(dim_, rows, metric)[across] / (rows[across][across] * rows[across][across] * metric[across]));
      }
      const Scalar value = factor * (samples_.wavenumber[i] + spreading) * samples_.buoyancyAt(i) * area;
      stored->real[i * lanes + lane] = value.real();
      stored->imaginary[i * lanes + lane] = value.imag();
    }
  }

  const Space &space_;
  const PatchMesh &mesh_;
  const Medium &medium_;
  const PointShift &shift_;
  int dim_;
  PointGrids grids_;
  CellSampler cells_;
  Coefficients<double> &result_;
  std::array<double, sidesOfBox> longestWave_{};
  double largestRow_ = 0;
  std::vector<double> points_, volumes_;
  std::vector<Jacobian> jacobians_; ///< at a patch's points, or just one
  std::vector<Tensor> tensors_;     ///< for packMetric()
  MediumSamples samples_;
};

Array<float> narrowed(const Array<double> &values)
{
  Array<float> result(values.size());
  std::copy(values.begin(), values.end(), result.begin());
  return result;
}

} // namespace

std::vector<std::int32_t> dirichletNodes(const std::shared_ptr<const Space> &space, const Medium &medium)
{
  return boundaryNodes(space, [&](const Patch &patch, int side) {
    return conditionAt(medium, space->topology().mesh(), patch, side).type == MAT_SHIFTTG_DIRICHLET;
  });
}

Coefficients<double> sampleCoefficients(const std::shared_ptr<const Space> &space, const Medium &medium, const PointShift &shift)
{
  Coefficients<double> result;
  CoefficientSampler(*space, medium, shift, result).run();
  result.dirichletNodes = dirichletNodes(space, medium);
  return result;
}

template <>
std::shared_ptr<const Coefficients<double>> inPrecision(const std::shared_ptr<const Coefficients<double>> &coefficients)
{
  return coefficients;
}

template <>
std::shared_ptr<const Coefficients<float>> inPrecision(const std::shared_ptr<const Coefficients<double>> &coefficients)
{
  const Coefficients<double> &from = *coefficients;
  Coefficients<float> to{from.batches,
                         narrowed(from.mass),
                         Array<float>(from.imaginaryMass.size()),
                         narrowed(from.buoyancy),
                         {},
                         from.dirichletNodes,
                         from.dirichletDiagonal,
                         from.resolution};
  for (const Array<double> &metric : from.metric) to.metric.push_back(narrowed(metric));
  for (const BatchStorage &batch : from.batches)
    if (batch.lossy) std::copy_n(&from.imaginaryMass[batch.firstPoint], batch.points, &to.imaginaryMass[batch.firstPoint]);
  return std::make_shared<const Coefficients<float>>(std::move(to));
}

} // namespace shifttg
