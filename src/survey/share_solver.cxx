#include "survey/share_solver.hpp"

#include "support/groups.hpp"
#include "survey/doubts.hpp"

#include <iomanip>

namespace shifttg
{

ShareSolver::ShareSolver(const SurveySetting &setting, Share share, OwnedMat A, const GriddedModel &first,
                         std::function<OwnedKSP()> createKsp)
    : setting_(setting), share_(share), A_(std::move(A)), model_(first), points_(setting, share.frequency, A_, first),
      createKsp_(std::move(createKsp))
{
  Discretization &discretization = discretizationOf(A_);
  unknowns_ = static_cast<double>(discretization.space()->globalSize());
  firstPhase_ = discretization.matrixFree().coefficients()->resolution.largestPhase();
  state_.frequency = static_cast<PetscInt>(share.frequency), state_.A = A_;
  state_.firstShot = static_cast<PetscInt>(share.firstShot), state_.endShot = static_cast<PetscInt>(share.endShot);
}

void ShareSolver::report(PetscShiftTGSurveyEvent event)
{
  state_.ksp = solver_ ? solver_->ksp() : nullptr;
  setting_.monitor(event, &state_);
}

void ShareSolver::reportIteration(PetscInt iteration, double residual)
{
  const double part = std::clamp(std::log(residual) / std::log(solver_->tolerance()), 0.0, 1.0);
  const double shots = solved_ + (part > 0 ? part : 0) * static_cast<double>(state_.shots);
  state_.iterations = iteration, state_.residual = residual;
  state_.done = std::max(state_.done, allowance_.doneBefore + (allowance_.doneAfter - allowance_.doneBefore) * shots / solves_);
  report(PETSC_SHIFTTG_SURVEY_ITERATION);
}

void ShareSolver::followModel()
{
  for (std::size_t shot = share_.firstShot; shot < share_.endShot && !setting_.model.empty(); ++shot) points_.remember(shot);
  if (model_ == setting_.model) return;
  Discretization &discretization = discretizationOf(A_);
  if (discretization.medium().density && !model_.has(PETSC_SHIFTTG_DENSITY) && setting_.model.has(PETSC_SHIFTTG_DENSITY))
    fail(PETSC_ERR_ARG_WRONGSTATE, "The operators have a density of their own; to change it, give the survey its samples before "
                                   "PetscShiftTGSurveySetUp()");
  const Scalar frequency = setting_.frequencies[share_.frequency];
  const std::array leastInPml = discretization.matrixFree().coefficients()->resolution.leastInPml;
  fields_.clear();
  solverCurrent_ = false;
  Medium &medium = editMedium(A_);
  medium.leastInPml = leastInPml;
  setting_.model.replace(std::exchange(model_, setting_.model), frequency, medium);
  // The first share speaks for the mesh, and a field that only decays has no phase.
  const double phase = discretization.matrixFree().coefficients()->resolution.largestPhase();
  const bool compared = share_.firstShot == 0 && frequency.real() > frequency.imag();
  warnOnce(driftNoted_, doubtOfDrift(compared ? phase / firstPhase_ : 1, points_.changeAtSources(model_)));
}

void ShareSolver::warnOnce(bool &given, const std::string &doubt) const
{
  if (!doubt.empty() && !std::exchange(given, true)) warn(commOf(A_.get()), doubt);
}

BlockSolver &ShareSolver::solver()
{
  if (solverCurrent_) return *solver_;
  const Silence silence(share_.firstShot > 0); // another group has the same warnings
  if (!solver_)
    solver_ = std::make_unique<BlockSolver>(
        createKsp_(), [this](PetscInt iteration, double residual) { reportIteration(iteration, residual); });
  solver_->setUp(A_);
  solverCurrent_ = true;
  report(PETSC_SHIFTTG_SURVEY_SOLVER);
  return *solver_;
}

std::shared_ptr<VectorBlock> ShareSolver::solve(const Batch &shots, const std::function<void(std::size_t, Vec)> &fill, bool last)
{
  BlockSolver &ready = solver();
  const VectorBlock loads(A_, shots.size());
  auto solutions = std::make_shared<VectorBlock>(A_, shots.size());
  for (std::size_t i = 0; i < shots.size(); ++i) fill(i, loads[i]);
  state_.shot = static_cast<PetscInt>(shots.front()), state_.shots = static_cast<PetscInt>(shots.size());
  outcomes_ = ready.solve(loads, *solutions, last);
  state_.solveSeconds = ready.seconds();
  if (last) solver_.reset(), solverCurrent_ = false;
  solved_ += static_cast<double>(shots.size());
  for (std::size_t i = 0; i < shots.size() && setting_.errorIfNotConverged; ++i)
    if (!outcomes_[i].failure.empty())
      fail(PETSC_ERR_NOT_CONVERGED, "Shot ", shots[i], " has not converged at ", setting_.frequencies[share_.frequency].real(),
           " Hz, with a relative residual of ", std::setprecision(2), outcomes_[i].residual, ": ", outcomes_[i].failure);
  return solutions;
}

std::vector<Scalar> ShareSolver::record(std::size_t shot, Vec u)
{
  std::vector<Scalar> values = points_.record(shot, u);
  if (shot == 0 && share_.frequency == 0 && !silenceNoted_)
    warnOnce(silenceNoted_, doubtOfSilence(discretizationOf(A_).mesh(), setting_.shots.receiversOf(0), values, u));
  points_.addNearField(
      shot, [&](const Point &source) { return model_.valueAt(PETSC_SHIFTTG_DENSITY, setting_.dim, source); }, values);
  return values;
}

std::vector<ShareSolver::SharedVec> ShareSolver::fieldsOf(const Batch &shots, bool lastSolve)
{
  Batch missing;
  std::copy_if(shots.begin(), shots.end(), std::back_inserter(missing),
               [&](std::size_t shot) { return fields_.count(shot) == 0; });
  if (!missing.empty()) {
    const std::shared_ptr<VectorBlock> block = solve(
        missing, [&](std::size_t i, Vec b) { points_.load(missing[i], b); }, lastSolve && !allowance_.solverKept);
    for (std::size_t i = 0; i < missing.size(); ++i) {
      fields_[missing[i]] = {block, (*block)[i]};
      if (!setting_.monitor) continue;
      const BlockSolver::Outcome &outcome = outcomes_[i];
      const std::vector<Scalar> values = record(missing[i], (*block)[i]);
      state_.shot = static_cast<PetscInt>(missing[i]), state_.shots = 1, state_.u = (*block)[i], state_.values = values.data();
      state_.iterations = outcome.iterations, state_.residual = outcome.residual;
      state_.failure = outcome.failure.empty() ? nullptr : outcome.failure.c_str();
      report(PETSC_SHIFTTG_SURVEY_SHOT);
      state_.u = nullptr, state_.values = nullptr, state_.failure = nullptr;
    }
  }
  std::vector<SharedVec> fields;
  for (const std::size_t shot : shots) fields.push_back(fields_.at(shot));
  const bool room = fieldBytes() <= allowance_.bytesForFields;
  for (std::size_t i = 0; i < missing.size(); ++i)
    if (!room || !outcomes_[i].failure.empty()) fields_.erase(missing[i]);
  return fields;
}

void ShareSolver::runBatch(const SurveyPass &pass, const Batch &shots, bool last, PointForm *change, PointForm *products)
{
  const std::vector<SharedVec> fields = fieldsOf(shots, last && !change && !products);
  const auto place = [&](const Point &point) { return std::vector<double>(point.begin(), point.begin() + setting_.dim); };
  std::shared_ptr<VectorBlock> scattered;
  if (change) scattered = solve(shots, [&](std::size_t i, Vec b) { change->multiply(fields[i].get(), b); });
  std::vector<std::vector<Scalar>> values(shots.size());
  for (std::size_t i = 0; i < shots.size() && pass.take; ++i) {
    if (!pass.points.empty()) values[i] = points_.evaluate(shots[i], fields[i].get(), pass.points);
    else if (!change) values[i] = record(shots[i], fields[i].get());
    else {
      values[i] = points_.record(shots[i], (*scattered)[i]);
      for (Scalar &value : values[i]) value = -value;
      if (const Scalar *density = pass.change[PETSC_SHIFTTG_DENSITY])
        points_.addNearField(
            shots[i],
            [&](const Point &source) {
              std::vector<Scalar> at;
              model_.grid(PETSC_SHIFTTG_DENSITY).interpolate(density, place(source), at);
              return at[0];
            },
            values[i]);
    }
    pass.take(share_.frequency, shots[i], values[i]);
  }
  if (!products) return;
  scattered.reset();
  const std::shared_ptr<VectorBlock> adjoints = solve(shots, [&](std::size_t i, Vec b) { // A is its own transpose
    for (Scalar &value : values[i]) value = std::conj(value);
    points_.spread(shots[i], values[i], b);
  });
  for (std::size_t i = 0; i < shots.size(); ++i) {
    products->correlate(fields[i].get(), (*adjoints)[i]);
    if (Scalar *sums = pass.sums[PETSC_SHIFTTG_DENSITY])
      points_.passNearField(shots[i], values[i], [&](const Point &source, Scalar value) {
        if (rankOf(commOf(A_.get())) == 0) model_.grid(PETSC_SHIFTTG_DENSITY).spread(place(source), std::vector{-value}, sums);
      });
  }
}

void ShareSolver::run(const SurveyPass &pass, const Allowance &allowance)
{
  allowance_ = allowance, state_.done = allowance.doneBefore;
  if (!std::exchange(begun_, true)) {
    const Silence silence(share_.firstShot > 0);
    report(PETSC_SHIFTTG_SURVEY_OPERATOR);
  }
  followModel();
  const std::size_t first = pass.shot.value_or(share_.firstShot), count = pass.shot ? 1 : share_.endShot - first;
  const int derivatives = (hasAny(pass.change) ? 1 : 0) + (hasAny(pass.sums) ? 1 : 0);
  solved_ = 0, solves_ = static_cast<double>(derivatives * count);
  for (std::size_t shot = first; shot < first + count; ++shot) solves_ += fields_.count(shot) == 0 ? 1 : 0;
  const std::size_t width = solves_ > 0 ? solver().width(derivatives > 0 ? 3 : 2) : count, batches = (count - 1) / width + 1;

  Discretization &discretization = discretizationOf(A_);
  const Scalar frequency = setting_.frequencies[share_.frequency];
  const std::vector<Variable> sought = model_.addingTo(pass.sums, frequency);
  std::optional<PointForm> change, products;
  if (hasAny(pass.change)) change.emplace(operatorChange(discretization, model_.changedBy(pass.change, frequency)));
  if (hasAny(pass.sums)) products.emplace(formFor(discretization, sought));
  for (std::size_t batch = 0; batch < batches; ++batch) {
    Batch shots(count * (batch + 1) / batches - count * batch / batches);
    std::iota(shots.begin(), shots.end(), first + count * batch / batches);
    runBatch(pass, shots, batch + 1 == batches, change ? &*change : nullptr, products ? &*products : nullptr);
  }
  if (products) passToMedium(discretization, *products, sought);
  if (products && share_.firstShot == 0) warnOnce(gapsNoted_, doubtOfGaps(discretization, model_, pass.sums));
  state_.done = allowance.doneAfter;
  report(PETSC_SHIFTTG_SURVEY_SHARE);
}

} // namespace shifttg
