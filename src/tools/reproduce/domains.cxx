#include "tools/reproduce/domains.hpp"

#include "io/plot/figure.hpp"
#include "shift/fourier/factor.hpp"
#include "tools/common/tool.hpp"
#include "tools/train/samples.hpp"

#include <cmath>
#include <iomanip>

namespace shifttg::reproduce
{
namespace
{

constexpr std::array<double, 4> comparedKh{0.3, 0.45, 0.6, 0.75};
constexpr int largestSide = 32;

plot::Series criticalSeries(int level, const std::vector<double> &khs)
{
  const train::Setting setting;
  const fourier::Twogrid twogrid = fourier::paperTwogrid(setting.dim, setting.order, setting.smoothingSteps, setting.damping);
  plot::Series series{khs, {}, "σ_c", plot::Style::Line, plot::Series::black};
  for (const double kh : khs)
    series.y.push_back(fourier::criticalExponent(twogrid, std::ldexp(kh, level), std::exp2(-level)).value_or(std::nan("")));
  return series;
}

plot::Series sampledSeries(const Plan &plan, int level, int side)
{
  train::Setting setting;
  setting.domainSize = side;
  train::SampleSet set(setting, plan.resultsDirectory / text("domains-level", level, "-side", side, ".csv"));
  std::vector<train::Sample> wanted;
  wanted.reserve(comparedKh.size());
  for (const double kh : comparedKh) wanted.push_back({static_cast<int>(wanted.size()), level, std::ldexp(kh, level)});
  set.complete(wanted);
  plot::Series series{{}, {}, text("side ", side), plot::Style::LineWithPoints, {}};
  for (const train::Sample &sample : set.samples()) {
    series.x.push_back(sample.kh());
    series.y.push_back(sample.sigma);
  }
  return series;
}

void printNumbers(const std::string &label, const std::vector<double> &values)
{
  std::string line = text("  ", std::left, std::setw(8), label);
  for (const double value : values) line += text(std::fixed, std::setprecision(2), std::setw(7), value);
  tools::say(PETSC_COMM_WORLD, line);
}

/// Clears `complete` if a square is too large for the memory.
plot::Panel compareOnLevel(const Plan &plan, int level, bool &complete)
{
  tools::say(PETSC_COMM_WORLD, text("\nGrowing squares, Q1, h = 2^-", level, ": the best sampled sigma, and the critical one"));
  const std::vector<double> khs(comparedKh.begin(), comparedKh.end());
  printNumbers("k h", khs);
  plot::Panel panel;
  panel.title = text("h = 1/", 1 << level);
  panel.x.label = "k h";
  panel.y.label = "σ";
  const int lastSide = plan.coarsening == 0 ? largestSide : std::max(2 * largestSide >> plan.coarsening, 1);
  for (int side = 1; side <= lastSide; side *= 2) {
    try {
      const plot::Series &series = panel.series.emplace_back(sampledSeries(plan, level, side));
      printNumbers(series.label, series.y);
    } catch (const Error &error) {
      if (error.code() != PETSC_ERR_MEM) throw;
      tools::say(PETSC_COMM_WORLD, text("  side ", side, " failed: ", error.what()));
      complete = false;
    }
  }
  printNumbers("sigma_c", criticalSeries(level, khs).y);
  std::vector<double> dense;
  for (int i = 0; i <= 30; ++i) dense.push_back(khs.front() + (khs.back() - khs.front()) * i / 30);
  panel.series.push_back(criticalSeries(level, dense));
  return panel;
}

} // namespace

bool compareGrowingDomains(const Plan &plan)
{
  bool complete = true;
  plot::Figure figure;
  figure.title = "The best shift k^σ on growing squares, and the critical one";
  for (int level = 5; level <= (plan.coarsening == 0 ? 7 : 5); ++level)
    figure.panels.push_back(compareOnLevel(plan, level, complete));
  figure.columns = static_cast<int>(figure.panels.size());
  const std::string path = plan.resultsDirectory / "domains.png";
  tools::onRoot(PETSC_COMM_WORLD, [&] { plot::writePng(path, figure); });
  tools::say(PETSC_COMM_WORLD, "Wrote " + path);
  return complete;
}

} // namespace shifttg::reproduce
