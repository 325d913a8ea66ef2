#include "ksp/batch.hpp"

#include "kernels/kernels.hpp"
#include "method/tuning/solvers.hpp"
#include "scalars/complex_map.hpp"
#include "scalars/recognition.hpp"
#include "support/blas.hpp"
#include "support/host.hpp"
#include "support/mpi.hpp"

#include <algorithm>
#include <petsc/private/kspimpl.h>
#include <petscshifttg.h>

namespace shifttg
{
namespace
{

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

/// Whether the PC has failed on any rank. All ranks then learn why.
bool pcHasFailed(KSP ksp)
{
  PCFailedReason own = PC_NOERROR;
  check(PCGetFailedReason(ksp->pc, &own));
  const int failure = allReduce<int>(commOf(ksp), own == PC_SETUP_ERROR ? PC_SUBPC_ERROR : own, MPI_MAX);
  if (own == PC_NOERROR) check(PCSetFailedReason(ksp->pc, static_cast<PCFailedReason>(failure)));
  return failure != PC_NOERROR;
}

/// What KSPSetUp() has noted may be of a matrix that has changed since.
bool setUpHasFailed(KSP ksp)
{
  if (!onAnyRank(commOf(ksp), ksp->reason == KSP_DIVERGED_PC_FAILED)) return false;
  check(PCSetUp(ksp->pc));
  return pcHasFailed(ksp);
}

/// Why a residual is not finite. As with PETSc's own methods, a PC's failure spoils the solution.
KSPConvergedReason explainFailure(KSP ksp, Vec solution)
{
  if (!pcHasFailed(ksp)) return KSP_DIVERGED_NANORINF;
  std::fill_n(VecWriter(solution).data(), localRows(ksp), HUGE_VAL);
  return KSP_DIVERGED_PC_FAILED;
}

} // namespace

/// Rounding is harmless if the preconditioned operator is well conditioned, the target is known, and only the solution is wanted.
bool KrylovSettings::isCompact(KSP ksp) const
{
  return compact.value_or(ksp->pc && isOfType(asObject(ksp->pc), PCSHIFTTG) && ksp->converged == KSPConvergedDefault &&
                          !ksp->calc_sings);
}

Mat systemMatrix(KSP ksp)
{
  Mat A = nullptr;
  check(PCGetOperators(ksp->pc, &A, nullptr));
  return A;
}

void requireRows(KSP ksp, PetscInt ofRight, PetscInt ofSolution)
{
  PetscInt rows = 0, columns = 0, ofPmat = 0;
  Mat pmat = nullptr;
  check(MatGetLocalSize(systemMatrix(ksp), &rows, &columns));
  check(PCGetOperators(ksp->pc, nullptr, &pmat));
  check(MatGetLocalSize(pmat, &ofPmat, nullptr));
  collectively(commOf(ksp), [&] {
    if (columns != rows || ofRight != rows || ofSolution != rows)
      fail(PETSC_ERR_ARG_SIZ, "On rank ", rankOf(commOf(ksp)), " the operator is ", rows, " by ", columns,
           ", the right-hand side has ", ofRight, " rows and the solution ", ofSolution, "; all four must be equal");
    if (ofPmat != rows) fail(PETSC_ERR_ARG_SIZ, "On rank ", rankOf(commOf(ksp)), " Amat has ", rows, " rows and Pmat ", ofPmat);
  });
}

Form krylovForm(KSP ksp)
{
  Mat A = systemMatrix(ksp);
  const auto rows = static_cast<PetscInt>(localRows(ksp));
  if (!complexPetsc) check(PCSetUp(ksp->pc)); // as its first application would
  FormOffer *offer = attached<FormOffer>(asObject(ksp->pc), FormOffer::key);
  if (!offer || !offer->form.paired() || !hasSizeOf(A, offer->form)) return Form::single(commOf(ksp), rows);
  if (onAnyRank(commOf(ksp), offer->tested != versionOf(A))) {
    offer->fits = hasForm(A, offer->form, ksp->dm);
    offer->tested = versionOf(A);
  }
  return offer->fits ? offer->form : Form::single(commOf(ksp), rows);
}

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
  if (std::isfinite(norm)) check(ksp_->converged(ksp_, system.iterations, norm, &ksp_->reason, ksp_->cnvP));
  else ksp_->reason = explainFailure(ksp_, system.x);
  system.reason = ksp_->reason;
  if (!system.reason && norm == 0) system.reason = KSP_CONVERGED_ATOL;
  if (!system.reason && system.iterations >= ksp_->max_it)
    system.reason = ksp_->normtype == KSP_NORM_NONE ? KSP_CONVERGED_ITS : KSP_DIVERGED_ITS;
  column.firstNorm = ksp_->rnorm0;
  column.tolerance = ksp_->ttol;
}

double BatchSolver::trueResidual(Column &column, Scalar *residual)
{
  PetscReal norm = 0;
  in_.fill(residual, [&](Vec r) {
    const bool fromZero = column.system->iterations == 0 && ksp_->guess_zero;
    if (!fromZero) check(KSP_MatMult(ksp_, systemMatrix(ksp_), column.system->x, r));
    const SerialBlas serial;
    check(fromZero ? VecCopy(column.system->b, r) : VecAYPX(r, -1, column.system->b));
    check(VecNorm(r, NORM_2, &norm));
  });
  if (!form_.keepsNorm() && std::isnormal(norm))
    column.normRatio =
        norm / std::sqrt(allReduce(comm_, kernels::best<double>().dot(pool_.size(), residual, residual).real(), MPI_SUM));
  return norm;
}

void BatchSolver::begin(Column &column, Scalar *work)
{
  column.pcState = stateOf(ksp_->pc);
  column.startNorm = setUpFailed_ ? HUGE_VAL : trueResidual(column, work);
  test(column, column.startNorm);
  if (column.system->reason) return;
  // A user's own test may ask for more than this. Then the true residual is not met, and a restart reaches it.
  column.expected = column.tolerance > 0 ? column.tolerance : std::max(ksp_->rtol * column.startNorm, ksp_->abstol);
  startSpace(column, work);
}

void BatchSolver::startSpace(Column &column, Scalar *work)
{
  const double target = settings_->isCompact(ksp_) && ksp_->normtype != KSP_NORM_NONE ? column.expected : 0;
  collectively(comm_, [&] { column.arnoldi.start(work, column.startNorm / column.normRatio, target / column.normRatio); });
}

void BatchSolver::finishSpace(Column &column)
{
  out_.edit(column.system->x, [&](Scalar *x) { column.arnoldi.addCorrection(x); });
  column.arnoldi.clear();
}

void BatchSolver::precondition(std::size_t count)
{
  const FormOffer *offer = complexPetsc ? nullptr : attached<FormOffer>(asObject(ksp_->pc), FormOffer::key);
  if (offer && offer->apply && offer->form.paired() == form_.paired() && hasSizeOf(systemMatrix(ksp_), offer->form))
    return offer->apply(ksp_->transpose_solve ? Transpose::Yes : Transpose::No, static_cast<PetscInt>(count),
                        {inputs_.data(), pool_.size()}, {outputs_.data(), pool_.size()});
  // Several of PETSc's types refuse a block, or get it wrong.
  if (count == 1 || !complexPetsc || ksp_->transpose_solve || !isOfType(asObject(ksp_->pc), PCSHIFTTG, PCLU, PCCHOLESKY)) {
    for (std::size_t i = 0; i < count; ++i)
      in_.show(slot(inputs_, i), [&](Vec b) { out_.fill(slot(outputs_, i), [&](Vec x) { check(KSP_PCApply(ksp_, b, x)); }); });
    return;
  }
  const auto asMatrix = [&](ComplexArray<double> &block) {
    OwnedMat dense;
    check(MatCreateDense(comm_, static_cast<PetscInt>(pool_.size()), PETSC_DECIDE, PETSC_DETERMINE, static_cast<PetscInt>(count),
                         asEntries(block.data()), dense.out()));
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
  if (settings_->restart) return *settings_->restart > 0 && steps >= *settings_->restart;
  const double limit = settings_->basisMemory > 0 ? settings_->basisMemory : tuned::basisGibibytes * gibibyte * rankCount(comm_);
  return steps >= tuned::fewestStepsToRestart && static_cast<double>(steps) * settings_->bytesAStep(ksp_, unknowns_) > limit &&
         column.arnoldi.residualNorm() < column.firstStepNorm * std::pow(tuned::fastRate, steps - 1);
}

void BatchSolver::advance(Column &column, Scalar *work, Scalar *z)
{
  LinearSystem &system = *column.system;
  Arnoldi &arnoldi = column.arnoldi;
  collectively(comm_, [&] { arnoldi.keepDirection(z); });
  out_.show(z, [&](Vec x) { in_.fill(work, [&](Vec y) { check(KSP_MatMult(ksp_, systemMatrix(ksp_), x, y)); }); });
  arnoldi.extend(work);
  if (std::isfinite(arnoldi.residualNorm())) ++system.iterations;
  if (arnoldi.steps() == 1) column.firstStepNorm = arnoldi.residualNorm();
  test(column, column.normRatio * arnoldi.residualNorm());
  const bool full = restartIsDue(column);
  if (!system.reason && !full && !arnoldi.exhausted()) return;

  finishSpace(column);
  column.pcState = stateOf(ksp_->pc);
  // Only a claim about the residual's size is confirmed. A user's own test may have a memory, and is not asked twice without need.
  const bool claimed = (system.reason == KSP_CONVERGED_RTOL || system.reason == KSP_CONVERGED_ATOL) &&
                       (ksp_->converged == KSPConvergedDefault || settings_->isCompact(ksp_) || form_.paired());
  if (system.reason && !claimed) return;
  const double before = std::exchange(column.startNorm, trueResidual(column, work));
  test(column, column.startNorm);
  // A test may want further steps though the tolerance is met, as with -ksp_min_it.
  const bool heldBack = !claimed && column.startNorm <= column.expected;
  // The whole space brought nothing: the tolerance is below what rounding allows, or the matrix is singular.
  if (!system.reason && !full && !heldBack && !(column.startNorm < tuned::stagnationShare * before))
    system.reason = ksp_->normtype == KSP_NORM_NONE ? KSP_CONVERGED_ITS : KSP_DIVERGED_BREAKDOWN;
  if (!system.reason) startSpace(column, work);
}

/// Monitors follow the column that is furthest from its tolerance.
void BatchSolver::monitor(std::vector<Column> &columns)
{
  for (const Column &column : columns)
    if (std::isfinite(column.system->residualNorm)) column.system->history.push_back(column.system->residualNorm);
  const auto lag = [](const Column &column) {
    if (!std::isfinite(column.system->residualNorm)) return -1.0;
    return column.system->residualNorm / std::max(column.tolerance, PETSC_MACHINE_EPSILON * column.startNorm + 1e-300);
  };
  show(*std::max_element(columns.begin(), columns.end(), [&](const Column &a, const Column &b) { return lag(a) < lag(b); }));
  if (!std::isfinite(ksp_->rnorm)) return;
  if (alone_) check(KSPLogResidualHistory(ksp_, ksp_->rnorm));
  const KSPConvergedReason before = ksp_->reason;
  check(KSPMonitor(ksp_, ksp_->its, ksp_->rnorm));
  // A monitor may end the solve.
  for (Column &column : columns) {
    if (ksp_->reason == before || !ksp_->reason || column.system->reason) continue;
    column.system->reason = ksp_->reason;
    finishSpace(column);
  }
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
  settings_ = &settings;
  alone_ = systems.size() == 1;
  setUpFailed_ = setUpHasFailed(ksp_);
  // The operator can change its size behind the KSP's back, through PCReset() or KSPSetPC().
  form_ = krylovForm(ksp_);
  unknowns_ = form_.total();
  if (pool_.size() != static_cast<std::size_t>(form_.size())) pool_ = VectorPool(form_.size());
  if (ksp_->res_hist_reset) ksp_->res_hist_len = 0;
  const Transpose transpose = ksp_->transpose_solve ? Transpose::Yes : Transpose::No;
  in_ = {systems.front().b, systemMatrix(ksp_), form_, loadRole(transpose)};
  out_ = {systems.front().x, systemMatrix(ksp_), form_, solutionRole(transpose)};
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
  if (alone_) return;
  // The history is what one solve after the other would have left.
  for (const LinearSystem &system : systems) {
    if (ksp_->res_hist_reset) ksp_->res_hist_len = 0;
    for (const PetscReal norm : system.history) check(KSPLogResidualHistory(ksp_, norm));
  }
}

void BatchSolver::iterate(std::vector<Column> &active, std::vector<Column> &waiting, double mostSteps)
{
  for (std::size_t i = 0; i < active.size(); ++i) begin(active[i], slot(inputs_, i));
  while (true) {
    monitor(active);
    for (std::size_t i = active.size(); i-- > 0;) {
      if (!active[i].system->reason) continue;
      finished_ = active[i].arnoldi.hessenberg();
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
      finishSpace(*last);
      waiting.push_back(std::move(*last));
      active.pop_back();
    }
    if (const PcModifier &modifier = settings_->modifier; modifier.function) {
      show(active.front()); // there is no other
      check(modifier.function(ksp_, ksp_->its, static_cast<PetscInt>(shown_->arnoldi.steps()), ksp_->rnorm,
                              modifier.context.get()));
    }
    precondition(active.size());
    for (std::size_t i = 0; i < active.size(); ++i) advance(active[i], slot(inputs_, i), slot(outputs_, i));
  }
}

void BatchSolver::buildSolution(Vec solution) const
{
  check(VecCopy(ksp_->vec_sol, solution));
  if (shown_) out_.edit(solution, [&](Scalar *x) { shown_->arnoldi.addCorrection(x); });
}

} // namespace shifttg
