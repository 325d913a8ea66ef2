// The symbolic part of a multifrontal factorisation: which fronts there are, and which rank eliminates each.
#pragma once

#include "coarse/dense_front.hpp"

namespace shifttg
{

/// The pairs of unknowns that a matrix joins, in any order and direction, with repeats.
struct Pattern {
  int size = 0;
  std::vector<int> rows, columns;
};

/// Unknowns are numbered in the order of elimination, and children come before their parents.
struct AssemblyTree {
  std::vector<int> places; ///< each unknown's number here
  // For each front:
  std::vector<int> parents;            ///< -1 at a root
  std::vector<int> pivots;             ///< how many
  std::vector<std::int64_t> starts{0}; ///< of its nodes
  std::vector<std::int32_t> nodes;     ///< in ascending order

  [[nodiscard]] int fronts() const { return static_cast<int>(parents.size()); }
  [[nodiscard]] FrontNodes front(int f) const
  {
    return {nodes.data() + starts[f], static_cast<int>(starts[f + 1] - starts[f]), pivots[f]};
  }
  /// The complex multiplications and additions for one side of a front, counted apart as MUMPS does.
  [[nodiscard]] double operations(int f) const;
  [[nodiscard]] double operations() const;
};

/// For elimination in the order of `places`, or one with the same fill but for the zeros that joining small fronts adds.
AssemblyTree buildAssemblyTree(const Pattern &pattern, const std::vector<int> &places);

struct Schedule {
  std::vector<int> ranks;    ///< of each front
  std::vector<int> sequence; ///< of all fronts; each rank takes its own in this order
  double longest = 0;        ///< the operations until the last is done
};

/// Whole subtrees go to one rank each, and the fronts above them to the rank that can start first.
Schedule scheduleFronts(const AssemblyTree &tree, int ranks);

} // namespace shifttg
