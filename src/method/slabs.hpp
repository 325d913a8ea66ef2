// The slabs of a sweep, and how each falls apart into plane problems: theory section 10.
#pragma once

#include "support/array.hpp"

#include <array>
#include <vector>

namespace shifttg
{

/// A symmetric tridiagonal matrix: each diagonal entry, followed by the one beside it.
using LineMatrix = std::vector<Scalar>;

/// Some consecutive planes of a lattice. Neighbours share one.
struct PlaneSlab {
  int first, last;
  /// The complex lengths, in spacings of the planes, of the cells that absorb before and behind it. None at the lattice's ends.
  std::array<std::vector<Scalar>, 2> absorbers{};

  [[nodiscard]] int planes() const { return last - first + 1; }
  [[nodiscard]] int modes() const;
};

/// Slabs whose modes fill batches of `lanes`, for a lattice that looks like `profile` along its axis.
std::vector<PlaneSlab> cutIntoSlabs(const LineMatrix &profile, int lanes);

/// Where the medium changes within a slab, its modes would have resonances that the lattice has not. This damps them there.
class MismatchDamping
{
public:
  MismatchDamping(const PlaneSlab &slab, const LineMatrix &profile);
  /// Changes the LineMatrix of a node with itself, given the sums of its rows: theory (10.5).
  void apply(const std::vector<Scalar> &rowSums, Scalar *line) const;

private:
  std::vector<Scalar> inverses_,
      losses_; ///< for each plane: of the profile's mass, or 0 if it does not count; for a mismatch of 1
  int counted_ = 0;
};

/// Dense matrices, column by column.
struct SlabModes {
  std::vector<Scalar> fit;       ///< modes × entries: from a pair of nodes' LineMatrix to its entry in each mode's plane matrix
  std::vector<Scalar> analysis;  ///< modes × planes: from a right-hand side to the modes'
  std::vector<Scalar> synthesis; ///< modes × planes: the transpose of that from their solutions
};

/// `moments` are the two lines of theory (10.2). Further modes, up to `count`, have no effect.
SlabModes modesOf(const PlaneSlab &slab, std::array<LineMatrix, 2> moments, int count);

} // namespace shifttg
