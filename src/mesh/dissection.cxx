// Nested dissection from the geometry, in place of a graph partitioner's slow analysis.
#include "mesh/space.hpp"
#include "support/bisection.hpp"
#include "support/mpi.hpp"

#include <map>

namespace shifttg
{
namespace
{

/// A key is a patch's path, then this many bits: a node's turn within the patch, or above those a separator's height.
constexpr int turnBits = 26;

/// Gives the nodes from `lower` up to `upper` their turns: both halves, then the plane of cell boundaries between them.
void dissectGrid(int order, Extent lower, Extent upper, const Extent &extent, int &next, std::vector<int> &turns)
{
  int axis = 0;
  for (int other = 1; other < 3; ++other)
    if (upper[other] - lower[other] > upper[axis] - lower[axis]) axis = other;
  // Inner node i is node i + 1 of the patch.
  const int middle = ((lower[axis] + upper[axis] + 1) / 2 + order / 2) / order * order - 1;
  if (middle > lower[axis] && middle < upper[axis] - 1) {
    Extent below = upper, above = lower;
    below[axis] = middle;
    above[axis] = middle + 1;
    dissectGrid(order, lower, below, extent, next, turns);
    dissectGrid(order, above, upper, extent, next, turns);
    lower[axis] = middle;
    upper[axis] = middle + 1;
  }
  forEach(gridOf(3, [&](int a) { return upper[a] - lower[a]; }),
          [&](const Extent &at) { turns[flatIndex(gridOf(3, [&](int a) { return lower[a] + at[a]; }), extent)] = next++; });
}

/// Each local patch's path in the tree of all patches.
std::vector<PetscInt64> patchPaths(const Space &space)
{
  const int dim = space.dim();
  std::vector<double> local;
  for (std::size_t b = 0; b < space.batchCount(); ++b)
    for (int lane = 0; lane < space.batch(b).used; ++lane) {
      const Point centre = space.patch(b, lane).position(dim, {0.5, 0.5, 0.5});
      local.insert(local.end(), {centre[0], centre[1], centre[2], static_cast<double>(product(space.cells(b)))});
    }
  const std::vector<double> all = gather(space.comm(), local);
  std::vector<Point> centres;
  std::vector<double> weights;
  for (std::size_t i = 0; i < all.size(); i += 4) {
    centres.push_back({all[i], all[i + 1], all[i + 2]});
    weights.push_back(all[i + 3]);
  }
  const std::vector<PetscInt64> paths = dissectPoints(centres, weights);
  const auto count = static_cast<PetscInt64>(local.size() / 4), first = sumBelow(space.comm(), count);
  return {paths.begin() + first, paths.begin() + first + count};
}

} // namespace

std::vector<PetscInt64> eliminationKeys(const Space &space)
{
  const Topology &topology = space.topology();
  const std::vector<PetscInt64> paths = patchPaths(space);
  std::vector<PetscInt64> keys(space.localSize());
  std::map<Extent, std::vector<int>> turnsByShape;
  for (std::size_t b = 0; b < space.batchCount(); ++b) {
    const Extent inner = gridOf(space.dim(), [&](int axis) { return space.nodes(b)[axis] - 2; });
    std::vector<int> &turns = turnsByShape[inner];
    if (int next = 0; turns.size() != product(inner)) {
      turns.resize(product(inner));
      dissectGrid(space.order(), {0, 0, 0}, inner, inner, next, turns);
    }
    std::size_t entry = space.batch(b).interior;
    for (const int turn : turns)
      for (int lane = 0; lane < space.batch(b).used; ++lane)
        keys[entry++] = (paths[topology.batches()[b].first + lane] << turnBits) + turn;
  }

  // An entity belongs to the lowest branch that holds all patches around it, and comes after that branch's last leaf.
  std::vector<PetscInt64> least(topology.entityCount(), PetscInt64{1} << dissectionDepth), most(least.size(), 0);
  for (std::size_t p = 0; p < paths.size(); ++p)
    for (const Entity &entity : topology.mesh().patches[p].entities) {
      if (entity.id < 0) continue;
      least[entity.id] = std::min(least[entity.id], paths[p]);
      most[entity.id] = std::max(most[entity.id], paths[p]);
    }
  topology.combine(least, MPI_MIN);
  topology.combine(most, MPI_MAX);
  for (std::size_t entity = 0; entity < least.size(); ++entity) {
    const auto [first, count] = space.entityNodes(entity);
    if (static_cast<std::size_t>(first) >= space.ownedCount()) continue;
    int height = 0;
    while ((least[entity] ^ most[entity]) >> height) ++height;
    const PetscInt64 lastLeaf = most[entity] | ((PetscInt64{1} << height) - 1);
    std::fill_n(&keys[space.innerCount() + first], count, ((lastLeaf + 1) << turnBits) - dissectionDepth - 1 + height);
  }
  return keys;
}

} // namespace shifttg
