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

/// An exact elimination of most unknowns of the coarsest level, which leaves the rest to the coarse solver. In a block, this rank's
/// parts of the columns follow each other. All calls are collective.
template <class Real>
class Reduction
{
public:
  using Complex = std::complex<Real>;
  virtual ~Reduction() = default;

  [[nodiscard]] virtual PetscInt globalSize() const = 0;
  [[nodiscard]] virtual std::size_t reducedLocalSize() const = 0;
  /// Forward elimination in place, which gives the right-hand sides of the Schur complement.
  virtual void reduce(int columns, Complex *block, Complex *reduced) = 0;
  /// Back substitution in place, from its solutions.
  virtual void expand(int columns, Complex *block, const Complex *reduced) = 0;
  virtual void view(PetscViewer viewer) const = 0;
};

} // namespace shifttg
