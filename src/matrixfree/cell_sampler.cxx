#include "matrixfree/cell_sampler.hpp"

#include "method/tuning/meshes.hpp"
#include "support/basis.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{
namespace
{

std::pair<double, double> rangeOf(const std::vector<Scalar> &wavenumbers)
{
  double least = Bounds::far, most = 0;
  for (const Scalar &k : wavenumbers) {
    least = std::min(least, k.real());
    most = std::max(most, k.real());
  }
  return {least, most};
}

/// Row q gives the L2 projection at a cell's point q, from the Gauss points of its parts.
std::vector<double> projectionMatrix(const Quadrature &coarse, int parts)
{
  const auto points = static_cast<int>(coarse.points.size());
  const Quadrature fine = compositeRule(parts, gaussRule(points));
  const Lagrange basis(coarse.points);
  std::vector<double> matrix;
  for (int q = 0; q < points; ++q)
    for (std::size_t j = 0; j < fine.points.size(); ++j)
      matrix.push_back(fine.weights[j] / parts * basis.value(q, fine.points[j]) / coarse.weights[q]);
  return matrix;
}

/// Along one axis, turns each run of `from` entries into `to` entries, by fold(result, q, j, entry) over the run.
template <class Fold>
std::vector<double> foldRuns(const std::vector<double> &values, Extent &extent, int axis, int from, int to, double start,
                             Fold fold)
{
  const std::size_t stride = product(gridOf(3, [&](int a) { return a < axis ? extent[a] : 1; }));
  const std::size_t runs = values.size() / stride / from;
  std::vector<double> result(runs * to * stride, start);
  for (std::size_t run = 0; run < runs; ++run)
    for (int q = 0; q < to; ++q) {
      double *out = &result[(run * to + q) * stride];
      for (std::size_t i = 0; i < stride; ++i) {
        double folded = start;
        for (int j = 0; j < from; ++j) folded = fold(folded, q, j, values[(run * from + j) * stride + i]);
        out[i] = folded;
      }
    }
  extent[axis] = extent[axis] / from * to;
  return result;
}

} // namespace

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

CellSampler::Projection CellSampler::project(std::vector<double> fine, const Extent &cells, const Extent &parts) const
{
  const int dim = space_.dim(), points = space_.order() + 1;
  Extent valueExtent = gridOf(dim, [&](int axis) { return cells[axis] * parts[axis] * points; }), leastExtent = valueExtent;
  Projection result{std::move(fine), {}};
  for (int axis = dim - 1; axis >= 0; --axis) {
    const int run = parts[axis] * points;
    const std::vector<double> matrix = projectionMatrix(space_.element().quadrature(), parts[axis]);
    result.least = foldRuns(axis == dim - 1 ? result.values : result.least, leastExtent, axis, run, 1, HUGE_VAL,
                            [](double least, int, int, double value) { return std::min(least, value); });
    result.values = foldRuns(result.values, valueExtent, axis, run, points, 0,
                             [&](double sum, int q, int j, double value) { return sum + matrix[q * run + j] * value; });
  }
  return result;
}

/// A projected jump overshoots. So each cell's values are drawn towards their mean until they are safely positive, and all the
/// fields by the same factor, which keeps their ratio in bounds.
void CellSampler::limit(const PointGrid &grid, const std::vector<Projection *> &fields, double shareOfMean) const
{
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
      const double floor =
          std::max(tuned::shareOfLeastSample * fields[f]->least[flatIndex(cell, grid.cells)], shareOfMean * mean);
      if (fields[f]->keptPositive && lowest < floor && floor < mean) factor = std::min(factor, (mean - floor) / (mean - lowest));
      means[f] = mean;
    }
    for (std::size_t f = 0; f < fields.size() && factor < 1; ++f)
      for (const auto &point : inCell) {
        double &value = fields[f]->values[first + point.first];
        value = means[f] + factor * (value - means[f]);
      }
  });
}

void CellSampler::sample(const Patch &patch, const PointGrid &grid, MediumSamples &samples)
{
  const int dim = space_.dim();
  const Extent parts = partsOfACell(patch, grid.cells);
  // Lobatto's points lie on the faces, where a medium that jumps has two values.
  const bool projected = product(parts) > 1 || space_.element().rule == Rule::Lobatto;
  std::array<std::vector<double>, 3> lines = grid.lines;
  for (int axis = 0; axis < dim && projected; ++axis)
    lines[axis] = compositeRule(grid.cells[axis] * parts[axis], gaussRule(space_.order() + 1)).points;
  patch.positions(dim, lines, points_);
  MediumSamples &taken = projected ? fine_ : samples;
  medium_.sample(space_.topology().mesh(), patch, points_, taken);
  range_ = rangeOf(taken.wavenumber);
  if (!projected) return;

  const auto projectionOf = [&](auto value) {
    std::vector<double> values(fine_.wavenumber.size());
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = value(fine_.wavenumber[i] * fine_.wavenumber[i], fine_.buoyancyAt(i));
    return project(std::move(values), grid.cells, parts);
  };
  const bool lossy = std::any_of(fine_.wavenumber.begin(), fine_.wavenumber.end(), [](Scalar k) { return k.imag() > 0; });
  Projection mass = projectionOf([](Scalar squared, double buoyancy) { return squared.real() * buoyancy; }), loss, buoyancy;
  // The limit costs a planned mesh most of its accuracy at a jump, and its cycle takes a mass of either sign.
  mass.keptPositive = !space_.topology().mesh().graded();
  std::vector<Projection *> together{&mass};
  if (medium_.hasDensity()) together.push_back(&(buoyancy = projectionOf([](Scalar, double value) { return value; })));
  limit(grid, together, tuned::shareOfMeanSample);
  if (lossy) {
    loss = projectionOf([](Scalar squared, double value) { return squared.imag() * value; });
    limit(grid, {&loss}, 0);
  }
  samples.buoyancy.assign(buoyancy.values.begin(), buoyancy.values.end());
  samples.wavenumber.resize(mass.values.size());
  for (std::size_t i = 0; i < mass.values.size(); ++i)
    samples.wavenumber[i] =
        lossy || mass.values[i] < 0
            ? std::sqrt(Scalar(mass.values[i], lossy ? std::max(loss.values[i], 0.0) : 0) / samples.buoyancyAt(i))
            : std::sqrt(mass.values[i] / samples.buoyancyAt(i));
}

} // namespace shifttg
