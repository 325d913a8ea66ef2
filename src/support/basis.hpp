// Quadrature and Lagrange polynomials on the unit interval.
#pragma once

#include <cstdint>
#include <vector>

namespace shifttg
{

constexpr int maxOrder = 8;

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

private:
  std::vector<double> nodes_;
};

/// In the order of MatShiftTGQuadratureType.
enum class Rule : std::uint8_t { Gauss, Blended, Lobatto };

/// Q_p, integrated with p + 1 points along each axis: theory (9.4).
struct FiniteElement {
  int order;
  Rule rule = Rule::Gauss;

  /// The share tau of Lobatto's mass matrix in its own.
  [[nodiscard]] double lumping() const { return rule == Rule::Blended ? order / (order + 1.0) : rule == Rule::Lobatto ? 1 : 0; }
  /// The rule outlives the element. GCC cannot know that, and would warn of each call on a temporary.
#pragma GCC diagnostic push
#if __GNUC__ >= 13
#pragma GCC diagnostic ignored "-Wdangling-reference"
#endif
  [[nodiscard]] const Quadrature &quadrature() const;
#pragma GCC diagnostic pop
  /// On the unit interval, row by row.
  [[nodiscard]] std::pair<std::vector<double>, std::vector<double>> massAndStiffness() const;
};

/// The nodes of `cells` equal cells on the unit interval.
std::vector<double> nodePositions(int cells, int order);
/// A rule in each of `cells` equal cells on the unit interval. A cell's weights sum to 1.
Quadrature compositeRule(int cells, const Quadrature &single);
/// Row q gives the L2 projection at a cell's point q, from the points of a finer rule on the same cell.
std::vector<double> projectionMatrix(const Quadrature &own, const Quadrature &fine);

} // namespace shifttg
