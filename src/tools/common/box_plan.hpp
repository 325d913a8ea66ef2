// The cells, layers and sides of the box.
#pragma once

#include "tools/common/domain.hpp"
#include "tools/common/problem_options.hpp"

namespace shifttg::tools
{

/// The smallest and largest real wavenumber in the domain.
struct WavenumberRange {
  double min, max;
  double leastAtSurface; ///< needed only if hasLayerAboveSurvey()
};

struct BoxPlan {
  std::array<PetscInt64, 3> cells{1, 1, 1};
  std::array<PetscInt, 6> pml{}; ///< in cells, for xmin, xmax, ymin, ...
  double cellSize = 0;           ///< the longest edge
  bool thinLayer = false;        ///< whether a PML sends over 1% of the longest wave back

  [[nodiscard]] std::array<PetscInt64, 3> cellsWithPml() const;
};

/// The condition on xmin, xmax, ymin, ... Refuses a name that is no side of the box.
std::array<BoundaryKind, 6> sidesOf(const ProblemOptions &options, const Domain &domain);
/// What the user calls a side: top, left and so on.
std::string sideName(const Domain &domain, int side);

/// Whether a PML lies on top of the physical setting, where sources and receivers usually are.
bool hasLayerAboveSurvey(const ProblemOptions &options, const Domain &domain);

BoxPlan planBox(const ProblemOptions &options, const Domain &domain, PetscInt order, WavenumberRange k);

/// By how much the elements' wavenumber falls short of the true one, relative to it, for a wave along an axis.
double dispersionError(PetscInt order, double kh);

} // namespace shifttg::tools
