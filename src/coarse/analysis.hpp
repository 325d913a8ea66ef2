// Finds a good order of elimination for a matrix, and the fronts that follow from it.
#pragma once

#include "coarse/assembly_tree.hpp"
#include "coarse/factorisation.hpp"

namespace shifttg
{

/// The same on every rank.
struct FrontalAnalysis {
  AssemblyTree tree;
  Schedule schedule;
  const char *ordering;      ///< for -ksp_view
  std::uint64_t fingerprint; ///< of this rank's part of the pattern
  mutable int uses = 0;

  [[nodiscard]] FactorEstimate estimate(int sides, std::size_t entryBytes) const;
};

/// On rank 0, each unknown's place in the order of the matrix's keys, or else by its positions; nothing if it has neither. Collective.
std::optional<std::vector<int>> geometricPlaces(const CooMatrix &matrix);

/// Returns `previous` if that is of the same pattern. Rank 0 does the work. Collective.
std::shared_ptr<const FrontalAnalysis> analyseFronts(const CooMatrix &matrix, std::shared_ptr<const FrontalAnalysis> previous);

} // namespace shifttg
