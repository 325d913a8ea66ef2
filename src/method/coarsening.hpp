// How coarse to go: theory section 6. A phase is k times a size, and a ratio is a coarse cell's size in fine node spacings.
#pragma once

#include "support/geometry.hpp"

#include <functional>
#include <optional>

namespace shifttg
{

/// Whether cells of this phase are too wide to carry the wave.
bool tooCoarse(double phase);
/// Whether they are too wide to be chosen for a matrix.
bool tooCoarseForMatrix(double phase);
/// For messages.
std::string pointsAWavelength(double phase);

// The ratio for each kind of coarse space on a matrix whose nodes have this phase. At 1 nothing is coarsened.

/// Whole gaps between the lines that the nodes lie on.
int ratioOnGridLines(int order, double phase);
/// Equal parts of elements of order 3 and up.
double ratioInElements(int order, double phase);
/// A grid laid over the nodes.
double ratioOverlaid(int dim, int order, double phase);
/// Aggregates, which are 2 or 3 nodes across.
int ratioOfAggregates(double phase);

/// Whether a matrix of this many free unknowns is coarsened at all.
bool worthCoarsening(double unknowns);
/// Whether aggregates are used whose matrix has these entries. Small ones halve the unknowns, but their rows are so long that the
/// factors can be larger than the fine matrix's own.
bool aggregatesPay(double entries, double fineEntries);

/// What a mesh of patches knows of its cells.
struct CellFacts {
  int dim, order;
  double unknowns;
  Point phase;                                     ///< the largest of a cell along each axis
  Point stretch;                                   ///< how much longer a PML makes the cells along each axis, at most
  bool cartesian;                                  ///< whether the axes may be coarsened differently
  double shear;                                    ///< the typical cosine between a cell's axes
  std::array<std::vector<double>, 3> zonePhases{}; ///< on a graded grid, `phase` for each kind of zone
  std::optional<double> sweptRadians{};            ///< k times the longest side, if sweeps are likely to solve the coarse level
  bool pmlRegion = false;
};

/// The most coarse cells whose factorisation takes no longer than a solve with so many unknowns.
double affordableIn3D(double unknowns, bool pmlRegion);

/// Fine cells to a coarse one along each axis.
struct PatchCoarsening {
  int order;
  Point cells, stretch;
  std::array<std::vector<double>, 3> ofZones{}; ///< on a graded grid, in place of `cells`

  [[nodiscard]] double ratio(int axis, int zone) const { return ofZones[axis].empty() ? cells[axis] : ofZones[axis][zone]; }
  /// The coarse cells for a row of fine ones.
  [[nodiscard]] int along(int axis, int fineCells, bool acrossPml, int zone = 0) const;
};

struct PatchPlan {
  PatchCoarsening coarsening;
  bool fits; ///< whether its factors do, with the Krylov vectors that it adds
  const char *reason;
};

/// `budget` is in bytes for the coarse factors, and `count` gives the cells of a coarse level. If nothing fits, the plan is the one
/// that needs least.
PatchPlan planPatchCoarsening(const CellFacts &fine, std::optional<double> askedCells, double budget,
                              const std::function<double(const PatchCoarsening &)> &count);

/// The coarse cells that a fine one of this phase needs along an axis, if they need not follow it.
double neededCoarseCells(int order, double phase);
/// Whether a coarse level with so many cells, of which so many are needed, is given one below it.
bool paysToCoarsenFurther(int dim, double needed, double cells);

/// With smaller cells, after slow convergence.
PatchCoarsening madeFiner(int dim, PatchCoarsening coarsening);

/// The least memory in bytes that a solve on a box of this many cells takes.
double leastMemory(int dim, int order, double cells, double kh);
/// The bytes that Schwarz takes on a coarse level with the smallest subdomains, with reals of this many bytes.
double leastSchwarzBytes(double unknowns, std::size_t realBytes);
/// The unknowns of the largest Schwarz subdomains whose factors fit, with reals of this many bytes.
double subdomainSize(double budget, double unknowns, std::size_t realBytes);

} // namespace shifttg
