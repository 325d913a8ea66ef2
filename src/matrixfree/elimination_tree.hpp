// Nested dissection of one rectangular patch of Q1 cells, as the fronts that the kernels eliminate.
#pragma once

#include "kernels/fronts.hpp"
#include "mesh/patch.hpp"

#include <deque>

namespace shifttg
{

/// Nodes are numbered along the first axis first, and matrix entries as Entries::Pairs has them.
class EliminationTree
{
public:
  explicit EliminationTree(const Extent &cells);
  EliminationTree(const EliminationTree &) = delete;
  EliminationTree &operator=(const EliminationTree &) = delete;

  [[nodiscard]] const kernels::Fronts &fronts() const { return all_; }
  /// The nodes around the patch, in the order of its Schur complement.
  [[nodiscard]] const std::vector<Extent> &ring() const { return ring_; }
  [[nodiscard]] std::size_t stackEntries() const { return deepestStack_; }

private:
  /// Adds the fronts of the rectangle between two nodes. Returns the nodes of the Schur complement that they leave, if any.
  std::vector<Extent> dissect(const Extent &lower, const Extent &upper);
  void addFront(const std::vector<Extent> &nodes, int pivots, bool whole, const std::vector<std::vector<Extent>> &children);

  Extent cells_;
  std::vector<Extent> ring_;
  std::vector<kernels::Front> fronts_;
  std::deque<std::vector<int>> lists_; ///< what the fronts point into
  kernels::Fronts all_{};
  std::size_t stack_ = 0, deepestStack_ = 0;
};

} // namespace shifttg
