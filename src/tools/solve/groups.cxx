#include "tools/solve/groups.hpp"

#include "tools/common/command_line.hpp"
#include "tools/common/tool.hpp"

#include <cmath>
#include <cstring>
#include <filesystem>
#include <set>

namespace shifttg::tools
{
namespace
{

/// Writes the parts of a result as bytes, or reads them back.
class Parcel
{
public:
  Parcel() = default;
  explicit Parcel(std::vector<char> bytes) : bytes_(std::move(bytes)), reading_(true) {}

  void carry(FrequencyResult &result)
  {
    plain(&result.entry.figures);
    for (double *seconds : {&result.setupSeconds, &result.solveSeconds, &result.applySeconds}) plain(seconds);
    list(result.entry.values);
    list(result.failure);
    list(result.silence);
    count(result.files);
    for (std::string &file : result.files) list(file);
  }
  [[nodiscard]] const std::vector<char> &bytes() const { return bytes_; }

private:
  template <class T>
  void plain(T *values, std::size_t size = 1)
  {
    if (!reading_) bytes_.resize(at_ + size * sizeof(T));
    if (size > 0 && reading_) std::memcpy(static_cast<void *>(values), &bytes_[at_], size * sizeof(T));
    else if (size > 0) std::memcpy(&bytes_[at_], values, size * sizeof(T));
    at_ += size * sizeof(T);
  }
  template <class List>
  void count(List &values)
  {
    std::size_t size = values.size();
    plain(&size);
    values.resize(size);
  }
  template <class List>
  void list(List &values)
  {
    count(values);
    plain(values.data(), values.size());
  }

  std::vector<char> bytes_;
  std::size_t at_ = 0;
  bool reading_ = false;
};

/// Adds the result of the next sources, which were solved at the same time.
void append(FrequencyResult &whole, const FrequencyResult &part)
{
  whole.entry.figures.takeWorstOf(part.entry.figures);
  whole.entry.values.insert(whole.entry.values.end(), part.entry.values.begin(), part.entry.values.end());
  whole.files.insert(whole.files.end(), part.files.begin(), part.files.end());
  whole.setupSeconds = std::max(whole.setupSeconds, part.setupSeconds);
  whole.solveSeconds = std::max(whole.solveSeconds, part.solveSeconds);
  if (whole.failure.empty()) whole.failure = part.failure;
}

} // namespace

/// Each group that has some of a frequency's sources repeats its set-up. The round takes as many frequencies as wastes least.
std::vector<std::optional<Share>> planRound(const std::vector<Frequency> &frequencies, const std::vector<std::size_t> &left,
                                            std::size_t sources, int dim, int groups)
{
  constexpr double solvesOfASetUp = 3;
  const auto timeOf = [&](std::size_t i, std::size_t helpers) {
    const std::size_t most = (sources + helpers - 1) / helpers;
    return std::pow(std::abs(frequencies[left[i]] / frequencies[left[0]]), dim) * (solvesOfASetUp + static_cast<double>(most));
  };
  std::vector<std::size_t> best{1};
  double bestUse = 0, work = 0;
  for (std::size_t taken = 1; taken <= std::min<std::size_t>(left.size(), groups); ++taken) {
    work += timeOf(taken - 1, 1);
    std::vector<std::size_t> helpers(taken, 1);
    const auto slowest = [&] {
      std::size_t found = 0;
      for (std::size_t i = 1; i < taken; ++i)
        if (timeOf(i, helpers[i]) > timeOf(found, helpers[found])) found = i;
      return found;
    };
    for (std::size_t spare = groups - taken; spare > 0 && helpers[slowest()] < sources; --spare) ++helpers[slowest()];
    if (const double use = work / timeOf(slowest(), helpers[slowest()]); use > bestUse) bestUse = use, best = helpers;
  }
  std::vector<std::optional<Share>> round;
  for (std::size_t i = 0; i < best.size(); ++i)
    for (std::size_t helper = 0; helper < best[i]; ++helper)
      round.emplace_back(Share{left[i], sources * helper / best[i], sources * (helper + 1) / best[i]});
  round.resize(groups);
  return round;
}

Groups::Groups(MPI_Comm all, Options &options) : all_(all), own_(all)
{
  options.section("Ranks");
  const PetscInt asked =
      options.integer("-groups G", "share out the frequencies and sources among G groups of ranks (1)", {1}).value_or(1);
  const int ranks = rankCount(all);
  if (asked > ranks)
    fail(PETSC_ERR_USER_INPUT, "-groups ", asked, " needs at least as many ranks, and the run has ", ranks,
         "; start it with mpiexec -n ", asked);
  if (asked == 1) return;
  for (const RunFiles::File &file : filesOfPetscOptions())
    if (file.use == RunFiles::Use::Viewed && !isReadAtExit(file.role))
      fail(PETSC_ERR_USER_INPUT, "every group would write ", file.path, " for ", file.role,
           "; leave out -groups, or the file's name");
  count_ = static_cast<int>(asked);
  number_ = static_cast<int>(std::int64_t{rankOf(all)} * count_ / ranks);
  checkMpi(MPI_Comm_split(all, number_, 0, &own_));
  failures_.emplace(own_);
}

/// After an error PETSc's objects may still use the communicator, and the other ranks may never come to free it.
Groups::~Groups()
{
  if (count_ > 1 && std::uncaught_exceptions() == 0) (void)MPI_Comm_free(&own_);
}

void Groups::refusePipes(const ProblemOptions &problem) const
{
  if (count_ == 1) return;
  std::vector<RunFiles::File> files = filesOfPetscOptions();
  files.push_back({problem.mesh.value_or(""), "-mesh", RunFiles::Use::Read});
  files.push_back({problem.model.path, problem.model.option, RunFiles::Use::Read});
  for (const io::ModelRequest &model : problem.properties) files.push_back({model.path, model.option, RunFiles::Use::Read});
  collectively(all_, [&] {
    std::error_code ignored;
    for (const RunFiles::File &file : files)
      if (file.use == RunFiles::Use::Read && std::filesystem::is_fifo(file.path, ignored))
        fail(PETSC_ERR_USER_INPUT, "every group would read ", file.path, " for ", file.role,
             ", and a pipe gives its bytes only once; leave out -groups, or save it as a file");
  });
}

std::exception_ptr Groups::attempt(const std::function<void()> &work) const
{
  try {
    work();
  } catch (...) {
    if (!failures_ || !allRanksArrive(*failures_)) throw; // which ends the run
    return std::current_exception();
  }
  return nullptr;
}

void Groups::throwInAll(const std::exception_ptr &failure) const
{
  collectively(all_, [&] {
    if (failure) std::rethrow_exception(failure);
  });
}

void Groups::alike(const std::function<void()> &work) const
{
  const Silence silence(number_ > 0);
  throwInAll(attempt(work));
}

void Groups::run(const std::vector<std::optional<Share>> &round, const std::function<FrequencyResult(Share)> &solve,
                 const std::function<void(std::size_t, FrequencyResult)> &keep) const
{
  const std::optional<Share> &own = round[number_];
  if (count_ == 1 && own) return keep(own->frequency, solve(*own));
  Parcel sent;
  const std::exception_ptr failure = attempt([&] {
    if (!own) return;
    FrequencyResult result = solve(*own);
    if (rankOf(own_) == 0) sent.carry(result);
  });
  std::vector<int> failed(count_);
  failed[number_] = failure ? 1 : 0;
  allReduce(all_, failed.data(), failed.size(), MPI_MAX);
  Parcel arrived(gather(all_, failure ? std::vector<char>() : sent.bytes(), 0));
  std::map<std::size_t, FrequencyResult> results;
  std::set<std::size_t> incomplete;
  for (int group = 0; group < count_; ++group) {
    const std::optional<Share> &share = round[group];
    if (!share) continue;
    FrequencyResult part;
    if (failed[group]) incomplete.insert(share->frequency);
    else if (rankOf(all_) == 0) arrived.carry(part);
    if (share->firstSource == 0) results[share->frequency] = std::move(part);
    else append(results[share->frequency], part);
  }
  for (auto &[frequency, result] : results)
    if (!incomplete.count(frequency)) keep(frequency, std::move(result));
  throwInAll(failure);
}

} // namespace shifttg::tools
