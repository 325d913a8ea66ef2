#include "assembled/jacobi.hpp"

#include "coarse/solver.hpp"
#include "method/smoothing.hpp"
#include "method/tuning/smoothing.hpp"
#include "support/sampling.hpp"

namespace shifttg::assembled
{

template <class Real>
JacobiOperator<Real>::JacobiOperator(GhostedLayout rows, const std::vector<Scalar> &entries, std::vector<RowKind> rowKinds)
    : layout(std::move(rows)), kinds(std::move(rowKinds)), diagonal(entries.begin(), entries.end()), inverse(entries.size())
{
  std::transform(entries.begin(), entries.end(), inverse.begin(), [](Scalar entry) { return Complex(1.0 / entry); });
  const auto outOfRange = [](Complex entry) { return !std::isnormal(std::abs(entry.real()) + std::abs(entry.imag())); };
  if (onAnyRank(layout.comm(), std::any_of(inverse.begin(), inverse.end(), outOfRange)))
    throw FactorizationFailure("The diagonal is beyond the range of this precision");
}

template <class Real>
double JacobiOperator<Real>::largestEigenvalue()
{
  std::vector<Complex> zero(layout.owned()), x(layout.size()), y(layout.size());
  for (Index i = 0; i < layout.owned(); ++i) x[i] = static_cast<Real>(noise(layout.first() + i));
  // x = (root - D^-1 A) x, and its norm.
  const auto multiply = [&](double root) {
    step(Transpose::No, static_cast<Real>(root), {1, 1, 1}, zero.data(), x.data(), y.data());
    double sum = 0;
    for (Index i = 0; i < layout.owned(); ++i) sum += std::norm(Scalar(x[i] = kinds[i] == OrdinaryRow ? y[i] : 0));
    return std::sqrt(allReduce(layout.comm(), sum, MPI_SUM));
  };
  double before = 0;
  for (const double weight : chebyshevWeights(tuned::radiusSteps, 0, 1)) before = multiply(1 / weight);
  return before > 0 ? tuned::radiusMargin * multiply(0) / before : 1;
}

template class JacobiOperator<float>;
template class JacobiOperator<double>;

} // namespace shifttg::assembled
