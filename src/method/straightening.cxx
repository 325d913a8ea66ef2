#include "method/straightening.hpp"

namespace shifttg
{
namespace
{

/// A corner's reference coordinate, from the cell's centre.
double fromCentre(int corner, int axis) { return (corner >> axis & 1) - 0.5; }

struct MeanGradients {
  std::array<Point, 8> ofCorner{}; ///< of each basis function
  double volume = 0;
};

/// Two Gauss points along each axis are exact for both.
MeanGradients meanGradients(int dim, const MultilinearMap &cell)
{
  const int corners = 1 << dim;
  MeanGradients means;
  for (int q = 0; q < corners; ++q) {
    Point point{};
    for (int axis = 0; axis < dim; ++axis) point[axis] = 0.5 + fromCentre(q, axis) / std::sqrt(3.0);
    const Jacobian jacobian = cell.jacobian(dim, point);
    means.volume += jacobian.determinant() / corners;
    for (int along = 0; along < dim; ++along) {
      const Point cofactor = jacobian.cofactor(along);
      for (int corner = 0; corner < corners; ++corner) {
        double slope = 2 * fromCentre(corner, along) / corners;
        for (int axis = 0; axis < dim; ++axis)
          if (axis != along) slope *= (corner >> axis & 1) ? point[axis] : 1 - point[axis];
        means.ofCorner[corner] += slope * cofactor;
      }
    }
  }
  for (Point &gradient : means.ofCorner) gradient = 1 / means.volume * gradient;
  return means;
}

} // namespace

StraightenedCell::StraightenedCell(int dim, const MultilinearMap &own)
    : dim_(dim), corners_(1 << dim), edges_(own.jacobian(dim, {0.5, 0.5, 0.5}))
{
  const MeanGradients means = meanGradients(dim, own);
  const Point centre = own.position(dim, {0.5, 0.5, 0.5});
  volumeShare_ = means.volume / edges_.determinant();

  for (int i = 0; i < corners_; ++i) {
    Point lever = centre - own.corners[i];
    for (int axis = 0; axis < dim; ++axis) lever += 2 * fromCentre(i, axis) * edges_.columns[axis];
    for (int j = 0; j < corners_; ++j) {
      map_[i][j] = (i == j ? 1 : 0) + dot(lever, means.ofCorner[j]);
      for (int axis = 0; axis < dim; ++axis) map_[i][j] -= 4 * fromCentre(i, axis) * fromCentre(j, axis) / corners_;
    }
  }
}

void StraightenedCell::bendBack(CornerMatrix &matrix) const
{
  CornerMatrix half{};
  for (int i = 0; i < corners_; ++i)
    for (int k = 0; k < corners_; ++k)
      for (int j = 0; j < corners_; ++j)
        half[i * corners_ + j] += matrix[std::min(i, k) * corners_ + std::max(i, k)] * map_[k][j];
  matrix = {};
  for (int k = 0; k < corners_; ++k)
    for (int i = 0; i < corners_; ++i)
      for (int j = i; j < corners_; ++j) matrix[i * corners_ + j] += map_[k][i] * half[k * corners_ + j];
}

} // namespace shifttg
