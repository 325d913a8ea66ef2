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

/// On rank 0, each unknown's place in the order of the matrix's keys; nothing if it has none. Collective.
std::optional<std::vector<int>> keyedPlaces(const CooMatrix &matrix)
{
  if (onAnyRank(matrix.comm, matrix.eliminationKeys.size() != static_cast<std::size_t>(matrix.localSize))) return std::nullopt;
  const std::vector<PetscInt64> keys = gather(matrix.comm, matrix.eliminationKeys, 0);
  std::vector<int> places;
  collectively(matrix.comm, [&] {
    std::vector<std::pair<PetscInt64, int>> sorted(keys.size());
    for (std::size_t i = 0; i < keys.size(); ++i) sorted[i] = {keys[i], static_cast<int>(i)};
    std::sort(sorted.begin(), sorted.end());
    places.resize(keys.size());
    for (std::size_t i = 0; i < keys.size(); ++i) places[sorted[i].second] = static_cast<int>(i);
  });
  return places;
}

/// Goes on to a dearer way of ordering while that costs little beside the factorisation. Returns the one that it keeps.
int findBestTree(const Pattern &pattern, int dim, const std::vector<double> &positions, AssemblyTree &best)
{
  int kept = -1;
  const auto consider = [&](int ordering, const std::vector<int> &places) {
    AssemblyTree tree = buildAssemblyTree(pattern, places);
    if (kept >= 0 && tree.operations() >= best.operations()) return;
    best = std::move(tree);
    kept = ordering;
  };
  if (dim > 0) {
    consider(0, placesByPositions(pattern, dim, positions));
    // Planes part nothing if a row reaches everywhere, as a constraint's does, or if the positions are not the unknowns'.
    const double most = dim == 3 ? tuned::mostDissection3D * std::pow(pattern.size, 2)
                                 : tuned::mostDissection2D * std::pow(std::sqrt(pattern.size), 3);
    if (best.operations() < most) return kept;
  }
  consider(1, placesByGraph(pattern, Effort::Quick));
  if (best.operations() >= tuned::thoroughOrderingOperations * pattern.size)
    consider(2, placesByGraph(pattern, Effort::Thorough));
  return kept;
}

/// Leaves the tree on rank 0, and says how it was ordered. Collective.
const char *findTree(const CooMatrix &matrix, AssemblyTree &tree)
{
  const Pattern pattern = gatherPattern(matrix);
  const std::optional<std::vector<int>> keyed = keyedPlaces(matrix);
  const std::vector<double> positions = keyed ? std::vector<double>() : gather(matrix.comm, matrix.positions, 0);
  int ordering = 0;
  collectively(matrix.comm, [&] {
    if (rankOf(matrix.comm) > 0) return;
    if (keyed) tree = buildAssemblyTree(pattern, *keyed);
    else ordering = findBestTree(pattern, matrix.dim, positions, tree);
  });
  return orderings.at(allReduce(matrix.comm, ordering, MPI_MAX));
}

} // namespace

std::optional<std::vector<int>> geometricPlaces(const CooMatrix &matrix)
{
  if (auto places = keyedPlaces(matrix); places || matrix.dim == 0) return places;
  AssemblyTree tree;
  findTree(matrix, tree);
  return std::move(tree.places);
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
  analysis->ordering = findTree(matrix, tree);
  for (std::vector<int> *list : {&tree.places, &tree.parents, &tree.pivots, &tree.nodes}) broadcast(comm, *list, 0);
  broadcast(comm, tree.starts, 0);
  analysis->fingerprint = fingerprint;
  collectively(comm, [&] { analysis->schedule = scheduleFronts(tree, rankCount(comm)); });
  return analysis;
}

} // namespace shifttg
