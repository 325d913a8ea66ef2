// Matching by row: gives a coarse matrix the fine operator's numerical wavelength in every direction. Theory section 5.
#pragma once

#include "support/geometry.hpp"
#include "support/sparse.hpp"

namespace shifttg
{

/// The nodes of both levels, and the interpolation between them.
struct LevelPair {
  int dim;
  const Interpolation &interpolation;
  const std::vector<Point> &fine, &coarse; ///< owned ones
};

/// A fine matrix K - k^2 M, and the rows of it that do not show the wave.
struct FineRows {
  const CsrMatrix &matrix;
  const std::vector<char> &ignored;   ///< it reaches across the domain, or lies deep in a PML
  const std::vector<char> &truncated; ///< it has lost entries to a Dirichlet boundary
};

/// A fine operator that is known by its products alone.
struct FineProbe {
  const std::vector<Scalar> &diagonal;
  /// The real part of exp(-i k.x) A exp(i k.x) at each owned node. Collective.
  std::function<std::vector<double>(const Point &wavevector)> symbolAt;
};

/// For FineRows and FineProbe. Returns the phase across a coarse cell where it is largest, or 0 if the rows show no wave to
/// match. Collective.
template <class Fine>
double matchRows(CsrMatrix &coarse, const Fine &fine, const LevelPair &levels);

/// A coarse node's place in a grid. A node that is not on the grid has a negative first index.
using GridPlace = std::array<Index, 3>;

/// Reduces a Galerkin matrix on a grid to nearest neighbours, without changing its action on linear functions: theory (5.13).
/// Collective.
void narrowStencil(CsrMatrix &coarse, const std::vector<GridPlace> &places, const std::vector<Point> &points, bool symmetric);
/// Keeps coarse nodes outside the mesh, which may all see the same few fine nodes, from making it singular: after theory (5.13).
/// That must not outweigh the fine matrix's eigenvalue of constants. Collective.
void stiffenOutliers(CsrMatrix &coarse, const Interpolation &interpolation, double ofConstants);

} // namespace shifttg
