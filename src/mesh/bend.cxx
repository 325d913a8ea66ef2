#include "mesh/bend.hpp"

#include "support/basis.hpp"

namespace shifttg
{
namespace
{

/// The basis functions along one axis that do not vanish at a point.
struct LineWeights {
  int first = 0;
  std::array<double, maxOrder + 1> values{1};

  LineWeights() = default;
  LineWeights(int order, int cells, double x, bool slope)
  {
    const int cell = std::clamp(static_cast<int>(x * cells), 0, cells - 1);
    const Lagrange &basis = Lagrange::ofOrder(order);
    first = cell * order;
    for (int i = 0; i <= order; ++i)
      values[i] = slope ? cells * basis.slope(i, x * cells - cell) : basis.value(i, x * cells - cell);
  }
};

} // namespace

Lines Bend::nodes(int dim) const
{
  Lines lines;
  for (int axis = 0; axis < dim; ++axis) lines[axis] = nodePositions(cells[axis], order);
  return lines;
}

std::vector<double> Bend::on(int dim, const Lines &lines, int component, int along) const
{
  std::vector<double> values = offsets[component];
  std::size_t inner = 1;
  for (int axis = 0; axis < dim && !values.empty(); inner *= lines[axis++].size()) {
    const std::size_t from = cells[axis] * order + 1, to = lines[axis].size(), outer = values.size() / from / inner;
    std::vector<double> next(outer * to * inner);
    for (std::size_t point = 0; point < to; ++point) {
      const LineWeights weights(order, cells[axis], lines[axis][point], axis == along);
      for (std::size_t o = 0; o < outer; ++o)
        for (int node = 0; node <= order; ++node) {
          const double *in = &values[(o * from + weights.first + node) * inner];
          double *out = &next[(o * to + point) * inner];
          for (std::size_t i = 0; i < inner; ++i) out[i] += weights.values[node] * in[i];
        }
    }
    values = std::move(next);
  }
  return values;
}

Point Bend::at(int dim, const Point &reference, int along) const
{
  std::array<LineWeights, 3> weights;
  for (int axis = 0; axis < dim; ++axis) weights[axis] = {order, cells[axis], reference[axis], axis == along};
  const Extent extent = gridOf(dim, [&](int axis) { return cells[axis] * order + 1; });
  Point sum{};
  for (int component = 0; component < dim; ++component) {
    if (offsets[component].empty()) continue;
    const double *corner = &offsets[component][flatIndex({weights[0].first, weights[1].first, weights[2].first}, extent)];
    forEach(cubeOf(dim, order + 1), [&](const Extent &node) {
      sum[component] +=
          weights[0].values[node[0]] * weights[1].values[node[1]] * weights[2].values[node[2]] * corner[flatIndex(node, extent)];
    });
  }
  return sum;
}

} // namespace shifttg
