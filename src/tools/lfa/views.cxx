#include "tools/lfa/views.hpp"

#include "io/file.hpp"
#include "io/plot/figure.hpp"
#include "io/words.hpp"
#include "shift/map.hpp"
#include "tools/common/tool.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>

namespace shifttg::lfa
{
namespace
{

void writeEach(const std::vector<std::string> &files, const std::string &table, const std::function<plot::Figure()> &figure)
{
  for (const std::string &file : files) {
    if (io::extensionOf(file) == ".csv") io::writeFile(file, table);
    else plot::writePng(file, figure());
  }
}

/// The radius on a grid from -pi to pi in the first two phases, of which an eighth is computed and the rest mirrored.
class RadiusPlane
{
public:
  RadiusPlane(const fourier::ErrorSymbol &symbol, double thirdPhase, int intervals)
      : intervals_(intervals), quadrant_((intervals + 1) * (intervals + 1))
  {
    tools::Progress progress(PETSC_COMM_SELF);
    for (int i = 0; i <= intervals; ++i) {
      progress.update(text("frequencies: row ", i + 1, " of ", intervals + 1));
      for (int j = 0; j <= i; ++j)
        quadrant_[place(i, j)] = quadrant_[place(j, i)] = symbol.radius({phase(i), phase(j), thirdPhase});
    }
  }

  [[nodiscard]] int intervals() const { return intervals_; }
  [[nodiscard]] double phase(double i) const { return PETSC_PI * i / intervals_; }
  double operator()(int i, int j) const { return quadrant_[place(std::abs(i), std::abs(j))]; }

private:
  [[nodiscard]] int place(int i, int j) const { return i * (intervals_ + 1) + j; }

  int intervals_;
  std::vector<double> quadrant_;
};

plot::Panel planePanel(const Case &analysed, const RadiusPlane &plane, const fourier::Peak &peak)
{
  const int n = plane.intervals(), ratio = analysed.twogrid.ratio;
  plot::Image image;
  image.nx = image.ny = 2 * n + 1;
  image.xMax = image.yMax = plane.phase(n + 0.5) / ratio;
  image.xMin = image.yMin = -image.xMax;
  image.min = 0;
  image.label = "ρ";
  for (int j = -n; j <= n; ++j)
    for (int i = -n; i <= n; ++i) image.values.push_back(static_cast<float>(plane(i, j)));
  plot::Panel panel;
  panel.title = text(std::setprecision(3), "σ = ", analysed.sigma, ": ρ = ", peak.radius, " at the star");
  if (analysed.twogrid.dim == 3) panel.title += text(std::setprecision(3), ", θ₃ = ", peak.phase[2] / ratio);
  panel.x.label = "θ₁";
  panel.y.label = "θ₂";
  panel.equalScales = true;
  panel.image = std::move(image);
  panel.series.push_back({{peak.phase[0] / ratio}, {peak.phase[1] / ratio}, "", plot::Style::Stars, 1});
  return panel;
}

/// The points crowd around the peak, which can be very narrow.
plot::Panel cutPanel(const Case &analysed, const fourier::Peak &peak)
{
  std::vector<double> phases;
  for (int i = 0; i <= 100; ++i) phases.push_back(PETSC_PI * i / 100);
  for (int i = -30; i <= 30; ++i) phases.push_back(std::clamp(peak.phase[0] + 0.2 * std::pow(i / 30.0, 3), 0.0, PETSC_PI));
  std::sort(phases.begin(), phases.end());
  plot::Panel panel;
  panel.title = "Along θ₁, through the star";
  panel.x.label = "θ₁";
  panel.y.label = "ρ";
  panel.y.logarithmic = true;
  for (const double sigma : shownExponents) {
    const fourier::ErrorSymbol symbol = analysed.symbol(sigma);
    plot::Series &series = panel.series.emplace_back();
    series.label = text("σ = ", sigma);
    for (const double phase : phases) {
      series.x.push_back(phase / analysed.twogrid.ratio);
      series.y.push_back(symbol.radius({phase, peak.phase[1], peak.phase[2]}));
    }
  }
  panel.series.push_back({{0, PETSC_PI / analysed.twogrid.ratio}, {1, 1}, "", plot::Style::Dashed, plot::Series::black});
  return panel;
}

} // namespace

fourier::ErrorSymbol Case::symbol(double exponent) const
{
  return {twogrid, fourier::shiftedLambda(k, std::exp2(-level), exponent)};
}

void writeRadiusFiles(const Case &analysed, const fourier::Peak &peak, const std::vector<std::string> &files)
{
  const RadiusPlane plane(analysed.symbol(analysed.sigma), peak.phase[2], 96);
  const double ratio = analysed.twogrid.ratio;
  const bool spatial = analysed.twogrid.dim == 3;
  std::string table = spatial ? "theta1,theta2,theta3,rho\n" : "theta1,theta2,rho\n";
  for (int i = 0; i <= plane.intervals(); ++i)
    for (int j = 0; j <= plane.intervals(); ++j)
      table += text(std::setprecision(10), plane.phase(i) / ratio, ',', plane.phase(j) / ratio, ',',
                    spatial ? io::exactText(peak.phase[2] / ratio) + ',' : "", plane(i, j), '\n');
  writeEach(files, table, [&] {
    return plot::Figure{text(analysed.title, ", level ", analysed.level, ", k = ", analysed.k),
                        {planePanel(analysed, plane, peak), cutPanel(analysed, peak)},
                        2};
  });
}

void writeCriticalFiles(const Case &analysed, const std::vector<int> &levels, const std::vector<std::string> &files)
{
  const int points = 30, finest = *std::max_element(levels.begin(), levels.end());
  const double largestKh = nearestMap(publishedMaps(), 2, analysed.twogrid.order).range.kh.upper;
  plot::Panel panel;
  panel.x.label = "k h";
  panel.y.label = "critical exponent σ_c";
  for (const int level : levels) panel.series.push_back({{}, {}, text("level ", level), plot::Style::LineWithPoints, {}, 0.7});
  std::string table = "level,kh,k,sigma_c\n";
  tools::Progress progress(PETSC_COMM_SELF);
  for (int i = 1; i <= points; ++i) {
    progress.update(text("critical exponents: ", i, " of ", points));
    const double kh = largestKh * i / points;
    if (std::ldexp(kh, finest) <= 1) continue;
    // The critical epsilon / k^2 is the same on every level.
    const std::optional<double> relative = fourier::criticalRelativeShift(analysed.twogrid, kh, 1 / std::ldexp(kh, finest));
    for (std::size_t l = 0; l < levels.size(); ++l) {
      const double k = std::ldexp(kh, levels[l]);
      if (k <= 1) continue;
      const double sigma = relative ? fourier::exponentOf(*relative, k) : std::nan("");
      panel.series[l].x.push_back(kh);
      panel.series[l].y.push_back(sigma);
      table += text(levels[l], ',', kh, ',', k, ',', sigma, '\n');
    }
  }
  panel.y.min = 0.98;
  panel.y.max = 2;
  writeEach(files, table, [&] { return plot::Figure{analysed.title, {panel}}; });
}

} // namespace shifttg::lfa
