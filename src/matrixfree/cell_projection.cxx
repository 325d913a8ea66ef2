#include "matrixfree/cell_projection.hpp"

#include "method/tuning/meshes.hpp"
#include "support/basis.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{
namespace
{

/// The entries of a grid before an axis, and behind it.
std::array<int, 2> around(const Extent &extent, int axis)
{
  return {static_cast<int>(product(gridOf(3, [&](int a) { return a < axis ? extent[a] : 1; }))),
          static_cast<int>(product(gridOf(3, [&](int a) { return a > axis ? extent[a] : 1; })))};
}

/// Along one axis, turns each cell's samples into its `points` values, or back by the transpose.
std::vector<double> contractCells(const double *values, int parts, Extent &extent, int axis, const CellProjection::Line &line,
                                  int points, Transpose transpose)
{
  const auto [before, lines] = around(extent, axis);
  const int stride = parts * before;
  const bool back = transpose == Transpose::Yes;
  const int cells = static_cast<int>(line.firsts.size()) - 1, to = back ? line.firsts.back() : cells * points;
  const int from = std::exchange(extent[axis], to);
  std::vector<double> result(parts * product(extent));
  for (int cell = 0; cell < cells; ++cell) {
    const int length = line.firsts[cell + 1] - line.firsts[cell];
    const double *block = &line.weights[line.firsts[cell] * points];
    int in = line.firsts[cell], out = cell * points, taken = length, made = points;
    if (back) std::swap(in, out), std::swap(taken, made);
    if (stride == 1)
      multiply<double>({made, lines, taken}, {block, length, back ? 'N' : 'T'}, {&values[in], from}, {&result[out], to});
    for (std::size_t i = 0; i < static_cast<std::size_t>(lines) && stride > 1; ++i)
      multiply<double>({stride, made, taken}, {&values[(i * from + in) * stride], stride}, {block, length, back ? 'T' : 'N'},
                       {&result[(i * to + out) * stride], stride});
  }
  return result;
}

/// A guided wave meets a flat interface at each bounce, so samples that straddle it would shift the wave's speed.
CellProjection::Line lineOf(const Space &space, const Medium &medium, const Patch &patch, int axis, int cells, int parts)
{
  const Quadrature &own = space.element().quadrature(), &gauss = FiniteElement{space.order()}.quadrature();
  const double lower = patch.corners[0][axis], size = (patch.corners[1 << axis][axis] - lower) / cells;
  CellProjection::Line line;
  std::vector<double> edges, before, block;
  Quadrature fine;
  for (int cell = 0; cell < cells; ++cell) {
    edges.clear();
    for (int part = 0; part <= parts; ++part) edges.push_back(static_cast<double>(part) / parts);
    for (const double cut : medium.cuts[axis]) {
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
    line.weights.insert(line.weights.end(), block.begin(), block.end());
  }
  return line;
}

} // namespace

Extent partsOfACell(const Space &space, const Medium &medium, const Patch &patch, const Extent &cells)
{
  const int dim = space.dim();
  const double most = dim == 2 ? tuned::mostCellParts2D : tuned::mostCellParts3D;
  const bool graded = space.topology().mesh().graded();
  const double mostInAll = std::pow(most, dim);
  Extent parts = gridOf(dim, [&](int axis) {
    if (patch.stretchedAxes() >> axis & 1) return 1; // the medium is constant across a PML
    const Point edge = patch.jacobian(dim, {0.5, 0.5, 0.5}).columns[axis];
    double crossed = 0;
    for (int a = 0; a < dim; ++a)
      if (medium.detail[a] > 0) crossed = std::max(crossed, std::abs(edge[a]) / cells[axis] / medium.detail[a]);
    constexpr double rounding = 1e-6;
    if (crossed < 1 + rounding) return 1;
    return static_cast<int>(std::clamp(std::ceil(crossed / (space.order() + 1) - rounding), 2.0,
                                       graded ? mostInAll : most)); // a point for each feature
  });
  while (static_cast<double>(product(parts)) > mostInAll) --*std::max_element(parts.begin(), parts.end());
  return parts;
}

CellProjection::CellProjection(const Space &space, const Medium &medium, const Patch &patch, const PointGrid &grid)
    : grid_(grid), pointsACell_(space.order() + 1)
{
  const Extent parts = partsOfACell(space, medium, patch, grid.cells);
  detailed_ =
      product(parts) > 1 || std::any_of(medium.cuts.begin(), medium.cuts.end(), [](const auto &cuts) { return !cuts.empty(); });
  // Lobatto's points lie on the faces, where a medium that jumps has two values.
  needed_ = detailed_ || space.element().rule == Rule::Lobatto;
  if (!needed_) return;
  for (int axis = 0; axis < grid.dim; ++axis) lines_[axis] = lineOf(space, medium, patch, axis, grid.cells[axis], parts[axis]);
  const std::vector<double> &weights = space.element().quadrature().weights;
  forEach(cubeOf(grid.dim, pointsACell_), [&](const Extent &q) {
    inCell_.emplace_back(flatIndex(q, grid.extent), weights[q[0]] * weights[q[1]] * (grid.dim == 3 ? weights[q[2]] : 1));
  });
}

Lines CellProjection::places() const
{
  return needed_ ? Lines{lines_[0].points, lines_[1].points, lines_[2].points} : grid_.lines;
}

std::vector<double> CellProjection::contract(const double *values, int parts, Transpose transpose) const
{
  if (!needed_) return {values, values + parts * grid_.byCell.size()};
  const SerialBlas serial;
  const bool back = transpose == Transpose::Yes;
  Extent now = back ? grid_.extent : extent();
  std::vector<double> result;
  for (int step = 0; step < grid_.dim; ++step) { // the first axis has the shortest runs, so it goes where the grid is smallest
    const int axis = back ? step : grid_.dim - 1 - step;
    result = contractCells(step == 0 ? values : result.data(), parts, now, axis, lines_[axis], pointsACell_, transpose);
  }
  return result;
}

std::vector<double> CellProjection::operator()(const std::vector<double> &samples) const
{
  return contract(samples.data(), 1, Transpose::No);
}

void CellProjection::addTo(const Scalar *from, Scalar *to, Transpose transpose) const
{
  const std::vector<double> result = contract(reinterpret_cast<const double *>(from), 2, transpose);
  kernels::best<double>().add(result.size() / 2, reinterpret_cast<const Scalar *>(result.data()), to);
}

} // namespace shifttg
