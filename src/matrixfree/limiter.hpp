// A projected jump overshoots, and this keeps a coefficient positive all the same: theory (14.4).
#pragma once

#include "matrixfree/cell_projection.hpp"
#include "support/tape.hpp"

namespace shifttg
{

/// Number is double or Traced.
template <class Number>
struct ProjectedField {
  Inputs<Number> samples;
  std::vector<Number> values; ///< at the Gauss points
  bool keptPositive = false;
};

template <class Number>
using TensorOf = std::array<ComplexOf<Number>, std::tuple_size_v<Tensor>>;

/// Draws each cell's values towards their mean until they are safely positive, and all the fields by the same factor, which keeps
/// their ratio in bounds.
template <class Number>
void limitOvershoot(const CellProjection &projection, const std::vector<ProjectedField<Number> *> &fields, double shareOfMean);

} // namespace shifttg
