#include "python/keyword_survey.hpp"

#include "io/hdf5_handle.hpp"
#include "tools/common/medium.hpp"
#include "tools/common/solver.hpp"

#include <cmath>

namespace shifttg::python
{
namespace
{

/// The programs' code takes PETSc's options and its world for its own. While this lives, they are.
class AsProgram
{
public:
  AsProgram(MPI_Comm comm, PetscOptions options) : world_(PETSC_COMM_WORLD)
  {
    check(PetscOptionsPush(options));
    check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
    PETSC_COMM_WORLD = comm;
  }
  AsProgram(const AsProgram &) = delete;
  AsProgram &operator=(const AsProgram &) = delete;
  ~AsProgram()
  {
    PETSC_COMM_WORLD = world_;
    (void)PetscPopErrorHandler();
    (void)PetscOptionsPop();
  }

private:
  MPI_Comm world_;
};

} // namespace

KeywordSurvey::KeywordSurvey(PetscObject holder, const Words &options, Words files, std::optional<double> tolerance)
    : holder_(decltype(holder_)::share(holder)), failures_(commOf(holder))
{
  io::startHdf5();
  check(PetscOptionsCreate(options_.out()));
  for (const auto &[name, value] : options) check(PetscOptionsSetValue(options_, name.c_str(), value.c_str()));
  withOwnOptions([&] { describe(files, tolerance); });
}

void KeywordSurvey::withOwnOptions(const std::function<void()> &work)
{
  const AsProgram scope(commOf(holder_.get()), options_);
  try {
    work();
  } catch (const std::exception &error) {
    if (allRanksArrive(failures_)) throw;
    (void)std::fprintf(stderr, "shifttg: error: %s\n", error.what());
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
}

void KeywordSurvey::describe(Words &files, std::optional<double> tolerance)
{
  MPI_Comm all = commOf(holder_.get());
  tools::Options options(false);
  tools::ProblemOptions given = tools::readProblemOptions(options);
  const std::optional<std::string> receivers = options.input("-receivers FILE", "");
  const std::vector<std::string> receiverColumns = options.strings("-receivers_columns A,B[,C]", "");
  const tools::Groups &groups = groups_.emplace(all, options);
  options.finish(tools::optionsOfOtherTypes(tools::readSolverOptions(groups.comm(), options)));
  groups.refusePipes(given);
  given.plannedByDefault = !tools::optionsNeedEqualCells();
  for (auto &[name, bytes] : files) {
    const io::ByteSource &source = given.tablesInMemory[name] = io::memorySource(name, std::move(bytes));
    if (given.model.path == name) given.model.inMemory = source;
    for (io::ModelRequest &property : given.properties)
      if (property.path == name) property.inMemory = source;
  }
  {
    const Silence silence(groups.number() > 0);
    problem_.emplace(groups.comm(), std::move(given), all).medium().keepWhole();
  }
  groups.alike([&] {
    if (receivers) problem_->readReceivers(*receivers, receiverColumns);
    problem_->requireMemory();
  });
  std::vector<std::size_t> frequencies(problem_->frequencies().size());
  std::iota(frequencies.begin(), frequencies.end(), 0);
  figures_.unknowns = figures_.estimatedError = figures_.iterations = std::vector<double>(frequencies.size());
  link_.emplace(
      survey(), *problem_, frequencies, [this](auto event, const auto &state) { follow(event, state); }, tolerance);
}

void KeywordSurvey::follow(PetscShiftTGSurveyEvent event, const PetscShiftTGSurveyState &state)
{
  if (event == PETSC_SHIFTTG_SURVEY_FREQUENCY) return;
  if (event == PETSC_SHIFTTG_SURVEY_OPERATOR) {
    PetscInt unknowns = 0;
    check(MatGetSize(state.A, &unknowns, nullptr));
    const tools::ErrorParts parts = problem().estimateError(state.A, 0);
    figures_.unknowns[state.frequency] = static_cast<double>(unknowns);
    figures_.estimatedError[state.frequency] = std::sqrt(std::inner_product(parts.begin(), parts.end(), parts.begin(), 0.0));
  }
  if (double &most = figures_.iterations[state.frequency]; event == PETSC_SHIFTTG_SURVEY_SHOT)
    most = std::max(most, static_cast<double>(state.iterations));
  if (*watcher_) collectively(problem().comm(), [&] { (*watcher_)(state.done, state.frequency); });
}

void KeywordSurvey::run(const std::function<void(PetscShiftTGSurvey)> &work, const Watcher &watcher)
{
  if (watcher_) fail(PETSC_ERR_ARG_WRONGSTATE, "A problem cannot be used while it is solving, as from its monitor");
  const auto end = [](const Watcher **own) { *own = nullptr; };
  const std::unique_ptr<const Watcher *, decltype(end)> untilEnd(&(watcher_ = &watcher), end);
  withOwnOptions([&] { work(survey()); });
  for (std::vector<double> *each : {&figures_.unknowns, &figures_.estimatedError, &figures_.iterations})
    allReduce(commOf(holder_.get()), each->data(), each->size(), MPI_MAX);
}

} // namespace shifttg::python
