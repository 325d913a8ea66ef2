// The B-splines of one grid in a hierarchy of them, each half as wide as the last: theory (3.4) and (3.5).
#pragma once

#include "method/spline_matching.hpp"
#include "support/geometry.hpp"
#include "support/sparse.hpp"

namespace shifttg::assembled
{

/// The fine nodes, ghosts included, as the grids see them.
struct SplineNodes {
  const CsrMatrix &matrix;
  int dim;
  std::vector<Point> places;    ///< in cells of the coarsest grid
  std::vector<float> depths;    ///< a node wants the grids whose number is below its depth plus 1; NaN at fixed nodes
  std::vector<float> stiffness; ///< the size of the diagonal

  /// The splines that do not vanish in a cell.
  [[nodiscard]] int perCell() const { return static_cast<int>(product(cubeOf(dim, splineDegree + 1))); }
};

/// A piece is a part of a cell whose nodes are joined within it. All but `pieces` are the same on every rank.
struct SplineLevel {
  bool wanted = false;          ///< whether any spline of this grid is, even if finer ones replace it
  std::vector<Index> pieces;    ///< of each node; -1 where no spline of this grid is used
  std::vector<Index> functions; ///< [piece][spline of its cell]: a coarse unknown, from 0 on this grid; -1 if it is not used
  std::vector<Point> centres;   ///< of the unknowns, in cells
  Index splines = 0;            ///< fewer than the unknowns if walls split some
};

/// Collective.
SplineLevel findSplines(const SplineNodes &nodes, int level);

} // namespace shifttg::assembled
