#include "survey/block_solver.hpp"

#include "method/tuning/surveys.hpp"
#include "support/host.hpp"
#include "support/mpi.hpp"
#include "support/solving.hpp"

#include <iomanip>
#include <petsc/private/petscimpl.h>

namespace shifttg
{

VectorBlock::VectorBlock(Mat A, std::size_t count) : vectors_(count)
{
  MPI_Comm comm = commOf(A);
  PetscInt rows = 0, size = 0;
  check(MatGetLocalSize(A, &rows, nullptr));
  check(MatGetSize(A, &size, nullptr));
  collectively(comm, [&] { entries_ = ComplexArray<double>(count * rows + 1); });
  std::fill(entries_.begin(), entries_.end(), Scalar());
  check(MatCreateDense(comm, rows, PETSC_DECIDE, size, static_cast<PetscInt>(count), entries_.data(), matrix_.out()));
  for (std::size_t i = 0; i < count; ++i)
    check(rankCount(comm) == 1 ? VecCreateSeqWithArray(comm, 1, rows, &entries_[i * rows], vectors_[i].out())
                               : VecCreateMPIWithArray(comm, 1, rows, size, &entries_[i * rows], vectors_[i].out()));
}

void VectorBlock::markChanged() const
{
  for (const OwnedVec &vector : vectors_) check(PetscObjectStateIncrease(asObject(vector.get())));
}

BlockSolver::BlockSolver(OwnedKSP ksp, Watcher watcher) : ksp_(std::move(ksp)), watcher_(std::move(watcher))
{
  const auto monitor = [](KSP, PetscInt iteration, PetscReal norm, void *context) {
    return guarded(PETSC_COMM_SELF, [&] {
      BlockSolver &self = *static_cast<BlockSolver *>(context);
      if (iteration == 0) self.firstNorm_ = norm;
      else self.watcher_(iteration, norm / self.firstNorm_);
    });
  };
  check(KSPMonitorSet(ksp_, monitor, this, nullptr));
}

double BlockSolver::tolerance() const
{
  PetscReal relative = 0;
  check(KSPGetTolerances(ksp_, &relative, nullptr, nullptr, nullptr));
  return relative;
}

void BlockSolver::setUp(Mat A) { setUpSolver(ksp_, A_ = A); }

std::size_t BlockSolver::width(int vectors) const
{
  // Other types take a block's columns one by one, and tell only of the last.
  if (!isOfType(asObject(ksp_.get()), KSPSHIFTTG, KSPPREONLY)) return 1;
  PetscInt unknowns = 0;
  check(MatGetSize(A_, &unknowns, nullptr));
  const double bytesAShot = static_cast<double>(vectors * sizeof(Scalar)) * static_cast<double>(unknowns);
  const double fit = tuned::shotsMemoryShare * availableMemory(commOf(A_)) / bytesAShot;
  return static_cast<std::size_t>(allReduce(commOf(A_), std::clamp(fit, 1.0, tuned::mostShotsTogether), MPI_MIN));
}

std::vector<BlockSolver::Outcome> BlockSolver::solve(const VectorBlock &loads, const VectorBlock &solutions, bool last)
{
  const double start = MPI_Wtime();
  if (loads.size() > 1) check(KSPMatSolve(ksp_, loads.matrix(), solutions.matrix()));
  else check(KSPSolve(ksp_, loads[0], solutions[0]));
  seconds_ += allReduce(commOf(A_), MPI_Wtime() - start, MPI_MAX);
  solutions.markChanged();
  PetscInt iterations = 0;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetIterationNumber(ksp_, &iterations));
  check(KSPGetConvergedReason(ksp_, &reason));
  if (last) check(KSPReset(ksp_));
  OwnedVec work;
  check(MatCreateVecs(A_, work.out(), nullptr));
  std::vector<Outcome> outcomes;
  for (std::size_t i = 0; i < loads.size(); ++i) outcomes.push_back(judge(iterations, reason, loads[i], solutions[i], work));
  return outcomes;
}

BlockSolver::Outcome BlockSolver::judge(PetscInt iterations, KSPConvergedReason reason, Vec b, Vec x, Vec work)
{
  Outcome outcome{iterations, relativeResidual(A_, b, x, work), {}};
  PetscReal relative = 0, absolute = 0, load = 0;
  const char *prefix = nullptr;
  PetscBool asked = PETSC_FALSE;
  check(KSPGetTolerances(ksp_, &relative, &absolute, nullptr, nullptr));
  check(KSPGetOptionsPrefix(ksp_, &prefix));
  check(PetscOptionsHasName(nullptr, prefix, "-ksp_rtol", &asked));
  check(VecNorm(b, NORM_2, &load));
  const std::string name = KSPConvergedReasons[reason], stopped = "the solver stopped with " + name;
  if (reason < 0 && reason != KSP_DIVERGED_BREAKDOWN) // after a breakdown the true residual decides
    outcome.failure = outcome.iterations > 0 && name.find("_IT") != std::string::npos
                          ? text("-ksp_max_it stopped it after ", outcome.iterations, " iterations")
                          : stopped;
  else if (outcome.residual * load <= tuned::residualSlack * std::max(relative * load, absolute)) return outcome;
  // At a very low frequency the field is nearly constant, and rounding it leaves more than the default tolerance.
  else if (!asked && outcome.residual < tuned::mostExcusedResidual && isRoundingError(outcome.residual * load, A_, x, work)) {
    if (!std::exchange(roundingNoted_, true))
      warn(commOf(A_), text("double precision allows no smaller residual than ", std::setprecision(2), outcome.residual,
                            " for this problem"));
  } else
    outcome.failure =
        reason < 0 ? stopped : text("the true residual is above -ksp_rtol ", relative, ", whatever the solver reports");
  return outcome;
}

} // namespace shifttg
