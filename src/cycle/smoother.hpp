// What the cycle does on a level before and after the coarse correction.
#pragma once

#include "cycle/level.hpp"
#include "support/inner_ksp.hpp"

namespace shifttg
{

/// Improves x in A x = b. All calls are collective.
template <class Real>
class Smoother
{
public:
  using Complex = std::complex<Real>;
  using Iterate = typename Level<Real>::Iterate;
  virtual ~Smoother() = default;

  virtual void presmooth(Level<Real> &level, Transpose transpose, const Complex *b, Iterate &x, InnerKsp::Guess guess) = 0;
  virtual void postsmooth(Level<Real> &level, Transpose transpose, const Complex *b, Iterate &x) = 0;
  /// Those of one of the two, in products on the whole level.
  [[nodiscard]] virtual double steps() const = 0;
  /// Ends the level's line of -ksp_view.
  virtual void view(const std::string &level, PetscViewer viewer) const = 0;
};

/// The level's own Jacobi steps.
template <class Real>
class PolynomialSmoother final : public Smoother<Real>
{
public:
  explicit PolynomialSmoother(Polynomial polynomial) : polynomial_(std::move(polynomial)) {}

  void presmooth(Level<Real> &level, Transpose transpose, const std::complex<Real> *b, ComplexArray<Real> &x,
                 InnerKsp::Guess guess) override
  {
    if (guess == InnerKsp::Guess::Zero) level.relaxFromZero(polynomial_.steps.front(), b, x);
    else level.relax(transpose, polynomial_.steps.front(), b, x);
    for (std::size_t step = 1; step < polynomial_.steps.size(); ++step) level.relax(transpose, polynomial_.steps[step], b, x);
  }
  // Backwards, so that the cycle on the transposed matrix is the transposed cycle.
  void postsmooth(Level<Real> &level, Transpose transpose, const std::complex<Real> *b, ComplexArray<Real> &x) override
  {
    for (std::size_t step = polynomial_.steps.size(); step-- > 0;) level.relax(transpose, polynomial_.steps[step], b, x);
  }
  [[nodiscard]] double steps() const override
  {
    double sum = 0;
    for (const JacobiStep &step : polynomial_.steps) sum += step.pmlOnly ? 0.5 : 1;
    return sum;
  }
  void view(const std::string &level, PetscViewer viewer) const override
  {
    printLine(viewer, level, "; ", polynomial_.description);
  }

private:
  Polynomial polynomial_;
};

/// A KSP that has the level's matrix, and is set up.
template <class Real>
class KspSmoother final : public Smoother<Real>
{
public:
  explicit KspSmoother(KSP ksp) : ksp_(ksp) {}

  void presmooth(Level<Real> &, Transpose transpose, const std::complex<Real> *b, ComplexArray<Real> &x,
                 InnerKsp::Guess guess) override
  {
    ksp_.solve(transpose, b, x.data(), guess);
  }
  void postsmooth(Level<Real> &, Transpose transpose, const std::complex<Real> *b, ComplexArray<Real> &x) override
  {
    ksp_.solve(transpose, b, x.data(), InnerKsp::Guess::Given);
  }
  [[nodiscard]] double steps() const override { return 0; } // unknown
  void view(const std::string &level, PetscViewer viewer) const override
  {
    printLine(viewer, level, "; smoothed by a KSP before and after");
    ksp_.view(viewer);
  }

private:
  InnerKsp ksp_;
};

} // namespace shifttg
