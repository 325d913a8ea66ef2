#include "tools/common/property.hpp"

#include "support/mpi.hpp"

#include <cmath>

namespace shifttg::tools
{
namespace
{

constexpr double wedgeTop = 0.55;

double wedgeAt(const io::Fraction3 &place)
{
  const double x = place[0], height = 1 - place[2];
  return height < 0.35 + 0.1 * x ? 1 : height < 0.75 - 0.2 * x ? 0.75 : wedgeTop;
}

} // namespace

Property Property::gridded(io::ModelFile file, io::VelocityUnit unit, double factor)
{
  Property property(Kind::Gridded, factor);
  property.file_ = std::move(file);
  property.unit_ = std::move(unit);
  return property;
}

void Property::locate(std::size_t count, const double *points, io::Fraction3 *places) const
{
  const int dim = box_.dim, depth = box_.depthAxis(), cross = dim == 3 ? box_.crossAxis() : 0;
  // Whether the first sample lies at the least coordinate.
  const bool rising = box_.lastAxisIsDepth() != (file_ && file_->shape().surfaceLast);
  const double left = box_.lower[0], front = box_.lower[cross], top = rising ? box_.lower[depth] : box_.upper[depth];
  const double perX = 1 / box_.extent(0), perY = 1 / box_.extent(cross), perDepth = (rising ? 1 : -1) / box_.extent(depth);
  for (std::size_t i = 0; i < count; ++i, points += dim)
    places[i] = {(points[0] - left) * perX, (points[cross] - front) * perY, (points[depth] - top) * perDepth};
}

io::Fraction3 Property::placeOf(const Point &point) const
{
  io::Fraction3 place{};
  locate(1, point.data(), &place);
  return place;
}

void Property::keep(const Point &lower, const Point &upper)
{
  if (!file_) return;
  const io::Window window = lower[0] > upper[0] ? io::Window{} : io::windowAround(file_->shape(), placeOf(lower), placeOf(upper));
  if (window == kept_.window()) return;
  kept_ = {}; // frees the old window before the new one is read
  kept_ = io::SampledWindow(*file_, window, unit_);
}

void Property::keepExtremes(MPI_Comm comm)
{
  if (file_) blocks_.emplace(comm, *file_);
}

double Property::spacing(int axis) const
{
  const std::int64_t samples = file_ ? file_->shape().size.at(axis == 0 ? 0 : axis == box_.depthAxis() ? 2 : 1) : 1;
  return samples > 1 ? box_.extent(axis) / static_cast<double>(samples - 1) : HUGE_VAL;
}

io::Extremes Property::converted(io::Extremes stored) const
{
  const double first = factor_ * unit_.velocity(stored.min), second = factor_ * unit_.velocity(stored.max);
  return {std::min(first, second), std::max(first, second)};
}

io::Extremes Property::extremes() const
{
  if (file_) return converted({file_->min(), file_->max()});
  return {kind_ == Kind::Wedge ? wedgeTop * factor_ : factor_, factor_};
}

io::Extremes Property::extremesIn(const Point &lower, const Point &upper) const
{
  const io::Fraction3 corner = placeOf(lower), opposite = placeOf(upper);
  if (file_) return converted(blocks_.value().in(io::windowAround(file_->shape(), corner, opposite)));
  if (kind_ == Kind::Constant) return extremes();
  // The wedge's interfaces are straight, so its extremes lie in corners.
  const auto [min, max] = std::minmax(
      {wedgeAt(corner), wedgeAt(opposite), wedgeAt({corner[0], 0, opposite[2]}), wedgeAt({opposite[0], 0, corner[2]})});
  return {factor_ * min, factor_ * max};
}

void Property::sample(std::size_t count, const double *points, double *values) const
{
  if (kind_ == Kind::Constant) {
    std::fill_n(values, count, factor_);
    return;
  }
  std::array<io::Fraction3, 256> places;
  for (std::size_t first = 0; first < count; first += places.size()) {
    const std::size_t size = std::min(places.size(), count - first);
    locate(size, points + first * box_.dim, places.data());
    if (file_) kept_.interpolate(size, places.data(), values + first);
    else std::transform(places.begin(), places.begin() + size, values + first, wedgeAt);
    for (std::size_t i = first; i < first + size; ++i) values[i] *= factor_;
  }
}

std::vector<double> Property::sampleTogether(MPI_Comm comm, const std::vector<double> &points) const
{
  std::vector<double> values(points.size() / box_.dim);
  for (std::size_t i = 0; i < values.size(); ++i) {
    io::Fraction3 place{};
    locate(1, &points[i * box_.dim], &place);
    if (!file_ || kept_.covers(place)) sample(1, &points[i * box_.dim], &values[i]);
  }
  allReduce(comm, values.data(), values.size(), MPI_MAX);
  std::replace(values.begin(), values.end(), 0.0, std::nan(""));
  return values;
}

std::vector<double> Property::samples() const
{
  if (!file_) return std::vector<double>(isConstant() ? 1 : 0, factor_);
  const io::GridShape &grid = file_->shape();
  std::vector<double> all(grid.size[0] * grid.size[1] * grid.size[2]);
  file_->forEachRun({{}, grid.size}, [&](io::Index3 index, const std::vector<double> &run) {
    for (const double stored : run) {
      const std::int64_t depth = grid.surfaceLast ? grid.size[2] - 1 - index[2] : index[2];
      all[(index[0] * grid.size[1] + index[1]) * grid.size[2] + depth] = unit_.velocity(stored);
      ++index.at(grid.storageOrder[2]);
    }
  });
  return all;
}

double Property::valueAt(const Point &point) const
{
  const io::Fraction3 place = placeOf(point);
  double value = kind_ == Kind::Wedge ? wedgeAt(place) : 1;
  if (file_) io::SampledWindow(*file_, io::windowAround(file_->shape(), place, place), unit_).interpolate(1, &place, &value);
  return factor_ * value;
}

} // namespace shifttg::tools
