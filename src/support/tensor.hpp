// Complex symmetric tensors, and how they change with the coordinates.
#pragma once

#include "support/array.hpp"
#include "support/geometry.hpp"

namespace shifttg
{

/// In the order of tensorEntry().
using Tensor = std::array<Scalar, 6>;

constexpr int tensorSize(int dim) { return dim * (dim + 1) / 2; }

/// A 3 x 3 matrix as its rows or as its columns.
template <class Entry>
using Triad = std::array<std::array<Entry, 3>, 3>;

inline Tensor isotropic(int dim, Scalar value) { return {value, value, dim == 3 ? value : 0}; }

inline Tensor scaled(Scalar factor, Tensor tensor)
{
  for (Scalar &entry : tensor) entry *= factor;
  return tensor;
}

/// R T R^T.
template <class Entry, class Complex = Scalar>
std::array<Complex, 6> congruent(int dim, const Triad<Entry> &rows, const std::array<Complex, 6> &tensor)
{
  std::array<Complex, 6> result{};
  for (int a = 0; a < dim; ++a)
    for (int j = 0; j < dim; ++j) {
      Complex half{};
      for (int i = 0; i < dim; ++i) half += rows[a][i] * tensor[tensorEntry(dim, i, j)];
      for (int b = 0; b <= a; ++b) result[tensorEntry(dim, a, b)] += half * rows[b][j];
    }
  return result;
}

/// The rows of a matrix's inverse times its determinant, from its columns. In 2D the third is the unit vector along z.
template <class Entry>
Triad<Entry> adjugate(const Triad<Entry> &columns)
{
  Triad<Entry> rows;
  for (int axis = 0; axis < 3; ++axis) {
    const auto &a = columns[(axis + 1) % 3], &b = columns[(axis + 2) % 3];
    rows[axis] = {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
  }
  return rows;
}

inline Triad<double> transposed(const Triad<double> &matrix)
{
  const auto line = [&](int i) { return Point{matrix[0][i], matrix[1][i], matrix[2][i]}; };
  return {line(0), line(1), line(2)};
}

template <class Entry>
Entry determinant(const Triad<Entry> &columns)
{
  const auto row = adjugate(columns)[0];
  return row[0] * columns[0][0] + row[1] * columns[0][1] + row[2] * columns[0][2];
}

/// |J| J^-1 T J^-T, for a map with these columns: theory (1.2).
template <class Entry>
Tensor pulledBack(int dim, const Triad<Entry> &columns, const Tensor &tensor)
{
  return scaled(1.0 / determinant(columns), congruent(dim, adjugate(columns), tensor));
}

/// v . T v.
inline Scalar quadraticForm(int dim, const Tensor &tensor, const Point &vector)
{
  return congruent<double>(dim, {vector}, tensor)[0];
}

/// A tensor's real part as a matrix, which in 2D has the unit vector along z as its third row.
inline Triad<double> realMatrix(int dim, const Tensor &tensor)
{
  Triad<double> matrix{Point{}, Point{}, Point{0, 0, 1}};
  for (int a = 0; a < dim; ++a)
    for (int b = 0; b < dim; ++b) matrix[a][b] = tensor[tensorEntry(dim, a, b)].real();
  return matrix;
}

/// The most radians that a wave of k = 1 has along a step, in a medium with this anisotropy: the root of v . T^-1 v.
inline double opticalLength(int dim, const Tensor &anisotropy, const Point &step)
{
  const Triad<double> matrix = realMatrix(dim, anisotropy), rows = adjugate(matrix);
  return std::sqrt(dot(step, {dot(rows[0], step), dot(rows[1], step), dot(rows[2], step)}) / dot(rows[0], matrix[0]));
}

} // namespace shifttg
