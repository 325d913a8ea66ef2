// A regular grid of samples, between which a field is multilinear.
#pragma once

#include "support/geometry.hpp"

#include <algorithm>
#include <vector>

namespace shifttg
{

/// What an infinite sample is taken as, so that it can be interpolated.
constexpr double standInForInfinity = 1e20;

/// Exact at both ends, even where one is so large that the other is lost in their difference.
template <class Value>
Value between(Value from, Value to, double share)
{
  return share < 1 ? from + share * (to - from) : to;
}

/// The last axis runs fastest. Beyond the grid the field goes on as on its edge.
class SampleGrid
{
public:
  /// `first` and `last` are the places of the first and the last sample.
  SampleGrid(int dim, const Extent &shape, const Point &first, const Point &last) : dim_(dim), shape_(shape), first_(first)
  {
    for (int axis = dim - 1; axis >= 0; size_ *= shape[axis--]) {
      if (shape[axis] == 1) continue;
      step_[axis] = size_;
      density_[axis] = (shape[axis] - 1) / (last[axis] - first[axis]);
    }
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  bool operator==(const SampleGrid &other) const
  {
    return shape_ == other.shape_ && first_ == other.first_ && density_ == other.density_;
  }
  /// Infinite along an axis with one sample.
  [[nodiscard]] double spacing(int axis) const { return 1 / std::abs(density_[axis]); }

  /// Sets a value for each point.
  template <class Sample, class Value>
  void interpolate(const Sample *samples, const std::vector<double> &points, std::vector<Value> &values) const
  {
    values.resize(points.size() / dim_);
    Sample left{}, right{};
    const auto enter = [&](const Row &row, std::size_t corner, bool next) {
      const auto across = [&](const Sample *at) {
        const auto alongY = [&](const Sample *front) { return between(front[0], front[step_[1]], row.y); };
        const Sample top = alongY(at);
        return dim_ == 2 ? top : between(top, alongY(at + step_[2]), row.z);
      };
      left = next ? right : across(samples + corner), right = across(samples + corner + step_[0]);
    };
    walk(points, enter, [&](std::size_t i, double x) { values[i] = between(left, right, x); });
  }

  /// The transpose of that, which adds to the samples.
  template <class Value>
  void spread(const std::vector<double> &points, const std::vector<Value> &values, Value *samples) const
  {
    Value whole{}, right{};
    Row last{};
    Value *cell = samples;
    const auto across = [&](Value *at, Value sum) {
      const auto alongY = [&](Value *front, Value part) { front[0] += (1 - last.y) * part, front[step_[1]] += last.y * part; };
      alongY(at, (1 - last.z) * sum);
      if (dim_ == 3) alongY(at + step_[2], last.z * sum);
    };
    const auto enter = [&](const Row &row, std::size_t corner, bool next) {
      across(cell, whole - right);
      if (!next) across(cell + step_[0], right);
      whole = next ? right : Value(), right = Value(), last = row, cell = samples + corner;
    };
    walk(points, enter, [&](std::size_t i, double x) { whole += values[i], right += x * values[i]; });
    enter({}, 0, false);
  }

private:
  /// Where points that differ only in x lie in their cells.
  struct Row {
    double y, z;
  };

  /// The offset of a coordinate's cell, and its place in that.
  [[nodiscard]] std::pair<std::size_t, double> locate(int axis, double coordinate) const
  {
    const double at = std::min(std::max((coordinate - first_[axis]) * density_[axis], 0.0), shape_[axis] - 1.0);
    const int cell = std::min(static_cast<int>(at), std::max(shape_[axis] - 2, 0));
    return {cell * step_[axis], at - cell};
  }

  /// Points come in rows along x, and several lie in one cell. So this calls enter(row, the cell's first sample, whether it is the next in
  /// that row) only when the cell changes, and visit(point, its place along x) for each.
  template <class Enter, class Visit>
  void walk(const std::vector<double> &points, Enter enter, Visit visit) const
  {
    const std::size_t dim = dim_;
    const double *point = points.data(), *end = point + points.size();
    for (std::size_t i = 0; point != end;) {
      const double y = point[1], z = point[dim - 1];
      const std::pair front = locate(1, y), top = dim == 3 ? locate(2, z) : std::pair<std::size_t, double>();
      std::size_t known = 2 * size_;
      do {
        const auto [offset, x] = locate(0, point[0]);
        if (offset != known) enter(Row{front.second, top.second}, front.first + top.first + offset, offset == known + step_[0]);
        known = offset;
        visit(i++, x);
      } while ((point += dim) != end && point[1] == y && point[dim - 1] == z);
    }
  }

  int dim_;
  Extent shape_;
  Point first_, density_{};
  std::array<std::size_t, 3> step_{}; ///< 0 along an axis with one sample
  std::size_t size_ = 1;
};

} // namespace shifttg
