// From the Gauss-Lobatto nodes of a box's patches to equally spaced points.
#pragma once

#include "io/field/local_field.hpp"

namespace shifttg::io
{

struct RegularGrid {
  std::vector<std::int64_t> shape;
  std::array<double, 3> lower, upper;

  [[nodiscard]] double coordinate(int axis, std::int64_t index) const
  {
    return lower.at(axis) + (upper.at(axis) - lower.at(axis)) * static_cast<double>(index) / static_cast<double>(shape[axis] - 1);
  }
};

/// Part of a regular grid, the last axis fastest.
struct GridBlock {
  std::vector<std::int64_t> first, shape;
  std::vector<PetscScalar> values;
};

/// The field at the grid's points in a patch whose axes are the grid's.
GridBlock resample(const FieldPatch &patch, int order, const RegularGrid &grid);

} // namespace shifttg::io
