// Multifrontal L L^T of a sum of dense complex symmetric matrices, on one rank.
#pragma once

#include "coarse/dense_front.hpp"

namespace shifttg
{

/// A symmetric matrix on a few nodes: its lower triangle, column by column.
template <class Real>
struct Element {
  std::vector<std::int32_t> nodes;
  std::vector<std::complex<Real>> values;

  [[nodiscard]] std::size_t entry(std::size_t row, std::size_t column) const
  {
    return column * (2 * nodes.size() - column - 1) / 2 + row;
  }
};

/// An element with its way down a tree of bisections, a bit for each level.
template <class Real>
struct Leaf {
  std::int64_t path;
  Element<Real> element;
};

/// Elements are merged in pairs up the tree, and a node is eliminated as soon as all its elements are.
template <class Real>
class FrontalElimination
{
public:
  using Complex = std::complex<Real>;

  /// Returns the Schur complement on the `kept` nodes. So that it is never empty, the first connected part that has none keeps its
  /// last separator. There is no pivoting: a pivot below its node's `smallest` is replaced by that, as damping.
  Element<Real> factor(std::vector<Leaf<Real>> leaves, const std::vector<bool> &kept, const std::vector<Real> &smallest);
  /// Solves with L in each vector, leaving the Schur complement's right-hand side on its nodes.
  void forward(const std::vector<Complex *> &vectors);
  /// Solves with L^T, given the solution on those.
  void backward(const std::vector<Complex *> &vectors);
  [[nodiscard]] std::size_t bytes() const { return factors_.size() * sizeof(Complex); }

private:
  struct Front {
    std::vector<std::int32_t> nodes; ///< the pivots, and then the rest
    int pivots;
    std::size_t firstFactor; ///< of its columns of L

    operator FrontNodes() const { return {nodes.data(), static_cast<int>(nodes.size()), pivots}; }
  };
  class Planner;

  std::vector<Front> fronts_;
  ComplexArray<Real> factors_;
  FrontSolver<Real> solver_;
};

} // namespace shifttg
