// The sides of the box, and what the options ask of its cells and PML. The library sizes the rest.
#pragma once

#include "tools/common/domain.hpp"
#include "tools/common/problem_options.hpp"

namespace shifttg::tools
{

/// The smallest and largest real wavenumber in the domain.
struct WavenumberRange {
  double min, max;
  double leastAtSurface; ///< needed only if hasPmlAboveSurvey()
};

struct BoxPlan {
  PetscInt order = 1;
  std::array<PetscInt, 3> cells{1, 1, 1};
  std::array<PetscInt, 6> pml{}; ///< in cells, for xmin, xmax, ymin, ...
  double kh = 0;                 ///< the largest wavenumber times cell size

  [[nodiscard]] std::array<PetscInt64, 3> cellsWithPml() const;
};

/// The condition on xmin, xmax, ymin, ... Refuses a name that is no side of the box.
std::array<BoundaryChoice, 6> sidesOf(const ProblemOptions &options, const Domain &domain);
/// xmin, xmax and so on.
inline std::string librarySideName(int side) { return text("xyz"[side / 2], side % 2 ? "max" : "min"); }
/// What the user calls a side: top, left and so on.
std::string sideName(const Domain &domain, int side);

/// Whether a PML lies on top of the physical setting, where sources and receivers usually are.
bool hasPmlAboveSurvey(const ProblemOptions &options, const Domain &domain);

/// The cells of -cells or -level; empty if neither is given.
std::vector<PetscInt> givenCells(const ProblemOptions &options, const Domain &domain);

/// A box of equal cells. Rank 0 warns of a thin PML.
BoxPlan planBox(MPI_Comm comm, const ProblemOptions &options, const Domain &domain, PetscInt order, WavenumberRange k);

} // namespace shifttg::tools
