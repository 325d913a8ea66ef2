#include "matrixfree/locator.hpp"

#include "support/basis.hpp"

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
      if (space_->patch(b, lane).pmlSides) continue;
      Bounds box = space_->patch(b, lane).bounds(dim);
      const double margin = locationSlack * box.longestSide();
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

void Locator::forEachBasisFunction(const Location &location, const std::function<void(std::size_t, double)> &visit) const
{
  const int order = space_->order();
  const Extent cells = space_->cells(location.batch);
  Extent first{};
  std::array<std::array<double, maxOrder + 1>, 3> values{{{1}, {1}, {1}}};
  for (int axis = 0; axis < space_->dim(); ++axis) {
    const double position = location.reference[axis] * cells[axis];
    const int cell = std::min(static_cast<int>(position), cells[axis] - 1);
    first[axis] = cell * order;
    for (int i = 0; i <= order; ++i) values[axis][i] = Lagrange::ofOrder(order).value(i, position - cell);
  }
  forEach(cubeOf(space_->dim(), order + 1), [&](const Extent &offset) {
    visit(space_->localNumber(location.batch, location.lane, gridOf(3, [&](int axis) { return first[axis] + offset[axis]; })),
          values[0][offset[0]] * values[1][offset[1]] * values[2][offset[2]]);
  });
}

} // namespace shifttg
