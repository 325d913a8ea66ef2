// The wave and the mesh around each node of an irregular mesh, more exactly than the analysis needs them.
#pragma once

#include "assembled/analysis.hpp"

namespace shifttg::assembled
{

struct LocalWave {
  double wavenumber = 0; ///< 0 where the rows do not show it
  double mass = 0;       ///< a node's share of k^2 M
};

/// For each row: theory (5.17). Rows that follow each other must lie near each other, and `points` has the ghosts too.
std::vector<LocalWave> localWaves(const ScaledMatrix &scaled, const std::vector<Point> &points, const RowAnalysis &analysis);

/// For each row, the side of the cube that its node has to itself. Collective.
std::vector<double> localSpacing(const CsrMatrix &matrix, const std::vector<Point> &points, const RowAnalysis &analysis);

} // namespace shifttg::assembled
