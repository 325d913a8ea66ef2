// A level whose smoothing steps are each one pass over memory.
#pragma once

#include "cycle/level.hpp"
#include "cycle/smoother.hpp"
#include "operator/operator.hpp"
#include "operator/transfer.hpp"

#include <string>

namespace shifttg
{

template <class Real>
class FusedLevel final : public Level<Real>
{
public:
  using Complex = std::complex<Real>;

  /// `diagonal` is the smoother's D, and `smoother` its steps. Collective.
  FusedLevel(std::unique_ptr<Operator<Real>> matrix, ComplexArray<Real> diagonal, Smoother smoother,
             std::shared_ptr<const Space> coarse, std::vector<std::int32_t> coarseFixed)
      : matrix_(std::move(matrix)), scaling_(std::move(diagonal)), residual_(scaling_.size()),
        weights_(std::move(smoother.weights)), layerWeights_(std::move(smoother.layerWeights)),
        transfer_(matrix_->space(), matrix_->halo(), matrix_->coefficients()->dirichletNodes, std::move(coarse),
                  std::move(coarseFixed))
  {
    for (Complex &entry : scaling_) entry = Complex(1.0 / std::complex<double>(entry));
  }

  [[nodiscard]] std::size_t localSize() const override { return matrix_->space()->localSize(); }
  [[nodiscard]] std::size_t coarseLocalSize() const override { return transfer_.coarseSpace().localSize(); }

  // The matrix is symmetric, and so is the cycle: there is nothing to transpose.
  void descend(Transpose, const Complex *b, Complex *x, Complex *coarseResidual) override
  {
    kernels::best<Real>().scale(localSize(), static_cast<Real>(weights_.front()), scaling_.data(), b, x);
    relax(1, b, x);
    relaxLayers(b, x);
    matrix_->apply({kernels::Outcome::Residual, x, residual_.data(), b});
    transfer_.restrict(residual_.data(), coarseResidual);
  }

  void ascend(Transpose, const Complex *b, Complex *x, const Complex *coarseCorrection) override
  {
    transfer_.addInterpolated(coarseCorrection, x);
    relaxLayers(b, x);
    relax(0, b, x);
  }

  void view(PetscViewer viewer) const override
  {
    const bool damped = weights_.front() == weights_.back();
    const std::string line =
        text(matrix_->space()->globalSize(), " unknowns, matrix-free Q", matrix_->space()->order(), "; ", weights_.size(),
             damped ? text(" Jacobi steps damped by ", weights_.front()) : " Chebyshev steps", " before and after",
             layerWeights_.empty() ? "" : text(", and ", layerWeights_.size(), " more in the PML"));
    check(PetscViewerASCIIPrintf(viewer, "%s\n", line.c_str()));
  }

private:
  void relax(std::size_t firstStep, const Complex *b, Complex *x)
  {
    for (std::size_t step = firstStep; step < weights_.size(); ++step)
      matrix_->apply({kernels::Outcome::Relaxed, x, x, b, scaling_.data(), static_cast<Real>(weights_[step])});
  }

  void relaxLayers(const Complex *b, Complex *x)
  {
    for (const double weight : layerWeights_)
      matrix_->applyInLayers({kernels::Outcome::Relaxed, x, x, b, scaling_.data(), static_cast<Real>(weight)});
  }

  std::unique_ptr<Operator<Real>> matrix_;
  ComplexArray<Real> scaling_, residual_;
  std::vector<double> weights_, layerWeights_;
  Transfer<Real> transfer_;
};

} // namespace shifttg
