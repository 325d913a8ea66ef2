// What the cycle does on a level before and after the coarse correction.
#pragma once

#include "cycle/level.hpp"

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

  /// Starts from x = 0.
  virtual void presmooth(Level<Real> &level, Transpose transpose, const Complex *b, Iterate &x) = 0;
  virtual void postsmooth(Level<Real> &level, Transpose transpose, const Complex *b, Iterate &x) = 0;
  /// Ends the level's line of -ksp_view.
  virtual void view(const std::string &level, PetscViewer viewer) const = 0;
};

/// The level's own Jacobi steps.
template <class Real>
std::unique_ptr<Smoother<Real>> makeSmoother(Polynomial polynomial);

/// A KSP that has the level's matrix, and is set up.
template <class Real>
std::unique_ptr<Smoother<Real>> makeSmoother(KSP ksp);

} // namespace shifttg
