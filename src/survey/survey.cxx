#include "survey/survey.hpp"

#include "method/tuning/surveys.hpp"
#include "support/host.hpp"
#include "support/solving.hpp"

namespace shifttg
{
namespace
{

OwnedContainer holderOf(MPI_Comm comm)
{
  OwnedContainer holder;
  check(PetscContainerCreate(comm, holder.out()));
  return holder;
}

bool hasDirections(const Probes &probes)
{
  return std::any_of(probes.directions.begin(), probes.directions.end(), [](const Point &each) { return each != Point{}; });
}

bool isWanted(const std::optional<Share> &share, const SurveyPass &pass)
{
  return share && pass.frequency.value_or(share->frequency) == share->frequency &&
         (!pass.shot || (*pass.shot >= share->firstShot && *pass.shot < share->endShot));
}

} // namespace

GroupedSurvey::SplitComm::SplitComm(MPI_Comm all, int groups, int number) : comm_(all), owned_(groups > 1)
{
  if (owned_) checkMpi(MPI_Comm_split(all, number, 0, &comm_));
}

/// After an error the other ranks may never come to free it.
GroupedSurvey::SplitComm::~SplitComm()
{
  if (owned_ && std::uncaught_exceptions() == 0) (void)MPI_Comm_free(&comm_);
}

GroupedSurvey::GroupedSurvey(MPI_Comm comm, int groups)
    : allHolder_(holderOf(comm)), groupCount_(groups),
      groupNumber_(static_cast<int>(std::int64_t{rankOf(comm)} * groups / rankCount(comm))),
      group_(this->comm(), groups, groupNumber_), work_(this->comm(), group_)
{
}

SurveySetting &GroupedSurvey::adjust()
{
  if (running_) fail(PETSC_ERR_ARG_WRONGSTATE, "The survey cannot be changed or run from one of its own callbacks");
  return setting_;
}

SurveySetting &GroupedSurvey::change()
{
  adjust();
  kept_.clear();
  firstModel_.reset();
  return setting_;
}

void GroupedSurvey::setDomain(int dim, const Point &first, const Point &last)
{
  if (setting_.dim != 0) fail(PETSC_ERR_ARG_WRONGSTATE, "The survey has its domain already");
  Bounds box;
  box.include(first), box.include(last);
  for (int axis = 0; axis < dim; ++axis)
    if (!std::isnormal(last[axis] - first[axis]))
      fail(PETSC_ERR_ARG_OUTOFRANGE, "The model cannot reach from ", first[axis], " to ", last[axis], " along ", "xyz"[axis]);
  plan_ = std::make_unique<_n_PetscShiftTGPlan>(group_, dim, box);
  setting_.dim = dim, setting_.first = first, setting_.last = last;
}

void GroupedSurvey::requireDomain() const
{
  if (setting_.dim == 0) fail(PETSC_ERR_ARG_WRONGSTATE, "The survey has no domain; call PetscShiftTGSurveySetDomain() first");
}

PetscShiftTGPlan GroupedSurvey::plan()
{
  requireDomain();
  change();
  return plan_.get();
}

void GroupedSurvey::setMemory(std::optional<double> bytes)
{
  adjust();
  kept_.clear();
  memoryAsked_ = bytes, memory_.reset();
}

void GroupedSurvey::setUp()
{
  adjust();
  if (firstModel_) return;
  requireDomain();
  if (setting_.frequencies.empty())
    fail(PETSC_ERR_ARG_WRONGSTATE, "The survey has no frequency; call PetscShiftTGSurveySetFrequencies()");
  if (setting_.shots.count() == 0) fail(PETSC_ERR_ARG_WRONGSTATE, "The survey has no shot; call PetscShiftTGSurveySetSources()");
  if (!setting_.createOperator) (void)setting_.model.size(PETSC_SHIFTTG_VELOCITY);
  firstModel_ = setting_.model;
}

OwnedMat GroupedSurvey::createOperator(std::size_t frequency)
{
  OwnedMat A;
  if (setting_.createOperator) {
    setting_.createOperator(static_cast<PetscInt>(frequency), A.out());
    int likeness = MPI_UNEQUAL;
    checkMpi(MPI_Comm_compare(commOf(A.get()), group_, &likeness));
    if (dimensionOf(A) != setting_.dim || (likeness != MPI_IDENT && likeness != MPI_CONGRUENT))
      fail(PETSC_ERR_ARG_INCOMP, "The survey's operators must be ", setting_.dim,
           "D, on the ranks of PetscShiftTGSurveyGetGroup()");
    return A;
  }
  const Shots &shots = setting_.shots;
  PlanInput &input = plan_->change();
  input.survey = {input.inBox(shots.sources().points, "source"),
                  input.inBox(shots.receivers().points, "receiver"),
                  0,
                  {hasDirections(shots.sources()), hasDirections(shots.receivers())}};
  Medium &medium = input.probe.medium;
  firstModel_.value().replace({}, setting_.frequencies[frequency], medium);
  medium.detail = firstModel_->spacing();
  medium.frequencyRatio = frequencyRatioOf(setting_.frequencies[frequency], setting_.qualityFrequency.value_or(0));
  return plan_->createOperator();
}

OwnedKSP GroupedSurvey::createKsp(std::size_t frequency)
{
  OwnedKSP ksp;
  if (setting_.createSolver) {
    setting_.createSolver(static_cast<PetscInt>(frequency), ksp.out());
    if (!ksp) fail(PETSC_ERR_ARG_NULL, "The survey's callback has created no solver");
    return ksp;
  }
  ksp = createDefaultSolver(group_);
  if (!setting_.createOperator && plan_->input().accuracy)
    check(KSPSetTolerances(ksp, plan_->tolerance(), PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  check(KSPSetOptionsPrefix(ksp, "shifttg_survey_"));
  check(KSPSetFromOptions(ksp));
  return ksp;
}

double GroupedSurvey::keptBytes() const
{
  double bytes = 0;
  for (const auto &[frequency, kept] : kept_) bytes += kept.bytes + kept.solver->fieldBytes();
  return bytes;
}

/// The share is taken out while it runs, so that an error leaves nothing half done.
void GroupedSurvey::runShare(const Share &share, const SurveyPass &pass, double doneBefore, double doneAfter)
{
  auto found = kept_.extract(share.frequency);
  Kept own = found ? std::move(found.mapped()) : Kept{};
  if (overdrawn_) kept_.erase(*std::exchange(overdrawn_, {}));
  const double resident = residentMemory(group_);
  if (!own.solver) {
    OwnedMat A;
    {
      const Silence silence(share.firstShot > 0);
      A = createOperator(share.frequency);
    }
    own.solver = std::make_unique<ShareSolver>(setting_, share, std::move(A), firstModel_.value(),
                                               [this, share] { return createKsp(share.frequency); });
    own.bytes = tuned::leastSolverBytes * own.solver->unknowns();
    if (availableMemory(group_) < tuned::roomySolverBytes * own.solver->unknowns()) kept_.clear(), releaseFreedMemory();
  }
  // The solver is there anyway while it runs, so its size does not bound the fields.
  const double room = memory_.value() - keptBytes();
  own.solver->run(pass, {room, *memory_ > 0, doneBefore, doneAfter});
  if (*memory_ == 0) return;
  if (!found) own.bytes = std::max(own.bytes, residentMemory(group_) - resident - own.solver->fieldBytes());
  if (own.bytes + own.solver->fieldBytes() > room) overdrawn_ = share.frequency;
  kept_.emplace(share.frequency, std::move(own));
}

void GroupedSurvey::run(const SurveyPass &pass)
{
  setUp();
  if (!memory_) memory_ = memoryAsked_ ? *memoryAsked_ / groupCount_ : tuned::keptMemoryShare * availableMemory(group_);
  std::vector<double> costs;
  for (const Scalar frequency : setting_.frequencies)
    costs.push_back(std::pow(std::abs(frequency / setting_.frequencies[0]), setting_.dim));
  const std::vector<Round> rounds = planRounds(costs, setting_.shots.count(), groupCount_);
  const auto costOf = [&](const Round &round) {
    const std::optional<Share> &share = round[groupNumber_];
    return isWanted(share, pass) ? costs[share->frequency] * static_cast<double>(share->endShot - share->firstShot) : 0;
  };
  double total = 0, done = 0;
  for (const Round &round : rounds) total += costOf(round);
  running_ = true;
  const auto end = [](bool *running) { *running = false; };
  const std::unique_ptr<bool, decltype(end)> untilEnd(&running_, end);
  for (const Round &round : rounds) {
    const double before = std::exchange(done, done + (total > 0 ? costOf(round) / total : 0));
    const std::exception_ptr failure = work_.attempt([&] {
      if (isWanted(round[groupNumber_], pass)) runShare(*round[groupNumber_], pass, before, done);
    });
    std::vector<int> failed(groupCount_);
    failed[groupNumber_] = failure ? 1 : 0;
    allReduce(comm(), failed.data(), failed.size(), MPI_MAX);
    std::map<std::size_t, bool> finished; // what other groups have finished is not lost with an error
    for (int group = 0; group < groupCount_; ++group)
      if (isWanted(round[group], pass)) finished.try_emplace(round[group]->frequency, true).first->second &= failed[group] == 0;
    for (const auto &[frequency, whole] : finished) {
      PetscShiftTGSurveyState state{};
      state.frequency = static_cast<PetscInt>(frequency), state.done = done;
      if (whole) collectively(comm(), [&] { setting_.monitor(PETSC_SHIFTTG_SURVEY_FREQUENCY, &state); });
    }
    work_.throwInAll(failure);
  }
}

} // namespace shifttg
