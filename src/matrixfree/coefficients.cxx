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

class CoefficientSampler
{
public:
  CoefficientSampler(const Space &space, const Medium &medium, const PointShift &shift, Coefficients<double> &result)
      : space_(space), mesh_(space.topology().mesh()), medium_(medium), shift_(shift), dim_(space.dim()),
        components_(dim_ * (dim_ + 1) / 2), grids_(space), cells_(space, medium), result_(result)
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
    const PmlProfile profile(mesh_, longestWave_);
    collectively(space_.comm(), [&] {
      for (std::size_t b = 0; b < space_.batchCount(); ++b)
        for (int lane = 0; lane < lanes; ++lane)
          if (result_.batches[b].kind == Metric::Stretched) stretchPatch(b, lane, profile);
      forEachBoundarySide(space_, [&](std::size_t b, int lane, int side) {
        // Nothing is left to absorb behind a PML, and the term would stand 135 degrees from its stiffness, beyond any smoother.
        if (space_.patch(b, lane).pmlSides >> side & 1) return;
        if (medium_.conditionAt(mesh_, space_.patch(b, lane), side) == MAT_SHIFTTG_ABSORBING) sampleSide(b, lane, side, profile);
      });
    });
    WaveResolution &resolution = result_.resolution;
    resolution.kmin = allReduce(space_.comm(), resolution.kmin, MPI_MIN);
    resolution.kmax = allReduce(space_.comm(), resolution.kmax, MPI_MAX);
    allReduce(space_.comm(), resolution.phase.data(), 3, MPI_MAX);
    for (std::vector<double> &phases : resolution.zonePhases) allReduce(space_.comm(), phases.data(), phases.size(), MPI_MAX);
    for (int axis = 0; axis < dim_; ++axis) resolution.stretch[axis] = profile.longestStretch(axis);
    result_.dirichletDiagonal = allReduce(space_.comm(), largestRow_, MPI_MAX);
  }

private:
  void allocate()
  {
    std::size_t points = 0, metric = 0;
    for (std::size_t b = 0; b < space_.batchCount(); ++b) {
      const Metric kind = space_.topology().batches()[b].metric;
      const std::size_t count = product(space_.points(b));
      result_.batches.push_back({kind, points, count * lanes, metric, false, {}});
      points += count * lanes;
      metric += lanes * (kind == Metric::Multilinear ? count * components_
                         : kind == Metric::Stretched ? product(space_.cells(b)) * 2 * dim_
                                                     : components_);
    }
    result_.mass = Array<double>(points);
    result_.metric = Array<double>(metric);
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
    for (int lane = 0; lane < lanes; ++lane) {
      const Patch &patch = space_.patch(b, lane);
      if (lane < space_.batch(b).used) {
        cells_.sample(patch, grid, samples_);
        noteResolution(patch, grid);
      }
      storeGeometry(b, lane, grid);
      storeMedium(b, lane, grid);
    }
  }

  void noteResolution(const Patch &patch, const PointGrid &grid)
  {
    const auto [least, most] = cells_.wavenumberRange();
    WaveResolution &resolution = result_.resolution;
    resolution.kmin = std::min(resolution.kmin, least);
    resolution.kmax = std::max(resolution.kmax, most);
    for (int axis = 0; axis < dim_; ++axis) {
      const double phase = most * patch.cellSize(dim_, axis) * patch.cells[axis] / grid.cells[axis];
      resolution.phase[axis] = std::max(resolution.phase[axis], phase);
      if (!mesh_.graded()) continue;
      double &ofZone = resolution.zonePhases[axis][patch.zone[axis]];
      ofZone = std::max(ofZone, phase);
    }
    for (int side = 0; side < sidesOfBox; ++side)
      if (patch.pmlSides >> side & 1) longestWave_[side] = std::min(longestWave_[side], least);
  }

  void storeGeometry(std::size_t b, int lane, const PointGrid &grid)
  {
    const BatchStorage &batch = result_.batches[b];
    double *metric = &result_.metric[batch.firstMetric + lane];
    volumes_.clear();
    forEach(batch.kind == Metric::Multilinear ? grid.extent : Extent{1, 1, 1}, [&](const Extent &index) {
      const Jacobian jacobian = grid.cellJacobian(space_.patch(b, lane), index);
      const auto tensor = jacobian.metric(dim_);
      const std::size_t at = static_cast<std::size_t>(grid.byCell[volumes_.size()]) * components_;
      for (int c = 0; c < components_; ++c) metric[(at + c) * lanes] = tensor[c];
      if (volumes_.empty()) largestRow_ = std::max(largestRow_, (tensor[0] + tensor[1]) * samples_.buoyancyAt(0));
      volumes_.push_back(jacobian.determinant());
      if (!(volumes_.back() > 0))
        fail(PETSC_ERR_ARG_WRONG, "The cell at ", describe(dim_, space_.patch(b, lane).position(dim_, grid.reference(index))),
             " is inverted");
    });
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
      value *= volumes_[i * varies] * samples_.buoyancyAt(i);
      const std::size_t at = static_cast<std::size_t>(grid.byCell[i]) * lanes;
      mass[at] = value.real();
      if (value.imag() != 0) imaginaryMass(b)[at + lane] = value.imag();
    }
    for (std::size_t i = 0; i < samples_.buoyancy.size(); ++i)
      result_.buoyancy[first + grid.byCell[i] * lanes] = samples_.buoyancyAt(i);
  }

  using Stretches = std::array<std::vector<Scalar>, 3>;
  [[nodiscard]] Stretches stretchesOf(std::size_t b, int lane, const PmlProfile &profile) const
  {
    Stretches stretches{{{1.0}, {1.0}, {1.0}}};
    for (int axis = 0; axis < dim_; ++axis) stretches[axis] = profile.stretch(space_.patch(b, lane), axis, space_.cells(b)[axis]);
    return stretches;
  }

  void stretchPatch(std::size_t b, int lane, const PmlProfile &profile)
  {
    const Stretches s = stretchesOf(b, lane, profile);
    const BatchStorage &batch = result_.batches[b];
    const auto tensor = grids_.of(b).cellJacobian(space_.patch(b, lane), {}).metric(dim_);
    const std::size_t perCell = product(cubeOf(dim_, space_.order() + 1));
    double *metric = &result_.metric[batch.firstMetric + lane], *real = &result_.mass[batch.firstPoint + lane],
           *imaginary = imaginaryMass(b) + lane;
    forEach(space_.cells(b), [&](const Extent &cell) {
      const Scalar volume = s[0][cell[0]] * s[1][cell[1]] * s[2][cell[2]];
      for (int axis = 0; axis < dim_; ++axis, metric += 2 * lanes) {
        const Scalar g = tensor[axis] * volume / (s[axis][cell[axis]] * s[axis][cell[axis]]);
        metric[0] = g.real();
        metric[lanes] = g.imag();
      }
      for (std::size_t q = 0; q < perCell; ++q, real += lanes, imaginary += lanes) {
        const Scalar value = volume * Scalar(*real, *imaginary);
        *real = value.real();
        *imaginary = value.imag();
      }
    });
  }

  void sampleSide(std::size_t b, int lane, int side, const PmlProfile &profile)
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
    const Stretches s = stretchesOf(b, lane, profile);
    const bool flat = result_.batches[b].kind != Metric::Multilinear;
    const double flatArea = norm(grid.areaNormal(patch, side, {}));
    forEach(grid.extent, [&, i = std::size_t{0}](const Extent &index) mutable {
      Scalar value = Scalar(0, -1) * samples_.wavenumber[i] * samples_.buoyancyAt(i) *
                     (flat ? flatArea : norm(grid.areaNormal(patch, side, index)));
      for (int axis = 0; axis < dim_ && patch.pmlSides; ++axis)
        if (axis != side / 2) value *= s[axis][index[axis] / (space_.order() + 1)];
      stored->real[i * lanes + lane] = value.real();
      stored->imaginary[i++ * lanes + lane] = value.imag();
    });
  }

  const Space &space_;
  const PatchMesh &mesh_;
  const Medium &medium_;
  const PointShift &shift_;
  int dim_, components_;
  PointGrids grids_;
  CellSampler cells_;
  Coefficients<double> &result_;
  std::array<double, sidesOfBox> longestWave_{};
  double largestRow_ = 0;
  std::vector<double> points_, volumes_;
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
    return medium.conditionAt(space->topology().mesh(), patch, side) == MAT_SHIFTTG_DIRICHLET;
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
                         narrowed(from.metric),
                         from.dirichletNodes,
                         from.dirichletDiagonal,
                         from.resolution};
  for (const BatchStorage &batch : from.batches)
    if (batch.lossy) std::copy_n(&from.imaginaryMass[batch.firstPoint], batch.points, &to.imaginaryMass[batch.firstPoint]);
  return std::make_shared<const Coefficients<float>>(std::move(to));
}

} // namespace shifttg
