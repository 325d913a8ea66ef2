// The product that the smoother needs: with B = diag(A)^-1 A, which no scaling of the rows changes.
#pragma once

#include "assembled/symbols.hpp"
#include "cycle/level.hpp"

#include <memory>

namespace shifttg::assembled
{

template <class Real>
class JacobiOperator
{
public:
  using Complex = std::complex<Real>;
  virtual ~JacobiOperator() = default;

  /// The entries that x and y need, ghosts included.
  [[nodiscard]] virtual Index workSize() const = 0;
  /// y = keep x + damping (f - B x), or the same with the transpose. Collective.
  virtual void step(Transpose transpose, Real keep, Real damping, const Complex *f, Complex *x, Complex *y) = 0;
};

template <class Real>
std::unique_ptr<JacobiOperator<Real>> makeJacobiOperator(const System &system);
template <class Real>
std::unique_ptr<JacobiOperator<Real>> makeJacobiOperator(const ShellSystem &shell);

/// A little more than the largest modulus of B's eigenvalues without some rows and columns, by power iteration. Collective.
template <class Real>
double estimateRadius(JacobiOperator<Real> &jacobi, const Partition &rows, const std::vector<Index> &leftOut);

/// The dampings of Jacobi steps that together are the Chebyshev polynomial of the interval [lowest, highest].
std::vector<double> chebyshevDampings(int steps, double lowest, double highest);

} // namespace shifttg::assembled
