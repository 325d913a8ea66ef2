// Finds the row scaling behind a matrix such as M^-1 K, or finite differences with a PML or ghost-point boundaries.
// d_i a_ij = d_j a_ji fixes d along a spanning tree: first within each rank, then between the ranks' pieces.
#include "assembled/scaled_matrix.hpp"

#include "method/tuning/recognition.hpp"

#include "support/sampling.hpp"

#include <map>

namespace shifttg::assembled
{
namespace
{

/// A row's connected piece of this rank's graph, named by its first row, and its scale relative to that row's.
struct Placement {
  PetscInt piece = -1;
  Scalar scale = 1;
};

/// Entries below this bound are too weak to carry the scale from row to row.
double weakBound(const CsrMatrix &matrix, Index row)
{
  double largest = 0;
  matrix.forRow(row, [&](Index column, Scalar value) {
    if (column != row) largest = std::max(largest, std::norm(value));
  });
  return tuned::weakEntryShare * tuned::weakEntryShare * largest;
}

std::vector<Placement> placeWithinRank(const CsrMatrix &matrix)
{
  std::vector<Placement> placements(matrix.rows());
  std::vector<Index> waiting;
  for (Index root = 0; root < matrix.rows(); ++root) {
    if (placements[root].piece >= 0) continue;
    placements[root].piece = matrix.layout.global(root);
    // A row is followed by the next, if that was reached from it, which walks through memory in order.
    waiting.assign(1, root);
    for (std::size_t next = 0; next < waiting.size();) {
      const Index row = waiting[next++];
      const double weak = weakBound(matrix, row);
      matrix.forRow(row, [&](Index column, Scalar value) {
        if (column >= matrix.rows() || placements[column].piece >= 0 || std::norm(value) < weak) return;
        const Scalar mirrored = matrix.at(column, row);
        if (mirrored == 0.0) return;
        placements[column] = {placements[row].piece, placements[row].scale * value / mirrored};
        if (column == row + 1) waiting[--next] = column;
        else waiting.push_back(column);
      });
    }
  }
  return placements;
}

/// For pieces that touch across ranks, the second's factor over the first's. The same on every rank.
using PieceRatios = std::map<std::pair<PetscInt, PetscInt>, Scalar>;

PieceRatios ratiosBetweenPieces(const CsrMatrix &matrix, const std::vector<Placement> &placements)
{
  const GhostedLayout &layout = matrix.layout;
  CooMatrix crossing{layout.comm(), matrix.rows()};
  for (Index row = 0; row < matrix.rows(); ++row)
    matrix.forRow(row, [&](Index column, Scalar value) {
      if (column >= matrix.rows()) crossing.add(layout.global(column), layout.global(row), value);
    });
  const GlobalRows<Scalar> transposed = rowsOf(std::move(crossing));
  std::map<std::pair<PetscInt, PetscInt>, std::vector<Scalar>> candidates;
  for (Index row = 0; row < matrix.rows(); ++row)
    matrix.forRow(row, [&](Index column, Scalar value) {
      if (column < matrix.rows() || std::norm(value) < weakBound(matrix, row)) return;
      const Scalar mirrored = transposed.at(row, layout.global(column));
      const Placement &here = placements[row], &there = placements[column];
      if (mirrored != 0.0) candidates[{here.piece, there.piece}].push_back(here.scale * value / (there.scale * mirrored));
    });
  std::vector<PetscInt> ends;
  std::vector<Scalar> values;
  for (const auto &[pieces, ratios] : candidates) {
    ends.insert(ends.end(), {pieces.first, pieces.second});
    values.push_back(ratios[ratios.size() / 2]); // the first and last lie on the boundary, where rows may be one-sided
  }
  ends = gather(matrix.layout.comm(), ends);
  values = gather(matrix.layout.comm(), values);
  PieceRatios all;
  for (std::size_t e = 0; e < values.size(); ++e) {
    all.emplace(std::pair(ends[2 * e], ends[2 * e + 1]), values[e]);
    all.emplace(std::pair(ends[2 * e + 1], ends[2 * e]), 1.0 / values[e]);
  }
  return all;
}

std::map<PetscInt, Scalar> factorsOfPieces(const PieceRatios &ratios)
{
  std::map<PetscInt, Scalar> factors;
  for (const auto &link : ratios) {
    if (!factors.emplace(link.first.first, 1).second) continue;
    std::vector<PetscInt> queue{link.first.first};
    for (std::size_t next = 0; next < queue.size(); ++next) {
      const PetscInt piece = queue[next];
      for (auto it = ratios.lower_bound({piece, 0}); it != ratios.end() && it->first.first == piece; ++it)
        if (factors.emplace(it->first.second, factors[piece] * it->second).second) queue.push_back(it->first.second);
    }
  }
  return factors;
}

} // namespace

bool defiesScaling(const CsrMatrix &matrix)
{
  // Whatever the scale, the product of the entries round a triangle must be the same both ways.
  constexpr PetscInt samples = 500;
  std::array<double, 2> rows{}; // those tried, and those on a triangle where it is not
  for (const std::size_t place : sampledPlaces(matrix.layout.comm(), matrix.rows(), samples)) {
    const auto i = static_cast<Index>(place);
    bool defies = false;
    int tried = 0; // of its neighbours; a few will do, and long rows have many
    matrix.forRow(i, [&](Index j, Scalar ij) {
      if (j == i || j >= matrix.rows() || defies || ++tried > 3) return;
      matrix.forRow(j, [&](Index k, Scalar jk) {
        if (k <= j || k == i || k >= matrix.rows() || defies) return;
        const Scalar forth = ij * jk * matrix.at(k, i), back = matrix.at(i, k) * matrix.at(k, j) * matrix.at(j, i);
        defies = magnitude(forth - back) > 1e-6 * magnitude(forth + back) + 1e-12 * std::pow(magnitude(matrix.at(i, i)), 3);
      });
    });
    rows = {rows[0] + 1, rows[1] + defies};
  }
  allReduce(matrix.layout.comm(), rows.data(), rows.size(), MPI_SUM);
  return rows[1] > tuned::mostAsymmetricShare * rows[0];
}

std::vector<Scalar> symmetrisingScale(const CsrMatrix &matrix)
{
  const std::vector<Placement> placements = matrix.layout.extend(placeWithinRank(matrix));
  const std::map<PetscInt, Scalar> factors = factorsOfPieces(ratiosBetweenPieces(matrix, placements));
  std::vector<Scalar> scale(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) {
    const auto factor = factors.find(placements[row].piece);
    scale[row] = placements[row].scale * (factor == factors.end() ? 1 : factor->second);
  }
  return scale;
}

} // namespace shifttg::assembled
