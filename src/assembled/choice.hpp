// Which coarse space a matrix gets: the one that is likely to solve it soonest.
#pragma once

#include "assembled/hints.hpp"
#include "assembled/tensor_grid.hpp"
#include "cycle/hierarchy.hpp"

namespace shifttg::assembled
{

/// What is known of one level's matrix.
struct Known {
  const ScaledMatrix &scaled;
  const RowAnalysis &analysis;
  const Hints &hints;
  const Nodes *nodes; ///< null if there are none, or if they lie on a line
  bool onGrid, finest;
  const std::optional<ProblemSize> &size; ///< as in a Hierarchy
};

enum class SpaceKind { GivenMatrix, GivenInterpolation, Splines, Overlay, Aggregates, Whole };

struct Choice {
  SpaceKind kind;
  const char *reason = nullptr; ///< for Whole, or why a hint is not used
  bool forced = false;          ///< whether Whole is for want of anything better, which is worth a warning
};

/// For factors whose reals have this many bytes. Collective, as are all that follow.
Choice chooseSpace(const Known &known, const Settings &settings, std::size_t realBytes);
/// The same as if there were no hint but positions.
Choice chooseOwnSpace(const Known &known, const Settings &settings);

ProblemSize sizeOf(const ScaledMatrix &scaled, const Nodes *nodes);
PetscInt64 entriesOf(const CsrMatrix &matrix);

/// Whether coarse cells of this ratio would put the wave out of phase over the domain, if they were not matched.
bool needsMatching(const Known &known, double ratio);

} // namespace shifttg::assembled
