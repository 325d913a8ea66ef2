// Drawing in pixels, from the top left corner, through cairo.
#pragma once

#include <cairo/cairo.h>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace shifttg::plot
{

/// 0xRRGGBB
using Color = std::uint32_t;
constexpr Color ink = 0x202020, paper = 0xffffff;

struct Pixel {
  double x, y;
};

struct Rectangle {
  double left, top, width, height;
  [[nodiscard]] double right() const { return left + width; }
  [[nodiscard]] double bottom() const { return top + height; }
};

/// The share of a text's width that lies before its position.
enum class Anchor { Start, Middle, End };

struct Font {
  double size;
  bool upwards = false;
};

class Canvas
{
public:
  Canvas(int width, int height);

  void line(const std::vector<Pixel> &points, Color color, double width, bool dashed = false);
  void polygon(const std::vector<Pixel> &corners, Color fill, Color edge, double edgeWidth);
  void fill(const Rectangle &box, Color color);
  void outline(const Rectangle &box, Color color);
  /// `at` is half-way up a digit.
  void write(const std::string &text, Pixel at, Anchor anchor, Font font);
  double widthOf(const std::string &text, double size);
  /// One colour for each pixel of a box with whole coordinates, row by row.
  void paint(const Rectangle &box, const std::vector<Color> &colors);
  void clip(const Rectangle &box);
  void unclip();

  [[nodiscard]] std::string png() const;

private:
  void setColor(Color color);
  void trace(const std::vector<Pixel> &points);

  std::unique_ptr<cairo_surface_t, decltype(&cairo_surface_destroy)> surface_;
  std::unique_ptr<cairo_t, decltype(&cairo_destroy)> cairo_;
};

} // namespace shifttg::plot
