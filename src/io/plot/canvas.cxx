#include "io/plot/canvas.hpp"

#include "io/plot/png.hpp"
#include "support/error.hpp"

#include <array>
#include <cmath>

namespace shifttg::plot
{
namespace
{

/// cairo gives up a whole drawing over one string that is not UTF-8, which a file name need not be.
std::string printable(cairo_t *cairo, std::string text)
{
  cairo_surface_t *surface = cairo_get_target(cairo);
  const std::unique_ptr<cairo_t, decltype(&cairo_destroy)> trial(cairo_create(surface), cairo_destroy);
  cairo_text_extents_t extents;
  cairo_text_extents(trial.get(), text.c_str(), &extents);
  if (cairo_status(trial.get()) == CAIRO_STATUS_INVALID_STRING)
    for (char &c : text)
      if (static_cast<unsigned char>(c) > 127) c = '?';
  return text;
}

} // namespace

Canvas::Canvas(int width, int height)
    : surface_(cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height), cairo_surface_destroy),
      cairo_(cairo_create(surface_.get()), cairo_destroy)
{
  setColor(paper);
  cairo_paint(cairo_.get());
  cairo_select_font_face(cairo_.get(), "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
  cairo_font_options_t *options = cairo_font_options_create();
  cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
  cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_SLIGHT);
  cairo_set_font_options(cairo_.get(), options);
  cairo_font_options_destroy(options);
  cairo_set_line_join(cairo_.get(), CAIRO_LINE_JOIN_ROUND);
}

void Canvas::setColor(Color color)
{
  cairo_set_source_rgb(cairo_.get(), (color >> 16 & 255) / 255.0, (color >> 8 & 255) / 255.0, (color & 255) / 255.0);
}

void Canvas::trace(const std::vector<Pixel> &points)
{
  cairo_new_path(cairo_.get());
  for (const Pixel &point : points) cairo_line_to(cairo_.get(), point.x, point.y);
}

void Canvas::line(const std::vector<Pixel> &points, Color color, double width, bool dashed)
{
  const std::array<double, 2> dashes{4 * width, 2.5 * width};
  trace(points);
  setColor(color);
  cairo_set_line_width(cairo_.get(), width);
  cairo_set_dash(cairo_.get(), dashes.data(), dashed ? 2 : 0, 0);
  cairo_stroke(cairo_.get());
  cairo_set_dash(cairo_.get(), nullptr, 0, 0);
}

void Canvas::polygon(const std::vector<Pixel> &corners, Color fill, Color edge, double edgeWidth)
{
  trace(corners);
  cairo_close_path(cairo_.get());
  setColor(fill);
  cairo_fill_preserve(cairo_.get());
  setColor(edge);
  cairo_set_line_width(cairo_.get(), edgeWidth);
  cairo_stroke(cairo_.get());
}

void Canvas::fill(const Rectangle &box, Color color)
{
  setColor(color);
  cairo_rectangle(cairo_.get(), box.left, box.top, box.width, box.height);
  cairo_fill(cairo_.get());
}

void Canvas::outline(const Rectangle &box, Color color)
{
  setColor(color);
  cairo_set_line_width(cairo_.get(), 1);
  cairo_rectangle(cairo_.get(), box.left - 0.5, box.top - 0.5, box.width + 1, box.height + 1);
  cairo_stroke(cairo_.get());
}

double Canvas::widthOf(const std::string &text, double size)
{
  cairo_text_extents_t extents;
  cairo_set_font_size(cairo_.get(), size);
  cairo_text_extents(cairo_.get(), printable(cairo_.get(), text).c_str(), &extents);
  return extents.x_advance;
}

void Canvas::write(const std::string &text, Pixel at, Anchor anchor, Font font)
{
  const double before = widthOf(text, font.size) * static_cast<int>(anchor) / 2;
  cairo_save(cairo_.get());
  cairo_translate(cairo_.get(), std::round(at.x), std::round(at.y));
  if (font.upwards) cairo_rotate(cairo_.get(), -PETSC_PI / 2);
  cairo_move_to(cairo_.get(), -std::round(before), std::round(0.36 * font.size));
  setColor(ink);
  cairo_show_text(cairo_.get(), printable(cairo_.get(), text).c_str());
  cairo_new_path(cairo_.get());
  cairo_restore(cairo_.get());
}

void Canvas::paint(const Rectangle &box, const std::vector<Color> &colors)
{
  const auto width = static_cast<int>(box.width), height = static_cast<int>(box.height);
  std::vector<Color> pixels = colors; // cairo takes no constant data
  cairo_surface_t *image = cairo_image_surface_create_for_data(reinterpret_cast<unsigned char *>(pixels.data()),
                                                               CAIRO_FORMAT_RGB24, width, height, 4 * width);
  cairo_set_source_surface(cairo_.get(), image, box.left, box.top);
  cairo_paint(cairo_.get());
  setColor(ink);
  cairo_surface_destroy(image);
}

void Canvas::clip(const Rectangle &box)
{
  cairo_rectangle(cairo_.get(), box.left, box.top, box.width, box.height);
  cairo_clip(cairo_.get());
}

void Canvas::unclip() { cairo_reset_clip(cairo_.get()); }

std::string Canvas::png() const
{
  if (const cairo_status_t status = cairo_status(cairo_.get()); status != CAIRO_STATUS_SUCCESS)
    fail(PETSC_ERR_LIB, "cannot draw the picture: ", cairo_status_to_string(status));
  cairo_surface_t *surface = surface_.get();
  cairo_surface_flush(surface);
  return encodePng(reinterpret_cast<const Color *>(cairo_image_surface_get_data(surface)), cairo_image_surface_get_width(surface),
                   cairo_image_surface_get_height(surface));
}

} // namespace shifttg::plot
