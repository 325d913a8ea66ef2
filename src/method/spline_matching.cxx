#include "method/spline_matching.hpp"

#include "support/basis.hpp"
#include "support/geometry.hpp"

namespace shifttg
{
namespace
{

/// The energy of a wave's aliases along one axis, over its own mass: theory (5.15). Lengths are in cells.
double aliasEnergy(double along)
{
  double sum = 0;
  for (const double alias : {2 * M_PI - along, 2 * M_PI + along})
    sum += std::pow(along / alias, 2 * splineDegree + 2) * (alias * alias - along * along);
  return sum;
}

} // namespace

SplineError splineError(int dim, double phase)
{
  // A straight line by least squares, over directions that are spread evenly on an octant.
  constexpr int steps = 8;
  double count = 0, sumX = 0, sumY = 0, sumXX = 0, sumXY = 0;
  forEach({steps, dim == 3 ? steps : 1, 1}, [&](const Extent &at) {
    const double angle = M_PI / 2 * (at[0] + 0.5) / steps, z = dim == 3 ? (at[1] + 0.5) / steps : 0, flat = std::sqrt(1 - z * z);
    double x = 0.5, y = 0;
    for (const double n : {flat * std::cos(angle), flat * std::sin(angle), z}) {
      x -= std::pow(n, 4) / 2;
      y += aliasEnergy(phase * n) / (phase * phase);
    }
    ++count, sumX += x, sumY += y, sumXX += x * x, sumXY += x * y;
  });
  const double slope = (count * sumXY - sumX * sumY) / (count * sumXX - sumX * sumX);
  return {(sumY - slope * sumX) / count, -slope};
}

std::vector<double> twistMatrix(int dim)
{
  constexpr int n = splineDegree + 1;
  std::array<std::array<double, n>, n> mass{}, stiffness{};
  const Quadrature rule = gaussRule(n);
  for (int q = 0; q < n; ++q) {
    const double t = rule.points[q];
    const std::array<double, n> values = splineValues(t), slopes{t - 1, 1 - 2 * t, t};
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < n; ++j) {
        mass[i][j] += rule.weights[q] * values[i] * values[j];
        stiffness[i][j] += rule.weights[q] * slopes[i] * slopes[j];
      }
  }
  std::vector<double> matrix;
  forEach(cubeOf(dim, n), [&](const Extent &i) {
    forEach(cubeOf(dim, n), [&](const Extent &j) {
      double &sum = matrix.emplace_back();
      for (int plain = dim == 3 ? 0 : 2; plain < 3; ++plain) { // the axis without a derivative
        double term = 1;
        for (int a = 0; a < dim; ++a) term *= (a == plain ? mass : stiffness)[i[a]][j[a]];
        sum += term;
      }
    });
  });
  return matrix;
}

} // namespace shifttg
