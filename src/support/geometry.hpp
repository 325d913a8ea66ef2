// Points, grids of indices, and the map from the unit box to a cell with straight edges.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <petscdm.h>
#include <string>
#include <vector>

namespace shifttg
{

using Point = std::array<double, 3>; ///< 0 beyond the dimension
using Extent = std::array<int, 3>;

inline Point operator+(const Point &p, const Point &q) { return {p[0] + q[0], p[1] + q[1], p[2] + q[2]}; }
inline Point operator-(const Point &p, const Point &q) { return {p[0] - q[0], p[1] - q[1], p[2] - q[2]}; }
inline Point operator*(double s, const Point &p) { return {s * p[0], s * p[1], s * p[2]}; }
inline Point &operator+=(Point &p, const Point &q) { return p = p + q; }
inline double dot(const Point &a, const Point &b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
inline double norm(const Point &a) { return std::sqrt(dot(a, a)); }
inline Point toPoint(int dim, const PetscReal *x) { return {x[0], x[1], dim == 3 ? x[2] : 0}; }
/// As "(x, y)", for messages.
std::string describe(int dim, const Point &point);

inline std::size_t product(const Extent &extent) { return static_cast<std::size_t>(extent[0]) * extent[1] * extent[2]; }

/// Calls visit(index) on a grid, the first axis fastest.
template <class Visit>
void forEach(const Extent &extent, Visit &&visit)
{
  for (int k = 0; k < extent[2]; ++k)
    for (int j = 0; j < extent[1]; ++j)
      for (int i = 0; i < extent[0]; ++i) visit(Extent{i, j, k});
}

inline std::size_t flatIndex(const Extent &index, const Extent &extent)
{
  return (static_cast<std::size_t>(index[2]) * extent[1] + index[1]) * extent[0] + index[0];
}

/// The grid of count(axis) entries along each axis of the dimension, and 1 beyond it.
template <class Count>
Extent gridOf(int dim, Count &&count)
{
  return {count(0), count(1), dim == 3 ? count(2) : 1};
}

inline Extent cubeOf(int dim, int count) { return {count, count, dim == 3 ? count : 1}; }

struct Bounds {
  static constexpr double far = std::numeric_limits<double>::max();
  Point lower{far, far, far}, upper{-far, -far, -far};

  void include(const Point &point);
  /// Collective.
  void includeAllRanks(MPI_Comm comm);
  [[nodiscard]] bool contains(const Point &point) const;
  [[nodiscard]] Point nearest(const Point &point) const;
  [[nodiscard]] double side(int axis) const { return upper[axis] - lower[axis]; }
  [[nodiscard]] double longestSide() const { return std::max({side(0), side(1), side(2)}); }
  /// Whether z is the same throughout, but for rounding.
  [[nodiscard]] bool level() const { return side(2) <= 1e-9 * longestSide(); }
};

/// Around the cells or faces of a DMPlex that the ranks list. Collective.
Bounds boundsOfPoints(DM dm, const std::vector<PetscInt> &points);
/// Unlike DMGetBoundingBox(), it leaves out vertices that no cell uses. Collective.
Bounds boundsOfCells(DM dm);

/// A symmetric tensor is its diagonal, then xy, xz and yz. This is the place of an entry.
constexpr int tensorEntry(int dim, int a, int b) { return a == b ? a : dim + a + b - 1; }

/// The derivatives of a map along its axes.
struct Jacobian {
  std::array<Point, 3> columns; ///< in 2D the third is the unit vector along z

  [[nodiscard]] double determinant() const { return dot(columns[0], cofactor(0)); }
  /// The gradient of a reference coordinate, times the determinant.
  [[nodiscard]] Point cofactor(int axis) const;
  /// G = |J| J^-1 J^-T of theory (1.2).
  [[nodiscard]] std::array<double, 6> metric(int dim) const;
};

/// A quadrilateral or a hexahedron, as the image of the unit box.
struct MultilinearMap {
  std::array<Point, 8> corners{}; ///< the first axis fastest

  [[nodiscard]] Point position(int dim, const Point &reference) const;
  [[nodiscard]] Jacobian jacobian(int dim, const Point &reference) const;
};

} // namespace shifttg
