#include "mesh/bend.hpp"

#include "support/basis.hpp"

namespace shifttg
{
namespace
{

/// The basis functions along one axis that do not vanish at a point.
struct LineWeights {
  int first = 0;
  std::array<double, maxOrder + 1> values{1}, slopes{};

  LineWeights() = default;
  LineWeights(int order, int cells, double x)
  {
    const int cell = std::clamp(static_cast<int>(x * cells), 0, cells - 1);
    const Lagrange &basis = Lagrange::ofOrder(order);
    first = cell * order;
    for (int i = 0; i <= order; ++i) { // by the product rule: a search for a point spends its time here
      double value = 1, slope = 0, atNode = 1;
      for (int j = 0; j <= order; ++j) {
        if (j == i) continue;
        const double factor = x * cells - cell - basis.node(j);
        slope = slope * factor + value, value *= factor, atNode *= basis.node(i) - basis.node(j);
      }
      values[i] = value / atNode, slopes[i] = cells * slope / atNode;
    }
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
      const LineWeights weights(order, cells[axis], lines[axis][point]);
      const auto &factors = axis == along ? weights.slopes : weights.values;
      for (std::size_t o = 0; o < outer; ++o)
        for (int node = 0; node <= order; ++node) {
          const double *in = &values[(o * from + weights.first + node) * inner];
          double *out = &next[(o * to + point) * inner];
          for (std::size_t i = 0; i < inner; ++i) out[i] += factors[node] * in[i];
        }
    }
    values = std::move(next);
  }
  return values;
}

std::pair<Point, Jacobian> Bend::at(int dim, const Point &reference) const
{
  std::array<LineWeights, 3> weights;
  for (int axis = 0; axis < dim; ++axis) weights[axis] = {order, cells[axis], reference[axis]};
  const auto &[x, y, z] = weights;
  const Extent extent = gridOf(dim, [&](int axis) { return cells[axis] * order + 1; });
  Point offset{};
  Jacobian slopes{};
  for (int component = 0; component < dim; ++component) {
    if (offsets[component].empty()) continue;
    for (int k = 0; k <= (dim == 3 ? order : 0); ++k)
      for (int j = 0; j <= order; ++j) {
        const double *row = &offsets[component][flatIndex({x.first, y.first + j, z.first + k}, extent)];
        double value = 0, slope = 0;
        for (int i = 0; i <= order; ++i) value += x.values[i] * row[i], slope += x.slopes[i] * row[i];
        offset[component] += value * y.values[j] * z.values[k];
        slopes.columns[0][component] += slope * y.values[j] * z.values[k];
        slopes.columns[1][component] += value * y.slopes[j] * z.values[k];
        slopes.columns[2][component] += value * y.values[j] * z.slopes[k];
      }
  }
  return {offset, slopes};
}

} // namespace shifttg
