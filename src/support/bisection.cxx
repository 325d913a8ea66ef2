#include "support/bisection.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace shifttg
{
namespace
{

class Bisector
{
public:
  using Members = std::vector<std::size_t>::iterator;

  Bisector(const std::vector<Point> &points, const std::vector<double> &weights)
      : points_(points), weights_(weights), order_(points.size())
  {
    std::iota(order_.begin(), order_.end(), 0);
  }
  Members begin() { return order_.begin(); }
  Members end() { return order_.end(); }

  void partition(Members first, Members last, int firstPart, int parts, std::vector<int> &part)
  {
    if (parts == 1 || last - first < 2) {
      std::for_each(first, last, [&](std::size_t i) { part[i] = firstPart; });
      return;
    }
    const int lower = parts / 2;
    const auto middle = cut(first, last, static_cast<double>(lower) / parts, false);
    partition(first, middle, firstPart, lower, part);
    partition(middle, last, firstPart + lower, parts - lower, part);
  }

  void dissect(Members first, Members last, int bit, std::vector<PetscInt64> &path)
  {
    if (bit < 0 || last - first < 2) return;
    const auto middle = cut(first, last, 0.5, true);
    std::for_each(middle, last, [&](std::size_t i) { path[i] |= PetscInt64{1} << bit; });
    dissect(first, middle, bit - 1, path);
    dissect(middle, last, bit - 1, path);
  }

private:
  /// Sorts the members along their longest side, and finds where `share` of their weight lies before.
  Members cut(Members first, Members last, double share, bool planar)
  {
    Bounds box;
    double total = 0;
    std::for_each(first, last, [&](std::size_t i) {
      box.include(points_[i]);
      total += weights_[i];
    });
    int axis = 0;
    while (box.side(axis) < box.longestSide()) ++axis;
    const auto key = [&](std::size_t i) { return std::tuple(points_[i][axis], points_[i][(axis + 1) % 3], i); };
    std::sort(first, last, [&](std::size_t a, std::size_t b) { return key(a) < key(b); });

    auto best = first + (last - first) / 2;
    double before = 0, imbalance = total;
    for (auto next = first + 1; next != last; ++next) {
      before += weights_[next[-1]];
      const bool tied = points_[*next][axis] - points_[next[-1]][axis] <= 1e-9 * box.longestSide();
      if ((planar && tied) || std::abs(before - share * total) >= imbalance) continue;
      imbalance = std::abs(before - share * total);
      best = next;
    }
    return best;
  }

  const std::vector<Point> &points_;
  const std::vector<double> &weights_;
  std::vector<std::size_t> order_;
};

} // namespace

std::vector<int> partitionPoints(const std::vector<Point> &points, const std::vector<double> &weights, int parts)
{
  Bisector bisector(points, weights);
  std::vector<int> part(points.size());
  bisector.partition(bisector.begin(), bisector.end(), 0, parts, part);
  return part;
}

std::vector<PetscInt64> dissectPoints(const std::vector<Point> &points, const std::vector<double> &weights)
{
  Bisector bisector(points, weights);
  std::vector<PetscInt64> path(points.size());
  bisector.dissect(bisector.begin(), bisector.end(), dissectionDepth - 1, path);
  return path;
}

} // namespace shifttg
