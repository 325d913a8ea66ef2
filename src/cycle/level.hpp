// What a cycle is made of. It does not know where its operators come from.
#pragma once

#include "coarse/solver.hpp"

#include <complex>
#include <cstddef>
#include <petscviewer.h>

namespace shifttg
{

/// A level's smoother and its transfers to the next coarser level, on this rank's part of each vector. All calls are collective.
template <class Real>
class Level
{
public:
  using Complex = std::complex<Real>;
  virtual ~Level() = default;

  [[nodiscard]] virtual std::size_t localSize() const = 0;
  [[nodiscard]] virtual std::size_t coarseLocalSize() const = 0;
  /// Smooths from zero into x, and restricts the residual.
  virtual void descend(Transpose transpose, const Complex *b, Complex *x, Complex *coarseResidual) = 0;
  /// Adds the interpolated correction to x, and smooths.
  virtual void ascend(Transpose transpose, const Complex *b, Complex *x, const Complex *coarseCorrection) = 0;
  /// A line or two for -ksp_view, on an ASCII viewer.
  virtual void view(PetscViewer viewer) const = 0;
};

} // namespace shifttg
