#include "cycle/smoother.hpp"

#include "support/inner_ksp.hpp"

namespace shifttg
{
namespace
{

template <class Real>
class PolynomialSmoother final : public Smoother<Real>
{
public:
  explicit PolynomialSmoother(Polynomial polynomial) : polynomial_(std::move(polynomial)) {}

  void presmooth(Level<Real> &level, Transpose transpose, const std::complex<Real> *b, ComplexArray<Real> &x) override
  {
    level.relaxFromZero(polynomial_.steps.front(), b, x);
    for (std::size_t step = 1; step < polynomial_.steps.size(); ++step) level.relax(transpose, polynomial_.steps[step], b, x);
  }
  // Backwards, so that the cycle on the transposed matrix is the transposed cycle.
  void postsmooth(Level<Real> &level, Transpose transpose, const std::complex<Real> *b, ComplexArray<Real> &x) override
  {
    for (std::size_t step = polynomial_.steps.size(); step-- > 0;) level.relax(transpose, polynomial_.steps[step], b, x);
  }
  void view(const std::string &level, PetscViewer viewer) const override
  {
    printLine(viewer, level, "; ", polynomial_.description);
  }

private:
  Polynomial polynomial_;
};

template <class Real>
class KspSmoother final : public Smoother<Real>
{
public:
  explicit KspSmoother(KSP ksp) : ksp_(ksp) {}

  void presmooth(Level<Real> &, Transpose transpose, const std::complex<Real> *b, ComplexArray<Real> &x) override
  {
    ksp_.solve(transpose, b, x.data(), InnerKsp::Guess::Zero);
  }
  void postsmooth(Level<Real> &, Transpose transpose, const std::complex<Real> *b, ComplexArray<Real> &x) override
  {
    ksp_.solve(transpose, b, x.data(), InnerKsp::Guess::Given);
  }
  void view(const std::string &level, PetscViewer viewer) const override
  {
    printLine(viewer, level, "; smoothed by a KSP before and after");
    ksp_.view(viewer);
  }

private:
  InnerKsp ksp_;
};

} // namespace

template <class Real>
std::unique_ptr<Smoother<Real>> makeSmoother(Polynomial polynomial)
{
  return std::make_unique<PolynomialSmoother<Real>>(std::move(polynomial));
}

template <class Real>
std::unique_ptr<Smoother<Real>> makeSmoother(KSP ksp)
{
  return std::make_unique<KspSmoother<Real>>(ksp);
}

template std::unique_ptr<Smoother<float>> makeSmoother(Polynomial);
template std::unique_ptr<Smoother<double>> makeSmoother(Polynomial);
template std::unique_ptr<Smoother<float>> makeSmoother(KSP);
template std::unique_ptr<Smoother<double>> makeSmoother(KSP);

} // namespace shifttg
