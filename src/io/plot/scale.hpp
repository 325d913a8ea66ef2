// From data to positions along an axis, and to colours.
#pragma once

#include "io/plot/canvas.hpp"
#include "io/plot/figure.hpp"

#include <limits>

namespace shifttg::plot
{

struct Tick {
  double value;
  std::string label; ///< empty for a minor tick
};

/// The span of the values that an axis can show.
struct Span {
  double min = std::numeric_limits<double>::infinity(), max = -std::numeric_limits<double>::infinity();
  void include(double value, bool logarithmic);
};

class Scale
{
public:
  /// Leaves `margin`, a share of the span, at each end that the axis does not fix.
  Scale(const Axis &axis, Span data, double margin);

  /// 0 at the start of the axis and 1 at its end; NaN for what cannot be shown.
  [[nodiscard]] double fraction(double value) const;
  [[nodiscard]] double valueAt(double fraction) const;
  [[nodiscard]] double length() const { return high_ - low_; }
  /// About `count` of them.
  [[nodiscard]] std::vector<Tick> ticks(double count) const;

private:
  [[nodiscard]] std::vector<Tick> decadeTicks(double count) const;

  Axis axis_;
  double low_, high_; // logarithms on a logarithmic axis
};

Color colorAt(Colormap map, double fraction);
Color paletteColor(int place);

} // namespace shifttg::plot
