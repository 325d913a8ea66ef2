#include "io/model/shape.hpp"

#include "io/model/axes.hpp"
#include "io/units.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg::io
{
namespace
{

using Shape = std::vector<std::int64_t>;

Shape reversedShape(const Shape &shape) { return {shape.rbegin(), shape.rend()}; }

/// Finds the length of a list's rows: a model changes little from one sample to the one a row later.
class Roughness
{
public:
  Roughness(const StoredArray &array, std::int64_t count) : samples_(std::min<std::int64_t>(count, 1 << 21))
  {
    array.open()((count - static_cast<std::int64_t>(samples_.size())) / 2, samples_.size(), samples_.data());
  }

  /// The mean difference between samples that are `lag` apart; infinite if that cannot be told.
  double operator()(std::int64_t lag) const
  {
    const auto pairs = static_cast<std::int64_t>(samples_.size()) - lag;
    constexpr std::int64_t probes = 4000, prime = 2654435761;
    double sum = 0;
    for (std::int64_t probe = 0; pairs > 0 && probe < probes; ++probe) {
      const std::int64_t i = probe * prime % pairs;
      sum += std::abs(samples_[i + lag] - samples_[i]);
    }
    return pairs > 0 && std::isfinite(sum) ? sum / probes : HUGE_VAL;
  }

  /// How much smoother the list is at this lag than at those around it, which any short lag is not.
  [[nodiscard]] double dip(std::int64_t lag) const
  {
    const double around =
        std::min((*this)(lag + std::max<std::int64_t>(lag / 4, 1)), (*this)(lag - std::max<std::int64_t>(lag / 4, 1)));
    const double here = (*this)(lag);
    return std::isfinite(around + here) && around > 0 ? around / (here + 1e-3 * around) : 0;
  }

private:
  std::vector<double> samples_;
};

std::vector<std::int64_t> properDivisors(std::int64_t count)
{
  std::vector<std::int64_t> divisors;
  for (std::int64_t d = 2; d * d <= count; ++d)
    if (count % d == 0) divisors.insert(divisors.end(), {d, count / d});
  std::sort(divisors.begin(), divisors.end());
  divisors.erase(std::unique(divisors.begin(), divisors.end()), divisors.end());
  return divisors;
}

/// Shapes with so many samples, slowest axis first; the likeliest come first.
std::vector<Shape> fittingShapes(const StoredArray &array, std::int64_t count, std::size_t dim)
{
  const Roughness roughness(array, count);
  std::vector<std::pair<double, std::int64_t>> rows;
  for (const std::int64_t row : properDivisors(count)) {
    // Multiples of the true length are as smooth in flat layers; among equals, prefer a model near square.
    const double squareness =
        1 / (1 + 0.02 * std::abs(std::log(static_cast<double>(count) / static_cast<double>(2 * row * row))));
    rows.emplace_back(-(roughness.dip(row) + 1e-9) * squareness, row);
  }
  std::sort(rows.begin(), rows.end());
  rows.resize(std::min<std::size_t>(rows.size(), 4));
  std::vector<Shape> shapes;
  for (const auto &entry : rows) {
    if (entry.first > 0.3 * rows.front().first) break; // far less likely than the first
    const std::int64_t row = entry.second, rest = count / row, side = std::llround(std::sqrt(rest));
    const std::vector<std::int64_t> sides = properDivisors(rest);
    if (dim != 3) shapes.push_back({rest, row});
    if (sides.empty() || (dim != 3 && (dim == 2 || side * side != rest))) continue;
    shapes.push_back({sides[sides.size() / 2], rest / sides[sides.size() / 2], row});
  }
  return shapes;
}

[[noreturn]] void refuseShape(const std::string &name, const StoredArray &array, const ModelRequest &request, std::int64_t count)
{
  std::vector<std::string> fitting;
  for (const Shape &shape : fittingShapes(array, count, request.shape.size()))
    fitting.push_back(join(request.layout == Layout::ZX ? reversedShape(shape) : shape, ","));
  const std::string held = text(name, " holds ", countText(count), " samples (", array.format, ")");
  const std::string hint =
      fitting.empty() ? "no shape fits that many" : "shapes that fit, the likeliest first: " + join(fitting, "  ");
  if (request.shape.empty())
    fail(PETSC_ERR_USER_INPUT, held, " and states no shape: give ", request.option, "_shape NX,NZ or NX,NY,NZ; ", hint);
  const std::int64_t wanted = sampleCount(name, request.shape);
  fail(PETSC_ERR_USER_INPUT, held, ", but ", request.option, "_shape ", join(request.shape, ","), " needs ", countText(wanted),
       wanted > count ? ": the file is truncated or the shape is wrong; " : "; ", hint);
}

/// The model's axis for each index, if the names say where depth is. In a section, it is enough that they say where x is, unless
/// the user has given a layout.
std::optional<std::vector<int>> namedAxes(const std::vector<StatedAxis> &stated, const ModelRequest &request)
{
  using Sense = StatedAxis::Sense;
  std::vector<int> axes(stated.size());
  std::transform(stated.begin(), stated.end(), axes.begin(), [](const StatedAxis &axis) {
    return !axis.placed ? -1 : axis.sense == Sense::Up || axis.sense == Sense::Down ? 2 : axisNamed(axis.label).value_or(-1);
  });
  if (axes.size() == 2 && !request.layout && std::count(axes.begin(), axes.end(), 0) == 1)
    return axes[0] == 0 ? std::vector{0, 2} : std::vector{2, 0};
  if (axes.size() < 2 || std::count(axes.begin(), axes.end(), 2) != 1) return std::nullopt;
  std::vector<int *> across;
  for (int &axis : axes)
    if (axis != 2) across.push_back(&axis);
  if (across.size() == 1) *across[0] = 0;
  else {
    const bool named = *across[0] != *across[1], yFirst = named ? *across[0] == 1 || *across[1] == 0 : axes[0] == 2;
    *across[0] = yFirst ? 1 : 0, *across[1] = yFirst ? 0 : 1;
  }
  return axes;
}

/// Drops the axes of length 1.
StoredArray squeezed(StoredArray array)
{
  array.axes.resize(array.axes.size() == array.shape.size() ? array.shape.size() : 0);
  for (auto i = static_cast<int>(array.shape.size()) - 1; i >= 0; --i) {
    if (array.shape[i] != 1) continue;
    array.shape.erase(array.shape.begin() + i);
    if (!array.axes.empty()) array.axes.erase(array.axes.begin() + i);
  }
  return array;
}

std::vector<int> axesOf(Layout layout, std::size_t dim)
{
  std::vector<int> axes = dim == 2 ? std::vector{0, 2} : std::vector{0, 1, 2};
  if (layout == Layout::ZX) std::reverse(axes.begin(), axes.end());
  return axes;
}

void placeAxis(const std::string &name, StatedAxis axis, const std::string &lengthUnit, int along, GridShape &grid)
{
  const std::int64_t size = grid.size.at(along);
  const double last = axis.last(size);
  if (along == 2 && axis.step != 0) grid.surfaceLast = runsUpToSurface(name, axis, size);
  if (!axis.isLength) return;
  if (std::isfinite(axis.step) && axis.step != 0)
    grid.spacing.at(along) =
        axis.unit.empty() ? std::abs(axis.step) : std::abs(axis.step) * *metresIn(axis.unit) / *metresIn(lengthUnit);
  if (along == 2 && grid.surfaceLast) axis.first = last;
  if (std::abs(axis.first) < axis.rounding()) axis.first = 0;
  const bool mirrored = axis.step < 0 && (along != 2 || axis.sense == StatedAxis::Sense::FromSurface);
  const bool heights = along == 2 && axis.step != 0 && grid.surfaceLast == (axis.step > 0);
  const double unit = axis.unit.empty() ? 1 : *metresIn(axis.unit) / metresIn(lengthUnit).value_or(1);
  grid.corner.at(along) = mirrored ? std::nan("") : (heights ? -unit : unit) * axis.first + 0;
  if (axis.first != 0 || mirrored)
    grid.origin.push_back(text(axisNamed(axis.label) ? quotedExcerpt(axis.label) + " = " : "", roundedText(axis.first + 0, 7),
                               axis.unit.empty() ? "" : " ", axis.unit,
                               mirrored ? text(" (falling to ", roundedText(last, 7), ")") : ""));
}

GridShape gridOf(const std::string &name, const StoredArray &array, const std::vector<int> &axes, bool assumed)
{
  GridShape grid{static_cast<int>(axes.size()), {1, 1, 1}, {}, {}, "", assumed, false, {}};
  for (std::size_t index = 0; index < axes.size(); ++index) {
    grid.size.at(axes[index]) = array.shape[index];
    StatedAxis axis = array.axes.empty() ? StatedAxis{} : array.axes[index];
    if (const double step = array.spacingAlong.at(axes[index]); step != 0 && (axis.step == 0 || !axis.isLength))
      axis = {axis.label, array.lengthUnit, axis.first != 0 ? axis.first : array.firstAlong.at(axes[index]), step,
              StatedAxis::Sense::FromSurface};
    placeAxis(name, axis, array.lengthUnit, axes[index], grid);
    grid.indexOrder += text("[", "xyz"[axes[index]], "]");
  }
  grid.origin.insert(grid.origin.end(), array.origin.begin(), array.origin.end());
  if (!array.origin.empty()) grid.corner.fill(std::nan(""));
  std::vector<int> order = axes;
  if (array.firstIndexFastest) std::reverse(order.begin(), order.end());
  grid.storageOrder = {order.front(), grid.dim == 3 ? order[1] : 1, order.back()};
  return grid;
}

} // namespace

Shape GridShape::sizes() const { return dim == 2 ? Shape{size[0], size[2]} : Shape(size.begin(), size.end()); }

std::string GridShape::sizeText() const { return join(sizes(), " x "); }

GridShape resolveShape(const std::string &name, const StoredArray &stored, const ModelRequest &request)
{
  StoredArray array = squeezed(stored);
  const std::int64_t count = sampleCount(name, array.shape);
  const std::size_t dim = array.shape.size();
  if (dim > 3)
    fail(PETSC_ERR_FILE_UNEXPECTED, name, " holds an array of ", join(array.shape, " x "), "; a model has two or three axes");
  const Layout layout = request.layout.value_or(Layout::XZ);
  std::optional<GridShape> grid;
  if (dim >= 2) {
    const auto named = namedAxes(array.axes, request);
    grid = gridOf(name, array, named.value_or(axesOf(layout, dim)), !named && !request.layout);
    const Shape &wanted = request.shape;
    // A shape that is the array's own backwards says which way round it lies.
    if (!wanted.empty() && wanted != grid->sizes() && grid->assumed) grid = gridOf(name, array, axesOf(Layout::ZX, dim), true);
    if (!wanted.empty() && wanted != grid->sizes()) grid.reset();
  }
  if (!grid) {
    const bool fits = !request.shape.empty() && sampleCount(name, request.shape) == count;
    // Traces may be grouped into other lines, but keep their length.
    const bool regrouped =
        array.reshapeable && fits &&
        (!array.depthLast || array.shape.back() == (layout == Layout::ZX ? request.shape.front() : request.shape.back()));
    if (dim >= 2 && !regrouped)
      fail(PETSC_ERR_USER_INPUT, name, " holds an array of ", join(array.shape, " x "), ", which ", request.option, "_shape ",
           join(request.shape, ","), " does not fit; leave that option out, or check ", request.option, "_layout");
    if (!fits) refuseShape(name, array, request, count);
    array.shape = layout == Layout::ZX ? reversedShape(request.shape) : request.shape;
    array.firstIndexFastest = false;
    array.axes.clear();
    grid = gridOf(name, array, axesOf(layout, array.shape.size()), !request.layout);
  }
  if (*std::max_element(grid->size.begin(), grid->size.end()) > mostSamplesAlongAxis)
    fail(PETSC_ERR_FILE_UNEXPECTED, name, ": a shape of ", grid->sizeText(),
         " is beyond the limit of 2^24 samples along an axis");
  return *grid;
}

ModelRequest withLikelyFacts(const std::string &name, const StoredArray &array, ModelRequest request)
{
  const Shape own = squeezed(array).shape, &likely = request.likelyShape;
  if (!likely.empty() && sampleCount(name, likely) == sampleCount(name, own)) request.shape = likely;
  if (request.layout || namedAxes(squeezed(array).axes, request)) return request;
  const bool forwards = own == likely, backwards = own == reversedShape(likely);
  if (forwards != backwards) request.layout = forwards ? Layout::XZ : Layout::ZX;
  else if (!array.depthLast) request.layout = request.likelyLayout;
  return request;
}

std::optional<std::string> doubtShape(const std::string &name, const StoredArray &array, const ModelRequest &request)
{
  const StoredArray bare = squeezed(array);
  if (const auto named = request.layout && bare.shape.size() > 1 ? namedAxes(bare.axes, request) : std::nullopt;
      named && (named->front() == 2) != (request.layout == Layout::ZX))
    return text(name, " names its axes, so ", request.option, "_layout has no effect");
  if (request.shape.empty() || bare.shape.size() > 1) return std::nullopt;
  const Shape given = request.layout == Layout::ZX ? reversedShape(request.shape) : request.shape;
  const Roughness roughness(array, sampleCount(name, given));
  if (roughness.dip(given.front()) < 2 || roughness(given.back()) <= 2 * roughness(given.front())) return std::nullopt;
  return text(name, " is far smoother with its sizes the other way round: try ", request.option, "_shape ",
              join(reversedShape(request.shape), ","), ", or ", request.option, "_layout ",
              request.layout == Layout::ZX ? "xz" : "zx");
}

} // namespace shifttg::io
