// The KSPs inside the PC that users can reach: the coarse solver and the smoother.
#include "matrixfree/discretization.hpp"
#include "method/tuning/smoothing.hpp"
#include "pc/state.hpp"
#include "support/inner_ksp.hpp"

#include <petsc/private/pcimpl.h>

namespace shifttg
{
namespace
{

PC pcOf(KSP ksp)
{
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  return pc;
}

KSP create(PC pc, InnerSolver &inner, KSPType kspType, PCType pcType)
{
  check(KSPCreate(commOf(pc), inner.ksp.out()));
  KSP ksp = inner.ksp;
  check(PetscObjectIncrementTabLevel(asObject(ksp), asObject(pc), 1));
  check(PetscObjectSetOptions(asObject(ksp), asObject(pc)->options));
  check(KSPSetOptionsPrefix(ksp, asObject(pc)->prefix));
  check(KSPAppendOptionsPrefix(ksp, inner.prefix));
  check(KSPSetType(ksp, kspType));
  check(PCSetType(pcOf(ksp), pcType));
  return ksp;
}

} // namespace

KSP coarseKspOf(PC pc, PcState &state)
{
  if (!state.coarse.ksp) check(PCFactorSetMatSolverType(pcOf(create(pc, state.coarse, KSPPREONLY, PCCHOLESKY)), MATSOLVERMUMPS));
  return state.coarse.ksp;
}

KSP smootherKspOf(PC pc, PcState &state)
{
  if (state.smoother.ksp) return state.smoother.ksp;
  KSP ksp = create(pc, state.smoother, KSPGMRES, PCJACOBI);
  check(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, tuned::smootherKspSteps));
  check(KSPSetNormType(ksp, KSP_NORM_NONE));
  check(KSPSetConvergenceTest(ksp, KSPConvergedSkip, nullptr, nullptr));
  return ksp;
}

void findInnerOptions(PC pc, PcState &state)
{
  char *raw = nullptr;
  check(PetscOptionsGetAll(asObject(pc)->options, &raw));
  const std::string all = text(" ", raw), start = text(" -", asObject(pc)->prefix ? asObject(pc)->prefix : "");
  check(PetscFree(raw));
  state.coarse.optionsUnread = state.smoother.optionsUnread = true;
  if (all.find(start + state.coarse.prefix) != std::string::npos) coarseKspOf(pc, state);
  if (all.find(start + state.smoother.prefix) != std::string::npos) smootherKspOf(pc, state);
}

KSP preparedCoarseKsp(PC pc, PcState &state, bool symmetric)
{
  KSP ksp = coarseKspOf(pc, state);
  PC inner = pcOf(ksp);
  if (std::exchange(state.coarse.optionsUnread, false)) check(KSPSetFromOptions(ksp));
  if (isOfType(asObject(inner), PCCHOLESKY) && !symmetric) check(PCSetType(inner, PCLU));
  if (!isOfType(asObject(inner), PCCHOLESKY, PCLU)) return ksp;
  MatSolverType package = nullptr;
  check(PCFactorGetMatSolverType(inner, &package));
  if (!package) check(PCFactorSetMatSolverType(inner, MATSOLVERMUMPS));
  return ksp;
}

KSP preparedSmootherKsp(PC pc, PcState &state, Mat shifted)
{
  KSP ksp = smootherKspOf(pc, state);
  if (std::exchange(state.smoother.optionsUnread, false)) check(KSPSetFromOptions(ksp));
  Mat matrix = shifted ? shifted : pc->pmat;
  OwnedMat entries = OwnedMat::share(matrix);
  if (findDiscretization(matrix) && !isOfType(asObject(pcOf(ksp)), PCNONE, PCJACOBI, PCSHELL))
    check(MatShiftTGAssemble(matrix, entries.out()));
  check(KSPReset(ksp));
  check(KSPSetOperators(ksp, matrix, entries));
  if (const PCFailedReason reason = setUpOnAllRanks(ksp); reason != PC_NOERROR)
    fail(PETSC_ERR_NOT_CONVERGED, "The set-up of the smoother KSP failed: ", PCFailedReasons[reason]);
  return ksp;
}

} // namespace shifttg
