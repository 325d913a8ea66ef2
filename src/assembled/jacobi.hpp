// Jacobi steps on an application's matrix A, with its own diagonal as D.
#pragma once

#include "assembled/scaled_matrix.hpp"
#include "cycle/level.hpp"
#include "kernels/sparse.hpp"

namespace shifttg::assembled
{

using kernels::RowKind;

template <class Real>
class JacobiOperator
{
public:
  using Complex = std::complex<Real>;
  using Weights = std::array<Real, 3>; ///< by RowKind

  /// Throws FactorizationFailure if this precision cannot hold the diagonal. Collective.
  JacobiOperator(GhostedLayout rows, const std::vector<Scalar> &entries, std::vector<RowKind> rowKinds);
  virtual ~JacobiOperator() = default;

  /// y = keep x + W D^-1 (b - A x), or the same with the transpose. x and y have room for the ghosts. Collective.
  virtual void step(Transpose transpose, Real keep, const Weights &weights, const Complex *b, Complex *x, Complex *y) = 0;
  /// Calls visit(row, column, value) for the entries of D^-1 A off the diagonal in some rows. False if it cannot.
  virtual bool forEachEntry(const RowSet &, const std::function<void(Index, Index, Complex)> &) const { return false; }

  /// A little more than the largest modulus of the eigenvalues of D^-1 A on the ordinary rows; see after theory (7.3). Collective.
  double largestEigenvalue();

  const GhostedLayout layout;
  const std::vector<RowKind> kinds;
  std::vector<Complex> diagonal, inverse;
};

/// With `fixedOnly`, A keeps just its diagonal and the columns of the fixed unknowns. Collective.
template <class Real>
std::unique_ptr<JacobiOperator<Real>> slicedOperator(const ScaledMatrix &scaled, std::vector<RowKind> kinds, bool fixedOnly);
template <class Real>
std::unique_ptr<JacobiOperator<Real>> shellOperator(const ScaledShell &shell, std::vector<RowKind> kinds);

} // namespace shifttg::assembled
