// An interpolation with long rows, stored as dense blocks: the nodes of one cell of a grid share their columns.
#pragma once

#include "kernels/sparse.hpp"
#include "support/sparse.hpp"

namespace shifttg::assembled
{

struct RowGroup {
  Index rows = 0, columns = 0;
  std::size_t firstRow = 0, firstColumn = 0, firstWeight = 0;

  /// The weights that each row stores. Those beyond its columns are 0.
  [[nodiscard]] Index width() const { return (columns + kernels::lanes - 1) / kernels::lanes * kernels::lanes; }
};

struct GroupedInterpolation {
  GhostedLayout layout; ///< of the columns
  Index fineRows = 0;
  std::vector<RowGroup> groups;
  std::vector<Index> rows, columns; ///< of one group after another
  Array<float> weights;

  [[nodiscard]] kernels::DenseRows rowsOf(const RowGroup &group) const
  {
    return {group.rows, group.width(), rows.data() + group.firstRow, weights.data() + group.firstWeight};
  }
  /// Collective.
  [[nodiscard]] OwnedMat matrix() const;
};

/// The row of the interpolation at each node of a matrix, ghosts included. A group may have ghosts alone.
struct NodeRows {
  std::vector<Index> groups; ///< -1 for an empty row
  std::vector<const float *> weights;
};

/// What is added to P^T A P.
struct GalerkinChanges {
  std::vector<double> diagonal;    ///< of A, for each row
  std::vector<double> cellMatrix;  ///< on the columns of a group
  std::vector<double> cellFactors; ///< of that, for each group; 0 unless it has as many columns
};

/// This rank's share of it. Collective.
CooMatrix galerkinProduct(const CsrMatrix &matrix, bool symmetric, const GroupedInterpolation &interpolation,
                          const NodeRows &nodes, const GalerkinChanges &changes);

} // namespace shifttg::assembled
