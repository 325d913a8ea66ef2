// The family of Q1 cell matrices that matching by cell chooses from: theory (4.1) to (4.3).
#pragma once

#include "support/tensor.hpp"

#include <numeric>

namespace shifttg
{

/// A Q1 cell matrix as a sum of tensor products of 1-D matrices: the lumped mass L, the stiffness S, and the gradient C.
struct CellStencil {
  static constexpr int firstSkew = 8, size = 14;
  using Terms = std::array<double, size>;

  /// Entry m < 8 has S along the axes whose bit is set in m, and L along the others. Entry skew(a, b) has the symmetrised
  /// product of C along those two axes, and L along a third; the next has S there.
  std::array<Scalar, size> weights{};

  static constexpr int skew(int a, int b) { return firstSkew + 2 * (a + b - 1); }
  /// The symbol of each term, given the cosines and sines of the phases; or with `along` an axis, its derivative that way.
  static Terms symbolsOfTerms(int dim, const Point &cosine, const Point &sine, int along = -1);

  [[nodiscard]] Scalar combine(const Terms &terms) const
  {
    return std::inner_product(terms.begin(), terms.end(), weights.begin(), Scalar());
  }
  /// The symbol of the assembled stencil, at a phase a cell along each axis.
  [[nodiscard]] Scalar symbol(int dim, const Point &phase) const;
  /// The entry between two corners, each a bit an axis.
  [[nodiscard]] Scalar entry(int dim, int row, int column) const;
};

/// The means over a cell of G / rho, in the order of tensorEntry(), and of |J| k^2 / rho.
struct CellMeans {
  Tensor metric{};
  Scalar mass;
};

constexpr double galerkinBlend = 1.0 / 6;

/// K - M with each 1-D mass matrix L - blend S.
CellStencil blendedCell(int dim, const CellMeans &means, const Point &blend);

} // namespace shifttg
