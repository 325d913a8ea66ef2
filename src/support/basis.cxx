#include "support/basis.hpp"

#include "support/error.hpp"

#include <array>
#include <cmath>
#include <petscdt.h>

namespace shifttg
{

Quadrature gaussRule(int points)
{
  Quadrature rule{std::vector<double>(points), std::vector<double>(points)};
  check(PetscDTGaussQuadrature(points, 0, 1, rule.points.data(), rule.weights.data()));
  return rule;
}

const Lagrange &Lagrange::ofOrder(int order)
{
  static const double inner = (1 - 1 / std::sqrt(5.0)) / 2;
  static const std::array<Lagrange, maxOrder> bases{Lagrange({0, 1}), Lagrange({0, 0.5, 1}), Lagrange({0, inner, 1 - inner, 1})};
  return bases.at(order - 1);
}

double Lagrange::value(int i, double x) const
{
  double product = 1;
  for (int j = 0; j < size(); ++j)
    if (j != i) product *= (x - nodes_[j]) / (nodes_[i] - nodes_[j]);
  return product;
}

double Lagrange::slope(int i, double x) const
{
  double sum = 0;
  for (int m = 0; m < size(); ++m) {
    if (m == i) continue;
    double product = 1 / (nodes_[i] - nodes_[m]);
    for (int j = 0; j < size(); ++j)
      if (j != i && j != m) product *= (x - nodes_[j]) / (nodes_[i] - nodes_[j]);
    sum += product;
  }
  return sum;
}

std::pair<std::vector<double>, std::vector<double>> Lagrange::massAndStiffness() const
{
  const int n = size();
  const auto [points, weights] = gaussRule(n);
  std::vector<double> mass(n * n), stiffness(n * n);
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j)
      for (int q = 0; q < n; ++q) {
        mass[i * n + j] += weights[q] * value(i, points[q]) * value(j, points[q]);
        stiffness[i * n + j] += weights[q] * slope(i, points[q]) * slope(j, points[q]);
      }
  return {mass, stiffness};
}

std::vector<double> nodePositions(int cells, int order)
{
  std::vector<double> positions;
  for (int cell = 0; cell < cells; ++cell)
    for (int i = 0; i < order; ++i) positions.push_back((cell + Lagrange::ofOrder(order).node(i)) / cells);
  positions.push_back(1);
  return positions;
}

Quadrature compositeRule(int cells, int points)
{
  const Quadrature single = gaussRule(points);
  Quadrature rule;
  for (int cell = 0; cell < cells; ++cell)
    for (int q = 0; q < points; ++q) {
      rule.points.push_back((cell + single.points[q]) / cells);
      rule.weights.push_back(single.weights[q]);
    }
  return rule;
}

} // namespace shifttg
