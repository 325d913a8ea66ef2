// Figures as plain data, and the one function that draws them. Text is UTF-8, so Greek letters work.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace shifttg::plot
{

struct Axis {
  std::string label;
  bool logarithmic = false;
  bool reversed = false;
  std::optional<double> min, max;      ///< from the data where not given
  std::vector<std::string> categories; ///< names for the positions 0, 1, 2, ..., in place of numbers
};

enum class Style {
  Line,
  Dashed,
  Points,
  LineWithPoints,
  Bars, ///< the series of this style in a panel stand side by side at each x
  Stars,
  Triangles
};

/// Points that are not finite, or not positive on a logarithmic axis, are left out and break a line.
struct Series {
  std::vector<double> x, y;
  std::string label; ///< for the legend; empty for no entry
  Style style = Style::Line;
  std::optional<int> color; ///< a place in the palette, `black` or `white`; by default the series' place in its panel
  double size = 1;          ///< scales markers and line widths

  static constexpr int black = -1, white = -2;
};

enum class Colormap {
  Sequential,
  Diverging ///< white in the middle
};

/// Equal pixels that fill a rectangle. NaN is left blank.
struct Image {
  int nx = 0, ny = 0;
  std::vector<float> values; ///< x fastest, from (xMin, yMin)
  double xMin = 0, xMax = 1, yMin = 0, yMax = 1;
  Colormap colormap = Colormap::Sequential;
  std::optional<double> min, max; ///< the ends of the colour bar; from the data where not given
  std::string label;              ///< of the colour bar
};

struct Panel {
  std::string title;
  Axis x, y;
  std::optional<Image> image;
  std::vector<Series> series;
  bool equalScales = false; ///< a unit is as long on both axes
  std::optional<int> width; ///< of its column, in place of the figure's panelWidth
};

struct Figure {
  std::string title;
  std::vector<Panel> panels; ///< row by row
  int columns = 1;
  int panelWidth = 560, panelHeight = 400; ///< of the area inside the axes, in pixels
};

/// Such as "10³", for labels.
std::string powerOfTen(int exponent);

/// Whole or not at all. Not collective.
void writePng(const std::string &path, const Figure &figure);

} // namespace shifttg::plot
