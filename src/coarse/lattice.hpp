// Whether the unknowns of a matrix lie on a 3D tensor grid, as those of any box's coarse level do.
#pragma once

#include "support/coo.hpp"
#include "support/geometry.hpp"
#include "support/ghosts.hpp"

namespace shifttg
{

/// The grid may have holes. Unknowns that are joined to no other, such as fixed ones, are not on it.
struct Lattice {
  Extent nodes{};
  GhostedLayout layout;         ///< with the unknowns of this rank's entries as ghosts
  std::vector<Extent> places;   ///< in that numbering; `nowhere` for an unknown that stands alone
  std::vector<Scalar> diagonal; ///< of the owned unknowns

  static constexpr Extent nowhere{-1, -1, -1};
};

/// Nothing unless the matrix is symmetric, and has the positions of a grid that its unknowns nearly fill. Collective.
std::optional<Lattice> findLattice(const CooMatrix &matrix);

} // namespace shifttg
