#include "io/model/model_file.hpp"

#include "io/crash_note.hpp"
#include "io/words.hpp"
#include "support/mpi.hpp"
#include "support/sample_grid.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <filesystem>

namespace shifttg::io
{
namespace
{

/// A pipe gives its bytes only once. Collective.
ByteSource sourceOnAllRanks(MPI_Comm comm, const std::string &path)
{
  std::error_code ignored;
  const bool piped = onAnyRank(comm, std::filesystem::is_fifo(path, ignored));
  ByteSource source;
  std::string bytes;
  collectively(comm, [&] {
    if (!piped) source = fileSource(path);
    else if (rankOf(comm) == 0) bytes = pipedBytes(path);
  });
  if (!piped) return source;
  broadcast(comm, bytes, 0);
  collectively(comm, [&] { source = withoutGzip(memorySource(path, std::move(bytes))); });
  return source;
}

/// How much the mean of a slice varies along an axis, given each slice's sum.
double variationOf(const std::vector<double> &sums)
{
  const auto count = static_cast<double>(sums.size());
  const double mean = std::accumulate(sums.begin(), sums.end(), 0.0) / count;
  double squares = 0;
  for (const double sum : sums) squares += (sum / mean - 1) * (sum / mean - 1);
  return std::sqrt(squares / count);
}

/// The differences between neighbouring samples of one section, along its runs and from run to run.
class Neighbours
{
public:
  void add(const std::vector<double> &run)
  {
    for (std::size_t i = 1; i < run.size(); ++i) note(along_, run[i - 1], run[i]);
    for (std::size_t i = 0; i < last_.size(); ++i) note(across_, last_[i], run[i]);
    last_ = run;
  }

  /// Collective.
  [[nodiscard]] double mean(MPI_Comm comm, bool alongRuns) const
  {
    Sum sum = alongRuns ? along_ : across_;
    allReduce(comm, sum.data(), sum.size(), MPI_SUM);
    return sum[0] / std::max(sum[1], 1.0);
  }

private:
  using Sum = std::array<double, 2>; ///< of the relative differences, and their count
  static void note(Sum &sum, double a, double b) { sum[0] += std::abs(a - b) / (a + b), ++sum[1]; }

  Sum along_{}, across_{};
  std::vector<double> last_;
};

} // namespace

ModelFile::ModelFile(MPI_Comm comm, const ModelRequest &request, const std::string &quantity)
    : path_(request.path), option_(request.option), sign_(request.sign)
{
  const CrashNote note(path_);
  const ByteSource source = request.inMemory ? *request.inMemory : sourceOnAllRanks(comm, path_);
  collectively(comm, [&] {
    array_ = openArray(source, request);
    if (request.inMemory) array_.name = quantity;
    if (request.infinityAllowed)
      array_.open = converted(array_.open, [](double value) { return std::min(value, standInForInfinity); });
    warnings_ = array_.warnings;
    const ModelRequest completed = withLikelyFacts(path_, array_, request);
    shape_ = resolveShape(path_, array_, completed);
    if (auto doubt = doubtShape(path_, array_, completed)) warnings_.push_back(std::move(*doubt));
  });
  survey(comm, quantity);
}

void ModelFile::survey(MPI_Comm comm, const std::string &quantity)
{
  const int fast = shape_.storageOrder[2];
  std::array<std::vector<double>, 3> sums;
  double min = HUGE_VAL, max = -HUGE_VAL;
  const double least = sign_ == Sign::Positive ? 1e-30 : sign_ == Sign::Any ? -1e30 : -std::numeric_limits<double>::min();
  const double filler = array_.filler.value_or(0);
  PetscInt64 fillers = 0;
  Neighbours neighbours;
  collectively(comm, [&] {
    for (int axis = 0; axis < 3; ++axis) sums.at(axis).resize(shape_.size.at(axis));
    forEachRun(share(rankOf(comm), rankCount(comm)), [&](const Index3 &start, const std::vector<double> &run) {
      double total = 0, *along = sums.at(fast).data();
      auto place = static_cast<std::uint64_t>(sampleNumber(start));
      for (std::size_t i = 0; i < run.size(); ++i) {
        if (!(run[i] > least && run[i] < 1e30)) {
          Index3 index = start;
          index.at(fast) += static_cast<std::int64_t>(i);
          refuseSample(index, run[i], quantity);
        }
        min = std::min(min, run[i]), max = std::max(max, run[i]);
        total += run[i], along[i] += run[i], fillers += run[i] == filler && filler != 0;
        std::uint64_t bits = 0;
        std::memcpy(&bits, &run[i], sizeof bits);
        checksum_ += (bits ^ bits >> 32) * (2 * place++ + 1);
      }
      for (const int axis : {shape_.storageOrder[0], shape_.storageOrder[1]}) sums.at(axis)[start.at(axis)] += total;
      if (shape_.assumed && start[1] == shape_.size[1] / 2) neighbours.add(run);
    });
  });
  min_ = allReduce(comm, min, MPI_MIN), max_ = allReduce(comm, max, MPI_MAX);
  if (fillers = allReduce(comm, fillers, MPI_SUM); fillers > 0)
    warnings_.push_back(text(path_, ": ", countText(fillers), " samples have the dataset's fill value, ", filler,
                             ", as parts that were never written do"));
  checkMpi(MPI_Allreduce(MPI_IN_PLACE, &checksum_, 1, MPI_UINT64_T, MPI_SUM, comm));
  for (std::vector<double> &slices : sums) allReduce(comm, slices.data(), slices.size(), MPI_SUM);
  alongX_ = {variationOf(sums[0]), neighbours.mean(comm, fast == 0)};
  alongDepth_ = {variationOf(sums[2]), neighbours.mean(comm, fast == 2)};
}

std::optional<std::string> ModelFile::doubtLayout(double aspect) const
{
  if (!shape_.assumed || !warnings_.empty() || sign_ != Sign::Positive) return std::nullopt;
  // The earth is layered: the means of its slices change more with depth than along the surface. A large body at one side spoils
  // that, so a model that is both long and smooth along one axis overrules them. Either alone may be a narrow crop or steep beds.
  constexpr double clearly = 1.5, decisive = 8;
  const double length = aspect * static_cast<double>(shape_.size[0]) / static_cast<double>(shape_.size[2]);
  const double smoothness = aspect * (alongDepth_.ofNeighbours + 1e-9) / (alongX_.ofNeighbours + 1e-9);
  const bool flat = std::min(length, smoothness) > clearly && length * smoothness > decisive;
  const bool onEnd = std::max(length, smoothness) < 1 / clearly && length * smoothness < 1 / decisive && !array_.depthLast;
  if (flat || !(onEnd || alongX_.ofSlices > clearly * alongDepth_.ofSlices + 0.01)) return std::nullopt;
  const std::string doubt = path_ + " looks transposed: it changes more along x than with depth. ";
  if (startsWith(shape_.indexOrder, "[z]"))
    return text(doubt, option_, "_shape takes depth last; if that is what was given, ", option_, "_layout zx ends this warning");
  return text(doubt, "If its first index is depth, give ", option_, "_layout zx; if not, ", option_,
              "_layout xz ends this warning");
}

void ModelFile::refuseSample(const Index3 &index, double value, const std::string &quantity) const
{
  const std::string indices = shape_.dim == 2 ? text("sample (x, z) = (", index[0], ", ", index[2], ")")
                                              : text("sample (x, y, z) = (", join(index, ", "), ")");
  const std::string place =
      text(path_, ", ", array_.locate ? array_.locate(sampleNumber(index)) : indices, ": the ", quantity, " is ");
  if (std::isnan(value) && !array_.missingMark.empty())
    fail(PETSC_ERR_FILE_UNEXPECTED, place, "missing: the file has a hole there (", array_.missingMark,
         "); fill it, or crop the model");
  const std::string found = std::isnan(value) ? "NaN" : value == 0 ? "zero" : text(value < 0 ? "negative, " : "", value);
  fail(PETSC_ERR_FILE_UNEXPECTED, place, found, "; it must be ",
       std::array{"positive and finite", "finite and not negative", "finite"}.at(static_cast<int>(sign_)),
       " everywhere (read as ", array_.format, ")");
}

std::int64_t ModelFile::sampleNumber(const Index3 &index) const
{
  std::int64_t number = 0;
  for (const int axis : shape_.storageOrder) number = number * shape_.size.at(axis) + index.at(axis);
  return number;
}

Window ModelFile::share(int part, int parts) const
{
  const int slow = shape_.storageOrder[0];
  Window window{{}, shape_.size};
  window.first.at(slow) = shape_.size.at(slow) * part / parts;
  window.last.at(slow) = shape_.size.at(slow) * (part + 1) / parts;
  return window;
}

void ModelFile::forEachRun(const Window &window, const RunVisitor &visit) const
{
  if (window.empty()) return;
  const auto [slow, middle, fast] = shape_.storageOrder;
  const SampleReader read = array_.open();
  std::vector<double> run(window.last.at(fast) - window.first.at(fast));
  Index3 index = window.first;
  for (; index.at(slow) < window.last.at(slow); ++index.at(slow))
    for (index.at(middle) = window.first.at(middle); index.at(middle) < window.last.at(middle); ++index.at(middle)) {
      read(sampleNumber(index), run.size(), run.data());
      visit(index, run);
    }
}

} // namespace shifttg::io
