// Coarse spaces: the user's, a grid laid over the nodes, aggregates, or the fine space itself.
#pragma once

#include "assembled/tensor_grid.hpp"
#include "method/row_matching.hpp"
#include "scalars/entries.hpp"

namespace shifttg::assembled
{

struct CoarseSpace {
  Interpolation interpolation;                  ///< its rows are empty at fixed unknowns
  std::vector<Point> points;                    ///< of the owned coarse nodes, if the fine ones' are known
  std::optional<std::vector<GridPlace>> places; ///< likewise, for an overlaid grid
  std::string description;
  double ratio = 1;   ///< the size of a coarse cell over the spacing of the fine nodes
  bool whole = false; ///< nothing is coarsened, so the coarse solve is exact
};

/// An interpolation whose coarse unknowns are known by keys that all ranks agree on.
using KeyedRows = CompressedRows<PetscInt64, double>;

struct NumberedRows {
  Interpolation interpolation;
  std::vector<PetscInt64> keys; ///< of the owned coarse unknowns, each of which this rank's rows use
};

// All of the following are collective.

/// Numbers the coarse unknowns that free rows use, leaving out those that sit on a fixed one.
NumberedRows numberColumns(MPI_Comm comm, KeyedRows rows, const std::vector<char> &fixed);

/// Checks an interpolation against a matrix with `rows` rows here, and reads them in `order` if that is given.
Interpolation readInterpolation(const FormedMatrix &interpolation, Index rows, const std::vector<Index> &order = {});

/// The positions of the coarse nodes, ghosts included, that the interpolation takes to the fine nodes' positions.
std::vector<Point> coarsePoints(const Interpolation &interpolation, const std::vector<Point> &fine);

/// The typical ratio of the coarse to the fine spacing, from the count of unknowns.
double ratioOf(const Interpolation &interpolation, int dim);

CoarseSpace givenSpace(const Interpolation &interpolation, const ScaledMatrix &scaled, const Nodes *nodes,
                       const RowAnalysis &analysis);
CoarseSpace wholeSpace(const ScaledMatrix &scaled);

/// Multilinear functions on a grid whose cells are `ratio` times the fine spacing, or by default what the wave allows.
CoarseSpace overlaidSpace(const ScaledMatrix &scaled, const Nodes &nodes, const RowAnalysis &analysis,
                          const std::optional<TensorGrid> &fine, std::optional<double> ratio);

/// For each row, whether it is interpolated from a coarse function that reaches through a thin wall, a slit or a small hole.
std::vector<char> rowsAtThinWalls(const CsrMatrix &matrix, const Nodes &nodes, const RowAnalysis &analysis,
                                  const Interpolation &interpolation);

/// Smoothed aggregation, or the whole space if the wave is too short for it.
CoarseSpace aggregatedSpace(const ScaledMatrix &scaled, const RowAnalysis &analysis);

} // namespace shifttg::assembled
