#include "matrixfree/locator.hpp"

#include "mesh/topography.hpp"
#include "method/tuning/meshes.hpp"
#include "support/mpi.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{
namespace
{

/// A point this far outside a patch, in units of its size, is on its boundary but for rounding.
constexpr double locationSlack = 1e-8;

} // namespace

Locator::Locator(std::shared_ptr<const Space> space) : space_(std::move(space))
{
  const int dim = space_->dim();
  for (std::size_t b = 0; b < space_->batchCount(); ++b)
    for (int lane = 0; lane < space_->batch(b).used; ++lane) {
      const Patch &patch = space_->patch(b, lane);
      if (patch.inPml()) continue;
      Bounds box = patch.bounds(dim);
      const PatchMesh &mesh = space_->topology().mesh();
      if (mesh.topography && patch.boundary[2 * dim - 2] != noGroup) box.include(patch.corners[0]);
      const double margin = (patch.bend || mesh.topography ? tuned::curvedSlack : locationSlack) * box.longestSide();
      for (int axis = 0; axis < 3; ++axis) box.lower[axis] -= margin, box.upper[axis] += margin;
      bounds_.include(box.lower);
      bounds_.include(box.upper);
      candidates_.push_back({b, lane, box});
    }
  buckets_ = cubeOf(dim, 1 + static_cast<int>(std::pow(static_cast<double>(candidates_.size()), 1.0 / dim)));
  members_.resize(product(buckets_));
  for (std::size_t c = 0; c < candidates_.size(); ++c) {
    const Extent first = bucketOf(candidates_[c].bounds.lower), last = bucketOf(candidates_[c].bounds.upper);
    forEach(gridOf(3, [&](int axis) { return last[axis] - first[axis] + 1; }), [&](const Extent &offset) {
      members_[flatIndex(gridOf(3, [&](int axis) { return first[axis] + offset[axis]; }), buckets_)].push_back(c);
    });
  }
}

Extent Locator::bucketOf(const Point &point) const
{
  return gridOf(3, [&](int axis) {
    return std::min(
        static_cast<int>((point[axis] - bounds_.lower[axis]) / (bounds_.upper[axis] - bounds_.lower[axis]) * buckets_[axis]),
        buckets_[axis] - 1);
  });
}

std::optional<Location> Locator::find(const Point &point)
{
  if (!bounds_.contains(point)) return std::nullopt;
  const auto tryCandidate = [&](std::size_t c) -> std::optional<Location> {
    const Candidate &candidate = candidates_[c];
    if (!candidate.bounds.contains(point)) return std::nullopt;
    const auto reference = space_->patch(candidate.batch, candidate.lane).referenceOf(space_->dim(), point, locationSlack);
    if (!reference) return std::nullopt;
    last_ = c;
    return Location{candidate.batch, candidate.lane, *reference};
  };
  if (const auto location = tryCandidate(last_)) return location;
  for (const std::size_t c : members_[flatIndex(bucketOf(point), buckets_)])
    if (const auto location = tryCandidate(c)) return location;
  return std::nullopt;
}

std::optional<Location> Locator::findNear(const Point &point) const
{
  if (!bounds_.contains(point)) return std::nullopt;
  const int dim = space_->dim(), down = dim - 1;
  const Topography *topography = space_->topology().mesh().topography.get();
  std::optional<Location> nearest;
  double least = HUGE_VAL;
  for (const std::size_t c : members_[flatIndex(bucketOf(point), buckets_)]) {
    const auto &[batch, lane, bounds] = candidates_[c];
    const Patch &patch = space_->patch(batch, lane);
    if (!bounds.contains(point) || (topography ? patch.boundary[2 * down] == noGroup : !patch.bend)) continue;
    const Point reference = patch.nearestReference(dim, point);
    Point miss = point - patch.position(dim, reference);
    double slack = tuned::curvedSlack * bounds.longestSide();
    if (topography) { // its own surface counts, not the mesh's
      slack = tuned::curvedSlack * patch.cellSize(dim, down);
      if (std::exchange(miss[down], 0) > 0 || norm(miss) > locationSlack * bounds.longestSide()) continue;
      miss[down] = std::max(topography->depthAt(point) - point[down], 0.0);
    }
    if (norm(miss) < std::min(slack, least)) least = norm(miss), nearest = Location{batch, lane, reference};
  }
  return nearest;
}

Placement Locator::place(const std::vector<Point> &points, const std::vector<Point> &directions)
{
  const PatchMesh &mesh = space_->topology().mesh();
  const int rank = rankOf(mesh.comm), ranks = rankCount(mesh.comm), nobody = 3 * ranks;
  Point inside{}; // a point on no face
  for (int axis = 0; axis < mesh.dim; ++axis) inside[axis] = mesh.domain.lower[axis] + mesh.domain.side(axis) * M_LN2;
  std::vector<std::optional<Location>> locations(points.size());
  std::vector<int> claims(points.size(), nobody);
  for (std::size_t i = 0; i < points.size(); ++i) {
    std::optional<Location> &location = locations[i];
    if (!directions.empty() && directions[i] != Point{} && (location = find(points[i] + 1e-7 * (inside - points[i]))))
      claims[i] = rank;
    else if ((location = find(points[i]))) claims[i] = ranks + rank;
    else if ((location = findNear(points[i]))) claims[i] = 2 * ranks + rank;
  }
  allReduce(mesh.comm, claims.data(), claims.size(), MPI_MIN);
  Placement placement;
  for (std::size_t i = 0; i < points.size(); ++i) {
    placement.inside.push_back(claims[i] < nobody);
    if (const std::optional<Location> &location = locations[i]; location && claims[i] % ranks == rank)
      placement.own.emplace_back(i, *location);
  }
  return placement;
}

} // namespace shifttg
