#include "matrixfree/cell_sampler.hpp"

#include "method/tuning/meshes.hpp"
#include "support/basis.hpp"
#include "support/blas.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

namespace shifttg
{
namespace
{

/// The least and the largest real part, and the largest imaginary one.
std::array<double, 3> extremesOf(const std::vector<Scalar> &wavenumbers)
{
  // Several chains hide the latency of a comparison.
  constexpr std::size_t chains = 4;
  std::array<double, 2 * chains> least{}, most{};
  least.fill(Bounds::far);
  const auto *parts = reinterpret_cast<const double *>(wavenumbers.data());
  const auto include = [&](std::size_t first, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) {
      least[i] = parts[first + i] < least[i] ? parts[first + i] : least[i];
      most[i] = parts[first + i] > most[i] ? parts[first + i] : most[i];
    }
  };
  const std::size_t rest = 2 * (wavenumbers.size() % chains);
  include(0, rest);
  for (std::size_t first = rest; first < 2 * wavenumbers.size(); first += 2 * chains) include(first, 2 * chains);
  std::array<double, 3> all{Bounds::far, 0, 0};
  for (std::size_t i = 0; i < 2 * chains; i += 2)
    all = {std::min(all[0], least[i]), std::max(all[1], most[i]), std::max(all[2], most[i + 1])};
  return all;
}

/// The entries of a grid before an axis, and behind it.
std::array<int, 2> around(const Extent &extent, int axis)
{
  return {static_cast<int>(product(gridOf(3, [&](int a) { return a < axis ? extent[a] : 1; }))),
          static_cast<int>(product(gridOf(3, [&](int a) { return a > axis ? extent[a] : 1; })))};
}

/// Along one axis, the least of each run of entries.
std::vector<double> leastOfRuns(const std::vector<double> &values, Extent &extent, int axis, const std::vector<int> &firsts)
{
  const auto [stride, lines] = around(extent, axis);
  extent[axis] = static_cast<int>(firsts.size()) - 1;
  std::vector<double> result(product(extent), HUGE_VAL);
  const double *in = values.data();
  for (int run = 0; run < lines * extent[axis]; ++run) {
    double *out = &result[static_cast<std::size_t>(run) * stride];
    for (int j = firsts[run % extent[axis]]; j < firsts[run % extent[axis] + 1]; ++j, in += stride)
      for (int i = 0; i < stride; ++i) out[i] = std::min(out[i], in[i]);
  }
  return result;
}

/// Along one axis, turns each run of entries into `to` entries. `weights` is [run][result][entry].
std::vector<double> contractRuns(const std::vector<double> &values, Extent &extent, int axis, const std::vector<int> &firsts,
                                 int to, const std::vector<double> &weights)
{
  const auto [stride, lines] = around(extent, axis);
  const int runs = static_cast<int>(firsts.size()) - 1, from = std::exchange(extent[axis], runs * to);
  std::vector<double> result(product(extent));
  for (int run = 0; run < runs; ++run) {
    const int length = firsts[run + 1] - firsts[run];
    const double *block = &weights[firsts[run] * to];
    if (stride == 1)
      multiply<double>({to, lines, length}, {block, length, 'T'}, {&values[firsts[run]], from}, {&result[run * to], runs * to});
    for (std::size_t line = 0; line < static_cast<std::size_t>(lines) && stride > 1; ++line)
      multiply<double>({stride, to, length}, {&values[(line * from + firsts[run]) * stride], stride}, {block, length},
                       {&result[(line * runs + run) * to * stride], stride});
  }
  return result;
}

} // namespace

/// A guided wave meets a flat interface at each bounce, so samples that straddle it would shift the wave's speed.
CellSampler::Line CellSampler::lineOf(const Patch &patch, int axis, int cells, int parts) const
{
  const Quadrature &own = space_.element().quadrature(), &gauss = FiniteElement{space_.order()}.quadrature();
  const double lower = patch.corners[0][axis], size = (patch.corners[1 << axis][axis] - lower) / cells;
  Line line;
  std::vector<double> edges, before, block;
  Quadrature fine;
  for (int cell = 0; cell < cells; ++cell) {
    edges.clear();
    for (int part = 0; part <= parts; ++part) edges.push_back(static_cast<double>(part) / parts);
    for (const double cut : medium_.cuts[axis]) {
      const double share = (cut - lower) / size - cell;
      const auto next = std::lower_bound(edges.begin(), edges.end(), share);
      if (next != edges.begin() && next != edges.end() && std::min(*next - share, share - next[-1]) > 1e-6)
        edges.insert(next, share);
    }
    if (edges != before) {
      before = edges, fine = {};
      for (std::size_t part = 0; part + 1 < edges.size(); ++part)
        for (std::size_t q = 0; q < gauss.points.size(); ++q) {
          fine.points.push_back(edges[part] + (edges[part + 1] - edges[part]) * gauss.points[q]);
          fine.weights.push_back((edges[part + 1] - edges[part]) * gauss.weights[q]);
        }
      block = projectionMatrix(own, fine);
    }
    for (const double point : fine.points) line.points.push_back((cell + point) / cells);
    line.firsts.push_back(static_cast<int>(line.points.size()));
    line.projection.insert(line.projection.end(), block.begin(), block.end());
  }
  return line;
}

Extent CellSampler::partsOfACell(const Patch &patch, const Extent &cells) const
{
  const int dim = space_.dim();
  const double most = dim == 2 ? tuned::mostCellParts2D : tuned::mostCellParts3D;
  const bool graded = space_.topology().mesh().graded();
  const double mostInAll = std::pow(most, dim);
  Extent parts = gridOf(dim, [&](int axis) {
    if (patch.stretchedAxes() >> axis & 1) return 1; // the medium is constant across a PML
    const Point edge = patch.jacobian(dim, {0.5, 0.5, 0.5}).columns[axis];
    double crossed = 0;
    for (int a = 0; a < dim; ++a)
      if (medium_.detail[a] > 0) crossed = std::max(crossed, std::abs(edge[a]) / cells[axis] / medium_.detail[a]);
    constexpr double rounding = 1e-6;
    if (crossed < 1 + rounding) return 1;
    return static_cast<int>(std::clamp(std::ceil(crossed / (space_.order() + 1) - rounding), 2.0,
                                       graded ? mostInAll : most)); // a point for each feature
  });
  while (static_cast<double>(product(parts)) > mostInAll) --*std::max_element(parts.begin(), parts.end());
  return parts;
}

CellSampler::Projection CellSampler::project(const std::vector<double> &fine, bool keptPositive) const
{
  const SerialBlas serial;
  const int dim = space_.dim();
  Extent valueExtent = gridOf(dim, [&](int axis) { return lines_[axis].firsts.back(); }), leastExtent = valueExtent;
  Projection result;
  for (int axis = dim - 1; axis >= 0; --axis) {
    const Line &line = lines_[axis];
    const bool first = axis == dim - 1;
    if (keptPositive) result.least = leastOfRuns(first ? fine : result.least, leastExtent, axis, line.firsts);
    result.values =
        contractRuns(first ? fine : result.values, valueExtent, axis, line.firsts, space_.order() + 1, line.projection);
  }
  return result;
}

/// A projected jump overshoots. So each cell's values are drawn towards their mean until they are safely positive, and all the
/// fields by the same factor, which keeps their ratio in bounds.
void CellSampler::limit(const PointGrid &grid, const std::vector<Projection *> &fields, double shareOfMean) const
{
  if (std::all_of(fields.begin(), fields.end(), [](const Projection *field) { return field->least.empty(); })) return;
  const int dim = space_.dim(), points = space_.order() + 1;
  const Quadrature &rule = space_.element().quadrature();
  std::vector<std::pair<std::size_t, double>> inCell; // offsets and weights
  forEach(cubeOf(dim, points), [&](const Extent &q) {
    inCell.emplace_back(flatIndex(q, grid.extent), rule.weights[q[0]] * rule.weights[q[1]] * (dim == 3 ? rule.weights[q[2]] : 1));
  });
  std::vector<double> means(fields.size());
  forEach(grid.cells, [&](const Extent &cell) {
    const std::size_t first = flatIndex(gridOf(3, [&](int axis) { return cell[axis] * points; }), grid.extent);
    double factor = 1;
    for (std::size_t f = 0; f < fields.size(); ++f) {
      double mean = 0, lowest = HUGE_VAL;
      for (const auto &[offset, weight] : inCell) {
        mean += weight * fields[f]->values[first + offset];
        lowest = std::min(lowest, fields[f]->values[first + offset]);
      }
      means[f] = mean;
      if (fields[f]->least.empty()) continue;
      const double floor =
          std::max(tuned::shareOfLeastSample * fields[f]->least[flatIndex(cell, grid.cells)], shareOfMean * mean);
      if (lowest < floor && floor < mean) factor = std::min(factor, (mean - floor) / (mean - lowest));
    }
    for (std::size_t f = 0; f < fields.size() && factor < 1; ++f)
      for (const auto &point : inCell) {
        double &value = fields[f]->values[first + point.first];
        value = means[f] + factor * (value - means[f]);
      }
  });
}

template <class Value>
CellSampler::Projection CellSampler::projectionOf(Value value, bool keptPositive)
{
  values_.resize(fine_.wavenumber.size());
  for (std::size_t i = 0; i < values_.size(); ++i) values_[i] = value(i);
  return project(values_, keptPositive);
}

void CellSampler::projectMassAndDensity(const PointGrid &grid, bool lossy, MediumSamples &samples)
{
  const bool porous = fine_.hasComplexDensity(); // its mass may turn either way
  const auto massAt = [&](std::size_t i) {
    const Scalar squared = fine_.wavenumber[i] * fine_.wavenumber[i];
    return porous ? squared * fine_.buoyancy[i] : squared * fine_.buoyancyAt(i).real();
  };
  // The limit costs a planned mesh most of its accuracy at a jump, and its cycle takes a mass of either sign.
  Projection mass = projectionOf([&](std::size_t i) { return massAt(i).real(); }, !space_.topology().mesh().graded());
  Projection loss, buoyancy, drag;
  std::vector<Projection *> together{&mass};
  if (medium_.hasDensity())
    together.push_back(&(buoyancy = projectionOf([&](std::size_t i) { return fine_.buoyancy[i].real(); })));
  if (porous) together.push_back(&(drag = projectionOf([&](std::size_t i) { return -fine_.buoyancy[i].imag(); }, false)));
  limit(grid, together, tuned::shareOfMeanSample);
  if (lossy || porous) loss = projectionOf([&](std::size_t i) { return massAt(i).imag(); }, !porous);
  limit(grid, {&loss}, 0);
  samples.buoyancy.assign(buoyancy.values.begin(), buoyancy.values.end());
  samples.wavenumber.resize(mass.values.size());
  for (std::size_t i = 0; i < mass.values.size(); ++i)
    if (porous)
      samples.wavenumber[i] =
          std::sqrt(Scalar(mass.values[i], loss.values[i]) / (samples.buoyancy[i] -= Scalar(0, drag.values[i])));
    else if (const double density = 1 / samples.buoyancyAt(i).real(); lossy || mass.values[i] < 0)
      samples.wavenumber[i] = std::sqrt(density * Scalar(mass.values[i], lossy ? std::max(loss.values[i], 0.0) : 0));
    else samples.wavenumber[i] = std::sqrt(density * mass.values[i]);
}

void CellSampler::projectAnisotropy(const PointGrid &grid, MediumSamples &samples)
{
  const std::vector<Tensor> &fine = fine_.anisotropy;
  samples.anisotropy.clear();
  if (fine.empty()) return;
  samples.anisotropy.assign(grid.byCell.size(), fine.front());
  std::vector<int> parts; // of the entries, real and imaginary in turn, that vary
  std::deque<Projection> projections;
  std::vector<Projection *> together;
  for (int part = 0; part < 2 * tensorSize(grid.dim); ++part) {
    const auto value = [&](std::size_t i) { return part % 2 ? fine[i][part / 2].imag() : fine[i][part / 2].real(); };
    std::size_t same = 0;
    while (same < fine.size() && value(same) == value(0)) ++same;
    if (same == fine.size()) continue;
    parts.push_back(part);
    together.push_back(&projections.emplace_back(projectionOf(value, part % 2 == 0 && part / 2 < grid.dim)));
  }
  limit(grid, together, tuned::shareOfMeanSample);
  for (std::size_t j = 0; j < parts.size(); ++j)
    for (std::size_t i = 0; i < samples.anisotropy.size(); ++i) {
      Scalar &entry = samples.anisotropy[i][parts[j] / 2];
      parts[j] % 2 ? entry.imag(projections[j].values[i]) : entry.real(projections[j].values[i]);
    }
}

void CellSampler::findBeds(const Patch &patch, const PointGrid &grid, MediumSamples &samples)
{
  const std::vector<Scalar> &fine = fine_.buoyancy;
  if (std::adjacent_find(fine.begin(), fine.end(), std::not_equal_to<>()) == fine.end() || fine_.hasComplexDensity()) return;
  Projection density = projectionOf([&](std::size_t i) { return 1 / fine[i].real(); });
  limit(grid, {&density}, tuned::shareOfMeanSample);
  Bedding bedding{{&lines_[0], &lines_[1], &lines_[2]}, values_, std::move(density.values)};
  for (std::size_t i = 0; i < bedding.across.size(); ++i)
    bedding.across[i] = 1 / (bedding.across[i] * samples.buoyancy[i].real());
  addBeds(patch, grid, space_.element().quadrature(), bedding, medium_.leastBedding, samples.anisotropy);
}

void CellSampler::sample(const Patch &patch, const PointGrid &grid, MediumSamples &samples)
{
  const int dim = space_.dim();
  const Extent parts = partsOfACell(patch, grid.cells);
  const bool detailed =
      product(parts) > 1 || std::any_of(medium_.cuts.begin(), medium_.cuts.end(), [](const auto &cuts) { return !cuts.empty(); });
  // Lobatto's points lie on the faces, where a medium that jumps has two values.
  const bool projected = detailed || space_.element().rule == Rule::Lobatto;
  Lines lines = grid.lines;
  for (int axis = 0; axis < dim && projected; ++axis)
    lines[axis] = (lines_[axis] = lineOf(patch, axis, grid.cells[axis], parts[axis])).points;
  patch.positions(dim, lines, points_);
  MediumSamples &taken = projected ? fine_ : samples;
  medium_.sample(space_.topology().mesh(), patch, points_, taken);
  const auto [least, most, mostImaginary] = extremesOf(taken.wavenumber);
  range_ = {least, most};
  if (!projected) return;
  projectMassAndDensity(grid, mostImaginary > 0, samples);
  projectAnisotropy(grid, samples);
  if (detailed) findBeds(patch, grid, samples);
}

} // namespace shifttg
