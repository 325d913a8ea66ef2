// Where the unknowns lie.
#pragma once

#include "assembled/csr.hpp"

#include <array>
#include <optional>
#include <petscdm.h>
#include <string>

namespace shifttg::assembled
{

/// Components beyond the dimension are 0.
struct Point : std::array<double, 3> {
  Point &operator+=(const Point &other)
  {
    for (int a = 0; a < 3; ++a) (*this)[a] += other[a];
    return *this;
  }
};

inline Point operator+(Point p, const Point &q) { return p += q; }
inline Point operator-(const Point &p, const Point &q) { return {{p[0] - q[0], p[1] - q[1], p[2] - q[2]}}; }
inline Point operator*(double s, const Point &p) { return {{s * p[0], s * p[1], s * p[2]}}; }
inline double dot(const Point &p, const Point &q) { return p[0] * q[0] + p[1] * q[1] + p[2] * q[2]; }

struct Box {
  Point lower{}, upper{};

  [[nodiscard]] double side(int axis) const { return upper[axis] - lower[axis]; }
  [[nodiscard]] double longestSide() const { return std::max({side(0), side(1), side(2)}); }
};

struct Nodes {
  int dim = 0;
  std::vector<Point> points; ///< of this rank's rows
  Box box;                   ///< around all ranks' points
  std::string source;        ///< where they came from, for -ksp_view
};

// All of the following are collective.

Box boundingBox(MPI_Comm comm, const std::vector<Point> &points);

/// From the same number of coordinates for each of `rows` rows. Axes along which all points agree are dropped.
Nodes nodesFromCoordinates(MPI_Comm comm, const std::vector<double> &coordinates, Index rows, std::string source);

/// From a DMDA, or a DMPlex with a nodal PetscFE, if its global vectors have `rows` entries here.
std::optional<Nodes> nodesFromDM(DM dm, Index rows);

/// From the sparsity pattern, if it is that of a grid in two or three dimensions numbered line by line.
std::optional<Nodes> nodesFromPattern(const Matrix &matrix);

/// An order of elimination by nested dissection: a key for each row of a matrix whose unknowns lie at `points`.
std::vector<PetscInt64> dissectionKeys(const Matrix &matrix, const std::vector<Point> &points);

} // namespace shifttg::assembled
