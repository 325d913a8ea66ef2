// A PETSc solver inside the cycle, on arrays of the cycle's precision.
#pragma once

#include "scalars/complex_map.hpp"

namespace shifttg
{

/// Sets a KSP up, and gives the reason if that failed on any rank. Collective.
inline PCFailedReason setUpOnAllRanks(KSP ksp)
{
  PC pc = nullptr;
  PCFailedReason reason = PC_NOERROR;
  check(KSPSetUp(ksp));
  check(KSPSetUpOnBlocks(ksp));
  check(KSPGetPC(ksp, &pc));
  check(PCGetFailedReason(pc, &reason));
  const int worst = allReduce<int>(commOf(ksp), reason == PC_SETUP_ERROR ? PC_SUBPC_ERROR : reason, MPI_MAX);
  return static_cast<PCFailedReason>(worst);
}

class InnerKsp
{
public:
  enum class Guess : bool { Zero, Given };

  /// The KSP has its operators, which are in this form. Collective, like every method.
  InnerKsp(KSP ksp, Form form) : ksp_(OwnedKSP::share(ksp)), map_(matrix(), std::move(form)) {}

  [[nodiscard]] const Form &form() const { return map_.form(); }
  [[nodiscard]] Mat matrix() const
  {
    Mat matrix = nullptr;
    check(KSPGetOperators(ksp_, &matrix, nullptr));
    return matrix;
  }

  /// x may be b if the guess is zero. Returns the iterations.
  template <class Complex>
  PetscInt solve(Transpose transpose, const Complex *b, Complex *x, Guess guess)
  {
    if (guess == Guess::Zero) {
      map_.solve(ksp_, transpose, b, x);
    } else { // KSPPREONLY takes no guess, so every KSP solves for the correction
      work_.assign(x, x + form().size());
      map_.multiply(transpose, work_.data(), work_.data());
      for (std::size_t i = 0; i < work_.size(); ++i) work_[i] = Scalar(b[i]) - work_[i];
      map_.solve(ksp_, transpose, work_.data(), work_.data());
      for (std::size_t i = 0; i < work_.size(); ++i) x[i] += Complex(work_[i]);
    }
    PetscInt iterations = 0;
    check(KSPGetIterationNumber(ksp_, &iterations));
    return iterations;
  }

  void view(PetscViewer viewer) const
  {
    check(PetscViewerASCIIPushTab(viewer));
    check(KSPView(ksp_, viewer));
    check(PetscViewerASCIIPopTab(viewer));
  }

private:
  OwnedKSP ksp_;
  ComplexMap map_;
  std::vector<Scalar> work_;
};

} // namespace shifttg
