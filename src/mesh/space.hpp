// The nodes of Q_p on a mesh of patches, and their places in a vector.
#pragma once

#include "mesh/topology.hpp"
#include "support/basis.hpp"
#include "support/ghosts.hpp"

#include <functional>

namespace shifttg
{

/// A hanging node's share of the value of the node that it hangs on. Both are skeleton indices.
struct Constraint {
  std::int32_t hanging, independent;
  double weight;
};

/// A rank's part of a vector holds the inner nodes of its batches, and then the skeleton nodes that it owns.
/// A skeleton array holds those, then other ranks' (ghosts), then hanging nodes, then one spare entry for unused lanes.
class Space
{
public:
  /// The cells of a patch along an axis. It must be the same throughout a batch, and agree between neighbours.
  using Resolution = std::function<int(const Patch &, int axis)>;

  /// Collective.
  Space(std::shared_ptr<const Topology> topology, FiniteElement element, const Resolution &resolution);

  [[nodiscard]] const Topology &topology() const { return *topology_; }
  [[nodiscard]] const std::shared_ptr<const Topology> &sharedTopology() const { return topology_; }
  [[nodiscard]] MPI_Comm comm() const { return topology_->comm(); }
  [[nodiscard]] int dim() const { return topology_->dim(); }
  [[nodiscard]] int order() const { return order_; }
  [[nodiscard]] FiniteElement element() const { return {order_, rule_}; }

  [[nodiscard]] std::size_t batchCount() const { return batches_.size(); }
  [[nodiscard]] const kernels::BatchNodes &batch(std::size_t b) const { return batches_[b]; }
  [[nodiscard]] const Patch &patch(std::size_t b, int lane) const { return topology_->patch(topology_->batches()[b], lane); }
  [[nodiscard]] Extent cells(std::size_t b) const
  {
    return gridOf(dim(), [&](int axis) { return batches_[b].cells[axis]; });
  }
  [[nodiscard]] Extent nodes(std::size_t b) const
  {
    return gridOf(dim(), [&](int axis) { return batches_[b].cells[axis] * order_ + 1; });
  }
  /// The grid of a patch's Gauss points.
  [[nodiscard]] Extent points(std::size_t b) const
  {
    return gridOf(dim(), [&](int axis) { return batches_[b].cells[axis] * (order_ + 1); });
  }

  [[nodiscard]] std::size_t innerCount() const { return innerCount_; }
  [[nodiscard]] std::size_t ownedCount() const { return ownedCount_; }
  [[nodiscard]] std::size_t ghostCount() const { return ghosts_.size(); }
  [[nodiscard]] std::size_t skeletonSize() const { return skeletonSize_; }
  [[nodiscard]] std::size_t localSize() const { return innerCount_ + ownedCount_; }
  [[nodiscard]] PetscInt globalSize() const { return globalSize_; }

  /// A node's local number: its entry in the vector if it is an inner one, else innerCount() plus its skeleton index.
  [[nodiscard]] std::size_t localNumber(std::size_t b, int lane, const Extent &node) const;
  [[nodiscard]] bool hangs(std::size_t localNumber) const { return localNumber >= localSize() + ghostCount(); }
  /// The global number of a node that does not hang.
  [[nodiscard]] PetscInt globalNumber(std::size_t localNumber) const
  {
    return localNumber < localSize() ? firstUnknown_ + static_cast<PetscInt>(localNumber) : ghosts_[localNumber - localSize()];
  }
  /// Sorted by hanging node.
  [[nodiscard]] const std::vector<Constraint> &constraints() const { return constraints_; }
  /// From the owned skeleton nodes to the ghosts.
  [[nodiscard]] const GhostExchange &ghostExchange() const { return ghostExchange_; }
  /// The skeleton index of an entity's first node, and how many follow.
  [[nodiscard]] std::pair<std::int32_t, std::int32_t> entityNodes(std::size_t entity) const { return entityNodes_[entity]; }

private:
  void numberEntities();
  void indexSkeleton();
  [[nodiscard]] std::int32_t independentIndex(const Patch &patch, const Extent &nodes, const Extent &node) const;
  void constrain(const Patch &patch, const Extent &nodes, const Extent &node, unsigned axes, std::int32_t hanging);

  std::shared_ptr<const Topology> topology_;
  int order_;
  Rule rule_;
  std::vector<kernels::BatchNodes> batches_;
  std::vector<std::int32_t> skeleton_;
  std::vector<std::pair<std::int32_t, std::int32_t>> entityNodes_;
  std::vector<Constraint> constraints_;
  std::vector<PetscInt> ghosts_;
  std::size_t innerCount_ = 0, ownedCount_ = 0, skeletonSize_ = 0;
  PetscInt firstUnknown_ = 0, globalSize_ = 0;
  GhostExchange ghostExchange_;
};

/// For each local unknown, a key of nested dissection: patches first, then the skeleton between ever larger groups of them. Collective.
std::vector<PetscInt64> eliminationKeys(const Space &space);

} // namespace shifttg
