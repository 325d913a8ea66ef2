// How the ranks share a plane of nodes: the first cuts of its nested dissection leave a tile for each.
#pragma once

#include "coarse/elimination_tree.hpp"

namespace shifttg
{

/// The same on every rank. Neighbouring tiles share the line between them. On a small plane the last ranks have none.
class Tiling
{
public:
  /// A tile, or a box that is cut into the parts of two groups of ranks.
  struct Part {
    NodeBox box;
    int firstRank, ranks, depth;
    int axis = 0, line = 0;
    std::array<int, 2> sides{};
  };

  Tiling(const Extent &plane, int ranks);

  [[nodiscard]] const Extent &plane() const { return plane_; }
  [[nodiscard]] const Part &part(int number) const { return parts_[number]; }
  /// The parts that a rank is in, from its tile up to the whole plane.
  [[nodiscard]] std::vector<const Part *> partsOf(int rank) const;
  /// Those of a rank's tile, and of the lines around it.
  [[nodiscard]] const NodeBox &nodesOf(int rank) const { return nodes_[rank]; }
  /// The rank that has a node and the cell that begins there.
  [[nodiscard]] int ownerOf(const Extent &node) const;

private:
  int divide(const NodeBox &box, int firstRank, int ranks, int depth);

  Extent plane_;
  std::vector<Part> parts_; ///< the first is the whole
  std::vector<NodeBox> nodes_;
};

} // namespace shifttg
