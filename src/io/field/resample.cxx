#include "io/field/resample.hpp"

#include "support/basis.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg::io
{
namespace
{

/// Lagrange interpolation to one grid point, from the nodes of its cell along one axis.
struct AxisStencil {
  std::int64_t firstNode = 0;
  int nodes = 1;
  std::array<double, maxOrder + 1> weights{1};
};

AxisStencil stencilAt(const std::vector<double> &nodes, int order, double x)
{
  const auto above = std::upper_bound(nodes.begin() + 1, nodes.end() - 1, x) - nodes.begin();
  AxisStencil stencil{(above - 1) / order * order, order + 1, {}};
  stencil.weights.fill(1);
  const double *cell = &nodes[stencil.firstNode];
  for (int i = 0; i <= order; ++i)
    for (int j = 0; j <= order; ++j)
      if (j != i) stencil.weights.at(i) *= (x - cell[j]) / (cell[i] - cell[j]);
  return stencil;
}

} // namespace

GridBlock resample(const FieldPatch &patch, int order, const RegularGrid &grid)
{
  const auto dim = static_cast<int>(grid.shape.size());
  const std::array<std::int64_t, 3> stride{1, patch.nodes[0], patch.nodes[0] * patch.nodes[1]};
  std::array<std::vector<AxisStencil>, 3> stencils;
  GridBlock block;
  for (int a = 0; a < dim; ++a) {
    std::vector<double> nodes(patch.nodes.at(a));
    for (std::size_t i = 0; i < nodes.size(); ++i) nodes[i] = patch.points[i * stride.at(a) * dim + a];
    const double step = grid.coordinate(a, 1) - grid.lower.at(a), slack = 1e-6;
    const auto first = std::max<std::int64_t>(std::llround(std::ceil((nodes.front() - grid.lower.at(a)) / step - slack)), 0);
    const auto last =
        std::min<std::int64_t>(std::llround(std::floor((nodes.back() - grid.lower.at(a)) / step + slack)), grid.shape[a] - 1);
    for (std::int64_t i = first; i <= last; ++i) stencils.at(a).push_back(stencilAt(nodes, order, grid.coordinate(a, i)));
    block.first.push_back(first);
    block.shape.push_back(static_cast<std::int64_t>(stencils.at(a).size()));
  }
  if (dim == 2) stencils[2].emplace_back();
  for (const AxisStencil &x : stencils[0])
    for (const AxisStencil &y : stencils[1])
      for (const AxisStencil &z : stencils[2]) {
        PetscScalar value = 0;
        for (int k = 0; k < z.nodes; ++k)
          for (int j = 0; j < y.nodes; ++j) {
            const PetscScalar *row = &patch.values[x.firstNode + (y.firstNode + j) * stride[1] + (z.firstNode + k) * stride[2]];
            for (int i = 0; i < x.nodes; ++i) value += x.weights[i] * y.weights[j] * z.weights[k] * row[i];
          }
        block.values.push_back(value);
      }
  return block;
}

} // namespace shifttg::io
