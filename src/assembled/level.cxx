#include "assembled/level.hpp"

#include "assembled/jacobi.hpp"

namespace shifttg::assembled
{
namespace
{

/// Every step solves the fixed rows exactly, and P leaves them alone.
template <class Real>
class AssembledLevel final : public Level<Real>
{
  using Complex = std::complex<Real>;
  using Iterate = typename Level<Real>::Iterate;

public:
  AssembledLevel(std::unique_ptr<JacobiOperator<Real>> jacobi, const std::vector<Scalar> &scaledDiagonal, const Interpolation &P)
      : jacobi_(std::move(jacobi)), rows_(P.rows()), scaledDiagonal_(scaledDiagonal.begin(), scaledDiagonal.end()),
        interpolation_{{P.start, P.column, {P.value.begin(), P.value.end()}}, P.layout}, coarse_(P.layout.size()),
        spare_(iterateSize())
  {
  }

  [[nodiscard]] std::size_t localSize() const override { return rows_; }
  [[nodiscard]] std::size_t iterateSize() const override { return jacobi_->layout.size(); }
  [[nodiscard]] std::size_t coarseLocalSize() const override { return interpolation_.layout.owned(); }

  void relaxFromZero(JacobiStep step, const Complex *b, Iterate &x) override
  {
    const std::array<Real, 3> weights = weightsOf(step);
    for (Index i = 0; i < rows_; ++i) x[i] = weights[jacobi_->kinds[i]] * jacobi_->inverse[i] * b[i];
  }

  void relax(Transpose transpose, JacobiStep step, const Complex *b, Iterate &x) override
  {
    jacobi_->step(transpose, 1, weightsOf(step), b, x.data(), spare_.data());
    std::swap(x, spare_);
  }

  void restrictResidual(Transpose transpose, const Complex *b, Iterate &x, Complex *coarse) override
  {
    jacobi_->step(transpose, 0, {1, 1, 1}, b, x.data(), spare_.data());
    const std::vector<Complex> &diagonal = transpose == Transpose::Yes ? jacobi_->diagonal : scaledDiagonal_;
    std::fill(coarse_.begin(), coarse_.end(), Complex());
    for (Index i = 0; i < rows_; ++i) {
      const Complex residual = diagonal[i] * spare_[i];
      interpolation_.forRow(i, [&](Index column, Real weight) { coarse_[column] += weight * residual; });
    }
    interpolation_.layout.accumulate(coarse_.data());
    std::copy_n(coarse_.data(), coarseLocalSize(), coarse);
  }

  void addInterpolated(Transpose transpose, const Complex *coarse, Iterate &x) override
  {
    std::copy_n(coarse, coarseLocalSize(), coarse_.data());
    interpolation_.layout.fetch(coarse_.data());
    for (Index i = 0; i < rows_; ++i) {
      Complex correction;
      interpolation_.forRow(i, [&](Index column, Real weight) { correction += weight * coarse_[column]; });
      x[i] += transpose == Transpose::Yes ? scaledDiagonal_[i] * jacobi_->inverse[i] * correction : correction;
    }
  }

  [[nodiscard]] OwnedMat interpolation() const override { return toAij(interpolation_); }
  [[nodiscard]] std::string description() const override { return text(jacobi_->layout.total(), " unknowns"); }

private:
  static std::array<Real, 3> weightsOf(JacobiStep step)
  {
    return {static_cast<Real>(step.weight), static_cast<Real>(step.pmlWeight), 1};
  }

  std::unique_ptr<JacobiOperator<Real>> jacobi_;
  Index rows_;
  std::vector<Complex> scaledDiagonal_;
  Csr<Real> interpolation_;
  std::vector<Complex> coarse_;
  Iterate spare_;
};

std::vector<RowKind> kindsOf(const std::vector<char> &fixed)
{
  std::vector<RowKind> kinds(fixed.size());
  std::transform(fixed.begin(), fixed.end(), kinds.begin(), [](char isFixed) { return isFixed ? FixedRow : OrdinaryRow; });
  return kinds;
}

template <class Real>
SmoothedLevel<Real> smoothed(std::unique_ptr<JacobiOperator<Real>> jacobi, const std::vector<Scalar> &scaledDiagonal,
                             const CoarseSpace &space, int dim, double ofConstants, const Settings &settings)
{
  Polynomial polynomial{{{0, 0}}, "no smoother"};
  if (!space.whole && settings.variant == PC_SHIFTTG_VARIANT_PAPER) polynomial = paperPolynomial(settings.smoother, Pml::Unknown);
  else if (!space.whole)
    polynomial =
        matchedPolynomial({dim, space.ratio, jacobi->largestEigenvalue(), ofConstants, {}, 1, Pml::Unknown}, settings.smoother);
  return {std::make_unique<AssembledLevel<Real>>(std::move(jacobi), scaledDiagonal, space.interpolation),
          std::make_unique<PolynomialSmoother<Real>>(std::move(polynomial))};
}

} // namespace

template <class Real>
SmoothedLevel<Real> makeLevel(const ScaledMatrix &scaled, const RowAnalysis &analysis, const CoarseSpace &space,
                              const Settings &settings)
{
  std::vector<RowKind> kinds = kindsOf(scaled.fixed);
  for (std::size_t row = 0; row < kinds.size(); ++row)
    if (analysis.stretchedAxis[row] != unstretched) kinds[row] = PmlRow;
  return smoothed<Real>(std::make_unique<SlicedOperator<Real>>(scaled, std::move(kinds), space.whole), diagonalOf(scaled.matrix),
                        space, analysis.dim, eigenvalueOfConstants(scaled.matrix, analysis), settings);
}

template <class Real>
SmoothedLevel<Real> makeLevel(const ScaledShell &shell, int dim, const CoarseSpace &space, const Settings &settings)
{
  return smoothed<Real>(std::make_unique<ShellOperator<Real>>(shell, kindsOf(shell.fixed)), shell.scaledDiagonal(), space, dim, 0,
                        settings);
}

template SmoothedLevel<float> makeLevel(const ScaledMatrix &, const RowAnalysis &, const CoarseSpace &, const Settings &);
template SmoothedLevel<double> makeLevel(const ScaledMatrix &, const RowAnalysis &, const CoarseSpace &, const Settings &);
template SmoothedLevel<float> makeLevel(const ScaledShell &, int, const CoarseSpace &, const Settings &);
template SmoothedLevel<double> makeLevel(const ScaledShell &, int, const CoarseSpace &, const Settings &);

} // namespace shifttg::assembled
