#include "tools/train/samples.hpp"

#include "io/file.hpp"
#include "io/words.hpp"
#include "support/mpi.hpp"
#include "tools/common/tool.hpp"
#include "tools/train/csv.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <petscshifttg.h>
#include <set>

namespace shifttg::train
{
namespace
{

constexpr int samplesVersion = 1;
constexpr const char *sampleColumns = "index,level,k,sigma,real_shift,rate";

/// Each column is named as the option that sets it.
std::vector<std::pair<std::string, double>> settingColumns(const Setting &setting)
{
  return {{"dim", setting.dim},
          {"order", setting.order},
          {"domain_size", setting.domainSize},
          {"smoothing_steps", setting.smoothingSteps},
          {"damping", setting.damping},
          {"search_real_shift", setting.realShift},
          {"seed", setting.seed}};
}

std::vector<double> numbersOf(const Sample &sample)
{
  return {static_cast<double>(sample.index),
          static_cast<double>(sample.level),
          sample.k,
          sample.sigma,
          sample.realShift,
          sample.rate};
}

void requireSampledWith(const CsvRow &row, const std::string &column, double value)
{
  if (row.has(column) && std::abs(row.number(column) - value) > 1e-9)
    fail(PETSC_ERR_ARG_INCOMP, row.place(), ": it was sampled with -", column, " ", row.word(column), ", not ",
         io::exactText(value), "; give that option, or another file");
}

/// Only level, k and sigma are needed, so that samples from another solver can be fitted.
Sample parseSample(const CsvRow &row, const Setting &setting, int position)
{
  row.requireVersion(samplesVersion);
  for (const auto &[column, value] : settingColumns(setting))
    if (column != "seed") requireSampledWith(row, column, value);
  const Sample sample{row.has("index") ? row.count("index") : position,
                      row.count("level"),
                      row.number("k"),
                      row.number("sigma"),
                      setting.realShift ? row.number("real_shift") : 0,
                      row.has("rate") ? row.number("rate") : 0};
  if (sample.level > 30 || sample.k <= 0 || sample.sigma < 1 || sample.sigma > 2)
    fail(PETSC_ERR_FILE_UNEXPECTED, row.place(), ": a sample needs level <= 30, k > 0 and 1 <= sigma <= 2");
  return sample;
}

bool hasLowerIndex(const Sample &a, const Sample &b) { return a.index < b.index; }

/// The samples come in the order of their levels, and the last ones are solved side by side.
void requireMemory(MPI_Comm comm, const Setting &setting, const std::vector<Sample> &samples)
{
  const std::size_t atOnce = std::min<std::size_t>(rankCount(comm), samples.size());
  double needed = 0;
  for (std::size_t i = samples.size() - atOnce; i < samples.size(); ++i) needed += bytesToOptimise(setting, samples[i]);
  PetscLogDouble available = 0;
  check(PetscShiftTGGetAvailableMemory(comm, &available));
  if (needed > available)
    fail(PETSC_ERR_MEM, "sampling level ", samples.back().level, " on a domain of size ", setting.domainSize, " needs about ",
         io::bytesText(needed), " of memory", atOnce > 1 ? text(" on ", atOnce, " ranks, which solve a sample each") : "",
         ", and ", io::bytesText(available), " is available");
}

} // namespace

std::vector<Sample> readSamples(const Setting &setting, const std::string &path)
{
  tools::onRoot(PETSC_COMM_WORLD, [&] {
    if (!std::filesystem::exists(path)) fail(PETSC_ERR_FILE_OPEN, "Cannot read the samples file ", path, ": it does not exist");
  });
  std::vector<Sample> samples;
  for (const CsvRow &row : readCsv(path)) samples.push_back(parseSample(row, setting, static_cast<int>(samples.size())));
  std::stable_sort(samples.begin(), samples.end(), hasLowerIndex);
  return samples;
}

SampleSet::SampleSet(const Setting &setting, std::optional<std::string> path) : setting_(setting), path_(std::move(path))
{
  if (!path_) return;
  std::set<int> indices;
  for (const CsvRow &row : readCsv(*path_)) {
    samples_.push_back(parseSample(row, setting, static_cast<int>(samples_.size())));
    requireSampledWith(row, "seed", setting.seed);
    if (!indices.insert(samples_.back().index).second)
      fail(PETSC_ERR_FILE_UNEXPECTED, row.place(), ": sample ", samples_.back().index, " comes a second time; remove the line");
  }
  std::stable_sort(samples_.begin(), samples_.end(), hasLowerIndex);
}

void SampleSet::complete(std::vector<Sample> wanted)
{
  const std::size_t total = wanted.size();
  const auto isKnown = [&](const Sample &sample) {
    return std::binary_search(samples_.begin(), samples_.end(), sample, hasLowerIndex);
  };
  wanted.erase(std::remove_if(wanted.begin(), wanted.end(), isKnown), wanted.end());
  if (wanted.empty()) return;
  MPI_Comm comm = PETSC_COMM_WORLD;
  // Samples of one level cost about the same, so ranks hardly wait for each other.
  std::stable_sort(wanted.begin(), wanted.end(), [](const Sample &a, const Sample &b) { return a.level < b.level; });
  requireMemory(comm, setting_, wanted);
  tools::Progress progress(comm);
  for (std::size_t first = 0; first < wanted.size(); first += rankCount(comm)) {
    progress.update(text("sample ", total - wanted.size() + first + 1, " of ", total, ", on level ", wanted[first].level));
    const std::size_t mine = first + rankOf(comm);
    std::vector<double> found;
    collectively(comm, [&] {
      if (mine < wanted.size()) found = numbersOf(optimiseShift(setting_, wanted[mine]));
    });
    const std::vector<double> all = gather(comm, found);
    for (std::size_t i = 0; i < all.size(); i += numbersOf({}).size())
      samples_.push_back(
          {static_cast<int>(all[i]), static_cast<int>(all[i + 1]), all[i + 2], all[i + 3], all[i + 4], all[i + 5]});
    std::stable_sort(samples_.begin(), samples_.end(), hasLowerIndex);
    save();
  }
}

void SampleSet::save() const
{
  if (!path_) return;
  std::string header = text(sampleColumns, ",version"), settingCells = text(samplesVersion);
  for (const auto &[column, value] : settingColumns(setting_)) {
    header += ',' + column;
    settingCells += ',' + io::exactText(value);
  }
  std::string contents = header + '\n';
  for (const Sample &sample : samples_) {
    for (const double number : numbersOf(sample)) contents += io::exactText(number) + ',';
    contents += settingCells + '\n';
  }
  tools::onRoot(PETSC_COMM_WORLD, [&] { io::writeFile(*path_, contents); });
}

} // namespace shifttg::train
