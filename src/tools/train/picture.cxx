#include "tools/train/picture.hpp"

#include "support/error.hpp"

#include <cmath>
#include <set>

namespace shifttg::train
{
namespace
{

using Quantity = std::function<double(const Sample &)>;

/// A colour for each level: `measured` at the samples, and `fitted`, if given, as a line.
plot::Panel levelPanel(std::string title, std::string label, const std::vector<Sample> &samples, Interval kh,
                       const Quantity &measured, const Quantity &fitted)
{
  plot::Panel panel;
  panel.title = std::move(title);
  panel.x.label = "k h";
  panel.y.label = std::move(label);
  std::set<int> levels;
  for (const Sample &sample : samples) levels.insert(sample.level);
  int color = 0;
  for (const int level : levels) {
    plot::Series points{{}, {}, text("level ", level), plot::Style::Points, color}, line{{}, {}, "", plot::Style::Line, color};
    for (const Sample &sample : samples) {
      if (sample.level != level) continue;
      points.x.push_back(sample.kh());
      points.y.push_back(measured(sample));
    }
    for (int i = 0; fitted && i <= 200; ++i) {
      line.x.push_back(kh.lower + (kh.upper - kh.lower) * i / 200);
      line.y.push_back(fitted({0, level, std::ldexp(line.x.back(), level)}));
    }
    panel.series.insert(panel.series.end(), {line, points});
    ++color;
  }
  return panel;
}

} // namespace

plot::Figure trainingFigure(const std::vector<Sample> &samples, const ShiftMap &map)
{
  const Interval kh = map.range.kh;
  plot::Figure figure;
  figure.title = text("Shift map for Q", map.range.order, " in ", map.range.dims.front(), "D, from ", samples.size(), " samples");
  figure.panels.push_back(levelPanel(
      "The best exponent, and the fit", "σ", samples, kh, [](const Sample &s) { return s.sigma; },
      [&](const Sample &s) { return map.weights.sigma(s.k, s.level); }));
  if (map.real)
    figure.panels.push_back(levelPanel(
        "The best real shift, and the fit", "real shift / k²", samples, kh,
        [](const Sample &s) { return s.realShift / (s.k * s.k); },
        [real = *map.real](const Sample &s) { return real.shift(s.k, s.level) / (s.k * s.k); }));
  if (samples.front().rate > 0)
    figure.panels.push_back(levelPanel("Convergence with the best shift", "residual reduction an iteration", samples, kh,
                                       [](const Sample &s) { return s.rate; }, {}));
  figure.columns = static_cast<int>(figure.panels.size());
  return figure;
}

} // namespace shifttg::train
