#include "support/basis.hpp"

#include "support/error.hpp"

#include <array>
#include <cmath>
#include <petscdt.h>

namespace shifttg
{
namespace
{

/// The zeros of theory (9.4), by Newton's method from those of the Chebyshev polynomials that are combined alike.
std::vector<double> blendedPoints(int order, double lumping)
{
  std::vector<double> points(order + 1, 0.5);
  for (int i = 0; 2 * i < order; ++i) {
    const double inset = (1 - lumping) / 2;
    double x = -std::cos(M_PI * (i + inset) / (order + 2 * inset));
    for (int step = 0; step < 20 && x > -1; ++step) {
      std::array<double, maxOrder + 2> value{1, x}, slope{0, 1};
      for (int n = 1; n <= order; ++n) {
        value[n + 1] = ((2 * n + 1) * x * value[n] - n * value[n - 1]) / (n + 1);
        slope[n + 1] = slope[n - 1] + (2 * n + 1) * value[n];
      }
      x -= (value[order + 1] - lumping * value[order - 1]) / (slope[order + 1] - lumping * slope[order - 1]);
    }
    points[i] = (1 + x) / 2;
    points[order - i] = 1 - points[i];
  }
  return points;
}

/// The rule that integrates the polynomial through these points.
Quadrature interpolatoryRule(const std::vector<double> &points)
{
  const Lagrange basis(points);
  const Quadrature exact = gaussRule(basis.size());
  Quadrature rule{points, std::vector<double>(points.size())};
  for (int i = 0; i < basis.size(); ++i)
    for (int q = 0; q < basis.size(); ++q) rule.weights[i] += exact.weights[q] * basis.value(i, exact.points[q]);
  return rule;
}

} // namespace

Quadrature gaussRule(int points)
{
  Quadrature rule{std::vector<double>(points), std::vector<double>(points)};
  check(PetscDTGaussQuadrature(points, 0, 1, rule.points.data(), rule.weights.data()));
  return rule;
}

const Lagrange &Lagrange::ofOrder(int order)
{
  static const std::vector<Lagrange> bases = [] {
    std::vector<Lagrange> all;
    for (int p = 1; p <= maxOrder; ++p) all.emplace_back(blendedPoints(p, 1));
    return all;
  }();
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

const Quadrature &FiniteElement::quadrature() const
{
  static std::array<std::array<Quadrature, maxOrder>, 3> rules;
  Quadrature &kept = rules.at(static_cast<int>(rule)).at(order - 1);
  if (kept.points.empty()) kept = rule == Rule::Gauss ? gaussRule(order + 1) : interpolatoryRule(blendedPoints(order, lumping()));
  return kept;
}

std::pair<std::vector<double>, std::vector<double>> FiniteElement::massAndStiffness() const
{
  const Lagrange &basis = Lagrange::ofOrder(order);
  const int n = basis.size();
  const auto &[points, weights] = quadrature();
  std::vector<double> mass(n * n), stiffness(n * n);
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j)
      for (int q = 0; q < n; ++q) {
        mass[i * n + j] += weights[q] * basis.value(i, points[q]) * basis.value(j, points[q]);
        stiffness[i * n + j] += weights[q] * basis.slope(i, points[q]) * basis.slope(j, points[q]);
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

Quadrature compositeRule(int cells, const Quadrature &single)
{
  Quadrature rule;
  for (int cell = 0; cell < cells; ++cell)
    for (std::size_t q = 0; q < single.points.size(); ++q) {
      rule.points.push_back((cell + single.points[q]) / cells);
      rule.weights.push_back(single.weights[q]);
    }
  return rule;
}

std::vector<double> projectionMatrix(const Quadrature &own, const Quadrature &fine)
{
  const Lagrange basis(own.points);
  std::vector<double> matrix;
  for (int q = 0; q < basis.size(); ++q)
    for (std::size_t j = 0; j < fine.points.size(); ++j)
      matrix.push_back(fine.weights[j] * basis.value(q, fine.points[j]) / own.weights[q]);
  return matrix;
}

} // namespace shifttg
