#include "cycle/smoother.hpp"

#include "kernels/basis.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{
namespace
{

/// The stiffness matrix of the unit cell, row by row.
std::vector<double> cellStiffness(int dim, int order)
{
  const int n = order + 1, size = dim == 2 ? n * n : n * n * n;
  const Quadrature rule = gaussRule(n);
  const Lagrange &basis = Lagrange::ofOrder(order);
  std::vector<double> mass(n * n), stiffness(n * n), cell(size * size);
  for (int i = 0; i < n * n; ++i)
    for (int q = 0; q < n; ++q) {
      mass[i] += rule.weights[q] * basis.value(i / n, rule.points[q]) * basis.value(i % n, rule.points[q]);
      stiffness[i] += rule.weights[q] * basis.slope(i / n, rule.points[q]) * basis.slope(i % n, rule.points[q]);
    }
  for (int entry = 0; entry < size * size; ++entry) {
    double masses = 1;
    for (int axis = 0, i = entry / size, j = entry % size; axis < dim; ++axis, i /= n, j /= n) {
      const int pair = i % n * n + j % n;
      cell[entry] = cell[entry] * mass[pair] + masses * stiffness[pair];
      masses *= mass[pair];
    }
  }
  return cell;
}

/// The eigenvalue of D^-1 A on the longest alias that interpolation adds to a wave with this phase a coarse cell.
double aliasEigenvalue(int dim, int order, double ratio, double phase)
{
  const std::vector<double> cell = cellStiffness(dim, order);
  const auto size = static_cast<std::size_t>(std::lround(std::sqrt(cell.size())));
  double trace = 0;
  for (std::size_t i = 0; i < size; ++i) trace += cell[i * size + i];
  return (std::pow(2 * M_PI - phase, 2) - phase * phase) / (ratio * ratio * trace);
}

} // namespace

/// A cell's eigenvectors extend to the whole mesh by reflection, so power iteration on one cell gives the exact bound.
double largestEigenvalue(int dim, int order)
{
  const int n = order + 1, size = dim == 2 ? n * n : n * n * n;
  const std::vector<double> cell = cellStiffness(dim, order);
  std::vector<double> x(size), y(size);
  x[0] = 1;
  double growth = 0;
  for (int iteration = 0; iteration < 200; ++iteration) {
    growth = 0;
    for (int i = 0; i < size; ++i) {
      y[i] = 0;
      for (int j = 0; j < size; ++j) y[i] += cell[i * size + j] * x[j];
      y[i] /= cell[i * size + i];
      growth = std::max(growth, std::abs(y[i]));
    }
    std::transform(y.begin(), y.end(), x.begin(), [&](double value) { return value / growth; });
  }
  return growth;
}

std::vector<double> chebyshevWeights(int steps, double lower, double upper)
{
  // Roots from the two ends in turn keep the intermediate iterates, and so the rounding errors, small.
  std::vector<double> weights;
  for (int step = 0; step < steps; ++step) {
    const int root = step % 2 == 0 ? step / 2 : steps - 1 - step / 2;
    weights.push_back(2 / (upper + lower + (upper - lower) * std::cos(M_PI * (root + 0.5) / steps)));
  }
  return weights;
}

Smoother matchedSmoother(int dim, int order, const CoarseCell &coarse, const SmootherRequest &request)
{
  const double nodes = coarse.ratio * order, upper = largestEigenvalue(dim, order);
  const auto downTo = [&](double lower) {
    constexpr double decay = 3.6; // the logarithm of what the steps take off the interval
    const double needed = std::max({3.0, 0.7 * nodes, decay / (2 * std::atanh(std::sqrt(lower / upper)))});
    const int count = request.steps.value_or(static_cast<int>(std::lround(request.elongation * needed)));
    if (request.damping) return std::vector<double>(count, *request.damping);
    return chebyshevWeights(count, lower / (request.elongation * request.elongation), upper);
  };
  // Interpolation leaves errors near the coarse grid's own period, well above the lowest that it misses. A wider interval
  // would also amplify the indefinite long waves more.
  const double period = upper / std::max(2.2, (dim == 2 ? 0.85 : 1.1) * nodes);
  // The coarse correction of a resonant wave is huge, and so are its aliases. On a very coarse grid they are longer than that period.
  constexpr double steepestPhase = 2.5;
  const double lower = std::min(period, aliasEigenvalue(dim, order, coarse.ratio, std::min(coarse.phase, steepestPhase)));
  // The wider its interval, the faster a polynomial grows off the real axis, where a PML's eigenvalues are.
  const bool wide = upper > 4 * lower;
  const double wideCaution = std::max(7.0, dim == 3 ? 2.5 * std::sqrt(upper / lower) : 0);
  Smoother smoother{downTo(lower), {}, wide ? wideCaution : 4.0};
  if (!request.hasLayers) return smoother;
  // A PML's steps are short, so it gets more of them, from a polynomial on a narrow interval.
  const std::vector<double> sweep = downTo(std::max(period, upper / 3));
  for (int count = wide ? 4 : 2; count > 0; --count)
    smoother.layerWeights.insert(smoother.layerWeights.end(), sweep.begin(), sweep.end());
  return smoother;
}

} // namespace shifttg
