#include "mesh/scattered.hpp"

#include "method/tuning/meshes.hpp"
#include "support/error.hpp"
#include "support/tensor.hpp"

namespace shifttg
{
namespace
{

/// In rows of rising y, without those that are given twice.
std::vector<Point> distinctPoints(int dim, std::vector<Point> points)
{
  const auto place = [&](const Point &point) { return std::pair(dim == 3 ? point[1] : 0, point[0]); };
  for (const Point &point : points)
    if (!std::isfinite(norm(point)))
      fail(PETSC_ERR_ARG_OUTOFRANGE, "The topography has a point at ", describe(dim, point), ", which is not finite");
  std::sort(points.begin(), points.end(), [&](const Point &a, const Point &b) { return place(a) < place(b); });
  points.erase(std::unique(points.begin(), points.end()), points.end());
  const auto twice = std::adjacent_find(points.begin(), points.end(), [&](auto &a, auto &b) { return place(a) == place(b); });
  if (twice != points.end())
    fail(PETSC_ERR_ARG_WRONG, "The topography has two depths in one place, ", describe(dim, twice[0]), " and ",
         describe(dim, twice[1]), "; it cannot have a vertical cliff or an overhang");
  return points;
}

/// Finds the nearest points through buckets of a few each.
class PlaneFits
{
public:
  explicit PlaneFits(const std::vector<Point> &points) : count_(points.size())
  {
    for (const Point &point : points) bounds_.include(point);
    const auto count = static_cast<double>(count_);
    size_ = std::max(std::sqrt(bounds_.side(0) * bounds_.side(1) / count), std::max(bounds_.side(0), bounds_.side(1)) / count);
    extent_ = gridOf(2, [&](int axis) { return 1 + static_cast<int>(bounds_.side(axis) / size_); });
    buckets_.resize(product(extent_));
    for (const Point &point : points) buckets_[flatIndex(bucketOf(point), extent_)].push_back(point);
  }

  /// The usual distance between the points.
  [[nodiscard]] double spacing() const { return size_; }

  /// Points along survey lines or contours have no plane until a second line is in reach, so the reach grows until then.
  [[nodiscard]] double depthAt(const Point &place) const
  {
    const double outside = std::hypot(bounds_.nearest(place)[0] - place[0], bounds_.nearest(place)[1] - place[1]);
    for (double reach = tuned::planeFitReach * size_;; reach *= 2) {
      const double radius = outside + reach;
      const Extent first = bucketOf(place - Point{radius, radius}), last = bucketOf(place + Point{radius, radius});
      Triad<double> moments{};
      Point sums{};
      std::size_t used = 0;
      forEach(gridOf(2, [&](int axis) { return last[axis] - first[axis] + 1; }), [&](const Extent &offset) {
        for (const Point &point : buckets_[flatIndex({first[0] + offset[0], first[1] + offset[1], 0}, extent_)]) {
          const Point terms{1, (point[0] - place[0]) / radius, (point[1] - place[1]) / radius};
          const double distance = std::hypot(terms[1], terms[2]), weight = std::pow((1 - distance) / (distance + 1e-3), 2);
          if (distance >= 1) continue;
          for (int i = 0; i < 3; ++i) moments[i] += weight * terms[i] * terms;
          sums += weight * point[2] * terms;
          ++used;
        }
      });
      // The determinant is the squared area that the points span, in these units.
      const double spread = used < 3 ? 0 : determinant(moments) / (moments[0][0] * std::pow(moments[1][1] + moments[2][2], 2));
      if (spread > (used == count_ ? 1e-12 : tuned::leastPlaneSpread))
        return dot(adjugate(moments)[0], sums) / determinant(moments);
      if (used == count_) fail(PETSC_ERR_ARG_WRONG, "The points of the topography lie on one line, and so give no surface");
    }
  }

private:
  [[nodiscard]] Extent bucketOf(const Point &point) const
  {
    const auto along = [&](int axis) {
      return static_cast<int>(std::clamp((point[axis] - bounds_.lower[axis]) / size_, 0.0, extent_[axis] - 1.0));
    };
    return {along(0), along(1), 0};
  }

  std::size_t count_;
  Bounds bounds_;
  double size_;
  Extent extent_;
  std::vector<std::vector<Point>> buckets_;
};

} // namespace

GriddedSurface griddedSurface(int dim, const Bounds &box, const std::vector<Point> &given)
{
  if (given.empty()) fail(PETSC_ERR_ARG_WRONG, "The topography has no points");
  const std::vector<Point> points = distinctPoints(dim, given);
  GriddedSurface surface;
  std::size_t nodes = 1;
  for (int axis = 0; axis + 1 < dim; ++axis) {
    std::vector<double> &line = surface.lines[axis];
    for (const Point &point : points) line.push_back(point[axis]);
    std::sort(line.begin(), line.end());
    line.erase(std::unique(line.begin(), line.end()), line.end());
    nodes *= line.size();
  }
  if (nodes == points.size()) {
    for (const Point &point : points) surface.depths.push_back(point[dim - 1]);
    return surface;
  }
  const PlaneFits fits(points);
  for (const int axis : {0, 1}) {
    const auto gaps = static_cast<int>(std::clamp(tuned::knotsBetweenPoints * box.side(axis) / fits.spacing(),
                                                  tuned::fewestSurfaceKnots, tuned::mostSurfaceKnots));
    surface.lines[axis].clear();
    for (int i = 0; i <= gaps; ++i) surface.lines[axis].push_back(box.lower[axis] + box.side(axis) * i / gaps);
  }
  for (const double y : surface.lines[1])
    for (const double x : surface.lines[0]) surface.depths.push_back(fits.depthAt({x, y, 0}));
  return surface;
}

} // namespace shifttg
