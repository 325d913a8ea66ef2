#include "matrixfree/beds.hpp"

#include "method/tuning/meshes.hpp"

namespace shifttg
{
namespace
{

/// The integral over a cell of the density's gradient times itself, in the patch's coordinates.
Tensor structureOf(int dim, const Bedding &bedding, const Extent &cell)
{
  const auto first = [&](int axis) { return bedding.lines[axis]->firsts[cell[axis]]; };
  const Extent extent = gridOf(dim, [&](int axis) { return bedding.lines[axis]->firsts.back(); });
  const Extent counts = gridOf(dim, [&](int axis) { return bedding.lines[axis]->firsts[cell[axis] + 1] - first(axis); });
  std::array<double, 6> sums{};
  forEach(counts, [&](const Extent &offset) {
    Extent index{};
    for (int axis = 0; axis < dim; ++axis) index[axis] = first(axis) + offset[axis];
    Point gradient{};
    double weight = 1;
    for (int axis = 0; axis < dim; ++axis) {
      Extent before = index, after = index;
      before[axis] -= offset[axis] > 0 ? 1 : 0;
      after[axis] += offset[axis] + 1 < counts[axis] ? 1 : 0;
      const double gap = bedding.lines[axis]->points[after[axis]] - bedding.lines[axis]->points[before[axis]];
      gradient[axis] = (bedding.samples[flatIndex(after, extent)] - bedding.samples[flatIndex(before, extent)]) / gap;
      weight *= gap;
    }
    for (int a = 0; a < dim; ++a)
      for (int b = 0; b <= a; ++b) sums[tensorEntry(dim, a, b)] += weight * gradient[a] * gradient[b];
  });
  return {sums[0], sums[1], sums[2], sums[3], sums[4], sums[5]};
}

/// T N T over the trace of N T.
Tensor acrossBeds(int dim, const Tensor &anisotropy, const Tensor &structure)
{
  Triad<Scalar> rows{};
  Scalar trace;
  for (int a = 0; a < dim; ++a)
    for (int b = 0; b < dim; ++b) trace += (rows[a][b] = anisotropy[tensorEntry(dim, a, b)]) * structure[tensorEntry(dim, a, b)];
  return trace == 0.0 ? Tensor{} : scaled(1.0 / trace, congruent(dim, rows, structure));
}

} // namespace

void addBeds(const Patch &patch, const PointGrid &grid, const Quadrature &rule, const Bedding &bedding, double least,
             std::vector<Tensor> &anisotropy)
{
  const int dim = grid.dim, size = static_cast<int>(rule.points.size());
  forEach(grid.cells, [&](const Extent &cell) {
    const auto forEachPoint = [&](auto visit) {
      forEach(cubeOf(dim, size), [&](const Extent &q) {
        const std::size_t i = flatIndex(gridOf(3, [&](int axis) { return cell[axis] * size + q[axis]; }), grid.extent);
        visit(i, 1 - std::clamp(bedding.across[i], tuned::leastAcrossBeds, 1 / tuned::leastAcrossBeds),
              rule.weights[q[0]] * rule.weights[q[1]] * (dim == 3 ? rule.weights[q[2]] : 1));
      });
    };
    double mean = 0;
    forEachPoint([&](std::size_t, double loss, double weight) { mean += weight * loss; });
    if (!(mean > least)) return;
    Point centre{};
    for (int axis = 0; axis < dim; ++axis) centre[axis] = (cell[axis] + 0.5) / grid.cells[axis];
    const Triad<double> rows = transposed(adjugate(patch.jacobian(dim, centre).columns));
    const Tensor structure = congruent(dim, rows, structureOf(dim, bedding, cell));
    if (anisotropy.empty()) anisotropy.assign(bedding.across.size(), isotropic(dim, 1));
    Tensor before{}, across{};
    forEachPoint([&](std::size_t i, double loss, double) {
      if (anisotropy[i] != before) across = acrossBeds(dim, before = anisotropy[i], structure);
      for (int c = 0; c < tensorSize(dim); ++c) anisotropy[i][c] -= loss * across[c];
    });
  });
}

} // namespace shifttg
