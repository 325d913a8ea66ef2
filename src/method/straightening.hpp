// Dispersion is matched on parallelepipeds. This carries the result over to a cell of any shape.
#pragma once

#include "support/tensor.hpp"

namespace shifttg
{

/// The upper triangle of a Q1 cell matrix, in rows of 2^dim entries.
using CornerMatrix = std::array<Scalar, 64>;

/// The parallelepiped with a cell's volume and mean edges. Linear functions keep their energy on the way there and back;
/// otherwise long waves would be several percent too fast on split triangles.
class StraightenedCell
{
public:
  StraightenedCell(int dim, const MultilinearMap &own);

  /// G of the parallelepiped in a medium with this tensor.
  [[nodiscard]] Tensor metric(const Tensor &medium) const
  {
    return scaled(volumeShare_, pulledBack(dim_, edges_.columns, medium));
  }
  /// Turns a matrix of the parallelepiped into one of the cell: theory (4.15).
  void bendBack(CornerMatrix &matrix) const;

private:
  int dim_, corners_;
  Jacobian edges_;
  double volumeShare_;                         ///< the cell's volume over that of its edges
  std::array<std::array<double, 8>, 8> map_{}; ///< from the cell's values to the parallelepiped's: theory (4.14)
};

} // namespace shifttg
