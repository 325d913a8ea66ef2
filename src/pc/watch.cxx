#include "ksp/arnoldi.hpp"
#include "method/tuning/costs.hpp"
#include "method/tuning/smoothing.hpp"
#include "pc/advice.hpp"
#include "scalars/complex_map.hpp"
#include "support/sampling.hpp"

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

namespace shifttg
{
namespace
{

/// What tuned::slowIterations is for, and what a convergence test of the user's own is taken to ask.
constexpr double tightTolerance = 1e-8;

/// A PC that PETSc reuses for a changed matrix must stay as it is.
bool isCurrent(PC pc, const PcState &state)
{
  PetscObjectState now = 0;
  check(PetscObjectStateGet(asObject(pc->pmat), &now));
  return state.built.cycle && now == compat::changeCount(pc->matstate);
}

bool mayChange(PC pc, const PcState &state)
{
  return isCurrent(pc, state) && state.built.size && (state.built.single || !state.built.exact);
}

double normOf(MPI_Comm comm, const std::vector<Scalar> &values)
{
  double squares = 0;
  for (const Scalar value : values) squares += std::norm(value);
  return std::sqrt(allReduce(comm, squares, MPI_SUM));
}

/// If Pmat is not the system's matrix, no cycle on it would converge faster, and the watch ends.
bool confirmPmat(PC pc, PcState &state)
{
  if (pc->mat == pc->pmat) return true;
  if (!hasSizeOf(pc->mat, state.form)) {
    state.built.size.reset();
    return false;
  }
  const std::vector<Scalar> image = ComplexMap(pc->pmat, state.form, pc->dm).productWith(noise);
  std::vector<Scalar> gap = ComplexMap(pc->mat, state.form, pc->dm).productWith(noise);
  std::transform(gap.begin(), gap.end(), image.begin(), gap.begin(), std::minus<>());
  if (normOf(commOf(pc), gap) > tightTolerance * normOf(commOf(pc), image)) state.built.size.reset();
  return state.built.size.has_value();
}

bool fits(PC pc, const PcState &state, const WholeCost &whole)
{
  return state.built.request.allows(commOf(pc), whole.setUp, whole.bytes);
}

/// The bytes of a real in the whole matrix's factors, if we would like them in double precision or not.
std::size_t realBytes(const PcState &state, bool wantsDouble)
{
  const bool single = state.built.single && !(wantsDouble && state.settings.precision == PC_SHIFTTG_PRECISION_AUTO);
  return single ? sizeof(float) : sizeof(double);
}

/// Of a stronger set-up, unless memory is short or its factors fail.
bool succeeds(IfSingular singular, const std::function<void()> &setUp)
{
  try {
    setUp();
    return true;
  } catch (const FactorizationFailure &) {
    if (singular == IfSingular::Report) throw;
  } catch (const Error &error) {
    if (error.code() != PETSC_ERR_MEM || error.scope() != ErrorScope::AllRanks) throw;
  }
  return false;
}

/// The costs are only a model. Where they were wrong, the old cycle comes back and the watch ends.
void rebuild(PC pc, PcState &state, Strength strength, IfSingular singular, const std::string &change)
{
  Watch seen = state.built.watch;
  const Strength old = state.built.strength;
  const auto bySchwarz = [&] { return state.built.iterative && !state.built.swept; };
  const bool wasBySchwarz = bySchwarz();
  const PetscObjectState setUpFor = compat::changeCount(pc->matstate);
  const PetscInt sweepsLostAt = state.sweepsLostAt;
  const bool better = succeeds(singular, [&] { rebuildCycle(pc, state, strength, singular); }) && (wasBySchwarz || !bySchwarz());
  if (better) {
    seen.changes.push_back(change);
    seen.blockTried = false;
  } else {
    state.sweepsLostAt = sweepsLostAt;
    rebuildCycle(pc, state, old);
    state.built.size.reset();
    compat::changeCount(pc->matstate) = setUpFor; // or PETSc would set up again, and the same remedy would be tried again
  }
  state.built.watch = std::move(seen);
}

/// Unless these factors are what the cycle has, or do not fit.
void factoriseWhole(PC pc, PcState &state, std::size_t bytes, IfSingular singular, const char *reason, const std::string &when)
{
  if ((state.built.exact && bytes == sizeof(float)) || !fits(pc, state, wholeCost(*state.built.size, bytes))) return;
  rebuild(pc, state, {false, reason, bytes == sizeof(double)}, singular, when + ": the whole matrix is factorised");
}

/// `known` right-hand sides are yet to be solved, and after a few more are expected.
double rightHandSidesAhead(const Watch &watch, double known)
{
  return std::max(known, watch.solved >= tuned::fewestSolvesSeen ? tuned::expectedSolves * watch.solved : 0);
}

std::string whenAhead(const Watch &watch, double ahead)
{
  return text("after ", watch.solved, " right-hand sides, with about ", ahead, " to come");
}

/// Many right-hand sides, or sweeps that are slower than their test was, repay factors of the coarse level. That is `auto`'s
/// choice whatever else the user has set.
void weighSweeps(PC pc, PcState &state, double known)
{
  const double ahead = rightHandSidesAhead(state.built.watch, known);
  if (ahead <= state.built.cycle->outgrownAt() || std::exchange(state.built.watch.factorsTried, true)) return;
  const PetscInt sweptSize = state.built.coarseSize;
  Strength strength = state.built.strength;
  strength.factored = true;
  rebuild(pc, state, strength, IfSingular::Throw, whenAhead(state.built.watch, ahead) + ": factors take the place of sweeps");
  if (!state.built.swept) state.sweepsLostAt = sweptSize;
}

/// In 2D, whose factors are small.
void weighRightHandSides(PC pc, PcState &state, double known)
{
  const Watch &watch = state.built.watch;
  const ProblemSize &size = *state.built.size;
  const double ahead = rightHandSidesAhead(watch, known);
  if (size.dim == 3 || ahead < 2) return;
  const double iterations = watch.solved > 0    ? watch.cycles / watch.solved
                            : state.built.exact ? tuned::singleFactorIterations
                                                : tuned::fewestExpected;
  const double each = iterations * state.built.cycle->cost(size, iterations / 2);
  const std::size_t bytes = realBytes(state, true);
  const WholeCost whole = wholeCost(size, bytes);
  if (whole.solve >= tuned::worthwhileSolveShare * each || whole.setUp + ahead * whole.solve >= ahead * each ||
      !confirmPmat(pc, state))
    return;
  factoriseWhole(pc, state, bytes, IfSingular::Throw, "that is quicker for many right-hand sides", whenAhead(watch, ahead));
  if (state.built.strength.whole) state.built.watch.manyFrom = ahead;
}

/// A slow solve, if nothing is done.
struct Forecast {
  double done, iterations; ///< those so far, and those that are left
  double columns;
  double each;      ///< the cost of an iteration on one column
  std::string when; ///< for -ksp_view

  [[nodiscard]] double cost() const { return iterations * columns * each; }
};

/// Takes the first of three remedies that is likely to pay: a finer coarse level, a block solve, and the whole matrix's factors.
void strengthen(PC pc, PcState &state, const Forecast &slow)
{
  PcState::Built &built = state.built;
  const std::size_t bytes = realBytes(state, built.exact);
  const WholeCost whole = wholeCost(*built.size, bytes);
  const double byWhole = fits(pc, state, whole) ? whole.setUp + slow.columns * whole.solve : HUGE_VAL;
  // With another cycle, GMRES has to learn again what it knew.
  const double afterwards = slow.columns * (slow.done + tuned::remedyIterations) * slow.each;
  if (built.finer) {
    const WholeCost finer = built.swept ? finerSweptCost(*built.size, static_cast<double>(built.coarseSize), *built.finer, bytes)
                                        : finerCost(*built.size, built.cycle->coarseEntries(), *built.finer, bytes);
    const double byFiner = finer.setUp + std::max(afterwards, slow.columns * finer.solve);
    const double allowance = built.size->cartesian ? tuned::cartesianAllowance : 1 / tuned::remedyRisk;
    if (slow.iterations > tuned::remedyIterations && byFiner < std::min(allowance * slow.cost(), byWhole / tuned::remedyRisk) &&
        fits(pc, state, finer))
      return rebuild(pc, state, {true, nullptr, !built.single, built.strength.factored}, IfSingular::Throw,
                     slow.when + ": the coarse level is finer");
  }
  const double byBlock = tuned::probingCycles * slow.each + afterwards;
  if (!built.exact && !built.watch.blockTried && tuned::blockGain * byBlock < std::min(slow.cost(), byWhole)) {
    built.watch.blockTried = true;
    CoarseRequest request = built.request;
    request.mostOperations = std::min(slow.cost(), tuned::dearestBlock * whole.setUp);
    if (const PetscInt64 rows = built.cycle->strengthen(request); rows > 0)
      return built.watch.changes.push_back(text(slow.when, ": ", rows, " rows have a block solve"));
  }
  // What earlier solves have lost counts too, or a long run of them might never repay factors that no single one would.
  const double lost = tuned::worthwhileSolveShare * built.watch.cycles * slow.each - built.watch.solved * whole.solve;
  // If the matrix turns out to be singular, that is why it was slow, and the user should hear of it.
  if (byWhole < slow.cost() + std::max(lost, 0.0))
    factoriseWhole(pc, state, bytes, IfSingular::Report, "the twogrid converged slowly", slow.when);
}

enum class Verdict { Early, Fine, Slow };

/// Takes the residual before an iteration.
Verdict review(PC pc, PcState &state, PetscInt iteration, double norm, double target)
{
  Watch &watch = state.built.watch;
  std::vector<double> &norms = watch.norms;
  norms.push_back(norm);
  // The first step says little: it removes what is rough in the right-hand side. After a change, GMRES has to learn again what it knew.
  const int steps = static_cast<int>(norms.size()) - 2;
  if (steps < std::min(2 * watch.changedAt, watch.changedAt + tuned::ratedSteps) + tuned::judgedSteps) return Verdict::Early;
  const auto gainOver = [&](int count) { return std::max(std::log(norms.end()[-1 - count] / norm) / count, 1e-9); };
  const double gain = gainOver(std::min(steps, tuned::ratedSteps));
  if (-std::log(tightTolerance) / gain <= tuned::slowIterations) return Verdict::Fine;

  if (!confirmPmat(pc, state)) return Verdict::Fine;
  // A resonant domain has plateaus, after which GMRES goes on as before.
  const double meanGain = std::max(gainOver(steps), gain);
  const double ahead =
      std::min(std::log(norm / target) / std::sqrt(gain * meanGain), tuned::longestForecast * static_cast<double>(iteration));
  const std::size_t changes = watch.changes.size();
  strengthen(pc, state,
             {static_cast<double>(steps + 1), ahead, std::max(watch.begun - watch.solved + state.watched.columns, 1.0),
              state.built.cycle->cost(*state.built.size, static_cast<double>(iteration) + ahead / 2),
              text("after ", iteration, " iterations, the last of which left ", std::lround(100 * std::exp(-gain)),
                   "% of the residual each")});
  if (state.built.watch.changes.size() > changes) {
    state.built.watch.changedAt = steps + 1;
    check(PetscObjectStateIncrease(asObject(pc))); // KSPSHIFTTG then restarts
  }
  return Verdict::Slow;
}

} // namespace

void setUpFromExperience(PC pc, PcState &state)
{
  const Watch last = state.built.watch;
  const Strength strength = state.built.strength;
  const PetscObjectState setUpFor = compat::changeCount(pc->matstate);
  const bool repaid = pc->setupcalled && pc->flag == SAME_NONZERO_PATTERN && last.begun >= last.manyFrom && state.built.size &&
                      fits(pc, state, wholeCost(*state.built.size, realBytes(state, true)));
  if (!repaid || !succeeds(IfSingular::Throw, [&] { setUpCycle(pc, state, strength, IfSingular::Throw); })) {
    compat::changeCount(pc->matstate) = setUpFor; // a failure has cleared it
    return setUpCycle(pc, state);
  }
  if (!state.built.strength.whole) return;
  state.built.watch.manyFrom = last.manyFrom;
  state.built.watch.changes = {text("from the start, since the last matrix had ", last.begun, " right-hand sides")};
}

void beginWatching(PcState &state, KSP ksp, PetscInt columns)
{
  constexpr const char *key = "shifttg_watched";
  auto *held = attached<std::shared_ptr<KSP>>(asObject(ksp), key);
  if (!held) held = &attach(asObject(ksp), key, std::make_unique<std::shared_ptr<KSP>>(std::make_shared<KSP>(ksp)));
  state.watched = {*held, static_cast<double>(columns)};
  state.built.watch.iteration = -1;
}

void watchSolve(PC pc, PcState &state, PetscInt columns)
{
  const std::shared_ptr<KSP> held = state.watched.ksp.lock();
  if (state.caller == Caller::Linear) state.built.watch.applied += static_cast<double>(columns);
  if (!held || state.caller != Caller::Flexible || !isCurrent(pc, state)) return;
  KSP ksp = *held;
  warnIfRealArithmeticIsSlow(ksp, state);
  const auto open = [&] { return ksp->normtype != KSP_NORM_NONE && mayChange(pc, state); };
  if (ksp->its == 0) {
    Watch &watch = state.built.watch;
    if (watch.iteration != 0) { // otherwise it is a further column of one batch
      watch.norms.clear();
      watch.iteration = -1;
      watch.changedAt = 0;
      watch.firstNorm = ksp->rnorm;
      watch.endSolve();
    }
    watch.begun += static_cast<double>(columns);
    state.watched.columns = std::max(state.watched.columns - static_cast<double>(columns), 0.0);
    if (open()) weighRightHandSides(pc, state, state.watched.columns + static_cast<double>(columns));
  }
  if (isCurrent(pc, state)) weighSweeps(pc, state, state.watched.columns + static_cast<double>(columns));
  state.built.watch.applied += static_cast<double>(columns);
  if (std::exchange(state.built.watch.iteration, ksp->its) == ksp->its || !open()) return;
  if (!std::isnormal(ksp->rnorm)) return;
  const bool usual = ksp->converged == KSPConvergedDefault && ksp->ttol > 0;
  const double target = usual ? ksp->ttol : std::min(tightTolerance * state.built.watch.firstNorm, ksp->rnorm / 10);
  review(pc, state, ksp->its, ksp->rnorm, target);
}

void tryCycle(PC pc, PcState &state)
{
  if (state.built.watch.tried || state.built.iterative || !mayChange(pc, state)) return;
  state.built.watch.norms.clear();
  state.built.watch.changedAt = 0;
  MPI_Comm comm = commOf(pc);
  const ComplexMap matrix(pc->pmat, state.form, pc->dm);
  std::vector<Scalar> residual = matrix.productWith(noise); // so that it is in the range of a singular matrix
  std::vector<Scalar> direction(residual.size());
  const double norm = normOf(comm, residual);
  VectorPool pool(residual.size());
  Arnoldi arnoldi(comm, pool);
  arnoldi.start(residual.data(), norm, 0);
  const double target = tightTolerance * norm;
  for (PetscInt iteration = 0; arnoldi.residualNorm() > target && !arnoldi.exhausted(); ++iteration) {
    const std::size_t changes = state.built.watch.changes.size();
    const Verdict verdict = review(pc, state, iteration, arnoldi.residualNorm(), target);
    if (state.built.watch.changes.size() > changes) return tryCycle(pc, state); // each remedy is taken once
    if (verdict == Verdict::Fine || iteration >= tuned::mostTrialSteps || !mayChange(pc, state)) break;
    state.built.cycle->apply(Transpose::No, 1, {residual.data(), 0}, {direction.data(), 0});
    arnoldi.keepDirection(direction.data());
    matrix.multiply(Transpose::No, direction.data(), residual.data());
    arnoldi.extend(residual.data());
  }
  state.built.watch.tried = true;
}

void countRightHandSide(PC pc, PcState &state)
{
  if (!mayChange(pc, state)) return;
  state.built.watch.endSolve();
  ++state.built.watch.begun;
  weighRightHandSides(pc, state, 1);
}

} // namespace shifttg
