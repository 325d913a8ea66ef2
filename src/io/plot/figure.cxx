#include "io/plot/figure.hpp"

#include "io/file.hpp"
#include "io/plot/scale.hpp"

#include <algorithm>
#include <cmath>
#include <petscsys.h>

namespace shifttg::plot
{
namespace
{

constexpr double tickFont = 14, labelFont = 15, titleFont = 17;
constexpr int leftMargin = 88, topMargin = 38, bottomMargin = 58, plainMargin = 28, colorBarMargin = 124, headingHeight = 34;

/// The distance between neighbouring groups of bars.
double barPitch(const Panel &panel)
{
  double pitch = std::numeric_limits<double>::infinity();
  for (const Series &series : panel.series)
    for (std::size_t i = 1; series.style == Style::Bars && i < series.x.size(); ++i)
      pitch = std::min(pitch, std::abs(series.x[i] - series.x[i - 1]));
  return std::isfinite(pitch) ? pitch : 1;
}

Scale scaleOf(const Panel &panel, bool horizontal)
{
  Axis axis = horizontal ? panel.x : panel.y;
  Span span;
  if (const auto &image = panel.image)
    return {axis, horizontal ? Span{image->xMin, image->xMax} : Span{image->yMin, image->yMax}, 0};
  bool bars = false;
  for (const Series &series : panel.series) {
    const double reach = horizontal && series.style == Style::Bars ? barPitch(panel) / 2 : 0;
    bars = bars || series.style == Style::Bars;
    for (const double value : horizontal ? series.x : series.y)
      for (const double end : {value - reach, value + reach}) span.include(end, axis.logarithmic);
  }
  if (bars && !horizontal && !axis.min) {
    if (axis.logarithmic) span.min /= 2;
    else if (span.min >= 0) axis.min = 0;
  }
  return {axis, span, 0.05};
}

std::vector<Pixel> markerOutline(Style style, Pixel centre, double size)
{
  const int corners = style == Style::Stars ? 10 : style == Style::Triangles ? 3 : 16;
  std::vector<Pixel> outline;
  for (int i = 0; i < corners; ++i) {
    const double radius = size * (style == Style::Stars ? (i % 2 ? 4.2 : 10) : style == Style::Triangles ? -5 : 3.4);
    const double angle = 2 * PETSC_PI * i / corners;
    outline.push_back({centre.x + radius * std::sin(angle), centre.y - radius * std::cos(angle)});
  }
  return outline;
}

class PanelPainter
{
public:
  PanelPainter(Canvas &canvas, const Panel &panel, Rectangle room)
      : canvas_(canvas), panel_(panel), x_(scaleOf(panel, true)), y_(scaleOf(panel, false)), box_(room)
  {
    if (!panel.equalScales) return;
    const double unit = std::min(room.width / x_.length(), room.height / y_.length());
    box_.width = std::max(1.0, std::round(unit * x_.length()));
    box_.height = std::max(1.0, std::round(unit * y_.length()));
  }

  void draw()
  {
    if (panel_.image) drawImage(*panel_.image);
    drawAxes();
    // A marker on the edge of an image, such as a source at the surface, is shown whole.
    const double overhang = panel_.image ? 11 : 0;
    canvas_.clip({box_.left - overhang, box_.top - overhang, box_.width + 2 * overhang, box_.height + 2 * overhang});
    for (const Series &series : panel_.series) {
      if (series.style == Style::Bars) drawBars(series);
      else drawCurve(series, pixelsOf(series));
    }
    canvas_.unclip();
    drawLegend();
  }

private:
  [[nodiscard]] Pixel pixelOf(double x, double y) const
  {
    // cairo's fixed-point coordinates overflow far outside the canvas.
    const auto near = [](double fraction) { return std::clamp(fraction, -1e3, 1e3); };
    return {box_.left + near(x_.fraction(x)) * box_.width, box_.bottom() - near(y_.fraction(y)) * box_.height};
  }

  [[nodiscard]] std::vector<Pixel> pixelsOf(const Series &series) const
  {
    std::vector<Pixel> pixels;
    for (std::size_t i = 0; i < std::min(series.x.size(), series.y.size()); ++i)
      pixels.push_back(pixelOf(series.x[i], series.y[i]));
    return pixels;
  }

  [[nodiscard]] Color colorOf(const Series &series) const
  {
    return paletteColor(series.color.value_or(static_cast<int>(&series - panel_.series.data())));
  }

  void drawImage(const Image &image)
  {
    Span span;
    for (const float value : image.values) span.include(value, false);
    const Scale colors({"", false, false, image.min, image.max, {}}, span, 0);
    const auto indexOf = [](double at, double min, double max, int count) {
      return std::floor((at - min) / (max - min) * count);
    };
    std::vector<Color> pixels;
    for (int row = 0; row < box_.height; ++row) {
      const double j = indexOf(y_.valueAt(1 - (row + 0.5) / box_.height), image.yMin, image.yMax, image.ny);
      for (int column = 0; column < box_.width; ++column) {
        const double i = indexOf(x_.valueAt((column + 0.5) / box_.width), image.xMin, image.xMax, image.nx);
        const bool covered = i >= 0 && i < image.nx && j >= 0 && j < image.ny;
        const double level =
            covered ? colors.fraction(image.values.at(static_cast<std::size_t>(j * image.nx + i))) : std::nan("");
        pixels.push_back(std::isnan(level) ? Color{0xd8d8d8} : colorAt(image.colormap, level));
      }
    }
    canvas_.paint(box_, pixels);
    drawColorBar(image, colors);
  }

  void drawColorBar(const Image &image, const Scale &colors)
  {
    const Rectangle bar{box_.right() + 16, box_.top, 14, box_.height};
    for (int row = 0; row < bar.height; ++row)
      canvas_.fill({bar.left, bar.top + row, bar.width, 1}, colorAt(image.colormap, 1 - (row + 0.5) / bar.height));
    canvas_.outline(bar, ink);
    double widest = 0;
    for (const Tick &tick : colors.ticks(bar.height / 60)) {
      const double y = std::floor(bar.bottom() - colors.fraction(tick.value) * bar.height) + 0.5;
      canvas_.line({{bar.right(), y}, {bar.right() + 5, y}}, ink, 1);
      canvas_.write(tick.label, {bar.right() + 8, y}, Anchor::Start, {tickFont});
      widest = std::max(widest, canvas_.widthOf(tick.label, tickFont));
    }
    canvas_.write(image.label, {bar.right() + widest + 22, bar.top + bar.height / 2}, Anchor::Middle, {labelFont, true});
  }

  void drawAxes()
  {
    constexpr Color grid = 0xe6e6e6;
    for (const Tick &tick : x_.ticks(box_.width / 90)) {
      const double x = std::floor(box_.left + x_.fraction(tick.value) * box_.width) + 0.5;
      const bool major = !tick.label.empty();
      if (major && !panel_.image && panel_.x.categories.empty()) canvas_.line({{x, box_.top}, {x, box_.bottom()}}, grid, 1);
      canvas_.line({{x, box_.bottom()}, {x, box_.bottom() + (major ? 6 : 3)}}, ink, 1);
      canvas_.write(tick.label, {x, box_.bottom() + 17}, Anchor::Middle, {tickFont});
    }
    double widest = 0;
    for (const Tick &tick : y_.ticks(box_.height / 60)) {
      const double y = std::floor(box_.bottom() - y_.fraction(tick.value) * box_.height) + 0.5;
      const bool major = !tick.label.empty();
      if (major && !panel_.image) canvas_.line({{box_.left, y}, {box_.right(), y}}, grid, 1);
      canvas_.line({{box_.left - (major ? 6 : 3), y}, {box_.left, y}}, ink, 1);
      canvas_.write(tick.label, {box_.left - 9, y}, Anchor::End, {tickFont});
      widest = std::max(widest, canvas_.widthOf(tick.label, tickFont));
    }
    canvas_.outline(box_, ink);
    const Pixel middle{box_.left + box_.width / 2, box_.top + box_.height / 2};
    canvas_.write(panel_.x.label, {middle.x, box_.bottom() + 40}, Anchor::Middle, {labelFont});
    canvas_.write(panel_.y.label, {box_.left - std::min(widest + 25, leftMargin - 10.0), middle.y}, Anchor::Middle,
                  {labelFont, true});
    canvas_.write(panel_.title, {middle.x, box_.top - 21}, Anchor::Middle, {labelFont + 1});
  }

  void drawCurve(const Series &series, const std::vector<Pixel> &pixels)
  {
    const Style style = series.style;
    const bool joined = style == Style::Line || style == Style::Dashed || style == Style::LineWithPoints;
    const bool marked = style != Style::Line && style != Style::Dashed,
               edged = style == Style::Stars || style == Style::Triangles;
    std::vector<Pixel> run;
    const auto endRun = [&] {
      if (joined) canvas_.line(run, colorOf(series), 2 * series.size, style == Style::Dashed);
      for (std::size_t i = 0; marked && i < run.size(); ++i)
        canvas_.polygon(markerOutline(style, run[i], series.size), colorOf(series), ink, edged ? 0.9 * series.size : 0);
      run.clear();
    };
    for (const Pixel &pixel : pixels) {
      if (std::isnan(pixel.x + pixel.y)) endRun();
      else run.push_back(pixel);
    }
    endRun();
  }

  void drawBars(const Series &series)
  {
    const auto isBars = [](const Series &other) { return other.style == Style::Bars; };
    const Series *first = panel_.series.data();
    const auto count = static_cast<double>(std::count_if(first, first + panel_.series.size(), isBars));
    const auto place = static_cast<double>(std::count_if(first, &series, isBars));
    const double width = 0.8 * barPitch(panel_) / x_.length() * box_.width / count;
    const double base = panel_.y.logarithmic ? box_.bottom() : pixelOf(0, 0).y;
    for (const Pixel &top : pixelsOf(series))
      if (!std::isnan(top.x + top.y))
        canvas_.fill({top.x + (place - count / 2 + 0.03) * width, top.y, 0.94 * width, base - top.y}, colorOf(series));
  }

  /// How much of the data a box would hide.
  [[nodiscard]] int hiddenBy(const Rectangle &box) const
  {
    int hidden = 0;
    for (const Series &series : panel_.series) {
      const std::vector<Pixel> pixels = pixelsOf(series);
      const bool joined = series.style == Style::Line || series.style == Style::Dashed || series.style == Style::LineWithPoints;
      for (std::size_t i = 0; i < pixels.size(); ++i) {
        const Pixel from = pixels[i],
                    to = series.style == Style::Bars ? Pixel{from.x, box_.bottom()} : pixels[joined && i ? i - 1 : i];
        for (int step = 0; step < 16; ++step) {
          const double x = from.x + (to.x - from.x) * step / 16, y = from.y + (to.y - from.y) * step / 16;
          hidden += x > box.left - 8 && x < box.right() + 8 && y > box.top - 8 && y < box.bottom() + 8;
        }
      }
    }
    return hidden;
  }

  void drawLegend()
  {
    constexpr double rowHeight = 21, sampleWidth = 44, gap = 10;
    double width = 0, height = 8;
    for (const Series &series : panel_.series) {
      if (series.label.empty()) continue;
      width = std::max(width, std::ceil(canvas_.widthOf(series.label, tickFont)) + sampleWidth + 8);
      height += rowHeight;
    }
    if (width == 0) return;
    Rectangle box{box_.right() - gap - width, box_.top + gap, width, height};
    for (const double down : {0.0, 1.0, 0.5})
      for (const double across : {1.0, 0.0, 0.5}) {
        const Rectangle other{box_.left + gap + std::round(across * (box_.width - width - 2 * gap)),
                              box_.top + gap + std::round(down * (box_.height - height - 2 * gap)), width, height};
        if (hiddenBy(other) < hiddenBy(box)) box = other;
      }
    canvas_.fill(box, paper);
    canvas_.outline(box, 0xb8b8b8);
    double y = box.top + 4 + rowHeight / 2;
    for (const Series &series : panel_.series) {
      if (series.label.empty()) continue;
      const double x = box.left + sampleWidth / 2;
      if (series.style == Style::Bars) canvas_.fill({x - 12, y - 6, 24, 12}, colorOf(series));
      else if (series.style == Style::Line || series.style == Style::Dashed) drawCurve(series, {{x - 15, y}, {x + 15, y}});
      else drawCurve(series, {{x, y}});
      if (series.style == Style::LineWithPoints) canvas_.line({{x - 15, y}, {x + 15, y}}, colorOf(series), 2 * series.size);
      canvas_.write(series.label, {box.left + sampleWidth, y}, Anchor::Start, {tickFont});
      y += rowHeight;
    }
  }

  Canvas &canvas_;
  const Panel &panel_;
  Scale x_, y_;
  Rectangle box_;
};

} // namespace

void writePng(const std::string &path, const Figure &figure)
{
  const auto count = static_cast<int>(figure.panels.size());
  const int columns = std::clamp(figure.columns, 1, std::max(count, 1)), rows = (count + columns - 1) / columns;
  const bool images =
      std::any_of(figure.panels.begin(), figure.panels.end(), [](const Panel &panel) { return panel.image.has_value(); });
  const int rightMargin = images ? colorBarMargin : plainMargin;
  std::vector<int> widths, starts{0};
  for (int column = 0; column < columns; ++column) {
    widths.push_back(column < count ? figure.panels[column].width.value_or(figure.panelWidth) : figure.panelWidth);
    starts.push_back(starts.back() + leftMargin + widths.back() + rightMargin);
  }
  const int cellHeight = topMargin + figure.panelHeight + bottomMargin, heading = figure.title.empty() ? 0 : headingHeight;
  Canvas canvas(starts.back(), heading + rows * cellHeight);
  canvas.write(figure.title, {starts.back() / 2.0, 20}, Anchor::Middle, {titleFont});
  for (int i = 0; i < count; ++i) {
    const int left = starts[i % columns] + leftMargin, top = heading + i / columns * cellHeight + topMargin;
    PanelPainter(canvas, figure.panels[i], {1.0 * left, 1.0 * top, 1.0 * widths[i % columns], 1.0 * figure.panelHeight}).draw();
  }
  io::writeFile(path, canvas.png());
}

} // namespace shifttg::plot
