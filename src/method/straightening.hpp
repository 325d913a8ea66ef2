// Dispersion is matched on parallelepipeds. This carries the result over to a cell of any shape.
#pragma once

#include "support/array.hpp"
#include "support/geometry.hpp"

namespace shifttg
{

/// The upper triangle of a Q1 cell matrix, in rows of 2^dim entries.
using CornerMatrix = std::array<Scalar, 64>;

/// The parallelepiped with a cell's volume and mean edges. Linear functions keep their energy on the way there and back;
/// otherwise long waves would be several percent too fast on split triangles.
class StraightenedCell
{
public:
  /// `cell` is one of `cells` in the patch.
  StraightenedCell(int dim, const MultilinearMap &patch, const Extent &cells, const Extent &cell);

  /// G of the parallelepiped.
  [[nodiscard]] const std::array<double, 6> &metric() const { return metric_; }
  /// Turns a matrix of the parallelepiped into one of the cell: theory (4.15).
  void bendBack(CornerMatrix &matrix) const;

private:
  int corners_;
  std::array<double, 6> metric_{};
  std::array<std::array<double, 8>, 8> map_{}; ///< from the cell's values to the parallelepiped's: theory (4.14)
};

} // namespace shifttg
