// From the user's settings and operator to a cycle.
#include "assembled/build.hpp"
#include "cycle/matrix_free.hpp"
#include "pc/state.hpp"
#include "support/events.hpp"
#include "support/host.hpp"
#include "support/mpi.hpp"

#include <algorithm>
#include <petsc/private/pcimpl.h>

namespace shifttg
{
namespace
{

/// Settles the variant, and reads or computes the shift.
Settings resolveSettings(PC pc, const PcState &state)
{
  Settings settings = state.settings;
  ShiftRequest request = state.shiftRequest;
  const bool shifted = request.map || request.imaginary || request.real;
  if (settings.variant == PC_SHIFTTG_VARIANT_MATCHED && (shifted || settings.levels != 2))
    fail(PETSC_ERR_ARG_INCOMP, "The variant matched has ", shifted ? "no shift" : "two levels",
         "; leave out -pc_shifttg_variant, or ", shifted ? "the shift's options" : "-pc_shifttg_levels");
  if (shifted || settings.levels != 2) settings.variant = PC_SHIFTTG_VARIANT_PAPER;
  if (settings.variant == PC_SHIFTTG_VARIANT_PAPER && settings.coarseRatio)
    fail(PETSC_ERR_ARG_INCOMP, "The variant paper always halves the mesh; -pc_shifttg_coarse_ratio is for matched");
  if (settings.coarseSolver == PC_SHIFTTG_COARSE_AUTO && state.coarseKsp) settings.coarseSolver = PC_SHIFTTG_COARSE_KSP;
  request.smoothingSteps = settings.smoothingSteps.value_or(paperSteps);
  request.damping = settings.damping.value_or(paperDamping);
  settings.shift = makeShift(commOf(pc), request);
  return settings;
}

std::string whyVariant(PCShiftTGVariant asked, PCShiftTGVariant built, bool shifted)
{
  if (asked != PC_SHIFTTG_VARIANT_AUTO) return "as asked";
  if (built == PC_SHIFTTG_VARIANT_MATCHED) return "chosen because no shift was asked for, and it needs fewer iterations";
  return shifted ? "chosen because a shift or more levels were asked for" : "chosen because the matrix allows no matching";
}

KSP preparedCoarseKsp(PC pc, PcState &state, bool symmetric)
{
  KSP ksp = coarseKspOf(pc, state);
  PC inner = nullptr;
  check(KSPGetPC(ksp, &inner));
  if (std::exchange(state.coarseKspFromOptions, false)) check(KSPSetFromOptions(ksp));
  if (isOfType(asObject(inner), PCCHOLESKY) && !symmetric) check(PCSetType(inner, PCLU));
  MatSolverType package = nullptr;
  PetscBool factors = PETSC_FALSE;
  check(PetscObjectTypeCompareAny(asObject(inner), &factors, PCCHOLESKY, PCLU, ""));
  if (factors) check(PCFactorGetMatSolverType(inner, &package));
  if (factors && !package) check(PCFactorSetMatSolverType(inner, MATSOLVERMUMPS));
  return ksp;
}

template <class Real>
void buildCycle(PC pc, PcState &state, Settings settings)
{
  MPI_Comm comm = commOf(pc);
  auto *old = dynamic_cast<VCycle<Real> *>(state.built.cycle.get());
  std::unique_ptr<CoarseSolver<Real>> previous = old ? old->takeCoarseSolver() : nullptr;
  state.built = {};
  PetscInt fineSize = 0;
  check(MatGetSize(pc->pmat, &fineSize, nullptr));
  const double krylovBytes = static_cast<double>(fineSize) * krylovBytesPerUnknown, resident = residentMemory(comm);
  if (!state.residentAtFirst) state.residentAtFirst = resident;
  settings.memoryToReuse =
      std::clamp(resident - *state.residentAtFirst, 0.0, krylovBytes + (previous ? previous->reusableBytes() : 0));

  Hierarchy<Real> hierarchy;
  {
    Discretization *discretization = findDiscretization(pc->pmat);
    if (discretization) discretization->matrixFree();
    const LoggedEvent event(Event::Levels);
    hierarchy =
        discretization ? buildMatrixFreeHierarchy<Real>(*discretization, settings) : buildAssembledHierarchy<Real>(pc, settings);
  }
  const PetscInt coarseSize =
      hierarchy.reduction ? hierarchy.reduction->globalSize() : allReduce(comm, hierarchy.coarse.localSize, MPI_SUM);
  const bool byKsp = settings.coarseSolver == PC_SHIFTTG_COARSE_KSP;
  const CoarseRequest request{hierarchy.reduction ? PC_SHIFTTG_COARSE_DIRECT : settings.coarseSolver, settings.memoryLimit,
                              krylovBytes, settings.memoryToReuse,
                              byKsp ? preparedCoarseKsp(pc, state, hierarchy.coarse.symmetric) : nullptr};
  auto solver = makeCoarseSolver<Real>(std::move(hierarchy.coarse), request, std::move(previous), hierarchy.notes);
  hierarchy.notes.insert(hierarchy.notes.begin(), text("variant ", PCShiftTGVariants[hierarchy.variant], ", ",
                                                       whyVariant(state.settings.variant, hierarchy.variant,
                                                                  settings.variant == PC_SHIFTTG_VARIANT_PAPER)));
  const bool iterative = solver->iterative() && !byKsp;
  state.built = {
      std::make_unique<VCycle<Real>>(comm, std::move(hierarchy.levels), std::move(hierarchy.reduction), std::move(solver)),
      hierarchy.variant,
      coarseSize,
      std::is_same_v<Real, float>,
      iterative,
      byKsp && !isOfType(asObject(request.ksp), KSPPREONLY),
      false,
      std::move(hierarchy.notes),
      settings.shift,
      nullptr};
}

void makeCycleLinear(PC pc, PcState &state)
{
  state.caller = Caller::Linear;
  if (state.built.single && state.settings.precision == PC_SHIFTTG_PRECISION_AUTO) setUpCycle(pc, state);
}

} // namespace

KSP coarseKspOf(PC pc, PcState &state)
{
  if (state.coarseKsp) return state.coarseKsp;
  const char *prefix = nullptr;
  PC inner = nullptr;
  check(KSPCreate(commOf(pc), state.coarseKsp.out()));
  KSP ksp = state.coarseKsp;
  check(PetscObjectIncrementTabLevel(asObject(ksp), asObject(pc), 1));
  check(PetscObjectSetOptions(asObject(ksp), asObject(pc)->options));
  check(PCGetOptionsPrefix(pc, &prefix));
  check(KSPSetOptionsPrefix(ksp, prefix));
  check(KSPAppendOptionsPrefix(ksp, "shifttg_coarse_"));
  check(KSPSetType(ksp, KSPPREONLY));
  check(KSPGetPC(ksp, &inner));
  check(PCSetType(inner, PCCHOLESKY));
  check(PCFactorSetMatSolverType(inner, MATSOLVERMUMPS));
  return ksp;
}

bool isFlexible(const std::string &kspType)
{
  constexpr std::array flexible{KSPSHIFTTG, KSPFGMRES,  KSPPIPEFGMRES, KSPGCR,    KSPPIPEGCR,
                                KSPFCG,     KSPPIPEFCG, KSPFBCGS,      KSPFBCGSR, KSPRICHARDSON};
  return std::find(flexible.begin(), flexible.end(), kspType) != flexible.end();
}

void noteFlexibleCaller(PcState &state)
{
  if (state.caller != Caller::Linear) state.caller = Caller::Flexible;
}

void suitCycleToUnseenCaller(PC pc, PcState &state)
{
  if (state.caller == Caller::Flexible) return;
  makeCycleLinear(pc, state);
  // Single precision is left only if the user asked for it, and so vouched for a flexible method.
  PcState::Built &built = state.built;
  if (built.single || !(built.iterative || built.coarseKspIterates) || std::exchange(built.callerWarned, true)) return;
  warn(commOf(pc), "the coarse solve iterates, so an outer KSP that is not flexible reports a residual that is not the true one. "
                   "Use fgmres or shifttg there; -pc_shifttg_precision single says that you do");
}

void suitCycleTo(KSP ksp, PC pc, PcState &state)
{
  KSPType type = nullptr;
  check(KSPGetType(ksp, &type));
  if (isFlexible(type)) return noteFlexibleCaller(state);
  makeCycleLinear(pc, state);
  // Behind KSPPREONLY stands an outer method that cannot be seen from here.
  if (isOfType(asObject(ksp), KSPPREONLY)) return;
  if (std::exchange(state.built.coarseKspIterates, false))
    warn(commOf(pc), text("the coarse KSP iterates, so ", type,
                          " misjudges its residual unless that solve is tight. Use -ksp_type shifttg or fgmres"));
  if (!state.built.single && !state.built.iterative) return;
  fail(PETSC_ERR_ARG_INCOMP, "A cycle ", state.built.iterative ? "with Schwarz's coarse solve" : "in single precision",
       " is not a linear operator, so ", type, " would misjudge its residual. Use -ksp_type shifttg or fgmres");
}

void setUpCycle(PC pc, PcState &state)
{
  const Settings settings = resolveSettings(pc, state);
  const bool automatic = settings.precision == PC_SHIFTTG_PRECISION_AUTO;
  const bool linear = state.caller == Caller::Linear || state.caller == Caller::LikelyLinear;
  pc->failedreason = PC_NOERROR;
  try {
    std::string singleFailure;
    if (automatic ? settings.variant != PC_SHIFTTG_VARIANT_PAPER && !linear : settings.precision == PC_SHIFTTG_PRECISION_SINGLE) {
      try {
        buildCycle<float>(pc, state, settings);
        return;
      } catch (const FactorizationFailure &failure) {
        if (!automatic) throw;
        singleFailure = failure.what();
      }
    }
    buildCycle<double>(pc, state, settings);
    if (automatic && linear)
      state.built.notes.emplace_back(text("double precision, since the KSP is not ",
                                          state.caller == Caller::Linear ? "" : "known to be ",
                                          "flexible; -ksp_type shifttg or fgmres would be faster"));
    if (!singleFailure.empty()) state.built.notes.push_back("single precision was given up. " + singleFailure);
  } catch (const FactorizationFailure &failure) {
    if (pc->erroriffailure) throw;
    state.built.notes = {text("set-up failed. ", failure.what())};
    warn(commOf(pc),
         text(failure.what(),
              ". The problem has no unique solution if a closed domain without losses is at a resonance, or at k = 0."));
    pc->failedreason = PC_FACTOR_NUMERIC_ZEROPIVOT;
  }
}

} // namespace shifttg
