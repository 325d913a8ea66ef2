// PETSc's products and solves, on arrays of complex unknowns.
#pragma once

#include "scalars/form.hpp"

#include <petscdm.h>

namespace shifttg
{

/// The vectors of a square matrix. A shell may look for its DM on them, so they get `dm` if they have none. Collective, like the next.
std::array<OwnedVec, 2> vectorsOf(Mat matrix, DM dm);
/// Whether both of its sides have the form's rows on each rank.
bool hasSizeOf(Mat matrix, const Form &form);

/// A square Mat as the complex operator that it stands for. All calls are collective.
class ComplexMap
{
public:
  ComplexMap(Mat matrix, Form form, DM dm = nullptr);

  [[nodiscard]] const Form &form() const { return form_; }

  /// y = A x. The two may be the same, here and in solve().
  template <class Real>
  void multiply(Transpose transpose, const std::complex<Real> *x, std::complex<Real> *y) const
  {
    apply(solutionRole(transpose), x, loadRole(transpose), y,
          [&](Vec in, Vec out) { check((transpose == Transpose::Yes ? MatMultTranspose : MatMult)(matrix_, in, out)); });
  }

  /// The product with the vector whose entry of each global number is given.
  template <class Entry>
  [[nodiscard]] std::vector<Scalar> productWith(Entry &&entry) const
  {
    const PetscInt first = sumBelow<PetscInt>(form_.comm(), form_.size());
    std::vector<Scalar> values(form_.size());
    for (Index i = 0; i < form_.size(); ++i) values[i] = entry(first + i);
    multiply(Transpose::No, values.data(), values.data());
    return values;
  }

  /// By a KSP for this matrix, from 0.
  template <class Real>
  void solve(KSP ksp, Transpose transpose, const std::complex<Real> *b, std::complex<Real> *x) const
  {
    apply(loadRole(transpose), b, solutionRole(transpose), x, [&](Vec in, Vec out) {
      check(VecZeroEntries(out));
      check((transpose == Transpose::Yes ? KSPSolveTranspose : KSPSolve)(ksp, in, out));
    });
  }

  /// PETSc gives only the real parts of a paired form's, and the imaginary ones are estimated.
  [[nodiscard]] std::vector<Scalar> diagonal() const;

private:
  /// A real map takes the imaginary parts in a second turn.
  template <class Real, class Map>
  void apply(Role from, const std::complex<Real> *x, Role to, std::complex<Real> *y, Map &&map) const
  {
    const auto once = [&](const std::complex<Real> *in, std::complex<Real> *out) {
      form_.write(from, in, VecWriter(vectors_[0]).data());
      map(vectors_[0], vectors_[1]);
      form_.read(to, VecReader(vectors_[1]).data(), out);
    };
    const auto isComplex = [](std::complex<Real> value) { return value.imag() != 0; };
    if (!form_.real() || !onAnyRank(form_.comm(), std::any_of(x, x + form_.size(), isComplex))) return once(x, y);
    std::vector<std::complex<Real>> imaginary(form_.size());
    std::transform(x, x + form_.size(), imaginary.begin(), [](std::complex<Real> value) { return value.imag(); });
    once(x, y);
    once(imaginary.data(), imaginary.data());
    for (Index i = 0; i < form_.size(); ++i) y[i].imag(imaginary[i].real());
  }

  OwnedMat matrix_;
  Form form_;
  std::array<OwnedVec, 2> vectors_;
};

} // namespace shifttg
