#include "assembled/jacobi.hpp"

#include "coarse/solver.hpp"
#include "method/tuning/smoothing.hpp"
#include "support/sampling.hpp"

namespace shifttg::assembled
{
namespace
{

template <class Real>
class ShellOperator final : public JacobiOperator<Real>
{
  using Complex = std::complex<Real>;

public:
  ShellOperator(const ScaledShell &shell, std::vector<RowKind> kinds)
      : JacobiOperator<Real>({shell.matrix->form().comm(), shell.matrix->form().size()}, shell.diagonal, std::move(kinds)),
        matrix_(shell.matrix)
  {
  }

  void step(Transpose transpose, Real keep, const std::array<Real, 3> &weights, const Complex *b, Complex *x, Complex *y) override
  {
    matrix_->multiply(transpose, x, y);
    for (Index i = 0; i < this->layout.owned(); ++i)
      y[i] = keep * x[i] + weights[this->kinds[i]] * this->inverse[i] * (b[i] - y[i]);
  }

private:
  std::shared_ptr<const ComplexMap> matrix_;
};

} // namespace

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
  for (Index i = 0; i < layout.owned(); ++i)
    if (kinds[i] == kernels::OrdinaryRow) x[i] = static_cast<Real>(noise(layout.first() + i));
  // x = (root - D^-1 A) x.
  const auto multiply = [&](double root) {
    step(Transpose::No, static_cast<Real>(root), {1, 0, 0}, zero.data(), x.data(), y.data());
    std::swap(x, y);
  };
  const auto norm = [&] {
    double sum = 0;
    for (Index i = 0; i < layout.owned(); ++i) sum += std::norm(Scalar(x[i]));
    return std::sqrt(allReduce(layout.comm(), sum, MPI_SUM));
  };
  for (const double weight : chebyshevWeights(tuned::radiusSteps, 0, 1)) multiply(1 / weight);
  const double before = norm();
  multiply(0);
  return before > 0 ? tuned::radiusMargin * norm() / before : 1;
}

template <class Real>
std::unique_ptr<JacobiOperator<Real>> shellOperator(const ScaledShell &shell, std::vector<RowKind> kinds)
{
  return std::make_unique<ShellOperator<Real>>(shell, std::move(kinds));
}

template class JacobiOperator<float>;
template class JacobiOperator<double>;
template std::unique_ptr<JacobiOperator<float>> shellOperator(const ScaledShell &, std::vector<RowKind>);
template std::unique_ptr<JacobiOperator<double>> shellOperator(const ScaledShell &, std::vector<RowKind>);

} // namespace shifttg::assembled
