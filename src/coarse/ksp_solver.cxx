#include "coarse/ksp_solver.hpp"

#include "support/events.hpp"
#include "support/mpi.hpp"

#include <algorithm>

namespace shifttg
{

template <class Real>
KspSolver<Real>::KspSolver(OwnedKSP ksp, std::string title, bool detailed)
    : ksp_(std::move(ksp)), title_(std::move(title)), detailed_(detailed)
{
  const LoggedEvent event(Event::CoarseFactor);
  Mat matrix = nullptr;
  PC pc = nullptr;
  PCFailedReason reason = PC_NOERROR;
  check(KSPGetOperators(ksp_, &matrix, nullptr));
  check(MatCreateVecs(matrix, solution_.out(), right_.out()));
  check(KSPSetUp(ksp_));
  check(KSPSetUpOnBlocks(ksp_));
  check(KSPGetPC(ksp_, &pc));
  check(PCGetFailedReason(pc, &reason));
  if (onAnyRank(commOf(matrix), reason != PC_NOERROR))
    throw FactorizationFailure(
        text("The set-up of the coarse KSP failed: ", PCFailedReasons[reason == PC_NOERROR ? PC_SUBPC_ERROR : reason]));
}

template <class Real>
void KspSolver<Real>::solve(Transpose transpose, int columns, Complex *block)
{
  PetscInt size = 0;
  check(VecGetLocalSize(right_, &size));
  for (int column = 0; column < columns; ++column, block += size) {
    std::copy_n(block, size, VecWriter(right_).data());
    check(VecZeroEntries(solution_));
    check(transpose == Transpose::Yes ? KSPSolveTranspose(ksp_, right_, solution_) : KSPSolve(ksp_, right_, solution_));
    std::copy_n(VecReader(solution_).data(), size, block);
    PetscInt iterations = 0;
    check(KSPGetIterationNumber(ksp_, &iterations));
    iterations_ += iterations;
    ++solves_;
  }
}

template <class Real>
void KspSolver<Real>::view(PetscViewer viewer) const
{
  PetscInt size = 0;
  check(VecGetSize(right_, &size));
  check(PetscViewerASCIIPrintf(
      viewer, "%s\n",
      text(size, " coarse unknowns, ", title_, "; ", iterations_, " iterations in ", solves_, " solves").c_str()));
  if (!detailed_) return;
  check(PetscViewerASCIIPushTab(viewer));
  check(KSPView(ksp_, viewer));
  check(PetscViewerASCIIPopTab(viewer));
}

template class KspSolver<float>;
template class KspSolver<double>;

} // namespace shifttg
