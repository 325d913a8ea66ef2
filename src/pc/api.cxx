// The C functions of PCSHIFTTG.
#include "pc/state.hpp"
#include "support/arguments.hpp"
#include "support/host.hpp"
#include "support/invalidate.hpp"

#include <cmath>

using namespace shifttg;

const char *const PCShiftTGVariants[] = {"auto", "paper", "matched", "PCShiftTGVariant", "PC_SHIFTTG_VARIANT_", nullptr};
const char *const PCShiftTGPrecisions[] = {"auto", "single", "double", "PCShiftTGPrecision", "PC_SHIFTTG_PRECISION_", nullptr};
const char *const PCShiftTGLayouts[] = {"auto", "interleaved", "stacked", "scalar", "PCShiftTGLayout", "PC_SHIFTTG_LAYOUT_",
                                        nullptr};
const char *const PCShiftTGCoarseSolvers[] = {
    "auto", "direct", "lowrank", "schwarz", "ksp", "sweep", "PCShiftTGCoarseSolver", "PC_SHIFTTG_COARSE_", nullptr};

namespace
{

/// As with PetscTryMethod(), nothing happens to a PC of another type.
template <class... Values, class Change>
PetscErrorCode changeSetting(std::tuple<PC, Values...> arguments, Change change, const char *function = __builtin_FUNCTION())
{
  PC pc = std::get<0>(arguments);
  const auto body = [&] {
    std::apply(checkArguments<PC, Values...>, arguments);
    PcState *state = findState(pc);
    if (!state) return;
    change(*state);
    invalidate(pc);
  };
  return guarded(commOf(pc), body, function);
}

template <class... Others>
PcState &requireState(PC pc, Others... others)
{
  checkArguments(pc, others...);
  PcState *state = findState(pc);
  if (!state) fail(PETSC_ERR_ARG_WRONG, "The PC is not of type shifttg");
  return *state;
}

/// Sets the PC up.
template <class... Others>
PcState::Built &requireCycle(PC pc, Others... others)
{
  PcState &state = requireState(pc, others...);
  check(PCSetUp(pc));
  if (!state.built.cycle) fail(PETSC_ERR_ARG_WRONGSTATE, "The PC has no cycle, since its set-up failed");
  return state.built;
}

template <class Value>
Value within(Value value, double least, double most, const char *what)
{
  const auto number = static_cast<double>(value);
  if (!(number >= least && number <= most))
    fail(PETSC_ERR_ARG_OUTOFRANGE, what, " must be from ", least, " to ", most, ", not ", number);
  return value;
}

template <class Value, class Given>
std::optional<Value> unlessDefault(Given value, double least, double most, const char *what)
{
  if (value == static_cast<Given>(PETSC_DEFAULT)) return std::nullopt;
  return static_cast<Value>(within(value, least, most, what));
}

} // namespace

PetscErrorCode PCShiftTGSetVariant(PC pc, PCShiftTGVariant variant)
{
  return changeSetting(std::tuple(pc, variant), [&](PcState &state) {
    state.settings.variant = within(variant, 0, PC_SHIFTTG_VARIANT_MATCHED, "The variant");
  });
}

PetscErrorCode PCShiftTGGetVariant(PC pc, PCShiftTGVariant *variant)
{
  return guarded(commOf(pc), [&] {
    const PcState &state = requireState(pc, variant);
    *variant = state.built.cycle ? state.built.variant : state.settings.variant;
  });
}

PetscErrorCode PCShiftTGSetSigmaMap(PC pc, const char source[])
{
  return changeSetting(std::tuple(pc, Optional(source)), [&](PcState &state) {
    state.shiftRequest.map = source && *source ? source : "paper";
    state.shiftRequest.imaginary.reset();
  });
}

PetscErrorCode PCShiftTGSetShift(PC pc, PetscReal scale, PetscReal sigma)
{
  return changeSetting(std::tuple(pc, scale, sigma), [&](PcState &state) {
    state.shiftRequest.imaginary = {within(scale, 0, 1e30, "The shift's scale"),
                                    within(sigma, 0, 4, "The shift's exponent sigma")};
    state.shiftRequest.map.reset();
  });
}

PetscErrorCode PCShiftTGSetRealShift(PC pc, PetscReal scale, PetscReal sigma)
{
  return changeSetting(std::tuple(pc, scale, sigma), [&](PcState &state) {
    state.shiftRequest.real = {within(scale, -1e30, 1e30, "The real shift's scale"),
                               within(sigma, 0, 4, "The real shift's exponent sigma")};
  });
}

PetscErrorCode PCShiftTGSetLevels(PC pc, PetscInt levels)
{
  return changeSetting(std::tuple(pc, levels), [&](PcState &state) {
    state.settings.levels = static_cast<int>(within(levels, 2, 20, "The number of levels"));
  });
}

PetscErrorCode PCShiftTGSetSmoother(PC pc, PetscInt steps, PetscReal damping)
{
  return changeSetting(std::tuple(pc, steps, damping), [&](PcState &state) {
    state.settings.smoother = {unlessDefault<int>(steps, 1, 50, "The number of smoothing steps"),
                               unlessDefault<double>(damping, 1e-3, 2, "The damping")};
  });
}

PetscErrorCode PCShiftTGSetPrecision(PC pc, PCShiftTGPrecision precision)
{
  return changeSetting(std::tuple(pc, precision), [&](PcState &state) {
    state.settings.precision = within(precision, 0, PC_SHIFTTG_PRECISION_DOUBLE, "The precision");
  });
}

PetscErrorCode PCShiftTGSetLayout(PC pc, PCShiftTGLayout layout)
{
  return changeSetting(std::tuple(pc, layout),
                       [&](PcState &state) { state.layout = within(layout, 0, PC_SHIFTTG_LAYOUT_SCALAR, "The layout"); });
}

PetscErrorCode PCShiftTGSetCoarseRatio(PC pc, PetscReal ratio)
{
  return changeSetting(std::tuple(pc, ratio), [&](PcState &state) {
    state.settings.coarseRatio = unlessDefault<double>(ratio, 0.25, 16, "The coarse ratio");
  });
}

PetscErrorCode PCShiftTGSetCoarseSolver(PC pc, PCShiftTGCoarseSolver solver)
{
  return changeSetting(std::tuple(pc, solver), [&](PcState &state) {
    state.settings.coarse.kind = within(solver, 0, PC_SHIFTTG_COARSE_SWEEP, "The coarse solver");
  });
}

PetscErrorCode PCShiftTGSetSchwarz(PC pc, PetscInt subdomainSize, PetscInt overlap, PetscReal rtol, PetscInt maxits)
{
  return changeSetting(std::tuple(pc, subdomainSize, overlap, rtol, maxits), [&](PcState &state) {
    state.settings.coarse.schwarz = {unlessDefault<PetscInt>(subdomainSize, 10, 1e9, "The size of Schwarz's subdomains"),
                                     unlessDefault<PetscInt>(overlap, 0, 100, "Schwarz's overlap"),
                                     unlessDefault<PetscInt>(maxits, 1, 1e4, "Schwarz's most iterations"),
                                     unlessDefault<double>(rtol, 1e-12, 0.99, "Schwarz's tolerance")};
  });
}

PetscErrorCode PCShiftTGSetMemoryLimit(PC pc, PetscReal gibibytes)
{
  return changeSetting(std::tuple(pc, gibibytes), [&](PcState &state) {
    state.settings.coarse.memoryLimit = gibibyte * within(gibibytes, 0, 1e9, "The memory limit in GiB");
    state.memoryWarned = false;
  });
}

PetscErrorCode PCShiftTGGetCoarseKSP(PC pc, KSP *ksp)
{
  return guarded(commOf(pc), [&] {
    PcState &state = requireState(pc, ksp);
    if (!state.coarse.ksp) invalidate(pc);
    *ksp = coarseKspOf(pc, state);
  });
}

PetscErrorCode PCShiftTGGetSmootherKSP(PC pc, KSP *ksp)
{
  return guarded(commOf(pc), [&] {
    PcState &state = requireState(pc, ksp);
    if (!state.smoother.ksp) invalidate(pc);
    *ksp = smootherKspOf(pc, state);
  });
}

PetscErrorCode PCShiftTGGetInterpolation(PC pc, Mat *interpolation)
{
  return guarded(commOf(pc), [&] {
    PcState::Built &built = requireCycle(pc, interpolation);
    if (!built.interpolation) built.interpolation = handOut(built.cycle->interpolation(), findState(pc)->form, true);
    *interpolation = built.interpolation;
  });
}

PetscErrorCode PCShiftTGGetCoarseMatrix(PC pc, Mat *coarse)
{
  return guarded(commOf(pc), [&] {
    PcState::Built &built = requireCycle(pc, coarse);
    if (!built.coarseMatrix) built.coarseMatrix = handOut(built.cycle->coarseMatrix(), findState(pc)->form, false);
    *coarse = built.coarseMatrix;
  });
}

PetscErrorCode PCShiftTGGetCoarseSize(PC pc, PetscInt *unknowns)
{
  return guarded(commOf(pc), [&] { *unknowns = requireState(pc, unknowns).built.coarseSize; });
}

PetscErrorCode PCShiftTGMultShifted(PC pc, Vec x, Vec y)
{
  return guarded(commOf(pc), [&] {
    PcState::Built &built = requireState(pc, x, y).built;
    Mat matrix = nullptr;
    check(PCSetUp(pc));
    check(PCGetOperators(pc, nullptr, &matrix));
    if (built.variant != PC_SHIFTTG_VARIANT_PAPER) return check(MatMult(matrix, x, y));
    LevelSource *source = findLevelSource(matrix);
    if (!source) fail(PETSC_ERR_ARG_WRONG, "The matrix is not a shifttg operator, and only that has a shifted product");
    if (!built.shifted) built.shifted = source->shiftedProduct(*built.shift);
    built.shifted(x, y);
  });
}
