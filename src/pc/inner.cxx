// The KSPs inside the PC that users can reach: the coarse solver and the smoother.
#include "method/tuning/smoothing.hpp"
#include "pc/state.hpp"
#include "scalars/inner_ksp.hpp"
#include "support/invalidate.hpp"
#include "support/sampling.hpp"

#include <cstring>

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
  const std::string all = text(" ", raw);
  check(PetscFree(raw));
  for (const auto &[inner, kspOf] : {std::pair(&state.coarse, &coarseKspOf), std::pair(&state.smoother, &smootherKspOf)}) {
    inner->optionsUnread = true;
    if (!strcasestr(all.c_str(), text(" -", asObject(pc)->prefix ? asObject(pc)->prefix : "", inner->prefix).c_str())) continue;
    kspOf(pc, state);
    invalidate(pc);
  }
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

void updateSmootherKsp(PcState &state)
{
  KSP ksp = state.smoother.ksp;
  Mat matrix = nullptr, entries = nullptr;
  if (std::exchange(state.smoother.optionsUnread, false)) check(KSPSetFromOptions(ksp));
  check(KSPGetOperators(ksp, &matrix, &entries));
  if (LevelSource *source = findLevelSource(entries); source && !isOfType(asObject(pcOf(ksp)), PCNONE, PCJACOBI, PCSHELL))
    check(KSPSetOperators(ksp, matrix, source->assemble()));
  if (const PCFailedReason reason = setUpOnAllRanks(ksp); reason != PC_NOERROR)
    fail(PETSC_ERR_NOT_CONVERGED, "The set-up of the smoother KSP failed: ", PCFailedReasons[reason]);
}

bool isLinear(KSP smoother, const Form &form)
{
  // A convergence test changes the steps from one vector to another, though hardly between random ones.
  KSPNormType norm = KSP_NORM_NONE;
  check(KSPGetNormType(smoother, &norm));
  if (norm != KSP_NORM_NONE) return false;
  InnerKsp ksp(smoother, form);
  std::array<std::vector<Scalar>, 3> x;
  for (PetscInt i = 0; i < form.size(); ++i) {
    x[0].emplace_back(noise(2 * i), noise(2 * i + 1));
    x[1].emplace_back(1);
    x[2].push_back(x[0][i] + x[1][i]);
  }
  for (std::vector<Scalar> &vector : x) ksp.solve(Transpose::No, vector.data(), vector.data(), InnerKsp::Guess::Zero);
  std::array<double, 2> squares{};
  for (PetscInt i = 0; i < form.size(); ++i)
    squares = {squares[0] + std::norm(x[0][i] + x[1][i] - x[2][i]), squares[1] + std::norm(x[2][i])};
  allReduce(commOf(smoother), squares.data(), 2, MPI_SUM);
  return squares[0] <= 1e-20 * squares[1];
}

} // namespace shifttg
