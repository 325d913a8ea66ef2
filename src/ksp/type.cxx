// KSPSHIFTTG as a PETSc type, and its C functions.
#include "ksp/type.hpp"

#include "ksp/columns.hpp"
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
  BatchSolver solver;
  KrylovSettings settings{};
  OwnedVec builtSolution{};
};

KspState &kspState(KSP ksp) { return *static_cast<KspState *>(ksp->data); }

PetscErrorCode kspSetUp(KSP ksp)
{
  return guarded(commOf(ksp), [&] {
    PetscBool scaled = PETSC_FALSE;
    check(compat::getDiagonalScale(ksp->pc, &scaled));
    if (scaled) fail(PETSC_ERR_SUP, "KSPSHIFTTG does not support diagonal scaling");
    check(tellPcOfFlexibility(ksp));
  });
}

PetscInt rowsOf(Vec vector)
{
  PetscInt rows = 0;
  check(VecGetLocalSize(vector, &rows));
  return rows;
}

PetscErrorCode kspSolve(KSP ksp)
{
  return guarded(commOf(ksp), [&] {
    requireRows(ksp, rowsOf(ksp->vec_rhs), rowsOf(ksp->vec_sol));
    std::vector<LinearSystem> systems{{ksp->vec_rhs, ksp->vec_sol}};
    kspState(ksp).solver.solve(kspState(ksp).settings, systems);
    ksp->its = systems.front().iterations;
    ksp->reason = systems.front().reason;
    ksp->rnorm = systems.front().residualNorm;
  });
}

PetscErrorCode kspMatSolve(KSP ksp, Mat B, Mat X)
{
  return guarded(commOf(ksp), [&] { solveColumns(ksp, kspState(ksp).solver, kspState(ksp).settings, B, X); });
}

PetscErrorCode kspBuildSolution(KSP ksp, Vec given, Vec *result)
{
  return guarded(commOf(ksp), [&] {
    KspState &state = kspState(ksp);
    if (!ksp->vec_sol) fail(PETSC_ERR_ARG_WRONGSTATE, "There is no solution to build before a solve");
    if (!given && onAnyRank(commOf(ksp), !state.builtSolution || rowsOf(state.builtSolution) != rowsOf(ksp->vec_sol)))
      check(VecDuplicate(ksp->vec_sol, state.builtSolution.out()));
    Vec solution = given ? given : state.builtSolution.get();
    state.solver.buildSolution(solution);
    if (result) *result = solution;
  });
}

PetscErrorCode kspSingularValues(KSP ksp, PetscReal *largest, PetscReal *least)
{
  return guarded(commOf(ksp), [&] {
    const std::vector<double> values = singularValues(kspState(ksp).solver.hessenberg());
    *largest = values.empty() ? 1 : values.front();
    *least = values.empty() ? 1 : values.back();
  });
}

PetscErrorCode kspEigenvalues(KSP ksp, PetscInt room, PetscReal *real, PetscReal *imaginary, PetscInt *count)
{
  return guarded(commOf(ksp), [&] {
    const std::vector<Scalar> values = ritzValues(kspState(ksp).solver.hessenberg());
    if (static_cast<PetscInt>(values.size()) > room)
      fail(PETSC_ERR_ARG_SIZ, "There are ", values.size(), " eigenvalues, and the arrays have room for ", room);
    *count = static_cast<PetscInt>(values.size());
    std::transform(values.begin(), values.end(), real, [](Scalar value) { return value.real(); });
    std::transform(values.begin(), values.end(), imaginary, [](Scalar value) { return value.imag(); });
  });
}

PetscErrorCode setGmresRestart(KSP ksp, PetscInt restart)
{
  return guarded(commOf(ksp), [&] {
    if (restart < 1)
      fail(PETSC_ERR_ARG_OUTOFRANGE, "GMRES's restart length must be positive; -ksp_shifttg_restart 0 is no restart");
    kspState(ksp).settings.restart = restart;
  });
}

/// Without a restart length, only the limit on iterations bounds the basis.
PetscErrorCode getGmresRestart(KSP ksp, PetscInt *restart)
{
  return guarded(commOf(ksp), [&] {
    checkArguments(ksp, restart);
    const std::optional<PetscInt> given = kspState(ksp).settings.restart;
    *restart = given > 0 ? *given : std::max<PetscInt>(ksp->max_it, 1);
  });
}

PetscErrorCode setModifier(KSP ksp, PcModifier::Function *function, void *context, compat::ModifierDestroy *destroy)
{
  return guarded(commOf(ksp), [&] {
    const auto release = [destroy](void *owned) {
      if (destroy) (void)compat::destroyModifier(destroy, owned);
    };
    kspState(ksp).settings.modifier = {function, {context, release}};
  });
}

/// PETSc looks up the functions of FGMRES by name, and passes silently over a type that lacks one.
void offerFgmresFunctions(KSP ksp, bool offered)
{
  check(PetscObjectComposeFunction(asObject(ksp), "KSPGMRESSetRestart_C", offered ? setGmresRestart : nullptr));
  check(PetscObjectComposeFunction(asObject(ksp), "KSPGMRESGetRestart_C", offered ? getGmresRestart : nullptr));
  for (const char *name : {"KSPFGMRESSetModifyPC_C", "KSPFlexibleSetModifyPC_C"})
    check(PetscObjectComposeFunction(asObject(ksp), name, offered ? setModifier : nullptr));
}

PetscErrorCode kspSetFromOptions(KSP ksp, compat::OptionItems items)
{
  return guarded(commOf(ksp), [&] {
    const KrylovSettings &now = kspState(ksp).settings;
    OptionSection options(items, "KSPSHIFTTG options");
    if (const auto restart = options.integer("-ksp_gmres_restart", "Iterations before a restart, as for fgmres",
                                             "KSPGMRESSetRestart", now.restart.value_or(0)))
      check(KSPGMRESSetRestart(ksp, *restart));
    if (options.flag("-ksp_fgmres_modifypcnochange", "Leave the PC as it is between steps", "KSPFGMRESSetModifyPC", false) ==
        PETSC_TRUE)
      check(setModifier(ksp, nullptr, nullptr, nullptr));
    if (options.flag("-ksp_fgmres_modifypcksp", "Tighten the tolerance of a PCKSP at each step", "KSPFGMRESSetModifyPC", false) ==
        PETSC_TRUE)
      check(setModifier(ksp, compat::tightenInnerKsp, nullptr, nullptr));
    if (const auto restart = options.integer("-ksp_shifttg_restart", "Iterations before a restart (0: never)",
                                             "KSPShiftTGSetRestart", now.restart.value_or(0)))
      check(KSPShiftTGSetRestart(ksp, *restart));
    if (const auto compact = options.flag("-ksp_shifttg_compact", "Keep the basis in single precision where the tolerance allows",
                                          "KSPShiftTGSetCompact", now.isCompact(ksp)))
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
              ", basis in ", settings.isCompact(ksp) ? "single precision where the tolerance allows" : "double precision");
    if (const Form &form = kspState(ksp).solver.form(); !complexPetsc && form.comm() != MPI_COMM_NULL)
      printLine(viewer, "  the last solve was in ", form.paired() ? "complex" : "real", " arithmetic");
  });
}

PetscErrorCode kspReset(KSP ksp)
{
  kspState(ksp).solver = BatchSolver(ksp);
  kspState(ksp).builtSolution.reset();
  return PETSC_SUCCESS;
}

PetscErrorCode kspDestroy(KSP ksp)
{
  delete static_cast<KspState *>(std::exchange(ksp->data, nullptr));
  return guarded(PETSC_COMM_SELF, [&] { offerFgmresFunctions(ksp, false); });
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
    ksp->data = new KspState{BatchSolver(ksp)};
    offerFgmresFunctions(ksp, true);
    ksp->setupnewmatrix = PETSC_TRUE; // the matrix may come with another PC, which must hear of us before its set-up
    ksp->ops->setup = kspSetUp;
    ksp->ops->solve = kspSolve;
    ksp->ops->matsolve = kspMatSolve;
    ksp->ops->buildsolution = kspBuildSolution;
    ksp->ops->buildresidual = KSPBuildResidualDefault;
    ksp->ops->computeextremesingularvalues = kspSingularValues;
    ksp->ops->computeeigenvalues = kspEigenvalues;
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
