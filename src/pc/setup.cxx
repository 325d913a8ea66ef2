// From the user's settings and operator to a cycle.
#include "assembled/hierarchy.hpp"
#include "assembled/hints.hpp"
#include "coarse/sweep_choice.hpp"
#include "method/tuning/solvers.hpp"
#include "method/tuning/sweeps.hpp"
#include "pc/state.hpp"
#include "support/events.hpp"
#include "support/host.hpp"
#include "support/invalidate.hpp"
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
  if (settings.coarse.kind == PC_SHIFTTG_COARSE_AUTO && state.coarse.ksp) settings.coarse.kind = PC_SHIFTTG_COARSE_KSP;
  settings.smootherKsp = state.smoother.ksp != nullptr;
  if (settings.smootherKsp && settings.levels == 2 && (settings.smoother.steps || settings.smoother.damping))
    fail(PETSC_ERR_ARG_INCOMP, "A KSP replaces the built-in smoother, so leave out -pc_shifttg_smoothing_steps and ",
         "-pc_shifttg_damping; its steps are -shifttg_smoother_ksp_max_it");
  settings.open = settings.variant == PC_SHIFTTG_VARIANT_AUTO && !settings.coarseRatio && !settings.smoother.steps &&
                  !settings.smoother.damping && !settings.smootherKsp && settings.coarse.kind == PC_SHIFTTG_COARSE_AUTO;
  request.smoothingSteps = settings.smoother.steps.value_or(request.smoothingSteps);
  request.damping = settings.smoother.damping.value_or(request.damping);
  settings.shift = makeShift(commOf(pc), request);
  return settings;
}

std::string describeVariant(PCShiftTGVariant asked, bool paper, bool matched)
{
  if (!paper && !matched) return "no shift, and no matching of dispersion";
  return text("variant ", paper ? "paper, " : "matched, ",
              asked != PC_SHIFTTG_VARIANT_AUTO ? "as asked"
              : paper                          ? "chosen because a shift or more levels were asked for"
                                               : "chosen because no shift was asked for, and it needs fewer iterations");
}

/// Once the cycle is built, only the Krylov vectors are left to estimate, unless an earlier solve has left them. Collective.
void warnIfMemoryIsShort(MPI_Comm comm, PcState &state, const CoarseRequest &request)
{
  const double ahead = std::max(request.reserved - request.reusable, 0.0), resident = residentMemory(comm);
  const double free = availableMemory(comm, Claim::WholeHosts);
  const bool overLimit = request.memoryLimit > 0 && resident + ahead > request.memoryLimit;
  // Each rank's figures are sums over all of them, so they agree.
  if ((!overLimit && ahead <= free) || std::exchange(state.memoryWarned, true)) return;
  warn(comm, text("the solve needs about ", describeBytes(resident + ahead), " of memory, and ",
                  overLimit ? text("-pc_shifttg_memory_limit is ", describeBytes(request.memoryLimit))
                            : text("the job has ", describeBytes(resident + free)),
                  ". It goes on all the same; a short restart of the KSP or fewer unknowns would need less."));
}

template <class Real>
void buildCycle(PC pc, PcState &state, Settings settings, std::unique_ptr<CoarseSolver<Real>> previous = nullptr)
{
  MPI_Comm comm = commOf(pc);
  if (auto *old = dynamic_cast<VCycle<Real> *>(state.built.cycle.get())) previous = old->takeCoarseSolver();
  state.built = {};
  const Form &form = state.form;
  const PetscInt fineSize = form.total();
  CoarseRequest &request = settings.coarse;
  const double resident = residentMemory(comm);
  if (!state.residentAtFirst) state.residentAtFirst = resident;
  request.reserved = static_cast<double>(fineSize) * tuned::krylovBytes;
  request.reusable =
      std::clamp(resident - *state.residentAtFirst, 0.0, request.reserved + (previous ? previous->reusableBytes() : 0));

  LevelSource *source = findLevelSource(pc->pmat);
  Hierarchy<Real> hierarchy;
  {
    if (source) source->prepare();
    const LoggedEvent event(Event::Levels);
    if (source) source->build(settings, hierarchy);
    else hierarchy = buildAssembledHierarchy<Real>(pc, form, settings);
    if (hierarchy.tooFine) coarsenFurther(hierarchy, settings);
  }
  PcState::Built built;
  const bool paper = settings.variant == PC_SHIFTTG_VARIANT_PAPER;
  built.variant = paper ? PC_SHIFTTG_VARIANT_PAPER : PC_SHIFTTG_VARIANT_MATCHED;
  built.shift = settings.shift;
  built.single = std::is_same_v<Real, float>;
  built.coarseSize =
      hierarchy.reduction ? hierarchy.reduction->globalSize() : allReduce(comm, hierarchy.coarse.localSize, MPI_SUM);
  built.exact = hierarchy.exact;
  built.penalised = std::move(hierarchy.penalised);
  if (settings.open) built.size = hierarchy.size;
  if (!settings.strength.finer) built.finer = hierarchy.finer;
  built.strength = settings.strength;
  hierarchy.coarse.singular = hierarchy.coarse.singular || settings.singular;
  built.request = request;
  built.request.reusable = 0;
  built.notes = std::move(hierarchy.notes);
  built.notes.insert(built.notes.begin(), describeVariant(state.settings.variant, paper, hierarchy.matched));
  if (!complexPetsc)
    built.notes.insert(built.notes.begin() + 1,
                       form.paired() ? "real form of a complex matrix: " + form.description() : "a real matrix, with one field");
  if (settings.smootherKsp && hierarchy.exact)
    built.notes.emplace_back("the smoother KSP is not used, since nothing is coarsened");
  else if (settings.smootherKsp) {
    Mat matrix = hierarchy.shifted ? hierarchy.shifted.get() : pc->pmat;
    check(KSPSetOperators(state.smoother.ksp, matrix, matrix));
    updateSmootherKsp(state);
    built.smootherKsp = hierarchy.shifted ? Form::own(comm, form.size()) : form;
    hierarchy.levels.front().smoother = std::make_unique<KspSmoother<Real>>(state.smoother.ksp, *built.smootherKsp);
  }
  request.whole = hierarchy.exact;
  request.reduced = hierarchy.reduction != nullptr;
  if (request.reduced) request.kind = PC_SHIFTTG_COARSE_DIRECT;
  if (request.kind == PC_SHIFTTG_COARSE_KSP)
    request.ksp = preparedCoarseKsp(pc, state, hierarchy.coarse.symmetric && complexPetsc);
  SweepChoice<Real> sweeps;
  if (request.kind == PC_SHIFTTG_COARSE_SWEEP || (settings.maySweep && !paper && !hierarchy.exact)) {
    const bool lostBefore =
        static_cast<double>(built.coarseSize) < tuned::growthForNewTest * static_cast<double>(state.sweepsLostAt);
    sweeps =
        chooseSweeps(hierarchy.coarse, request, {static_cast<double>(fineSize), hierarchy.factoredShare, lostBefore}, previous);
    if (sweeps.lost && !lostBefore) state.sweepsLostAt = built.coarseSize;
  }
  if (sweeps.lost && hierarchy.factoredShare < 1) { // factors want a coarser level
    hierarchy = {};
    settings.maySweep = false;
    buildCycle<Real>(pc, state, settings, std::move(previous));
    return state.built.notes.push_back(sweeps.note);
  }
  if (!sweeps.note.empty()) built.notes.push_back(sweeps.note);
  if (!sweeps.warning.empty() && !std::exchange(state.memoryWarned, true)) warn(comm, sweeps.warning);
  built.swept = sweeps.solver != nullptr;
  auto solver = built.swept ? std::move(sweeps.solver)
                            : makeCoarseSolver<Real>(std::move(hierarchy.coarse), request, std::move(previous), built.notes);
  hierarchy.coarse = {};
  if (request.ksp) built.coarseKspIterates = !isOfType(asObject(request.ksp), KSPPREONLY);
  else built.iterative = solver->iterative();
  request.reduced = false; // the blocks are not
  for (SmoothedLevel<Real> &each : hierarchy.levels) {
    each.block = BlockSolve<Real>::create(comm, *each.level, std::move(each.hardRows), Rows::Skipped, request);
    built.iterative = built.iterative || (each.block && each.block->solver().iterative());
  }
  built.cycle = std::make_unique<VCycle<Real>>(comm, std::move(hierarchy), std::move(solver));
  state.built = std::move(built);
  // The set-up on a matrix's entries leaves holes in the heap that are too small for the Krylov vectors.
  if (!source) releaseFreedMemory();
  warnIfMemoryIsShort(comm, state, request);
}

bool sweepsWereOurChoice(const PcState &state)
{
  return state.built.swept && state.settings.coarse.kind == PC_SHIFTTG_COARSE_AUTO;
}

void makeCycleLinear(PC pc, PcState &state)
{
  state.caller = Caller::Linear;
  if ((state.built.single && state.settings.precision == PC_SHIFTTG_PRECISION_AUTO) || sweepsWereOurChoice(state))
    rebuildCycle(pc, state, state.built.strength);
  tryCycle(pc, state);
}

/// These keep nothing of the cycle from one solve to the next, and no method around them can take them for a linear operator.
bool allowsChangeBetweenSolves(const std::string &kspType)
{
  constexpr std::array forgetful{KSPGMRES, KSPLGMRES, KSPBCGS, KSPBCGSL, KSPBICG, KSPCGS, KSPTFQMR};
  return std::find(forgetful.begin(), forgetful.end(), kspType) != forgetful.end();
}

/// Null, or the part of the cycle that keeps it from being a linear operator. Collective.
const char *nonlinearPart(PcState &state)
{
  if (state.built.iterative) return state.built.swept ? "the coarse solve by sweeps" : "Schwarz's coarse solve";
  if (!state.built.smootherKsp) return nullptr;
  updateSmootherKsp(state);
  return isLinear(state.smoother.ksp, *state.built.smootherKsp) ? nullptr : "this smoother KSP";
}

} // namespace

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
  if (built.single || std::exchange(built.unseenCallerChecked, true)) return;
  if (const char *part = built.coarseKspIterates ? "the coarse KSP" : nonlinearPart(state))
    warn(commOf(pc),
         text(part, " is not linear, so an outer KSP that is not flexible reports a residual that is not the true one. ",
              "Use fgmres or shifttg there; -pc_shifttg_precision single says that you do"));
}

void suitCycleTo(KSP ksp, PC pc, PcState &state)
{
  KSPType type = nullptr;
  check(KSPGetType(ksp, &type));
  if (isFlexible(type)) {
    noteFlexibleCaller(state);
    // A few steps of Richardson's are a linear operator, and the method around them may rely on that.
    if (!isOfType(asObject(ksp), KSPRICHARDSON)) return beginWatching(state, ksp, 1);
    state.underRichardson = true;
    if (sweepsWereOurChoice(state)) rebuildCycle(pc, state, state.built.strength);
    return;
  }
  makeCycleLinear(pc, state);
  // Behind KSPPREONLY stands an outer method that cannot be seen from here.
  if (isOfType(asObject(ksp), KSPPREONLY)) return;
  if (allowsChangeBetweenSolves(type)) countRightHandSide(pc, state);
  if (std::exchange(state.built.coarseKspIterates, false))
    warn(commOf(pc), text("the coarse KSP iterates, so ", type,
                          " misjudges its residual unless that solve is tight. Use -ksp_type shifttg or fgmres"));
  const char *part = nonlinearPart(state);
  if (!state.built.single && !part) return;
  fail(PETSC_ERR_ARG_INCOMP, "A cycle ", part ? text("with ", part) : "in single precision", " is not a linear operator, so ",
       type, " would misjudge its residual. Use -ksp_type shifttg or fgmres");
}

void rebuildCycle(PC pc, PcState &state, Strength strength, IfSingular singular)
{
  state.stillBorrowed.push_back(std::move(state.built.interpolation));
  state.stillBorrowed.push_back(std::move(state.built.coarseMatrix));
  setUpCycle(pc, state, strength, singular);
}

void setUpCycle(PC pc, PcState &state, Strength strength, IfSingular singular)
try {
  Settings settings = resolveSettings(pc, state);
  state.form = assembled::recogniseForm(pc, state.layout);
  offerCycle(pc, state);
  if (!settings.open) strength.whole = nullptr; // the user has chosen since it was found
  settings.strength = strength;
  for (Mat matrix : {pc->mat, pc->pmat}) {
    MatNullSpace nullSpace = nullptr;
    check(MatGetNullSpace(matrix, &nullSpace));
    settings.singular = settings.singular || nullSpace;
  }
  const bool automatic = settings.precision == PC_SHIFTTG_PRECISION_AUTO;
  const bool linear = state.caller == Caller::Linear || state.caller == Caller::LikelyLinear;
  // Whoever asks for double precision may well count on a linear cycle.
  const bool inexact = !linear && !state.underRichardson && settings.precision != PC_SHIFTTG_PRECISION_DOUBLE;
  settings.maySweep = settings.coarse.kind == PC_SHIFTTG_COARSE_SWEEP ||
                      (settings.coarse.kind == PC_SHIFTTG_COARSE_AUTO && inexact && !strength.factored && !settings.singular);
  pc->failedreason = PC_NOERROR;
  try {
    std::string singleFailure;
    if (automatic ? settings.variant != PC_SHIFTTG_VARIANT_PAPER && !linear && !strength.inDouble
                  : settings.precision == PC_SHIFTTG_PRECISION_SINGLE) {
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
    if (pc->erroriffailure || singular == IfSingular::Throw) throw;
    state.built.notes = {text("set-up failed. ", failure.what())};
    warn(commOf(pc), text(failure.what(), ". The problem has no unique solution if a closed domain without losses is at a "
                                          "resonance, or at k = 0, where MatSetNullSpace() makes it solvable."));
    pc->failedreason = PC_FACTOR_NUMERIC_ZEROPIVOT;
  }
} catch (...) {
  invalidate(pc); // PETSc has already taken the operator for set up
  throw;
}

} // namespace shifttg
