#include "io/file.hpp"
#include "io/words.hpp"
#include "tools/common/tool.hpp"
#include "tools/train/fit.hpp"
#include "tools/train/picture.hpp"
#include "tools/train/samples.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

namespace shifttg::train
{
namespace
{

constexpr const char *help =
    R"(Trains a shift map for -pc_shifttg_sigma_map. Each sample is a random level, wavenumber and right-hand side, and the
exponent sigma of the shift i k^sigma that converges fastest on them. Four weights are then fitted to all samples.

  shifttg-train -order 1 -levels 4,5,6 -samples 60 -samples_file samples.csv -output map.json
  mpiexec -n 8 shifttg-train -dim 3 -levels 4,5 -search_real_shift -samples_file samples.csv -output map.json
  shifttg-train -samples 0 -samples_file samples.csv -output map.json      (fit the file as it is)
)";

constexpr int fewestSamples = 4;

struct Request {
  Setting setting;
  std::vector<int> levels;
  Interval kh;
  int samples;
  std::optional<std::string> samplesFile;
  std::string output, plot;
};

void validateWavenumbers(const Request &request)
{
  const int coarsest = *std::min_element(request.levels.begin(), request.levels.end());
  if (const double k = std::ldexp(request.kh.lower, coarsest); k <= 1)
    fail(PETSC_ERR_ARG_OUTOFRANGE, "k falls to ", k, " on level ", coarsest,
         ", and k^sigma grows with sigma only above 1; raise -levels or -kh_range");
  if (const double most = PETSC_PI / 3 * request.setting.order; request.kh.upper > most)
    fail(PETSC_ERR_ARG_OUTOFRANGE, "-kh_range must end below ", io::roundedText(most, 4), " for Q", request.setting.order,
         ": the coarse level needs three nodes a wavelength");
}

void validate(const Request &request)
{
  if (request.samples > 0) validateWavenumbers(request);
  if (request.samples == 0 && !request.samplesFile) fail(PETSC_ERR_ARG_WRONG, "-samples 0 fits a file: give -samples_file");
  if (request.samples > 0 && request.samples < fewestSamples)
    fail(PETSC_ERR_ARG_OUTOFRANGE, "-samples must be at least ", fewestSamples, ", as the map has four weights");
  for (const int level : request.levels) {
    const double cells = std::ldexp(request.setting.domainSize, level);
    if (std::fmod(cells, 2) != 0)
      fail(PETSC_ERR_ARG_INCOMP, "-domain_size ", request.setting.domainSize, " has ", cells, " cells a side on level ", level,
           ", and the twogrid needs an even number");
  }
  if (io::extensionOf(request.plot) != ".png") fail(PETSC_ERR_ARG_WRONG, "-plot ", request.plot, " must end in .png");
}

Request readRequest(tools::Options &options)
{
  Request request;
  Setting &setting = request.setting;
  options.section("What the map is for");
  setting.dim = options.integer("-dim 2|3", "the dimension (2)", {2, 3}).value_or(setting.dim);
  setting.order = options.integer("-order P", "the order of the elements (1)", {1, 3}).value_or(setting.order);
  const auto levels = options.integers("-levels L[,L...]", "cells have size h = 2^-L (4,5,6)", {1, 14});
  const auto kh = options.reals("-kh_range A,B", "the range of k h (3P/16 to 3P/4)", tools::positive);
  setting.domainSize =
      options.real("-domain_size S", "the side of the square or cube (1)", {1e-3, 1024}).value_or(setting.domainSize);
  setting.smoothingSteps =
      options.integer("-smoothing_steps N", "Jacobi steps before and after (3)", {1, 50}).value_or(setting.smoothingSteps);
  setting.damping = options.real("-damping W", "their damping (2/3)", {1e-3, 2}).value_or(setting.damping);
  setting.realShift = options.flag("-search_real_shift", "also train a real shift, beta k^sigma").value_or(false);
  options.section("Samples and results");
  request.samples = options.integer("-samples N", "how many in all; 0 fits the file as it is (60)", {0, 1e6}).value_or(60);
  setting.seed = options.integer("-seed S", "the same seed gives the same samples (1)", {0, 2e9}).value_or(setting.seed);
  request.samplesFile = options.string("-samples_file FILE.csv", "keeps the samples; a run resumes from it");
  request.output = options.string("-output MAP.json", "the map (map.json)").value_or("map.json");
  request.plot = options.string("-plot FILE.png", "samples and fit (named as the map)")
                     .value_or(std::filesystem::path(request.output).replace_extension(".png"));
  options.finish();
  request.levels = levels.empty() ? std::vector<int>{4, 5, 6} : std::vector<int>(levels.begin(), levels.end());
  if (!kh.empty() && (kh.size() != 2 || kh[0] >= kh[1]))
    fail(PETSC_ERR_ARG_WRONG, "-kh_range takes two numbers, the lower first");
  request.kh = kh.empty() ? defaultKh(setting.order) : Interval{kh[0], kh[1]};
  validate(request);
  tools::RunFiles &files = options.files();
  if (request.samplesFile && request.samples == 0) files.reads("-samples_file", *request.samplesFile);
  else if (request.samplesFile) files.writes("-samples_file", {*request.samplesFile});
  files.writes("-output", {request.output});
  files.writes("-plot", {request.plot});
  files.claim();
  return request;
}

std::vector<Sample> collectSamples(const Request &request)
{
  const std::string file = request.samplesFile.value_or("");
  if (request.samples == 0) {
    std::vector<Sample> given = readSamples(request.setting, file);
    if (given.size() < fewestSamples)
      fail(PETSC_ERR_FILE_UNEXPECTED, file, " holds ", given.size(), " samples, and a fit needs ", fewestSamples);
    return given;
  }
  SampleSet set(request.setting, request.samplesFile);
  for (const Sample &sample : set.samples())
    if (std::count(request.levels.begin(), request.levels.end(), sample.level) == 0)
      fail(PETSC_ERR_ARG_INCOMP, file, " holds samples of level ", sample.level, "; add it to -levels, or give another file");
  if (!set.samples().empty()) tools::say(PETSC_COMM_WORLD, text("Resuming from ", set.samples().size(), " samples in ", file));
  std::vector<Sample> samples;
  samples.reserve(request.samples);
  for (int i = 0; i < request.samples; ++i) samples.push_back(drawSample(request.setting, i, request.levels, request.kh));
  for (const Sample &kept : set.samples())
    if (kept.index < request.samples &&
        (kept.level != samples[kept.index].level || std::abs(kept.k / samples[kept.index].k - 1) > 1e-9))
      fail(PETSC_ERR_ARG_INCOMP, file,
           " was not drawn with these -levels and -kh_range; give the same, or another file, or fit it as it is with -samples 0");
  tools::say(PETSC_COMM_WORLD,
             text(request.samples, " samples for Q", request.setting.order, " in ", request.setting.dim, "D, on levels ",
                  io::join(request.levels, ", "), ", with k h from ", request.kh.lower, " to ", request.kh.upper,
                  request.samplesFile ? "" : "; without -samples_file the run cannot be resumed"));
  set.complete(samples);
  samples.assign(set.samples().begin(), set.samples().begin() + request.samples);
  for (const int level : request.levels)
    if (std::none_of(samples.begin(), samples.end(), [&](const Sample &sample) { return sample.level == level; }))
      warn(PETSC_COMM_WORLD, text("no sample has level ", level, "; raise -samples"));
  return samples;
}

/// The samples' own range, out to the requested one where they come as close to it as chance would have them.
TrainedRange rangeOf(const Request &request, const std::vector<Sample> &samples)
{
  const Setting &setting = request.setting;
  Interval levels{PETSC_MAX_REAL, 0}, kh = levels;
  for (const Sample &sample : samples) {
    levels = {std::min<double>(levels.lower, sample.level), std::max<double>(levels.upper, sample.level)};
    kh = {std::min(kh.lower, sample.kh()), std::max(kh.upper, sample.kh())};
  }
  const double gap = 8 * (kh.upper - kh.lower) / static_cast<double>(samples.size());
  if (kh.lower - gap < request.kh.lower) kh.lower = std::min(kh.lower, request.kh.lower);
  if (kh.upper + gap > request.kh.upper) kh.upper = std::max(kh.upper, request.kh.upper);
  return {{setting.dim}, setting.order, levels, kh, setting.domainSize, setting.smoothingSteps, setting.damping};
}

tools::ExitStatus run(tools::Options &options, const std::string &command)
{
  const Request request = readRequest(options);
  const std::vector<Sample> samples = collectSamples(request);
  const int order = request.setting.order;
  if (std::count_if(samples.begin(), samples.end(), [](const Sample &sample) { return sample.sigma > 1.02; }) < fewestSamples)
    warn(PETSC_COMM_WORLD, "hardly any sample gains from a shift above k, so the map says little about harder problems; "
                           "add higher -levels, a higher -kh_range or more -samples");
  ShiftMap map{rangeOf(request, samples), fitSigma(samples, order), std::nullopt};
  if (request.setting.realShift) map.real = fitRealShift(samples, order);
  const TrainingRecord record{command, static_cast<int>(samples.size()), rmsError(map.weights, samples),
                              heldOutError(samples, order)};
  tools::onRoot(PETSC_COMM_WORLD, [&] {
    io::writeFile(request.output, formatMap(map, record));
    plot::writePng(request.plot, trainingFigure(samples, map));
  });

  const auto say = [](const auto &...parts) { tools::say(PETSC_COMM_WORLD, text(parts...)); };
  const SigmaWeights &weights = map.weights;
  say("Weights: kc0 = ", weights.kc0, ", kc1 = ", weights.kc1, ", alpha0 = ", weights.alpha0, ", alpha1 = ", weights.alpha1);
  if (map.real) say("Real shift: ", map.real->beta1, " exp(", map.real->beta0, " level) k^", map.real->sigma);
  say("RMS error in sigma: ", io::roundedText(record.rmsError, 3), " on the ", samples.size(), " samples, ",
      io::roundedText(record.heldOutError, 3), " held out; the published map's is ",
      io::roundedText(rmsError(nearestMap(publishedMaps(), 2, order).weights, samples), 3));
  say("Wrote ", request.output, " and ", request.plot, ". Use the map with -pc_shifttg_sigma_map ", request.output);
  return tools::ExitStatus::Success;
}

} // namespace
} // namespace shifttg::train

int main(int argc, char **argv)
{
  using namespace shifttg;
  std::vector<std::string> words(argv, argv + argc);
  words.front() = "shifttg-train";
  return tools::runTool(argc, argv, {"shifttg-train", train::help},
                        [&](tools::Options &options) { return train::run(options, io::join(words, " ")); });
}
