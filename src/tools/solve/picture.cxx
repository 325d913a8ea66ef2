#include "tools/solve/picture.hpp"

#include "io/plot/figure.hpp"
#include "io/units.hpp"
#include "io/words.hpp"
#include "support/solving.hpp"
#include "tools/common/medium.hpp"
#include "tools/common/tool.hpp"

#include <cmath>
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
  if (const int normal = 3 - slice.across - slice.up; domain.dim == 3) {
    const double place = slice.through.at(normal), sides = std::max(std::abs(place) / domain.extent(normal), 1.0);
    const int digits = 4 + static_cast<int>(std::ceil(std::log10(sides))); // more for a distant origin
    panel.title = text(" at ", domain.axisName(normal), " = ", io::roundedText(place, digits), " ", domain.lengthUnit);
  }
  return panel;
}

/// Those of the points that lie in the slice, to a hundredth of the domain.
std::vector<double> pointsIn(const Slice &slice, const Domain &domain, const std::vector<double> &points)
{
  if (domain.dim == 2) return points;
  const int normal = 3 - slice.across - slice.up;
  std::vector<double> kept;
  for (auto point = points.begin(); point != points.end(); point += 3)
    if (std::abs(point[normal] - slice.through.at(normal)) <= 0.01 * domain.extent(normal))
      kept.insert(kept.end(), point, point + 3);
  return kept;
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

void sampleSlice(const OutputOptions &outputs, const Problem &problem, std::size_t frequency, const Slice &slice, Mat A, Vec u,
                 plot::Image &medium, plot::Image &field)
{
  const int rowsAtOnce = std::max(1, (1 << 18) / slice.width);
  for (int row = 0; row < slice.height; row += rowsAtOnce) {
    const std::vector<double> points = pixelPoints(problem.domain(), slice, row, std::min(row + rowsAtOnce, slice.height));
    const std::vector<double> velocity = problem.medium().velocity().sampleTogether(commOf(A), points);
    const std::vector<PetscScalar> values = valuesAt(A, u, points);
    std::vector<double> levels(outputs.shown == Shown::Level ? values.size() : 0);
    check(PetscShiftTGComputeSoundLevels(static_cast<PetscInt>(levels.size()), values.data(), outputs.referencePressure,
                                         levels.data()));
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double shown = problem.options().physical() ? velocity[i] : problem.wavenumber(frequency, velocity[i]);
      medium.values.push_back(static_cast<float>(std::isnan(values[i].real()) ? std::nan("") : shown));
      field.values.push_back(static_cast<float>(outputs.shown == Shown::Level       ? levels[i]
                                                : outputs.shown == Shown::Amplitude ? std::abs(values[i])
                                                                                    : values[i].real()));
    }
  }
}

/// One scale for all panels, clipped so that the peak at a point source does not wash out the waves. That of a beam is its focus.
void scaleFieldColors(std::vector<plot::Panel> &panels, Shown shown, bool hasPeak)
{
  constexpr double levelRange = 40;
  std::vector<float> sizes{shown == Shown::Level ? -HUGE_VALF : 0};
  for (const plot::Panel &panel : panels)
    for (const float value : panel.image->values)
      if (std::isfinite(value)) sizes.push_back(shown == Shown::Level ? value : std::abs(value));
  const bool whole = shown != Shown::RealPart && !hasPeak;
  const auto clipped = whole ? sizes.end() - 1 : sizes.begin() + static_cast<std::ptrdiff_t>(sizes.size() * 98 / 100);
  std::nth_element(sizes.begin(), clipped, sizes.end());
  const double limit = *clipped > (shown == Shown::Level ? -HUGE_VALF : 0) ? *clipped : 1;
  const int exponent =
      shown == Shown::Level || (limit >= 0.01 && limit < 1e4) ? 0 : static_cast<int>(std::floor(std::log10(limit)));
  const double unit = std::pow(10, exponent);
  for (plot::Panel &panel : panels) {
    plot::Image &image = *panel.image;
    for (float &value : image.values) value = static_cast<float>(value / unit);
    image.colormap = shown == Shown::RealPart ? plot::Colormap::Diverging : plot::Colormap::Sequential;
    image.max = limit / unit;
    image.min = shown == Shown::Level ? limit - levelRange : shown == Shown::Amplitude ? 0 : -limit / unit;
    image.label = std::array{"Re u", "|u|", "level (dB)"}.at(static_cast<int>(shown));
    if (exponent != 0) image.label += " × " + plot::powerOfTen(-exponent);
  }
}

void scaleMediumColors(std::vector<plot::Panel> &panels, const Problem &problem, std::size_t frequency)
{
  const io::Extremes velocity = problem.medium().velocity().extremes();
  const bool physical = problem.options().physical();
  const std::string &length = problem.domain().lengthUnit;
  const bool inMetres = physical && (length == "mm" || length == "cm");
  const double scale = inMetres ? io::metresIn(length).value() : 1;
  for (plot::Panel &panel : panels) {
    panel.title = (physical ? "Velocity" : "Wavenumber") + panel.title;
    for (float &value : panel.image->values) value = static_cast<float>(scale * value);
    panel.image->label = inMetres ? "m/s" : physical ? length + "/s" : "k";
    panel.image->min = physical ? scale * velocity.min : problem.wavenumber(frequency, velocity.min);
    panel.image->max = physical ? scale * velocity.max : problem.wavenumber(frequency, velocity.max);
  }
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

void writePicture(const std::string &path, const OutputOptions &outputs, const Problem &problem, Shot shot, Mat A, Vec u)
{
  constexpr int orange = 1, yellow = 4;
  const Domain &domain = problem.domain();
  const std::vector<double> source = problem.source(shot.source);
  PetscReal kmax = 0;
  check(MatShiftTGGetResolution(A, nullptr, &kmax));
  const auto pixelsAlong = [&](int axis) {
    return std::max(1, static_cast<int>(std::lround(pixelsPerUnit(domain, kmax) * domain.extent(axis))));
  };
  plot::Figure figure{titleOf(problem, shot, A), {}, 1, 1, 1};
  std::vector<plot::Panel> fields;
  std::vector<double> through = source;
  if (const std::optional<TransducerChoice> &transducer = problem.options().transducer)
    for (int a = 0; a < domain.dim; ++a)
      through[a] += transducer->radius * problem.acquisition().sourcesOf(shot.source).directions[a];
  for (Slice slice : slicesOf(domain, through)) {
    slice.width = pixelsAlong(slice.across), slice.height = pixelsAlong(slice.up);
    figure.panelWidth = std::max(figure.panelWidth, slice.width), figure.panelHeight = std::max(figure.panelHeight, slice.height);
    plot::Panel &medium = figure.panels.emplace_back(emptyPanel(domain, slice)), &field = fields.emplace_back(medium);
    sampleSlice(outputs, problem, shot.frequency, slice, A, u, *medium.image, *field.image);
    field.title = "Wave field" + field.title;
    field.series = {markers(pointsIn(slice, domain, source), domain, slice, plot::Style::Stars, yellow, 1)};
    medium.series = {markers(problem.acquisition().receiversOf(shot.source).coordinates, domain, slice, plot::Style::Triangles,
                             plot::Series::white, 0.8),
                     markers(pointsIn(slice, domain, problem.sources()), domain, slice, plot::Style::Stars, orange, 0.6),
                     field.series[0]};
  }
  onRoot(commOf(A), [&] {
    scaleFieldColors(fields, outputs.shown, !source.empty() && !problem.options().transducer);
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
