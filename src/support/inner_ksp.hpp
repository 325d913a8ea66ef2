// A PETSc solver inside the cycle, on arrays of the cycle's precision.
#pragma once

#include "support/blas.hpp"
#include "support/handle.hpp"
#include "support/mpi.hpp"

#include <algorithm>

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

  /// The KSP has its operators. Collective, like every method.
  explicit InnerKsp(KSP ksp) : ksp_(OwnedKSP::share(ksp))
  {
    check(MatCreateVecs(matrix(), x_.out(), b_.out()));
    check(VecGetLocalSize(b_, &size_));
  }

  [[nodiscard]] PetscInt localSize() const { return size_; }
  [[nodiscard]] Mat matrix() const
  {
    Mat matrix = nullptr;
    check(KSPGetOperators(ksp_, &matrix, nullptr));
    return matrix;
  }

  /// x may be b. Returns the iterations.
  template <class Complex>
  PetscInt solve(Transpose transpose, const Complex *b, Complex *x, Guess guess)
  {
    std::copy_n(b, size_, VecWriter(b_).data());
    // KSPPREONLY takes no guess, so every KSP solves for the correction.
    if (guess == Guess::Given) {
      if (!product_) check(VecDuplicate(b_, product_.out()));
      std::copy_n(x, size_, VecWriter(x_).data());
      check(transpose == Transpose::Yes ? MatMultTranspose(matrix(), x_, product_) : MatMult(matrix(), x_, product_));
      check(VecAXPY(b_, -1, product_));
    }
    check(VecZeroEntries(x_));
    check(transpose == Transpose::Yes ? KSPSolveTranspose(ksp_, b_, x_) : KSPSolve(ksp_, b_, x_));
    const VecReader solution(x_);
    for (PetscInt i = 0; i < size_; ++i) x[i] = (guess == Guess::Given ? x[i] : Complex()) + Complex(solution[i]);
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
  OwnedVec b_, x_, product_;
  PetscInt size_ = 0;
};

} // namespace shifttg
