#include "mesh/space.hpp"

#include "support/basis.hpp"
#include "support/mpi.hpp"

#include <cmath>

namespace shifttg
{
namespace
{

using kernels::lanes;

Extent innerOf(int dim, const Extent &nodes)
{
  return gridOf(dim, [&](int axis) { return nodes[axis] - 2; });
}

Extent slotOf(int dim, const Extent &nodes, const Extent &node)
{
  return gridOf(3, [&](int axis) { return axis >= dim || node[axis] == 0 ? 0 : node[axis] == nodes[axis] - 1 ? 2 : 1; });
}

bool isInner(int dim, const Extent &slot) { return slot[0] == 1 && slot[1] == 1 && (dim == 2 || slot[2] == 1); }

/// How many inner nodes come before a node.
std::size_t innerBefore(int dim, const Extent &nodes, const Extent &node)
{
  const Extent inner = innerOf(dim, nodes);
  std::size_t count = 0, stride = product(inner);
  for (int axis = dim - 1; axis >= 0 && stride > 0; --axis) {
    stride /= inner[axis];
    count += stride * std::max(node[axis] - 1, 0);
    if (node[axis] == 0 || node[axis] == nodes[axis] - 1) break;
  }
  return count;
}

} // namespace

Space::Space(std::shared_ptr<const Topology> topology, FiniteElement element, const Resolution &resolution)
    : topology_(std::move(topology)), order_(element.order), rule_(element.rule)
{
  for (const Batch &batch : topology_->batches()) {
    kernels::BatchNodes &added = batches_.emplace_back(kernels::BatchNodes{{0, 0, 0}, batch.used, innerCount_, nullptr});
    for (int axis = 0; axis < dim(); ++axis) added.cells[axis] = resolution(topology_->patch(batch, 0), axis);
    innerCount_ += product(innerOf(dim(), nodes(batches_.size() - 1))) * batch.used;
  }
  numberEntities();
  indexSkeleton();
}

void Space::numberEntities()
{
  const int rank = rankOf(comm());
  entityNodes_.assign(topology_->entityCount(), {-1, 0});
  std::size_t next = 0;
  std::vector<PetscInt> ghostEntities;
  // Numbers follow the order in which the batches touch the entities, so that the kernels find them close together.
  for (const bool owned : {true, false}) {
    for (std::size_t b = 0; b < batchCount(); ++b)
      for (int lane = 0; lane < batches_[b].used; ++lane)
        forEach(cubeOf(dim(), 3), [&, inner = innerOf(dim(), nodes(b))](const Extent &slot) {
          const PetscInt id = patch(b, lane).entities[flatIndex(slot, {3, 3, 3})].id;
          if (id < 0 || entityNodes_[id].first >= 0 || (topology_->owner(id) == rank) != owned) return;
          const std::size_t count = product(gridOf(dim(), [&](int axis) { return slot[axis] == 1 ? inner[axis] : 1; }));
          entityNodes_[id] = {static_cast<std::int32_t>(next), static_cast<std::int32_t>(count)};
          next += count;
          if (!owned) ghostEntities.push_back(id);
        });
    if (owned) ownedCount_ = next;
  }
  const auto total = allReduce(comm(), static_cast<double>(localSize()), MPI_SUM);
  if (total > static_cast<double>(PETSC_MAX_INT) || onAnyRank(comm(), innerCount_ + next > 2'000'000'000))
    fail(PETSC_ERR_ARG_OUTOFRANGE, "The mesh has ", total,
         " unknowns: too many for this PETSc's indices, or for this number of ranks");

  globalSize_ = static_cast<PetscInt>(total);
  firstUnknown_ = sumBelow(comm(), static_cast<PetscInt>(localSize()));
  const std::vector<PetscInt> skeletonStarts = gather(comm(), std::vector{firstUnknown_ + static_cast<PetscInt>(innerCount_)});
  std::vector<PetscInt64> atOwner(entityNodes_.size());
  for (std::size_t id = 0; id < atOwner.size(); ++id)
    atOwner[id] = topology_->owner(static_cast<PetscInt>(id)) == rank ? entityNodes_[id].first : -1;
  topology_->combine(atOwner, MPI_MAX);

  std::vector<PetscSFNode> remotes;
  for (const PetscInt id : ghostEntities)
    for (std::int32_t i = 0; i < entityNodes_[id].second; ++i) {
      remotes.push_back({topology_->owner(id), static_cast<PetscInt>(atOwner[id] + i)});
      ghosts_.push_back(skeletonStarts[remotes.back().rank] + remotes.back().index);
    }
  ghostExchange_ = {comm(), ownedCount_, std::move(remotes)};
}

std::int32_t Space::independentIndex(const Patch &patch, const Extent &nodes, const Extent &node) const
{
  const Extent slot = slotOf(dim(), nodes, node);
  const Entity &entity = patch.entities[flatIndex(slot, {3, 3, 3})];
  std::array<int, 2> at{0, 0}, count{1, 1};
  for (int axis = 0, along = 0; axis < dim(); ++axis) {
    if (slot[axis] != 1) continue;
    count[along] = nodes[axis] - 2;
    at[along] = (entity.orientation >> along & 1) ? count[along] - node[axis] : node[axis] - 1;
    ++along;
  }
  return entityNodes_[entity.id].first + ((entity.orientation & 4) ? at[1] + count[1] * at[0] : at[0] + count[0] * at[1]);
}

/// The parent's face has as many cells as the patch's own, each twice as large.
void Space::constrain(const Patch &patch, const Extent &nodes, const Extent &node, unsigned axes, std::int32_t hanging)
{
  const Lagrange &basis = Lagrange::ofOrder(order_);
  Extent first = node;
  Point within{};
  for (int axis = 0; axis < dim(); ++axis) {
    if (!(axes >> axis & 1)) continue;
    const int cells = (nodes[axis] - 1) / order_, ownCell = node[axis] / order_;
    const double position = ((patch.child >> axis & 1) * cells + ownCell + basis.node(node[axis] % order_)) / 2;
    const int cell = std::min(static_cast<int>(position), cells - 1);
    first[axis] = cell * order_;
    within[axis] = position - cell;
  }
  forEach(gridOf(dim(), [&](int axis) { return (axes >> axis & 1) ? order_ + 1 : 1; }), [&](const Extent &offset) {
    double weight = 1;
    for (int axis = 0; axis < dim(); ++axis)
      if (axes >> axis & 1) weight *= basis.value(offset[axis], within[axis]);
    const Extent parent = gridOf(3, [&](int axis) { return first[axis] + offset[axis]; });
    if (std::abs(weight) > 1e-14) constraints_.push_back({hanging, independentIndex(patch, nodes, parent), weight});
  });
}

void Space::indexSkeleton()
{
  constexpr std::int32_t unused = -1;
  auto next = static_cast<std::int32_t>(ownedCount_ + ghostCount());
  std::vector<std::size_t> starts;
  for (std::size_t b = 0; b < batchCount(); ++b) {
    starts.push_back(skeleton_.size());
    const Extent extent = nodes(b);
    forEach(extent, [&](const Extent &node) {
      const Extent slot = slotOf(dim(), extent, node);
      if (isInner(dim(), slot)) return;
      for (int lane = 0; lane < batches_[b].used; ++lane) {
        const Patch &own = patch(b, lane);
        const unsigned hangingAxes = own.entities[flatIndex(slot, {3, 3, 3})].hangingAxes;
        if (hangingAxes) constrain(own, extent, node, hangingAxes, next);
        skeleton_.push_back(hangingAxes ? next++ : independentIndex(own, extent, node));
      }
      skeleton_.insert(skeleton_.end(), lanes - batches_[b].used, unused);
    });
  }
  std::replace(skeleton_.begin(), skeleton_.end(), unused, next);
  skeletonSize_ = next + 1;
  for (std::size_t b = 0; b < batchCount(); ++b) batches_[b].skeleton = skeleton_.data() + starts[b];
}

std::size_t Space::localNumber(std::size_t b, int lane, const Extent &node) const
{
  const Extent extent = nodes(b);
  const std::size_t inner = innerBefore(dim(), extent, node);
  if (isInner(dim(), slotOf(dim(), extent, node))) return batches_[b].interior + inner * batches_[b].used + lane;
  return innerCount_ + batches_[b].skeleton[(flatIndex(node, extent) - inner) * lanes + lane];
}

} // namespace shifttg
