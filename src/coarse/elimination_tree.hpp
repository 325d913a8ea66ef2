// Nested dissection of a rectangle of nodes with nine-point couplings, as the fronts that the kernels eliminate.
#pragma once

#include "kernels/fronts.hpp"
#include "support/geometry.hpp"

#include <deque>
#include <functional>
#include <vector>

namespace shifttg
{

/// The nodes of a plane from `lower` up to, but without, `upper`. Their third index is 0.
struct NodeBox {
  Extent lower{}, upper{};

  [[nodiscard]] Extent size() const { return {std::max(upper[0] - lower[0], 0), std::max(upper[1] - lower[1], 0), 1}; }
  [[nodiscard]] int longerAxis() const { return size()[0] >= size()[1] ? 0 : 1; }
  [[nodiscard]] bool contains(const Extent &node) const;
  /// With the first axis fastest.
  [[nodiscard]] int numberOf(const Extent &node) const { return (node[1] - lower[1]) * size()[0] + node[0] - lower[0]; }
  /// With its neighbours in a plane of these nodes.
  [[nodiscard]] NodeBox grown(const Extent &plane) const;
  /// Those neighbours, in the order of their numbers.
  [[nodiscard]] std::vector<Extent> ring(const Extent &plane) const;
  /// What lies before a line across an axis, what lies behind it, and the line.
  [[nodiscard]] std::array<NodeBox, 3> cut(int axis, int line) const;
};

class EliminationTree
{
public:
  /// The place of two neighbours' entry in the matrix that the kernels are given.
  using EntryOf = std::function<int(const Extent &, const Extent &)>;

  /// Eliminates a box. Vectors have the nodes of the grown box.
  EliminationTree(const Extent &plane, const NodeBox &box, const EntryOf &entryOf);
  /// Eliminates the line that cuts a box, given the Schur complements of its two sides. Vectors have the line, and then the ring.
  EliminationTree(const Extent &plane, const NodeBox &box, int axis, int line);
  EliminationTree(const EliminationTree &) = delete;
  EliminationTree &operator=(const EliminationTree &) = delete;

  [[nodiscard]] const kernels::Fronts &fronts() const { return all_; }
  /// The nodes around the box, in the order of its Schur complement.
  [[nodiscard]] const std::vector<Extent> &ring() const { return ring_; }
  /// Their places in a vector.
  [[nodiscard]] const int *ringPlaces() const { return fronts_.back().nodes + fronts_.back().pivots; }
  /// After a cut, those of a side's ring.
  [[nodiscard]] const std::vector<int> &placesOfSide(int side) const { return sides_.at(side); }
  [[nodiscard]] std::size_t vectorNodes() const { return vectorNodes_; }
  [[nodiscard]] std::size_t stackEntries() const { return deepestStack_; }

private:
  /// Adds the fronts of a part of `whole`. Returns the nodes of the Schur complement that they leave, if any.
  std::vector<Extent> dissect(const NodeBox &box, const NodeBox &whole, const EntryOf &entryOf);
  /// Takes the Schur complements of `children` off the stack, and leaves its own there.
  kernels::Front &addFront(const std::vector<Extent> &nodes, int pivots, const std::array<std::vector<Extent>, 2> &children);

  Extent plane_;
  std::vector<Extent> ring_;
  std::array<std::vector<int>, 2> sides_; ///< the places of the last front's children in it
  std::vector<kernels::Front> fronts_;
  std::deque<std::vector<int>> lists_; ///< what the fronts point into
  kernels::Fronts all_{};
  std::size_t vectorNodes_ = 0, stack_ = 0, deepestStack_ = 0;
};

} // namespace shifttg
