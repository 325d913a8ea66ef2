#include "ksp/columns.hpp"

#include "kernels/kernels.hpp"
#include "method/tuning/solvers.hpp"
#include "support/host.hpp"
#include "support/mpi.hpp"

#include <algorithm>
#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>
#include <petscshifttg.h>

namespace shifttg
{
namespace
{

/// The columns so far.
class Outcome
{
public:
  /// Under -ksp_matsolve_batch_size PETSc hands over one part of the columns after the other. It clears the reason only before the
  /// first, so what the KSP holds then is the outcome of the earlier parts.
  explicit Outcome(KSP ksp) : setUpFailed_(onAnyRank(commOf(ksp), ksp->reason == KSP_DIVERGED_PC_FAILED))
  {
    if (ksp->reason && !setUpFailed_) add(ksp->its, ksp->reason, ksp->rnorm);
  }

  void add(PetscInt iterations, KSPConvergedReason reason, PetscReal norm)
  {
    mostIterations_ = std::max(mostIterations_, iterations);
    if (reason_ && std::pair(reason < 0, iterations) < std::pair(reason_ < 0, iterations_)) return;
    iterations_ = iterations;
    reason_ = reason;
    norm_ = norm;
  }
  [[nodiscard]] PetscInt mostIterations() const { return mostIterations_; }
  /// What a solve finds in the KSP when it begins.
  [[nodiscard]] KSPConvergedReason reasonAtFirst() const
  {
    return setUpFailed_ ? KSP_DIVERGED_PC_FAILED : KSP_CONVERGED_ITERATING;
  }
  void report(KSP ksp) const
  {
    ksp->its = mostIterations_;
    ksp->reason = reason_;
    ksp->rnorm = norm_;
  }

private:
  bool setUpFailed_;
  PetscInt mostIterations_ = 0, iterations_ = 0;
  KSPConvergedReason reason_ = KSP_CONVERGED_ITERATING;
  PetscReal norm_ = 0;
};

/// This rank's rows of a dense matrix.
template <class Access>
struct Block {
  Access entries;
  PetscInt rows = 0, columns = 0, stride = 0;

  explicit Block(Mat dense) : entries(dense)
  {
    check(MatGetLocalSize(dense, &rows, nullptr));
    check(MatGetSize(dense, nullptr, &columns));
    check(MatDenseGetLDA(dense, &stride));
  }
  auto *operator[](PetscInt column) const { return entries.data() + static_cast<std::size_t>(column) * stride; }
};

/// Whether a batch would lose something: what KSPSolve() does around each solve, a callback that takes the steps it sees for
/// those of one solve, or the type of the operator's vectors, which `model` has.
bool needsSingleSolves(KSP ksp, const KrylovSettings &settings, Vec model)
{
  PetscBool scaled = PETSC_FALSE;
  MatNullSpace outOfRange = nullptr;
  check(compat::getDiagonalScale(ksp, &scaled));
  check((ksp->transpose_solve ? MatGetNullSpace : MatGetTransposeNullSpace)(systemMatrix(ksp), &outOfRange));
  PC pc = ksp->pc;
  const bool pcPrepares =
      compat::hasUserPreSolve(pc, 0) || ((pc->ops->presolve || pc->ops->postsolve) && !isOfType(asObject(pc), PCSHIFTTG));
  const bool prepared = scaled || outOfRange || ksp->guess || ksp->guess_knoll || ksp->presolve || ksp->postsolve || pcPrepares;
  const bool ownTest = ksp->converged != KSPConvergedDefault && ksp->converged != KSPConvergedSkip;
  return prepared || ownTest || settings.modifier.function || ksp->calc_sings || !isPlain(model);
}

/// KSPSolve() may change a right-hand side, so it gets copies.
void solveSingly(KSP ksp, Vec x, const Block<DenseReader> &B, const Block<DenseWriter> &X, Outcome &outcome)
{
  const auto solve = ksp->transpose_solve ? KSPSolveTranspose : KSPSolve;
  OwnedVec b;
  check(VecDuplicate(x, b.out()));
  for (PetscInt column = 0; column < B.columns; ++column) {
    std::copy_n(B[column], B.rows, VecWriter(b).data());
    std::copy_n(X[column], X.rows, VecWriter(x).data());
    check(solve(ksp, b, x));
    std::copy_n(VecReader(x).data(), X.rows, X[column]);
    outcome.add(ksp->its, ksp->reason, ksp->rnorm);
  }
}

/// The steps, of all columns together, that a batch has memory for.
double stepsThatFit(KSP ksp, const KrylovSettings &settings, double budget, PetscInt unknowns)
{
  return budget / settings.bytesAStep(ksp, std::max<PetscInt>(unknowns, 1));
}

/// How many columns go together if each takes `iterations`.
PetscInt batchWidth(const KrylovSettings &settings, double steps, double cheapSteps, PetscInt iterations)
{
  constexpr double workVectorsInSteps = 6; // two in double precision here and four in single in the cycle, with b and x
  const PetscInt kept = settings.restart > 0 ? std::min(*settings.restart, iterations) : iterations;
  const double stepsAColumn = workVectorsInSteps + static_cast<double>(kept);
  const auto width = static_cast<PetscInt>(std::clamp(
      steps / stepsAColumn, 1.0, std::clamp<double>(cheapSteps / stepsAColumn, tuned::narrowestBatch, tuned::widestBatch)));
  // The coarse solve takes as long for a few columns as for a whole register's lanes of them.
  return width > kernels::lanes ? width - width % kernels::lanes : width;
}

/// `model` is a plain vector of the operator's, which is not needed for long.
void solveInBatches(KSP ksp, BatchSolver &solver, const KrylovSettings &settings, OwnedVec model, const Block<DenseReader> &B,
                    const Block<DenseWriter> &X, Outcome &outcome)
{
  Mat A = systemMatrix(ksp);
  const OwnedVec pattern = emptyVectorLike(model, A);
  model.reset();
  check(tellPcOfFlexibility(ksp, B.columns)); // KSPMatSolve() calls no PCPreSolve()
  const PetscInt unknowns = krylovForm(ksp).total();
  const double budget = settings.batchMemory > 0 ? settings.batchMemory : tuned::batchMemoryShare * availableMemory(commOf(ksp));
  const double steps = stepsThatFit(ksp, settings, budget, unknowns);
  const double cheapSteps =
      settings.batchMemory > 0
          ? steps
          : stepsThatFit(ksp, settings, tuned::cheapBatchGibibytes * gibibyte * rankCount(commOf(ksp)), unknowns);
  PetscInt expected = std::min<PetscInt>(ksp->max_it, std::max<PetscInt>(ksp->its, tuned::expectedIterations));
  for (PetscInt first = 0; first < B.columns;) {
    const PetscInt left = B.columns - first, batches = (left - 1) / batchWidth(settings, steps, cheapSteps, expected) + 1;
    std::vector<OwnedVec> vectors;
    std::vector<LinearSystem> systems;
    const auto vectorOf = [&](const PetscScalar *column) {
      check(VecPlaceArray(vectors.emplace_back(emptyVectorLike(pattern, A)), column));
      return vectors.back().get();
    };
    for (const PetscInt end = first + (left - 1) / batches + 1; first < end; ++first)
      systems.push_back({vectorOf(B[first]), vectorOf(X[first])});
    ksp->reason = outcome.reasonAtFirst();
    solver.solve(settings, systems, steps);
    for (const OwnedVec &vector : vectors) check(VecResetArray(vector));
    for (const LinearSystem &system : systems) {
      outcome.add(system.iterations, system.reason, system.residualNorm);
      ksp->totalits += system.iterations;
    }
    expected = std::max<PetscInt>(outcome.mostIterations(), 1);
  }
  check(tellPcOfFlexibility(ksp));
}

} // namespace

PetscErrorCode tellPcOfFlexibility(KSP ksp, PetscInt columns)
{
  PetscTryMethod(ksp->pc, "PCShiftTGNoteFlexibleKSP_C", (PC, KSP, PetscInt), (ksp->pc, ksp, columns));
  return PETSC_SUCCESS;
}

void solveColumns(KSP ksp, BatchSolver &solver, const KrylovSettings &settings, Mat B, Mat X)
{
  if (compat::matSolveKeepsTransposeFlag) ksp->transpose_solve = PETSC_FALSE;
  const Block<DenseReader> right(B);
  const Block<DenseWriter> solutions(X);
  requireRows(ksp, right.rows, solutions.rows);
  OwnedVec model;
  check(MatCreateVecs(systemMatrix(ksp), model.out(), nullptr));
  Outcome outcome(ksp);
  if (needsSingleSolves(ksp, settings, model)) solveSingly(ksp, model, right, solutions, outcome);
  else solveInBatches(ksp, solver, settings, std::move(model), right, solutions, outcome);
  outcome.report(ksp);
  // A solver inside another one, which is what indents it, may run out of iterations.
  const bool excused = ksp->reason == KSP_DIVERGED_ITS && asObject(ksp)->tablevel > 0;
  if (!compat::matSolveRaisesFailure && ksp->errorifnotconverged && ksp->reason < 0 && !excused)
    fail(PETSC_ERR_NOT_CONVERGED, "KSPMatSolve() has not converged, reason ", KSPConvergedReasons[ksp->reason]);
}

} // namespace shifttg
