// A level of the matrix-free operator. Each smoothing step is one pass over memory.
#pragma once

#include "cycle/level.hpp"
#include "matrixfree/assembly.hpp"
#include "matrixfree/operator.hpp"
#include "matrixfree/transfer.hpp"
#include "method/tuning/solvers.hpp"

namespace shifttg
{

/// The matrix is symmetric, so there is nothing to transpose. D has its margin in a PML, so a step has one weight, or works
/// in the PML alone.
template <class Real>
class MatrixFreeLevel final : public Level<Real>
{
public:
  using Complex = std::complex<Real>;
  using Iterate = typename Level<Real>::Iterate;

  /// Collective.
  MatrixFreeLevel(std::shared_ptr<const Space> space, const std::shared_ptr<const Coefficients<double>> &exact,
                  std::shared_ptr<const Coefficients<Real>> coefficients, ComplexArray<Real> diagonal,
                  std::shared_ptr<const Space> coarse, std::vector<std::int32_t> coarseFixed, bool matched)
      : exact_(exact), matrix_(std::move(space), std::move(coefficients)), inverse_(std::move(diagonal)),
        residual_(inverse_.size()), transfer_(matrix_.space(), matrix_.halo(), matrix_.coefficients()->dirichletNodes,
                                              std::move(coarse), std::move(coarseFixed), matched)
  {
    for (Complex &entry : inverse_) entry = Complex(1.0 / Scalar(entry));
  }

  [[nodiscard]] std::size_t localSize() const override { return matrix_.space()->localSize(); }
  [[nodiscard]] std::size_t coarseLocalSize() const override { return transfer_.coarseSpace().localSize(); }

  void relaxFromZero(JacobiStep step, const Complex *b, Iterate &x) override
  {
    kernels::best<Real>().scale(localSize(), static_cast<Real>(step.weight), inverse_.data(), b, x.data());
  }
  void relax(Transpose transpose, JacobiStep step, const Complex *b, Iterate &x) override
  {
    relaxTogether(transpose, step, {{b, &x}});
  }
  void relaxTogether(Transpose, JacobiStep step, const typename Level<Real>::Columns &columns) override
  {
    std::vector<kernels::Pass<Real>> passes;
    for (const auto &[b, x] : columns)
      passes.push_back({kernels::Outcome::Relaxed, x->data(), x->data(), b, inverse_.data(), static_cast<Real>(step.weight)});
    matrix_.applyTogether(passes, step.pmlOnly ? Operator<Real>::Reach::Pml : Operator<Real>::Reach::All);
  }
  [[nodiscard]] int columnsTogether() const override { return tuned::smoothedTogether; }
  const Complex *residual(Transpose, Rows, const Complex *b, Iterate &x) override
  {
    matrix_.apply({kernels::Outcome::Residual, x.data(), residual_.data(), b});
    return residual_.data();
  }
  void restrictResidual(Transpose transpose, const Complex *b, Iterate &x, Complex *coarse) override
  {
    transfer_.restrict(residual(transpose, Rows::All, b, x), coarse);
  }
  void addInterpolated(Transpose, const Complex *coarse, Iterate &x) override { transfer_.addInterpolated(coarse, x.data()); }

  [[nodiscard]] std::optional<Submatrix> submatrix(const RowSet &rows) const override
  {
    const std::shared_ptr<const Coefficients<double>> exact = exact_.lock();
    if (onAnyRank(matrix_.space()->comm(), !exact)) return std::nullopt;
    return Submatrix{assembleRows(matrix_.space(), *exact, rows), {}};
  }
  [[nodiscard]] OwnedMat interpolation() const override { return transfer_.assemble(); }
  [[nodiscard]] std::string description() const override
  {
    return text(matrix_.space()->globalSize(), " unknowns, matrix-free Q", matrix_.space()->order());
  }

private:
  std::weak_ptr<const Coefficients<double>> exact_; ///< gone once the medium has changed
  Operator<Real> matrix_;
  ComplexArray<Real> inverse_, residual_; ///< the first is of D
  Transfer<Real> transfer_;
};

} // namespace shifttg
