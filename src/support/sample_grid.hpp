// A regular grid of samples, between which a field is multilinear.
#pragma once

#include "support/geometry.hpp"

#include <algorithm>
#include <vector>

namespace shifttg
{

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
  /// Infinite along an axis with one sample.
  [[nodiscard]] double spacing(int axis) const { return 1 / std::abs(density_[axis]); }

  /// Sets a value for each point.
  template <class Sample, class Value>
  void interpolate(const Sample *samples, const std::vector<double> &points, std::vector<Value> &values) const
  {
    values.resize(points.size() / dim_);
    forEachPoint(points, [&](std::size_t i, std::size_t corner, const Point &within) {
      const auto alongX = [&](const Sample *at) { return at[0] + within[0] * (at[step_[0]] - at[0]); };
      const auto alongY = [&](const Sample *at) {
        const Sample front = alongX(at);
        return front + within[1] * (alongX(at + step_[1]) - front);
      };
      const Sample top = alongY(samples + corner);
      values[i] = dim_ == 2 ? top : top + within[2] * (alongY(samples + corner + step_[2]) - top);
    });
  }

  /// The transpose of that, which adds to the samples.
  template <class Value>
  void spread(const std::vector<double> &points, const std::vector<Value> &values, Value *samples) const
  {
    forEachPoint(points, [&](std::size_t i, std::size_t corner, const Point &within) {
      const auto alongX = [&](Value *at, Value value) { at[0] += (1 - within[0]) * value, at[step_[0]] += within[0] * value; };
      const auto alongY = [&](Value *at, Value value) {
        alongX(at, (1 - within[1]) * value);
        alongX(at + step_[1], within[1] * value);
      };
      alongY(samples + corner, (1 - within[2]) * values[i]);
      if (dim_ == 3) alongY(samples + corner + step_[2], within[2] * values[i]);
    });
  }

private:
  /// Calls visit(point, the first sample of its cell, its place in that cell).
  template <class Visit>
  void forEachPoint(const std::vector<double> &points, Visit visit) const
  {
    std::size_t i = 0;
    for (auto point = points.begin(); point != points.end(); point += dim_) {
      std::size_t corner = 0;
      Point within{};
      for (int axis = 0; axis < dim_; ++axis) {
        const double at = std::min(std::max((point[axis] - first_[axis]) * density_[axis], 0.0), shape_[axis] - 1.0);
        const int cell = std::min(static_cast<int>(at), std::max(shape_[axis] - 2, 0));
        within[axis] = at - cell;
        corner += cell * step_[axis];
      }
      visit(i++, corner, within);
    }
  }

  int dim_;
  Extent shape_;
  Point first_, density_{};
  std::array<std::size_t, 3> step_{}; ///< 0 along an axis with one sample
  std::size_t size_ = 1;
};

} // namespace shifttg
