// PCSHIFTTG as a PETSc type, built on PCSHELL.
#include "method/tuning/solvers.hpp"
#include "pc/advice.hpp"
#include "scalars/offer.hpp"
#include "support/events.hpp"

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

namespace shifttg
{
namespace
{

// PCShellGetContext() refuses a PC whose type has another name, so the state is composed on it.
constexpr const char *stateKey = "shifttg_state";

PetscErrorCode pcSetUp(PC pc)
{
  return guarded(commOf(pc), [&] {
    static PetscBool cited = PETSC_FALSE;
    check(PetscCitationsRegister(
        "@misc{shifttg-method,\n"
        "  author = {Drzisga and K{\\\"o}ppl and Wohlmuth},\n"
        "  title  = {Semi matrix-free twogrid preconditioners for the {H}elmholtz equation with near optimal shifts}\n}\n",
        &cited));
    PcState &state = *findState(pc);
    state.stillBorrowed.clear();
    setUpFromExperience(pc, state);
  });
}

PetscErrorCode pcPreSolve(PC pc, KSP ksp, Vec b, Vec)
{
  const PetscErrorCode code = guarded(commOf(pc), [&] {
    suitCycleTo(ksp, pc, *findState(pc));
    warnIfPenaltiesHideTheResidual(ksp, b, *findState(pc));
  });
  if (code != PETSC_SUCCESS) --pc->presolvedone; // no PCPostSolve() will follow
  return code;
}

PetscErrorCode pcPostSolve(PC pc, KSP, Vec, Vec)
{
  findState(pc)->watched = {};
  return PETSC_SUCCESS;
}

/// After a failed set-up the result is infinite, which every KSP turns into KSP_DIVERGED_PC_FAILED.
void applyCycle(PC pc, Transpose transpose, PetscInt columns, Columns<const Scalar> b, Columns<Scalar> x)
{
  PcState &state = *findState(pc);
  for (PetscInt first = 0; first < columns; first += tuned::mostColumnsPerCycle) {
    const int at = static_cast<int>(first),
              count = static_cast<int>(std::min<PetscInt>(tuned::mostColumnsPerCycle, columns - first));
    suitCycleToUnseenCaller(pc, state);
    watchSolve(pc, state, count);
    if (state.built.smootherKsp) updateSmootherKsp(state);
    if (Cycle *cycle = state.built.cycle.get()) {
      cycle->apply(transpose, count, {b[at], b.stride}, {x[at], x.stride});
      continue;
    }
    for (int column = at; column < at + count; ++column) std::fill_n(x[column], state.form.size(), HUGE_VAL);
    pc->failedreason = PC_FACTOR_NUMERIC_ZEROPIVOT;
  }
}

/// The same on PETSc's arrays.
void applyToEntries(PC pc, Transpose transpose, PetscInt columns, Columns<const PetscScalar> b, Columns<PetscScalar> x)
{
  PcState &state = *findState(pc);
  const Form form = state.form;
  if (form.isDirect(loadRole(transpose)) && form.isDirect(solutionRole(transpose)) && (complexPetsc || columns == 1))
    return applyCycle(pc, transpose, columns, {asUnknowns(b.first), b.stride}, {asUnknowns(x.first), x.stride});
  const int together = static_cast<int>(std::min<PetscInt>(tuned::mostColumnsPerCycle, columns));
  const auto size = static_cast<std::size_t>(form.size());
  collectively(commOf(pc), [&] { state.staged.reserve(together * size); });
  const Columns<Scalar> staged{state.staged.data(), size};
  for (int first = 0; first < columns; first += together) {
    const int count = std::min(together, static_cast<int>(columns) - first);
    for (int c = 0; c < count; ++c) form.read(loadRole(transpose), b[first + c], staged[c]);
    applyCycle(pc, transpose, count, {staged.first, size}, staged);
    for (int c = 0; c < count; ++c) form.write(solutionRole(transpose), staged[c], x[first + c]);
  }
}

template <Transpose How>
PetscErrorCode pcApply(PC pc, Vec b, Vec x)
{
  return guarded(commOf(pc), [&] { applyToEntries(pc, How, 1, {VecReader(b).data(), 0}, {VecWriter(x).data(), 0}); });
}

template <Transpose How>
PetscErrorCode pcMatApply(PC pc, Mat B, Mat X)
{
  return guarded(commOf(pc), [&] {
    PetscInt columns = 0, strideB = 0, strideX = 0;
    check(MatGetSize(B, nullptr, &columns));
    check(MatDenseGetLDA(B, &strideB));
    check(MatDenseGetLDA(X, &strideX));
    applyToEntries(pc, How, columns, {DenseReader(B).data(), static_cast<std::size_t>(strideB)},
                   {DenseWriter(X).data(), static_cast<std::size_t>(strideX)});
  });
}

PetscErrorCode pcView(PC pc, PetscViewer viewer)
{
  return guarded(commOf(pc), [&] {
    if (!isOfType(asObject(viewer), PETSCVIEWERASCII)) return;
    const PcState &state = *findState(pc);
    if (state.built.notes.empty()) printLine(viewer, "variant ", PCShiftTGVariants[state.settings.variant], ", not yet set up");
    for (const std::string &note : state.built.notes) printLine(viewer, note);
    for (const std::string &change : state.built.watch.changes) printLine(viewer, "strengthened ", change);
    if (state.built.cycle) state.built.cycle->view(viewer);
  });
}

PetscErrorCode pcReset(PC pc)
{
  return guarded(commOf(pc), [&] {
    PcState &state = *findState(pc);
    state.built = {};
    state.form = {};
    state.staged = {};
    check(PetscObjectCompose(asObject(pc), FormOffer::key, nullptr));
    state.stillBorrowed.clear();
    state.residentAtFirst.reset();
    state.sweepsLostAt = 0;
    state.underRichardson = false;
    if (pc->setupcalled && state.caller == Caller::Linear) state.caller = Caller::Unknown;
    for (KSP inner : {state.coarse.ksp.get(), state.smoother.ksp.get()})
      if (inner) check(compat::resetKeepingViewers(inner));
    // KSPSetOperators() with another size, and PCSetType(), also come here; hints given before any set-up must outlive those.
    if (pc->setupcalled) forgetHints(pc);
  });
}

PetscErrorCode pcSetCoordinates(PC pc, PetscInt dim, PetscInt count, PetscReal coordinates[])
{
  return guarded(commOf(pc), [&] { storeCoordinates(pc, dim, count, coordinates); });
}

/// The KSP is about to solve for this many columns without PCPreSolve(), or with 0 it is not solving.
PetscErrorCode pcNoteFlexibleKsp(PC pc, KSP ksp, PetscInt columns)
{
  return guarded(commOf(pc), [&] {
    PcState &state = *findState(pc);
    noteFlexibleCaller(state);
    if (columns > 0) beginWatching(state, ksp, columns);
    else state.watched = {};
  });
}

PetscErrorCode pcDestroy(PC pc)
{
  return guarded(PETSC_COMM_SELF, [&] {
    forgetHints(pc);
    for (const char *key : {stateKey, FormOffer::key}) check(PetscObjectCompose(asObject(pc), key, nullptr));
    check(PetscObjectComposeFunction(asObject(pc), "PCSetCoordinates_C", nullptr));
    check(PetscObjectComposeFunction(asObject(pc), "PCShiftTGNoteFlexibleKSP_C", nullptr));
  });
}

} // namespace

PcState *findState(PC pc) { return attached<PcState>(asObject(pc), stateKey); }

void offerCycle(PC pc, const PcState &state)
{
  FormOffer &offer = offerForm(pc, pc->pmat, state.form);
  if (offer.apply) return; // it may be running
  offer.apply = [pc](Transpose transpose, PetscInt columns, Columns<const Scalar> b, Columns<Scalar> x) {
    check(PCSetUp(pc));
    const LoggedEvent event(PC_Apply);
    applyCycle(pc, transpose, columns, b, x);
  };
}

PetscErrorCode createPc(PC pc)
{
  return guarded(commOf(pc), [&] {
    check(PCSetType(pc, PCSHELL));
    attach(asObject(pc), stateKey, std::make_unique<PcState>());
    check(PCShellSetName(pc, "twogrid for the Helmholtz equation"));
    check(PCShellSetSetUp(pc, pcSetUp));
    check(PCShellSetPreSolve(pc, pcPreSolve));
    check(PCShellSetPostSolve(pc, pcPostSolve));
    check(PCShellSetApply(pc, pcApply<Transpose::No>));
    check(PCShellSetApplyTranspose(pc, pcApply<Transpose::Yes>));
    check(PCShellSetMatApply(pc, pcMatApply<Transpose::No>));
    check(compat::setShellMatApplyTranspose(pc, pcMatApply<Transpose::Yes>));
    check(PCShellSetView(pc, pcView));
    check(PCShellSetDestroy(pc, pcDestroy));
    check(PetscObjectComposeFunction(asObject(pc), "PCSetCoordinates_C", pcSetCoordinates));
    check(PetscObjectComposeFunction(asObject(pc), "PCShiftTGNoteFlexibleKSP_C", pcNoteFlexibleKsp));
    pc->ops->setfromoptions = setPcFromOptions;
    pc->ops->reset = pcReset;
    check(PetscObjectChangeTypeName(asObject(pc), PCSHIFTTG));
  });
}

} // namespace shifttg
