#include "io/file.hpp"
#include "io/report.hpp"
#include "io/words.hpp"
#include "method/tuning/smoothing.hpp"
#include "shift/map.hpp"
#include "tools/common/tool.hpp"
#include "tools/lfa/views.hpp"

#include <cmath>

namespace shifttg::lfa
{
namespace
{

constexpr const char *help =
    R"(Local Fourier analysis of the twogrid on an infinite grid of cells h = 2^-L, for the matrix shifted by i k^sigma.
It gives the convergence factor rho, and sigma_c, the smallest exponent in [1, 2] with rho < 1.

  shifttg-lfa -level 5 -k 16 -sigma 1.5 -report lfa.json -output rho.png
  shifttg-lfa -order 2 -sigma_c_output critical.png,critical.csv
  shifttg-lfa -variant matched -level 10 -k 600
)";

struct Request {
  Case analysed;
  std::vector<double> theta;
  std::vector<int> levels;
  std::vector<std::string> radiusFiles, criticalFiles;
  std::optional<std::string> report;
};

Case readCase(tools::Options &options)
{
  options.section("The twogrid");
  const bool matched = options.choice("-variant", {"paper", "matched"}, "the coarse level and smoother (paper)") == "matched";
  const int dim = options.integer("-dim 2|3", "the dimension (2)", {2, 3}).value_or(2);
  const int order = options.integer("-order P", "the order of the elements (1)", {1, 3}).value_or(1);
  const std::optional<int> steps =
      options.integer("-smoothing_steps N", "before and after the coarse correction (paper: 3)", {1, 100});
  const auto damping = options.real("-damping W", "of the Jacobi steps (paper: 2/3)", {1e-3, 2});
  const auto ratio = options.integer("-coarse_ratio R", "fine cells along a matched coarse cell (2 for Q1, else 1)", {1, 6});
  if (ratio && !matched) fail(PETSC_ERR_ARG_INCOMP, "-coarse_ratio needs -variant matched");
  options.section("The wave");
  Case analysed;
  analysed.level = options.integer("-level L", "cells have size h = 2^-L (8)", {1, 30}).value_or(8);
  analysed.k = options.real("-k K", "the wavenumber, above 1 (k h = P/2)", tools::positive)
                   .value_or(std::ldexp(order, analysed.level - 1));
  const auto sigma = options.real("-sigma S", "the exponent of the shift (paper: the published map's; matched: 1)", {-10, 10});
  if (matched) {
    analysed.twogrid = fourier::matchedTwogrid(dim, order, ratio.value_or(order == 1 ? 2 : 1),
                                               std::ldexp(analysed.k, -analysed.level), {steps, damping});
    analysed.title = text("Matched twogrid, Q", order, " in ", dim, "D, coarse ratio ", analysed.twogrid.ratio);
    // It has no shift, but an infinite grid needs some loss: this is about what absorbing sides give the unit box.
    analysed.sigma = sigma.value_or(1);
  } else {
    analysed.twogrid =
        fourier::paperTwogrid(dim, order, steps.value_or(tuned::paperSteps), damping.value_or(tuned::paperDamping));
    analysed.title = text("Published twogrid, Q", order, " in ", dim, "D");
    analysed.sigma = sigma.value_or(nearestMap(publishedMaps(), dim, order).weights.sigma(analysed.k, analysed.level));
  }
  return analysed;
}

void validate(const Request &request)
{
  const Case &analysed = request.analysed;
  if (analysed.k <= 1) fail(PETSC_ERR_ARG_OUTOFRANGE, "-k must be above 1, or k^sigma would not grow with sigma");
  if (const double kh = std::ldexp(analysed.k, -analysed.level); kh > PETSC_PI * analysed.twogrid.order)
    fail(PETSC_ERR_ARG_OUTOFRANGE, "k h = ", kh, " leaves fewer than two nodes a wavelength; raise -level or lower -k");
  // The peak is as narrow as this number is small, and the symbol's entries are of order 1.
  if (const double loss = std::ldexp(std::pow(analysed.k, std::min(analysed.sigma, 1.0)), -2 * analysed.level); loss < 1e-13)
    fail(PETSC_ERR_ARG_OUTOFRANGE, "the shift times h^2 falls to ", loss,
         ", which rounding errors would swamp; lower -level, or raise -k or -sigma");
  if (!request.theta.empty() && static_cast<int>(request.theta.size()) != analysed.twogrid.dim)
    fail(PETSC_ERR_ARG_SIZ, "-theta takes ", analysed.twogrid.dim, " numbers");
  for (const auto &files : {request.radiusFiles, request.criticalFiles})
    for (const std::string &file : files)
      if (io::extensionOf(file) != ".png" && io::extensionOf(file) != ".csv")
        fail(PETSC_ERR_ARG_WRONG, "Cannot write ", file, ": its name must end in .png or .csv");
}

Request readRequest(tools::Options &options)
{
  Request request;
  request.analysed = readCase(options);
  options.section("Results");
  request.theta = options.reals("-theta T1,T2[,T3]", "also give the radius at this frequency", {-1e3, 1e3});
  request.report = options.string("-report FILE.json", "rho, sigma_c and where the peak lies");
  request.radiusFiles = options.strings("-output FILE[,FILE...]", "rho over the low frequencies: .png or .csv");
  request.criticalFiles = options.strings("-sigma_c_output FILE[,FILE...]", "sigma_c against k h: .png or .csv");
  const auto levels = options.integers("-levels L[,L...]", "the levels in those (4 to 10)", {1, 30});
  options.finish();
  request.levels = levels.empty() ? std::vector<int>{4, 5, 6, 7, 8, 9, 10} : std::vector<int>(levels.begin(), levels.end());
  validate(request);
  options.files().writes("-output", request.radiusFiles);
  options.files().writes("-sigma_c_output", request.criticalFiles);
  if (request.report) options.files().writes("-report", {*request.report});
  options.files().claim();
  return request;
}

void analyse(const Request &request)
{
  const auto say = [](const auto &...parts) { tools::say(PETSC_COMM_SELF, text(parts...)); };
  const Case &analysed = request.analysed;
  const fourier::Twogrid &twogrid = analysed.twogrid;
  const double h = std::exp2(-analysed.level);
  const fourier::ErrorSymbol symbol = analysed.symbol(analysed.sigma);
  const fourier::Peak peak = fourier::convergenceFactor(symbol);
  const std::optional<double> critical = fourier::criticalExponent(twogrid, analysed.k, h);
  std::vector<double> peakTheta(peak.phase.begin(), peak.phase.begin() + twogrid.dim);
  for (double &component : peakTheta) component /= twogrid.ratio;

  say(analysed.title, ", level ", analysed.level, ", k = ", analysed.k, " (k h = ", analysed.k * h, ")");
  say("rho = ", io::roundedText(peak.radius, 4), " for sigma = ", analysed.sigma, ", at theta = ", io::join(peakTheta, ", "));
  if (critical) say("sigma_c = ", io::roundedText(*critical, 4));
  else say("No sigma_c: the twogrid diverges even with sigma = 2");
  std::vector<std::string> others;
  others.reserve(shownExponents.size());
  for (const double sigma : shownExponents)
    others.push_back(text(io::roundedText(fourier::convergenceFactor(analysed.symbol(sigma)).radius, 3), " (", sigma, ")"));
  say("rho for other sigma: ", io::join(others, ", "));

  io::Report report;
  report.setNumber("rho", peak.radius);
  report.setNumber("sigma_c", critical.value_or(std::nan("")));
  report.setNumber("sigma", analysed.sigma);
  report.setNumber("kh", analysed.k * h);
  report.setNumbers("peak_theta", peakTheta);
  if (!request.theta.empty()) {
    fourier::Phase phase{};
    for (int a = 0; a < twogrid.dim; ++a) phase[a] = twogrid.ratio * request.theta[a];
    const double radius = symbol.radius(phase);
    report.setNumber("rho_at_theta", radius);
    say("At theta = ", io::join(request.theta, ", "), " the radius is ", radius);
  }
  if (request.report) report.write(*request.report);
  if (!request.radiusFiles.empty()) writeRadiusFiles(analysed, peak, request.radiusFiles);
  if (!request.criticalFiles.empty()) writeCriticalFiles(analysed, request.levels, request.criticalFiles);
}

} // namespace
} // namespace shifttg::lfa

int main(int argc, char **argv)
{
  using namespace shifttg;
  return tools::runTool(argc, argv, {"shifttg-lfa", lfa::help}, [](tools::Options &options) {
    const lfa::Request request = lfa::readRequest(options);
    tools::onRoot(PETSC_COMM_WORLD, [&] { lfa::analyse(request); });
    return tools::ExitStatus::Success;
  });
}
