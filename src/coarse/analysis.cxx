#include "coarse/analysis.hpp"

#include "coarse/dissection.hpp"
#include "coarse/mumps.hpp"
#include "method/tuning/solvers.hpp"
#include "support/events.hpp"
#include "support/mpi.hpp"

namespace shifttg
{
namespace
{

std::uint64_t fingerprintOf(const CooMatrix &matrix)
{
  std::uint64_t sum = 2 * static_cast<std::uint64_t>(matrix.localSize) + matrix.symmetric;
  for (std::size_t e = 0; e < matrix.rows.size(); ++e) {
    const auto pair = (static_cast<std::uint64_t>(matrix.rows[e]) << 32U) + matrix.columns[e] + 1;
    const std::uint64_t mixed = pair * 0x9E3779B97F4A7C15U;
    sum += (mixed ^ (mixed >> 32U)) * 0xD6E8FEB86659FD93U;
  }
  return sum;
}

/// On rank 0.
Pattern gatherPattern(const CooMatrix &matrix)
{
  Pattern pattern{static_cast<int>(allReduce(matrix.comm, matrix.localSize, MPI_SUM)), {}, {}};
  for (const auto &[from, to] : {std::pair(&matrix.rows, &pattern.rows), std::pair(&matrix.columns, &pattern.columns)}) {
    collectively(matrix.comm, [from = from, to = to] { to->assign(from->begin(), from->end()); });
    if (rankCount(matrix.comm) > 1) *to = gather(matrix.comm, *to, 0);
  }
  return pattern;
}

constexpr std::array orderings{"geometric nested dissection", "least fill", "nested dissection of the graph"};

/// Goes on to a dearer way of ordering while that costs little beside the factorisation. Returns the one that it keeps.
int findBestTree(const Pattern &pattern, const std::optional<std::vector<int>> &geometric, AssemblyTree &best)
{
  best = buildAssemblyTree(pattern, geometric ? *geometric : placesByGraph(pattern, Effort::Quick));
  if (geometric) return 0;
  if (best.operations() < tuned::thoroughOrderingOperations * pattern.size) return 1;
  AssemblyTree thorough = buildAssemblyTree(pattern, placesByGraph(pattern, Effort::Thorough));
  if (thorough.operations() >= best.operations()) return 1;
  best = std::move(thorough);
  return 2;
}

} // namespace

std::optional<std::vector<int>> geometricPlaces(const CooMatrix &matrix, const Pattern *gathered)
{
  MPI_Comm comm = matrix.comm;
  std::vector<int> places;
  if (!onAnyRank(comm, matrix.eliminationKeys.size() != static_cast<std::size_t>(matrix.localSize))) {
    const std::vector<PetscInt64> keys = gather(comm, matrix.eliminationKeys, 0);
    collectively(comm, [&] {
      std::vector<std::pair<PetscInt64, int>> sorted(keys.size());
      for (std::size_t i = 0; i < keys.size(); ++i) sorted[i] = {keys[i], static_cast<int>(i)};
      std::sort(sorted.begin(), sorted.end());
      places.resize(keys.size());
      for (std::size_t i = 0; i < keys.size(); ++i) places[sorted[i].second] = static_cast<int>(i);
    });
    return places;
  }
  if (matrix.dim == 0) return std::nullopt;
  const std::vector<double> positions = gather(comm, matrix.positions, 0);
  const Pattern own = gathered ? Pattern() : gatherPattern(matrix);
  collectively(comm, [&] {
    if (rankOf(comm) == 0) places = placesByPositions(gathered ? *gathered : own, matrix.dim, positions);
  });
  return places;
}

FactorEstimate FrontalAnalysis::estimate(int sides, std::size_t entryBytes) const
{
  double entries = 0;
  std::vector<int> largest(1 + *std::max_element(schedule.ranks.begin(), schedule.ranks.end()));
  for (int f = 0; f < tree.fronts(); ++f) {
    entries += static_cast<double>(tree.front(f).factorEntries());
    largest[schedule.ranks[f]] = std::max(largest[schedule.ranks[f]], tree.front(f).size);
  }
  for (const double size : largest) entries += size * size; // half for the front, and as much for the Schur complements that wait
  return {entries * sides * static_cast<double>(entryBytes), sides * tree.operations()};
}

std::shared_ptr<const FrontalAnalysis> analyseFronts(const CooMatrix &matrix, std::shared_ptr<const FrontalAnalysis> previous)
{
  const LoggedEvent event(Event::CoarseAnalyse);
  MPI_Comm comm = matrix.comm;
  const std::uint64_t fingerprint = fingerprintOf(matrix);
  if (!onAnyRank(comm, !previous || previous->fingerprint != fingerprint)) return previous;
  previous.reset();

  const auto analysis = std::make_shared<FrontalAnalysis>();
  AssemblyTree &tree = analysis->tree;
  int ordering = 0;
  {
    const Pattern pattern = gatherPattern(matrix);
    const std::optional<std::vector<int>> geometric = geometricPlaces(matrix, &pattern);
    collectively(comm, [&] {
      if (rankOf(comm) == 0) ordering = findBestTree(pattern, geometric, tree);
    });
  }
  for (std::vector<int> *list : {&tree.places, &tree.parents, &tree.pivots, &tree.nodes}) broadcast(comm, *list, 0);
  broadcast(comm, tree.starts, 0);
  analysis->ordering = orderings.at(allReduce(comm, ordering, MPI_MAX));
  analysis->fingerprint = fingerprint;
  collectively(comm, [&] { analysis->schedule = scheduleFronts(tree, rankCount(comm)); });
  return analysis;
}

} // namespace shifttg
