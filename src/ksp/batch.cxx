#include "ksp/batch.hpp"

#include "method/tuning/solvers.hpp"
#include "support/blas.hpp"
#include "support/host.hpp"
#include "support/mpi.hpp"

#include <algorithm>
#include <petsc/private/kspimpl.h>

namespace shifttg
{
namespace
{

Mat systemMatrix(KSP ksp)
{
  Mat A = nullptr;
  check(PCGetOperators(ksp->pc, &A, nullptr));
  return A;
}

PetscObjectState stateOf(PC pc)
{
  PetscObjectState state = 0;
  check(PetscObjectStateGet(asObject(pc), &state));
  return state;
}

std::size_t localRows(KSP ksp)
{
  PetscInt rows = 0;
  check(MatGetLocalSize(systemMatrix(ksp), &rows, nullptr));
  return rows;
}

} // namespace

BatchSolver::BatchSolver(KSP ksp) : ksp_(ksp), comm_(commOf(ksp)), pool_(localRows(ksp)) {}

/// Makes the KSP look as if it were solving this column alone, to its convergence test and its monitors.
void BatchSolver::show(Column &column)
{
  shown_ = &column;
  ksp_->vec_rhs = column.system->b;
  ksp_->vec_sol = column.system->x;
  ksp_->its = column.system->iterations;
  ksp_->rnorm = column.system->residualNorm;
  ksp_->reason = column.system->reason;
  ksp_->rnorm0 = column.firstNorm;
  ksp_->ttol = column.tolerance;
}

void BatchSolver::test(Column &column, double norm)
{
  LinearSystem &system = *column.system;
  system.residualNorm = norm;
  system.reason = KSP_CONVERGED_ITERATING;
  show(column);
  if (std::isfinite(norm)) {
    check(ksp_->converged(ksp_, system.iterations, norm, &system.reason, ksp_->cnvP));
  } else {
    PCFailedReason failure = PC_NOERROR;
    check(PCGetFailedReason(ksp_->pc, &failure));
    system.reason = onAnyRank(comm_, failure != PC_NOERROR) ? KSP_DIVERGED_PC_FAILED : KSP_DIVERGED_NANORINF;
  }
  if (!system.reason && norm == 0) system.reason = KSP_CONVERGED_ATOL;
  if (!system.reason && system.iterations >= ksp_->max_it)
    system.reason = ksp_->normtype == KSP_NORM_NONE ? KSP_CONVERGED_ITS : KSP_DIVERGED_ITS;
  column.firstNorm = ksp_->rnorm0;
  column.tolerance = ksp_->ttol;
}

double BatchSolver::trueResidual(const Column &column, PetscScalar *residual)
{
  const PlacedArray r(in_, residual);
  const bool fromZero = column.system->iterations == 0 && ksp_->guess_zero;
  if (!fromZero) check(KSP_MatMult(ksp_, systemMatrix(ksp_), column.system->x, r));
  const SerialBlas serial;
  PetscReal norm = 0;
  check(fromZero ? VecCopy(column.system->b, r) : VecAYPX(r, -1, column.system->b));
  check(VecNorm(r, NORM_2, &norm));
  return norm;
}

void BatchSolver::begin(Column &column, PetscScalar *work)
{
  column.pcState = stateOf(ksp_->pc);
  column.startNorm = trueResidual(column, work);
  test(column, column.startNorm);
  if (column.system->reason) return;
  // A user's own test may ask for more than this. Then the true residual is not met, and a restart reaches it.
  const double expected = column.tolerance > 0 ? column.tolerance : std::max(ksp_->rtol * column.startNorm, ksp_->abstol);
  column.target = settings_.compact && ksp_->normtype != KSP_NORM_NONE ? expected : 0;
  collectively(comm_, [&] { column.arnoldi.start(work, column.startNorm, column.target); });
}

void BatchSolver::precondition(std::size_t count)
{
  MatNullSpace nullSpace = nullptr;
  check(MatGetNullSpace(systemMatrix(ksp_), &nullSpace));
  if (count == 1 || ksp_->transpose_solve || nullSpace) {
    for (std::size_t i = 0; i < count; ++i)
      check(KSP_PCApply(ksp_, PlacedArray(in_, slot(inputs_, i)), PlacedArray(out_, slot(outputs_, i))));
    return;
  }
  const auto asMatrix = [&](ComplexArray<double> &block) {
    OwnedMat dense;
    check(MatCreateDense(comm_, static_cast<PetscInt>(pool_.size()), PETSC_DECIDE, PETSC_DETERMINE, static_cast<PetscInt>(count),
                         block.data(), dense.out()));
    check(MatAssemblyBegin(dense, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(dense, MAT_FINAL_ASSEMBLY));
    return dense;
  };
  check(PCMatApply(ksp_->pc, asMatrix(inputs_), asMatrix(outputs_)));
}

/// GMRES gains from a long basis where it starts slowly and then speeds up. Fast convergence is steady, and survives a restart.
bool BatchSolver::restartIsDue(const Column &column) const
{
  if (column.pcState != stateOf(ksp_->pc)) return true; // it has made itself another preconditioner
  const auto steps = static_cast<PetscInt>(column.arnoldi.steps());
  if (settings_.restart) return *settings_.restart > 0 && steps >= *settings_.restart;
  PetscInt rows = 0;
  check(MatGetSize(systemMatrix(ksp_), &rows, nullptr));
  const double limit = settings_.basisMemory > 0 ? settings_.basisMemory : tuned::basisGibibytes * gibibyte * rankCount(comm_);
  return steps >= tuned::fewestStepsToRestart && static_cast<double>(steps) * settings_.bytesAStep(rows) > limit &&
         column.arnoldi.residualNorm() < column.firstStepNorm * std::pow(tuned::fastRate, steps - 1);
}

void BatchSolver::advance(Column &column, PetscScalar *work, PetscScalar *z)
{
  LinearSystem &system = *column.system;
  Arnoldi &arnoldi = column.arnoldi;
  collectively(comm_, [&] { arnoldi.keepDirection(z); });
  check(KSP_MatMult(ksp_, systemMatrix(ksp_), PlacedArray(out_, z), PlacedArray(in_, work)));
  arnoldi.extend(work);
  ++system.iterations;
  if (arnoldi.steps() == 1) column.firstStepNorm = arnoldi.residualNorm();
  test(column, arnoldi.residualNorm());
  const bool full = restartIsDue(column);
  if (!system.reason && !full && !arnoldi.exhausted()) return;

  arnoldi.addCorrection(VecWriter(system.x).data());
  arnoldi.clear();
  column.pcState = stateOf(ksp_->pc);
  if (system.reason < 0 || system.reason == KSP_CONVERGED_ITS) return;
  const double before = std::exchange(column.startNorm, trueResidual(column, work));
  test(column, column.startNorm);
  // The whole space brought nothing: the tolerance is below what rounding allows, or the matrix is singular.
  if (!system.reason && !full && !(column.startNorm < tuned::stagnationShare * before))
    system.reason = ksp_->normtype == KSP_NORM_NONE ? KSP_CONVERGED_ITS : KSP_DIVERGED_BREAKDOWN;
  if (!system.reason) collectively(comm_, [&] { arnoldi.start(work, column.startNorm, column.target); });
}

/// Monitors follow the column that is furthest from its tolerance.
void BatchSolver::monitor(std::vector<Column> &columns)
{
  const auto lag = [](const Column &column) {
    return column.system->residualNorm / std::max(column.tolerance, PETSC_MACHINE_EPSILON * column.startNorm + 1e-300);
  };
  show(*std::max_element(columns.begin(), columns.end(), [&](const Column &a, const Column &b) { return lag(a) < lag(b); }));
  check(KSPLogResidualHistory(ksp_, ksp_->rnorm));
  check(KSPMonitor(ksp_, ksp_->its, ksp_->rnorm));
}

void BatchSolver::solve(const KrylovSettings &settings, std::vector<LinearSystem> &systems, double mostSteps)
{
  // The KSP's own vectors come back even if a monitor or the operator fails.
  const auto restore = [this, b = ksp_->vec_rhs, x = ksp_->vec_sol](BatchSolver *) {
    ksp_->vec_rhs = b;
    ksp_->vec_sol = x;
    shown_ = nullptr;
  };
  const std::unique_ptr<BatchSolver, decltype(restore)> restorer(this, restore);
  settings_ = settings;
  in_ = arrayVectorLike(systems.front().b, systemMatrix(ksp_));
  out_ = arrayVectorLike(systems.front().x, systemMatrix(ksp_));
  collectively(comm_, [&] {
    inputs_.reserve(systems.size() * pool_.size() + 1);
    outputs_.reserve(systems.size() * pool_.size() + 1);
  });
  std::vector<Column> waiting;
  waiting.reserve(systems.size());
  for (LinearSystem &system : systems) waiting.push_back({&system, Arnoldi(comm_, pool_)});
  for (std::size_t width = waiting.size(); !waiting.empty();) {
    std::vector<Column> active(std::make_move_iterator(waiting.end() - static_cast<std::ptrdiff_t>(width)),
                               std::make_move_iterator(waiting.end()));
    waiting.erase(waiting.end() - static_cast<std::ptrdiff_t>(width), waiting.end());
    const std::size_t all = waiting.size() + width;
    iterate(active, waiting, mostSteps);
    width = std::min(all - waiting.size(), waiting.size()); // as many as have just finished
  }
}

void BatchSolver::iterate(std::vector<Column> &active, std::vector<Column> &waiting, double mostSteps)
{
  for (std::size_t i = 0; i < active.size(); ++i) begin(active[i], slot(inputs_, i));
  while (true) {
    monitor(active);
    for (std::size_t i = active.size(); i-- > 0;) {
      if (!active[i].system->reason) continue;
      if (i + 1 < active.size()) {
        std::copy_n(slot(inputs_, active.size() - 1), pool_.size(), slot(inputs_, i));
        std::swap(active[i], active.back());
      }
      active.pop_back();
    }
    shown_ = nullptr;
    if (active.empty()) return;
    for (Column *last = &active.back();
         active.size() > 1 && static_cast<double>(active.size() * last->arnoldi.steps()) > mostSteps; last = &active.back()) {
      last->arnoldi.addCorrection(VecWriter(last->system->x).data());
      last->arnoldi.clear();
      waiting.push_back(std::move(*last));
      active.pop_back();
    }
    precondition(active.size());
    for (std::size_t i = 0; i < active.size(); ++i) advance(active[i], slot(inputs_, i), slot(outputs_, i));
  }
}

void BatchSolver::buildSolution(Vec solution) const
{
  check(VecCopy(ksp_->vec_sol, solution));
  if (shown_) shown_->arnoldi.addCorrection(VecWriter(solution).data());
}

} // namespace shifttg
