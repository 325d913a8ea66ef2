// What a solve will cost, by the twogrid and by factorising the whole matrix: theory section 11. The unit is an operation of a
// large front in single precision. Nothing is timed, so every rank and every run decides alike.
#pragma once

#include "support/geometry.hpp"

namespace shifttg
{

struct ProblemSize {
  int dim = 2;
  double unknowns = 0, entries = 0; ///< the second of the assembled matrix
  Point across{1, 1, 1};            ///< proportional to the nodes along each axis
  bool symmetric = true;
  double points = 0;      ///< Gauss points that a matrix-free product works on, weighted by their cost; 0 for an assembled matrix
  bool cartesian = false; ///< whether it is matrix-free on a Cartesian mesh, which has no slivers

  [[nodiscard]] bool assembled() const { return points == 0; }
};

struct WholeCost {
  double setUp, bytes;
  double solve; ///< of one right-hand side to a tight tolerance
};

/// Of factorising the whole matrix with reals of this many bytes.
WholeCost wholeCost(const ProblemSize &size, std::size_t realBytes);

/// Of one iteration with this many products in its cycle, and entries of factors to read, after `earlier` ones.
double iterationCost(const ProblemSize &size, double products, double factorEntries, std::size_t realBytes, double earlier);

/// Of a twogrid with a small coarse level, and so many iterations.
double twogridCost(const ProblemSize &size, double iterations, std::size_t realBytes);

/// Of setting up again with coarse cells `growth` times as many along each axis, if a solve now reads so many entries of factors.
WholeCost finerCost(const ProblemSize &size, double factorEntries, double growth, std::size_t realBytes);

/// The same if sweeps solve the coarse level, which now has so many unknowns.
WholeCost finerSweptCost(const ProblemSize &size, double coarseUnknowns, double growth, std::size_t realBytes);

/// The two ways to solve a coarse level on a lattice.
struct LatticeCosts {
  WholeCost factors, sweeps; ///< `solve` is of one coarse solve, and of one step

  /// Factors would be of a level with this share of the nodes. If that is under 1, it adds iterations on the `fineUnknowns`.
  LatticeCosts(const Extent &nodes, std::size_t realBytes, double factoredShare = 1, double fineUnknowns = 0);
  /// The steps of a coarse solve up to which sweeps are the quicker for one right-hand side.
  [[nodiscard]] double affordableSteps() const;
  /// The right-hand sides from which factors are quicker than sweeps that take so many steps; infinite if they never are.
  [[nodiscard]] double repayingRightHandSides(double steps) const;
};

/// The iterations to expect if the coarse level's wavenumber errs by the share `mismatch`, in a domain that is this many radians
/// across and has this quality factor.
double expectedIterations(int dim, double mismatch, double radians, double quality);

} // namespace shifttg
