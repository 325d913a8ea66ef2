// Quadrature and Lagrange polynomials on the unit interval.
#pragma once

#include <vector>

namespace shifttg
{

constexpr int maxOrder = 3;

struct Quadrature {
  std::vector<double> points, weights;
};

Quadrature gaussRule(int points);

/// The Lagrange polynomials of a set of nodes.
class Lagrange
{
public:
  explicit Lagrange(std::vector<double> nodes) : nodes_(std::move(nodes)) {}
  /// The finite element basis: on the Gauss-Lobatto nodes.
  static const Lagrange &ofOrder(int order);

  [[nodiscard]] int size() const { return static_cast<int>(nodes_.size()); }
  [[nodiscard]] double node(int i) const { return nodes_[i]; }
  [[nodiscard]] double value(int i, double x) const;
  [[nodiscard]] double slope(int i, double x) const;
  /// Their mass and stiffness matrices, row by row.
  [[nodiscard]] std::pair<std::vector<double>, std::vector<double>> massAndStiffness() const;

private:
  std::vector<double> nodes_;
};

/// The nodes of `cells` equal cells on the unit interval.
std::vector<double> nodePositions(int cells, int order);
/// The Gauss rule of `points` points in each of `cells` equal cells on the unit interval. A cell's weights sum to 1.
Quadrature compositeRule(int cells, int points);

} // namespace shifttg
