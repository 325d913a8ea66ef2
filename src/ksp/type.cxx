// KSPSHIFTTG as a PETSc type, and its C functions.
#include "ksp/type.hpp"

#include "kernels/kernels.hpp"
#include "ksp/batch.hpp"
#include "method/tuning/solvers.hpp"
#include "support/arguments.hpp"
#include "support/host.hpp"
#include "support/mpi.hpp"
#include "support/options.hpp"

#include <algorithm>
#include <petsc/private/kspimpl.h>
#include <petscshifttg.h>

namespace shifttg
{
namespace
{

struct KspState {
  KrylovSettings settings;
  std::unique_ptr<BatchSolver> solver;
  OwnedVec builtSolution;
};

KspState &kspState(KSP ksp) { return *static_cast<KspState *>(ksp->data); }

/// PCSHIFTTG may then work in single precision, and watch the solve of so many columns.
PetscErrorCode tellPcOfFlexibility(KSP ksp, PetscInt columns = 0)
{
  PetscTryMethod(ksp->pc, "PCShiftTGNoteFlexibleKSP_C", (PC, KSP, PetscInt), (ksp->pc, ksp, columns));
  return PETSC_SUCCESS;
}

PetscErrorCode kspSetUp(KSP ksp)
{
  return guarded(commOf(ksp), [&] {
    PetscBool scaled = PETSC_FALSE;
    check(compat::getDiagonalScale(ksp->pc, &scaled));
    if (scaled) fail(PETSC_ERR_SUP, "KSPSHIFTTG does not support diagonal scaling");
    check(tellPcOfFlexibility(ksp));
    kspState(ksp).solver.reset();
    kspState(ksp).solver = std::make_unique<BatchSolver>(ksp);
  });
}

/// The KSP reports the most iterations, and the reason of the first column that failed or else of the slowest.
void reportSystems(KSP ksp, const std::vector<LinearSystem> &systems)
{
  const LinearSystem &worst = *std::max_element(systems.begin(), systems.end(), [](const LinearSystem &a, const LinearSystem &b) {
    return std::pair(a.reason < 0, a.iterations) < std::pair(b.reason < 0, b.iterations);
  });
  ksp->reason = worst.reason;
  ksp->rnorm = worst.residualNorm;
  ksp->its = 0;
  for (const LinearSystem &system : systems) ksp->its = std::max(ksp->its, system.iterations);
}

PetscErrorCode kspSolve(KSP ksp)
{
  return guarded(commOf(ksp), [&] {
    std::vector<LinearSystem> systems{{ksp->vec_rhs, ksp->vec_sol}};
    kspState(ksp).solver->solve(kspState(ksp).settings, systems);
    reportSystems(ksp, systems);
  });
}

/// The steps, of all columns together, that a batch has memory for.
double stepsThatFit(const KrylovSettings &settings, double budget, PetscInt rows)
{
  return budget / settings.bytesAStep(std::max<PetscInt>(rows, 1));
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

/// Only KSPSolve() scales the vectors for -ksp_diagonal_scale. It does so in place, so it gets a copy of each right-hand side.
void solveScaledColumns(KSP ksp, Mat B, Mat X)
{
  const auto solve = ksp->transpose_solve ? KSPSolveTranspose : KSPSolve;
  OwnedVec b, x;
  PetscInt rows = 0, columns = 0, stride = 0;
  check(MatCreateVecs(B, nullptr, b.out()));
  check(VecDuplicate(b, x.out()));
  check(VecGetLocalSize(b, &rows));
  check(MatGetSize(B, nullptr, &columns));
  check(MatDenseGetLDA(X, &stride));
  std::vector<LinearSystem> done;
  for (PetscInt column = 0; column < columns; ++column) {
    check(MatGetColumnVector(B, b, column));
    check(MatGetColumnVector(X, x, column));
    check(solve(ksp, b, x));
    std::copy_n(VecReader(x).data(), rows, DenseWriter(X).data() + static_cast<std::size_t>(column) * stride);
    done.push_back({b, x, ksp->its, ksp->reason, ksp->rnorm});
    reportSystems(ksp, done);
  }
}

PetscErrorCode kspMatSolve(KSP ksp, Mat B, Mat X)
{
  return guarded(commOf(ksp), [&] {
    KspState &state = kspState(ksp);
    if (compat::matSolveKeepsTransposeFlag) ksp->transpose_solve = PETSC_FALSE;
    PetscBool scaled = PETSC_FALSE;
    check(compat::getDiagonalScale(ksp, &scaled));
    if (scaled) return solveScaledColumns(ksp, B, X);
    Mat A = nullptr;
    check(PCGetOperators(ksp->pc, &A, nullptr));
    PetscInt rows = 0, columns = 0, strideB = 0, strideX = 0;
    check(MatGetSize(B, &rows, &columns));
    check(MatDenseGetLDA(B, &strideB));
    check(MatDenseGetLDA(X, &strideX));
    check(tellPcOfFlexibility(ksp, columns)); // KSPMatSolve() calls no PCPreSolve()
    const DenseReader b(B);
    const DenseWriter x(X);
    const double budget =
        state.settings.batchMemory > 0 ? state.settings.batchMemory : tuned::batchMemoryShare * availableMemory(commOf(ksp));
    const double steps = stepsThatFit(state.settings, budget, rows);
    const double cheapSteps =
        state.settings.batchMemory > 0
            ? steps
            : stepsThatFit(state.settings, tuned::cheapBatchGibibytes * gibibyte * rankCount(commOf(ksp)), rows);
    PetscInt expected = std::min<PetscInt>(ksp->max_it, std::max<PetscInt>(ksp->its, tuned::expectedIterations));
    std::vector<LinearSystem> done;
    for (PetscInt first = 0; first < columns;) {
      const PetscInt left = columns - first, batches = (left - 1) / batchWidth(state.settings, steps, cheapSteps, expected) + 1;
      std::vector<OwnedVec> vectors;
      std::vector<LinearSystem> systems;
      const auto columnOf = [&](const PetscScalar *block, std::size_t stride) {
        check(VecPlaceArray(vectors.emplace_back(emptyVector(A)), block + first * stride));
        return vectors.back().get();
      };
      for (const PetscInt end = first + (left - 1) / batches + 1; first < end; ++first)
        systems.push_back({columnOf(b.data(), strideB), columnOf(x.data(), strideX)});
      state.solver->solve(state.settings, systems, steps);
      for (const OwnedVec &vector : vectors) check(VecResetArray(vector));
      done.insert(done.end(), systems.begin(), systems.end());
      reportSystems(ksp, done);
      expected = std::max<PetscInt>(ksp->its, 1);
    }
    check(tellPcOfFlexibility(ksp));
    if (ksp->errorifnotconverged && ksp->reason < 0)
      fail(PETSC_ERR_NOT_CONVERGED, "KSPMatSolve() has not converged, reason ", KSPConvergedReasons[ksp->reason]);
  });
}

PetscErrorCode kspBuildSolution(KSP ksp, Vec given, Vec *result)
{
  return guarded(commOf(ksp), [&] {
    KspState &state = kspState(ksp);
    if (!state.solver || !ksp->vec_sol) fail(PETSC_ERR_ARG_WRONGSTATE, "There is no solution to build before a solve");
    if (!given && !state.builtSolution) check(VecDuplicate(ksp->vec_sol, state.builtSolution.out()));
    Vec solution = given ? given : state.builtSolution.get();
    state.solver->buildSolution(solution);
    if (result) *result = solution;
  });
}

PetscErrorCode kspSetFromOptions(KSP ksp, compat::OptionItems items)
{
  return guarded(commOf(ksp), [&] {
    const KrylovSettings &now = kspState(ksp).settings;
    OptionSection options(items, "KSPSHIFTTG options");
    if (const auto restart = options.integer("-ksp_shifttg_restart", "Iterations before a restart (0: never)",
                                             "KSPShiftTGSetRestart", now.restart.value_or(0)))
      check(KSPShiftTGSetRestart(ksp, *restart));
    if (const auto compact = options.flag("-ksp_shifttg_compact", "Keep the basis in single precision where the tolerance allows",
                                          "KSPShiftTGSetCompact", now.compact))
      check(KSPShiftTGSetCompact(ksp, *compact));
    if (const auto memory = options.real("-ksp_shifttg_basis_memory",
                                         "GiB over all ranks beyond which fast convergence is restarted (0: half a GiB a rank)",
                                         "KSPShiftTGSetBasisMemory", now.basisMemory / gibibyte))
      check(KSPShiftTGSetBasisMemory(ksp, *memory));
    if (const auto memory = options.real("-ksp_shifttg_batch_memory",
                                         "GiB over all ranks for a batch of right-hand sides (0: a quarter of what is free)",
                                         "KSPShiftTGSetBatchMemory", now.batchMemory / gibibyte))
      check(KSPShiftTGSetBatchMemory(ksp, *memory));
  });
}

PetscErrorCode kspView(KSP ksp, PetscViewer viewer)
{
  return guarded(commOf(ksp), [&] {
    const KrylovSettings &settings = kspState(ksp).settings;
    if (!isOfType(asObject(viewer), PETSCVIEWERASCII)) return;
    printLine(viewer, "  flexible GMRES, ",
              settings.restart > 0 ? text("restart after ", *settings.restart)
              : settings.restart   ? "no restart"
                                   : "no restart unless the basis is large and convergence fast",
              ", basis in ", settings.compact ? "single precision where the tolerance allows" : "double precision");
  });
}

PetscErrorCode kspReset(KSP ksp)
{
  kspState(ksp).solver.reset();
  kspState(ksp).builtSolution.reset();
  return PETSC_SUCCESS;
}

PetscErrorCode kspDestroy(KSP ksp)
{
  delete static_cast<KspState *>(std::exchange(ksp->data, nullptr));
  return PETSC_SUCCESS;
}

/// As with PetscTryMethod(), nothing happens to a KSP of another type.
template <class Value, class Change>
PetscErrorCode changeKrylovSetting(KSP ksp, Value value, Change change, const char *function = __builtin_FUNCTION())
{
  const auto body = [&] {
    checkArguments(ksp, value);
    if (ksp->ops->solve == kspSolve) change(kspState(ksp).settings);
  };
  return guarded(commOf(ksp), body, function);
}

} // namespace

PetscErrorCode createKsp(KSP ksp)
{
  return guarded(commOf(ksp), [&] {
    check(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_RIGHT, 3));
    check(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_RIGHT, 1));
    ksp->data = new KspState;
    ksp->ops->setup = kspSetUp;
    ksp->ops->solve = kspSolve;
    ksp->ops->matsolve = kspMatSolve;
    ksp->ops->buildsolution = kspBuildSolution;
    ksp->ops->buildresidual = KSPBuildResidualDefault;
    ksp->ops->setfromoptions = kspSetFromOptions;
    ksp->ops->view = kspView;
    ksp->ops->reset = kspReset;
    ksp->ops->destroy = kspDestroy;
  });
}

} // namespace shifttg

using namespace shifttg;

PetscErrorCode KSPShiftTGSetRestart(KSP ksp, PetscInt restart)
{
  return changeKrylovSetting(ksp, restart, [&](KrylovSettings &settings) {
    if (restart < 0) fail(PETSC_ERR_ARG_OUTOFRANGE, "The restart length must not be negative; 0 is no restart");
    settings.restart = restart;
  });
}

PetscErrorCode KSPShiftTGSetCompact(KSP ksp, PetscBool compact)
{
  return changeKrylovSetting(ksp, compact, [&](KrylovSettings &settings) { settings.compact = compact; });
}

PetscErrorCode KSPShiftTGSetBasisMemory(KSP ksp, PetscReal gibibytes)
{
  return changeKrylovSetting(ksp, gibibytes, [&](KrylovSettings &settings) {
    if (!(gibibytes >= 0)) fail(PETSC_ERR_ARG_OUTOFRANGE, "The memory for the basis must not be negative; 0 is the default");
    settings.basisMemory = gibibytes * gibibyte;
  });
}

PetscErrorCode KSPShiftTGSetBatchMemory(KSP ksp, PetscReal gibibytes)
{
  return changeKrylovSetting(ksp, gibibytes, [&](KrylovSettings &settings) {
    if (!(gibibytes >= 0))
      fail(PETSC_ERR_ARG_OUTOFRANGE, "The memory for a batch must not be negative; 0 is a share of what is free");
    settings.batchMemory = gibibytes * gibibyte;
  });
}
