// Dispersion is matched on parallelepipeds. This carries the result over to a cell of any shape.
#pragma once

#include "mesh/patch.hpp"

#include <complex>

namespace shifttg
{

/// The upper triangle of a Q1 cell matrix, in rows of 2^dim entries.
using CornerMatrix = std::array<std::complex<double>, 64>;

/// The parallelepiped with a cell's volume and mean edges. A function on the cell becomes the one on the parallelepiped with
/// the same mean gradient and the same departure from a linear function. So linear functions keep their energy exactly;
/// otherwise long waves would be several percent too fast on split triangles, and far out of phase across the domain.
class StraightenedCell
{
public:
  /// `cell` is one of `cells` in the patch.
  StraightenedCell(int dim, const Patch &patch, const Extent &cells, const Extent &cell);

  /// G of the parallelepiped: its diagonal, then xy, xz and yz.
  [[nodiscard]] const std::array<double, 6> &metric() const { return metric_; }
  /// Turns a matrix of the parallelepiped into one of the cell.
  void bendBack(CornerMatrix &matrix) const;

private:
  int corners_;
  std::array<double, 6> metric_{};
  std::array<std::array<double, 8>, 8> map_{}; ///< from the cell's values to the parallelepiped's
};

} // namespace shifttg
