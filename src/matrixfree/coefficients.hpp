// The medium and the geometry at a space's Gauss points, as the kernels read them.
#pragma once

#include "matrixfree/medium.hpp"
#include "matrixfree/metric.hpp"
#include "mesh/space.hpp"
#include "support/array.hpp"

namespace shifttg
{

/// The coefficient -i k |J| / (rho Z) on one side of a batch, as [point][lanes] with the first axis fastest.
struct AbsorbingSide {
  int side;
  unsigned laneMask; ///< the lanes whose patch absorbs there; the others hold 0
  std::vector<double> real, imaginary;
};

/// Where a batch's values lie in the arrays of Coefficients.
struct BatchStorage {
  kernels::Metric kind;
  std::size_t firstPoint, points;
  bool lossy = false;    ///< its mass has an imaginary part
  bool geometric = true; ///< G is that of its cells' shape alone
  std::vector<AbsorbingSide> absorbing;
};

/// How well the mesh resolves the waves, over all ranks.
struct WaveResolution {
  double kmin = Bounds::far, kmax = 0;
  Point phase{}; ///< the largest Re k times cell size along each axis of the patches
  double longestCell = 0;
  Point stretch{};                               ///< how much longer a PML makes its cells along each axis, at most
  std::array<double, sidesOfBox> leastInPml{};   ///< on each side: of Re k, or in a region of Im k where that is larger
  std::array<std::vector<double>, 3> zonePhases; ///< on a graded grid, `phase` for each kind of zone

  [[nodiscard]] double phaseIn(const Patch &patch, int axis) const
  {
    return zonePhases[axis].empty() ? phase[axis] : zonePhases[axis][patch.zone[axis]];
  }
  [[nodiscard]] double largestPhase() const { return std::max({phase[0], phase[1], phase[2]}); }
};

template <class Real>
struct Coefficients {
  std::vector<BatchStorage> batches;
  /// Only lossy batches touch their part of imaginaryMass, so the rest takes no memory.
  Array<Real> mass, imaginaryMass;
  Array<Real> buoyancy;                     ///< the modulus; G has the phase
  std::vector<Array<Real>> metric;          ///< of each batch
  std::vector<std::int32_t> dirichletNodes; ///< owned skeleton nodes
  double dirichletDiagonal = 1;             ///< as large as the other rows, so that residual norms weigh all alike
  WaveResolution resolution;

  [[nodiscard]] kernels::BatchCoefficients<Real> of(std::size_t b) const
  {
    const BatchStorage &batch = batches[b];
    return {batch.kind, metric[b].data(), mass.data() + batch.firstPoint,
            batch.lossy ? imaginaryMass.data() + batch.firstPoint : nullptr,
            buoyancy.empty() ? nullptr : buoyancy.data() + batch.firstPoint};
  }
};

inline BatchPoints pointsOf(const Space &space, std::size_t b)
{
  return {space.dim(), product(space.cells(b)), product(cubeOf(space.dim(), space.order() + 1))};
}

/// What to add to k^2, given Re k and the size of the finest level's cells there.
using PointShift = std::function<Scalar(double k, double cellSize)>;

/// Collective.
Coefficients<double> sampleCoefficients(const std::shared_ptr<const Space> &space, const Medium &medium,
                                        const PointShift &shift = {});

/// The same values in the precision of a cycle.
template <class Real>
std::shared_ptr<const Coefficients<Real>> inPrecision(const std::shared_ptr<const Coefficients<double>> &coefficients);

/// The owned skeleton nodes of a space at which the medium fixes u. Collective.
std::vector<std::int32_t> dirichletNodes(const std::shared_ptr<const Space> &space, const Medium &medium);

} // namespace shifttg
