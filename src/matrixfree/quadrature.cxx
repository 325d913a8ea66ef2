#include "matrixfree/quadrature.hpp"

#include "mesh/halo.hpp"
#include "support/basis.hpp"
#include "support/mpi.hpp"

#include <algorithm>

namespace shifttg
{

PointGrid::PointGrid(int dimension, const Extent &patchCells, const Quadrature &rule, int side)
    : dim(dimension), cells(patchCells)
{
  const auto perCell = static_cast<int>(rule.points.size());
  const auto across = [&](int axis) { return side != wholePatch && axis == side / 2; };
  for (int axis = 0; axis < dim; ++axis)
    lines[axis] = across(axis) ? std::vector<double>{1.0 * (side % 2)} : compositeRule(cells[axis], rule).points;
  inside = lines;
  for (int axis = 0; axis < dim; ++axis)
    for (std::size_t i = 0; i < lines[axis].size() && !across(axis); ++i) {
      const std::size_t cell = i / perCell;
      inside[axis][i] += 1e-11 * ((static_cast<double>(cell) + 0.5) / cells[axis] - lines[axis][i]);
    }
  extent = gridOf(dim, [&](int axis) { return static_cast<int>(lines[axis].size()); });
  const Extent inCell = gridOf(dim, [&](int axis) { return across(axis) ? 1 : perCell; });
  const Extent cellGrid = gridOf(dim, [&](int axis) { return extent[axis] / inCell[axis]; });
  forEach(extent, [&](const Extent &index) {
    const std::size_t cell = flatIndex(gridOf(3, [&](int axis) { return index[axis] / inCell[axis]; }), cellGrid);
    const std::size_t point = flatIndex(gridOf(3, [&](int axis) { return index[axis] % inCell[axis]; }), inCell);
    byCell.push_back(static_cast<std::int32_t>(cell * product(inCell) + point));
  });
}

Jacobian PointGrid::cellJacobian(const Patch &patch, const Extent &index) const
{
  Jacobian jacobian = patch.jacobian(dim, {inside[0][index[0]], inside[1][index[1]], dim == 3 ? inside[2][index[2]] : 0});
  for (int axis = 0; axis < dim; ++axis)
    for (double &component : jacobian.columns[axis]) component /= cells[axis];
  return jacobian;
}

std::vector<Jacobian> PointGrid::cellJacobians(const Patch &patch) const
{
  std::vector<Jacobian> jacobians;
  jacobians.reserve(byCell.size());
  forEach(extent, [&](const Extent &index) { jacobians.push_back(patch.MultilinearMap::jacobian(dim, reference(index))); });
  for (int axis = 0; axis < dim; ++axis)
    for (int component = 0; component < dim; ++component) {
      const std::vector<double> slopes = patch.bend ? patch.bend->on(dim, inside, component, axis) : std::vector<double>();
      for (std::size_t i = 0; i < jacobians.size(); ++i) {
        double &entry = jacobians[i].columns[axis][component];
        entry = (entry + (slopes.empty() ? 0 : slopes[i])) / cells[axis];
      }
    }
  return jacobians;
}

Point PointGrid::areaNormal(const Patch &patch, int side, const Extent &index) const
{
  const Point upwards = cellJacobian(patch, index).cofactor(side / 2);
  return side % 2 ? upwards : Point{-upwards[0], -upwards[1], -upwards[2]};
}

const PointGrid &PointGrids::of(std::size_t batch, int side)
{
  return grids_.try_emplace({space_.cells(batch), side}, space_.dim(), space_.cells(batch), space_.element().quadrature(), side)
      .first->second;
}

std::vector<Jacobian> cellJacobiansOf(const Space &space, std::size_t batch, const Patch &patch, const PointGrid &grid)
{
  if (space.topology().batches()[batch].shape == Shape::Distorted) return grid.cellJacobians(patch);
  return {grid.cellJacobian(patch, {})};
}

Lines nodeLines(const Space &space, std::size_t batch)
{
  Lines lines;
  for (int axis = 0; axis < space.dim(); ++axis) lines[axis] = nodePositions(space.cells(batch)[axis], space.order());
  return lines;
}

std::vector<std::int32_t> boundaryNodes(const std::shared_ptr<const Space> &space,
                                        const std::function<bool(const Patch &, int)> &chosen)
{
  std::vector<std::size_t> marked;
  forEachBoundarySide(*space, [&](std::size_t b, int lane, int side) {
    if (!chosen(space->patch(b, lane), side)) return;
    Extent face = space->nodes(b);
    const int end = side % 2 * (std::exchange(face[side / 2], 1) - 1);
    forEach(face, [&](Extent node) {
      node[side / 2] = end;
      marked.push_back(space->localNumber(b, lane, node) - space->innerCount());
    });
  });
  if (!onAnyRank(space->comm(), !marked.empty())) return {};
  Halo<float> halo(space);
  halo.clearSums();
  for (const std::size_t node : marked) halo.sums()[node] = 1;
  // At a re-entrant edge, nodes may hang on a larger cell that has no side on the boundary itself.
  for (const Constraint &constraint : space->constraints())
    if (halo.sums()[constraint.hanging] != 0.0F) halo.sums()[constraint.independent] = 1;
  for (const Constraint &constraint : space->constraints()) halo.sums()[constraint.hanging] = 0;
  halo.collect();
  std::vector<std::int32_t> nodes;
  for (std::size_t node = 0; node < space->ownedCount(); ++node)
    if (halo.sums()[node].real() > 0) nodes.push_back(static_cast<std::int32_t>(node));
  return nodes;
}

void positionsOfUnknowns(const Space &space, double *points, Bends bends)
{
  const int dim = space.dim();
  std::vector<double> patchPoints;
  for (std::size_t b = 0; b < space.batchCount(); ++b) {
    const auto lines = nodeLines(space, b);
    for (int lane = 0; lane < space.batch(b).used; ++lane) {
      Patch patch = space.patch(b, lane);
      if (bends == Bends::Ignored) patch.bend.reset();
      patch.positions(dim, lines, patchPoints);
      forEach(space.nodes(b), [&, next = patchPoints.data()](const Extent &node) mutable {
        const std::size_t number = space.localNumber(b, lane, node);
        if (number < space.localSize()) std::copy_n(next, dim, points + dim * number);
        next += dim;
      });
    }
  }
}

} // namespace shifttg
