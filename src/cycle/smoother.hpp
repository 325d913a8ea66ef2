// What the cycle does on a level before and after the coarse correction.
#pragma once

#include "cycle/level.hpp"
#include "scalars/inner_ksp.hpp"

namespace shifttg
{

/// Improves x in A x = b. All calls are collective.
template <class Real>
class Smoother
{
public:
  using Columns = typename Level<Real>::Columns;
  virtual ~Smoother() = default;

  virtual void presmooth(Level<Real> &level, Transpose transpose, const Columns &columns, InnerKsp::Guess guess) = 0;
  virtual void postsmooth(Level<Real> &level, Transpose transpose, const Columns &columns) = 0;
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
  using typename Smoother<Real>::Columns;
  explicit PolynomialSmoother(Polynomial polynomial) : polynomial_(std::move(polynomial)) {}

  void presmooth(Level<Real> &level, Transpose transpose, const Columns &columns, InnerKsp::Guess guess) override
  {
    const bool fromZero = guess == InnerKsp::Guess::Zero;
    for (std::size_t c = 0; c < columns.size() && fromZero; ++c)
      level.relaxFromZero(polynomial_.steps.front(), columns[c].b, *columns[c].x);
    for (std::size_t step = fromZero ? 1 : 0; step < polynomial_.steps.size(); ++step)
      level.relaxTogether(transpose, polynomial_.steps[step], columns);
  }
  // Backwards, so that the cycle on the transposed matrix is the transposed cycle.
  void postsmooth(Level<Real> &level, Transpose transpose, const Columns &columns) override
  {
    for (std::size_t step = polynomial_.steps.size(); step-- > 0;)
      level.relaxTogether(transpose, polynomial_.steps[step], columns);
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
  using typename Smoother<Real>::Columns;
  KspSmoother(KSP ksp, const Form &form) : ksp_(ksp, form) {}

  void presmooth(Level<Real> &, Transpose transpose, const Columns &columns, InnerKsp::Guess guess) override
  {
    for (const auto &[b, x] : columns) ksp_.solve(transpose, b, x->data(), guess);
  }
  void postsmooth(Level<Real> &, Transpose transpose, const Columns &columns) override
  {
    for (const auto &[b, x] : columns) ksp_.solve(transpose, b, x->data(), InnerKsp::Guess::Given);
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
