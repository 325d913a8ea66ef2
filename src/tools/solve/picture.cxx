#include "tools/solve/picture.hpp"

#include "io/plot/figure.hpp"
#include "io/words.hpp"
#include "tools/common/medium.hpp"
#include "tools/common/tool.hpp"

#include <cmath>
#include <filesystem>
#include <petscshifttg.h>

namespace shifttg::tools
{
namespace
{

/// A plane of the domain, and its pixels.
struct Slice {
  int across, up; ///< the axes that it shows
  Point through;
  int width = 0, height = 0;
};

std::vector<Slice> slicesOf(const Domain &domain, const std::vector<double> &source)
{
  if (domain.dim == 2) return {{0, 1, {}}};
  Point through{};
  for (int a = 0; a < 3; ++a) {
    // A plane at the edge, as through a source at a free surface, shows little.
    const double share = source.empty() ? 0.5 : (source[a] - domain.lower.at(a)) / domain.extent(a);
    through.at(a) = domain.lower.at(a) + (share < 0.05 || share > 0.95 ? 0.5 : share) * domain.extent(a);
  }
  const int depth = domain.depthAxis(), cross = domain.crossAxis();
  return {{0, depth, through}, {cross, depth, through}, {0, cross, through}};
}

/// The centres of some rows of pixels.
std::vector<double> pixelPoints(const Domain &domain, const Slice &slice, int firstRow, int lastRow)
{
  std::vector<double> points;
  Point point = slice.through;
  for (int row = firstRow; row < lastRow; ++row)
    for (int column = 0; column < slice.width; ++column) {
      point.at(slice.across) = domain.lower.at(slice.across) + (column + 0.5) / slice.width * domain.extent(slice.across);
      point.at(slice.up) = domain.lower.at(slice.up) + (row + 0.5) / slice.height * domain.extent(slice.up);
      points.insert(points.end(), point.begin(), point.begin() + domain.dim);
    }
  return points;
}

plot::Panel emptyPanel(const Domain &domain, const Slice &slice)
{
  const auto axisFor = [&](int a) {
    plot::Axis axis;
    axis.label = domain.axisName(a) + (domain.lengthUnit.empty() ? "" : " (" + domain.lengthUnit + ")");
    axis.reversed = domain.lastAxisIsDepth() && a == domain.depthAxis();
    return axis;
  };
  plot::Panel panel;
  panel.x = axisFor(slice.across), panel.y = axisFor(slice.up);
  panel.equalScales = true;
  panel.width = slice.width;
  plot::Image &image = panel.image.emplace();
  image.nx = slice.width, image.ny = slice.height;
  image.xMin = domain.lower.at(slice.across), image.xMax = domain.upper.at(slice.across);
  image.yMin = domain.lower.at(slice.up), image.yMax = domain.upper.at(slice.up);
  if (const int normal = 3 - slice.across - slice.up; domain.dim == 3)
    panel.title =
        text(" at ", domain.axisName(normal), " = ", io::roundedText(slice.through.at(normal), 4), " ", domain.lengthUnit);
  return panel;
}

plot::Series markers(const std::vector<double> &points, const Domain &domain, const Slice &slice, plot::Style style, int color,
                     double size)
{
  plot::Series series{{}, {}, "", style, color, size};
  // Closer ones would merge into a line.
  const double gap = 12 * domain.extent(slice.across) / slice.width;
  for (std::size_t i = 0; i < points.size(); i += domain.dim) {
    const double x = points[i + slice.across], y = points[i + slice.up];
    bool hidden = false;
    for (std::size_t j = series.x.size(); j-- > 0 && !hidden;)
      hidden = std::abs(series.x[j] - x) < gap && std::abs(series.y[j] - y) < gap;
    if (!hidden) series.x.push_back(x), series.y.push_back(y);
  }
  return series;
}

void sampleSlice(const Problem &problem, std::size_t frequency, const Slice &slice, Mat A, Vec u, plot::Image &medium,
                 plot::Image &field)
{
  const int rowsAtOnce = std::max(1, (1 << 18) / slice.width);
  for (int row = 0; row < slice.height; row += rowsAtOnce) {
    const std::vector<double> points = pixelPoints(problem.domain(), slice, row, std::min(row + rowsAtOnce, slice.height));
    const std::vector<double> velocity = problem.medium().velocity().sampleTogether(commOf(A), points);
    std::vector<PetscScalar> values(velocity.size());
    const auto inside = std::make_unique<PetscBool[]>(values.size());
    check(MatShiftTGEvaluate(A, u, static_cast<PetscInt>(values.size()), points.data(), values.data(), inside.get()));
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double shown = problem.options().physical() ? velocity[i] : problem.wavenumber(frequency, velocity[i]);
      medium.values.push_back(static_cast<float>(inside[i] ? shown : std::nan("")));
      field.values.push_back(static_cast<float>(inside[i] ? values[i].real() : std::nan("")));
    }
  }
}

/// One scale for all panels, clipped so that the peak at the source does not wash out the waves.
void scaleFieldColors(std::vector<plot::Panel> &panels)
{
  std::vector<float> sizes{0};
  for (const plot::Panel &panel : panels)
    for (const float value : panel.image->values)
      if (std::isfinite(value)) sizes.push_back(std::abs(value));
  const auto clipped = sizes.begin() + static_cast<std::ptrdiff_t>(sizes.size() * 98 / 100);
  std::nth_element(sizes.begin(), clipped, sizes.end());
  const double limit = *clipped > 0 ? *clipped : 1;
  const int exponent = limit >= 0.01 && limit < 1e4 ? 0 : static_cast<int>(std::floor(std::log10(limit)));
  const double unit = std::pow(10, exponent);
  for (plot::Panel &panel : panels) {
    plot::Image &image = *panel.image;
    for (float &value : image.values) value = static_cast<float>(value / unit);
    image.colormap = plot::Colormap::Diverging;
    image.min = -limit / unit, image.max = limit / unit;
    image.label = exponent == 0 ? "Re u" : text("Re u × ", plot::powerOfTen(-exponent));
  }
}

void scaleMediumColors(std::vector<plot::Panel> &panels, const Problem &problem, std::size_t frequency)
{
  const io::Extremes velocity = problem.medium().velocity().extremes();
  const bool physical = problem.options().physical();
  for (plot::Panel &panel : panels) {
    panel.title = (physical ? "Velocity" : "Wavenumber") + panel.title;
    panel.image->label = physical ? problem.domain().lengthUnit + "/s" : "k";
    panel.image->min = physical ? velocity.min : problem.wavenumber(frequency, velocity.min);
    panel.image->max = physical ? velocity.max : problem.wavenumber(frequency, velocity.max);
  }
}

std::string headingOf(const Problem &problem, Shot shot, double kmax)
{
  const ProblemOptions &options = problem.options();
  const double frequency = problem.frequencies()[shot.frequency];
  return text(std::filesystem::path(options.mesh.value_or(options.model.path)).filename().string(), ", ",
              options.physical() ? io::roundedText(frequency, 6) + " Hz" : "k up to " + io::roundedText(kmax, 4),
              problem.sourceCount() > 1 ? text(", source ", shot.source) : "");
}

/// Pixels for a unit of length: a few to the shortest wave, within the size of a page.
double pixelsPerUnit(const Domain &domain, double kmax)
{
  const double wavelengths = kmax * domain.longestSide() / (2 * PETSC_PI);
  const bool wide = domain.extent(0) > 1.6 * domain.extent(domain.depthAxis());
  const double longest = domain.dim == 3 ? std::clamp(5 * wavelengths, 360.0, 700.0)
                                         : std::clamp(5 * wavelengths, wide ? 1000.0 : 520.0, wide ? 2000.0 : 1400.0);
  return std::round(longest) / domain.longestSide();
}

} // namespace

void writePicture(const std::string &path, const Problem &problem, Shot shot, Mat A, Vec u)
{
  constexpr int orange = 1, yellow = 4;
  const Domain &domain = problem.domain();
  const std::vector<double> source = problem.source(shot.source);
  PetscReal kmax = 0;
  check(MatShiftTGGetResolution(A, nullptr, &kmax));
  const auto pixelsAlong = [&](int axis) {
    return std::max(1, static_cast<int>(std::lround(pixelsPerUnit(domain, kmax) * domain.extent(axis))));
  };
  plot::Figure figure{headingOf(problem, shot, kmax), {}, 1, 1, 1};
  std::vector<plot::Panel> fields;
  for (Slice slice : slicesOf(domain, source)) {
    slice.width = pixelsAlong(slice.across), slice.height = pixelsAlong(slice.up);
    figure.panelWidth = std::max(figure.panelWidth, slice.width), figure.panelHeight = std::max(figure.panelHeight, slice.height);
    plot::Panel &medium = figure.panels.emplace_back(emptyPanel(domain, slice)), &field = fields.emplace_back(medium);
    sampleSlice(problem, shot.frequency, slice, A, u, *medium.image, *field.image);
    field.title = "Wave field" + field.title;
    field.series = {markers(source, domain, slice, plot::Style::Stars, yellow, 1)};
    medium.series = {markers(problem.receivers(), domain, slice, plot::Style::Triangles, plot::Series::white, 0.8),
                     markers(problem.sources(), domain, slice, plot::Style::Stars, orange, 0.6), field.series[0]};
  }
  onRoot(commOf(A), [&] {
    scaleFieldColors(fields);
    scaleMediumColors(figure.panels, problem, shot.frequency);
    // The model is not the medium where regions of a mesh have their own materials.
    if (problem.medium().velocity().isConstant() || !problem.options().materials.empty()) {
      for (std::size_t i = 0; i < fields.size(); ++i) fields[i].series = figure.panels[i].series;
      figure.panels.clear();
    }
    figure.panels.insert(figure.panels.end(), fields.begin(), fields.end());
    figure.columns = domain.dim == 3 ? 3 : figure.panelWidth > 1.6 * figure.panelHeight ? 1 : 2;
    plot::writePng(path, figure);
  });
}

} // namespace shifttg::tools
