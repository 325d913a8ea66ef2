// A batch's G of theory (1.2), in the cheapest of the kernels' forms that holds it.
#pragma once

#include "kernels/kernels.hpp"
#include "support/tensor.hpp"

#include <vector>

namespace shifttg
{

/// The points of a batch's patches, which are stored cell by cell.
struct BatchPoints {
  int dim;
  std::size_t cells, perCell;

  [[nodiscard]] std::size_t count() const { return cells * perCell; }
};

struct PackedMetric {
  kernels::Metric kind;
  Array<double> values;
};

/// From [point][lanes], or from just [lanes] if it is the same at all points.
PackedMetric packMetric(const BatchPoints &points, const std::vector<Tensor> &tensors);

/// G at one point.
Tensor metricAt(const BatchPoints &points, kernels::Metric kind, const double *values, std::size_t point, int lane);

} // namespace shifttg
