// Integrals over a batch of a coefficient times basis functions, by one banded contraction an axis.
//
// The basis may be that of another space on the same patches. Diagonals, loads, Galerkin matrices and cell means all come from here.
#pragma once

#include "kernels/band.hpp"
#include "matrixfree/coefficients.hpp"
#include "matrixfree/quadrature.hpp"

namespace shifttg
{

/// What multiplies the coefficient along one axis: the test function's factor, then the trial function's.
enum class Factor { ValueValue, SlopeSlope, SlopeValue, ValueSlope, LowEnd, HighEnd };

/// What one entry of a coefficient's grid stands for along each axis.
enum class Variation { PerPatch, PerCell, PerPoint };

/// What the result has an entry for, along each axis.
enum class Entries {
  Pairs, ///< nodes a and b of cell c, at c ((order + 1)^2 - 1) + a (order + 1) + b; neighbouring cells share the pair of their common node
  Diagonal, ///< each node, paired with itself
  Nodes,    ///< each node, with no trial function
  Cells     ///< each cell, with no basis functions
};

/// scale * grid * factors, where the grid is [entry][lanes] with the first axis fastest.
struct Term {
  const double *grid;
  Variation variation;
  Scalar scale;
  std::array<Factor, 3> factors;

  static Term mass(const double *grid, Scalar scale) { return {grid, Variation::PerPoint, scale, {}}; }
  static Term stiffness(const double *grid, Variation variation, Scalar scale, int testAxis, int trialAxis);
  static Term onSide(const double *grid, Scalar scale, int side);
};

class Integrator
{
public:
  /// Coefficients live on `source`; the basis is that of `target`. Lengths are in cells of `source`.
  Integrator(const Space &source, const Space &target)
      : Integrator(source, target.order(), [&target](std::size_t b) { return target.cells(b); })
  {
  }
  /// The same for a basis of this order on so many cells in each batch.
  Integrator(const Space &source, int order, std::function<Extent(std::size_t)> cells)
      : source_(source), targetOrder_(order), targetCells_(std::move(cells))
  {
  }

  /// The extent of a batch's result. On a side, Entries::Cells has one entry across.
  [[nodiscard]] Extent extent(std::size_t b, Entries entries) const;
  /// [row][lanes] without the term's scale, valid until the next call. With `width` 2 the grid and the result are complex.
  const double *integrate(std::size_t b, const Term &term, Entries entries, int width = 1);
  /// Adds the scaled term to [row][lanes].
  void accumulate(std::size_t b, const Term &term, Entries entries, std::vector<Scalar> &sums);

private:
  const Space &source_;
  int targetOrder_;
  std::function<Extent(std::size_t)> targetCells_;
  std::map<std::tuple<int, int, Factor, Variation, Entries>, BandMatrix<double>> lines_;
  TensorProduct<double> product_;
};

/// The terms that a batch's share of A is the sum of. A term's grid is valid only while it is visited.
class TermSource
{
public:
  using Visit = std::function<void(const Term &)>;
  TermSource(const Space &space, const Coefficients<double> &coefficients)
      : space_(space), coefficients_(coefficients), grids_(space)
  {
  }

  void mass(std::size_t b, const Visit &visit);
  /// The modulus of 1 / rho, unless it is 1. It is no term of A.
  void buoyancy(std::size_t b, const Visit &visit);
  /// Calls visit(a, c, grid, variation, scale) for the real and any imaginary part of each component of G / rho, with a <= c.
  void metric(std::size_t b, const std::function<void(int, int, const double *, Variation, Scalar)> &visit);
  void boundary(std::size_t b, const Visit &visit) const;
  void all(std::size_t b, const Visit &visit);

private:
  const double *asGrid(std::size_t b, const double *byPoint);

  const Space &space_;
  const Coefficients<double> &coefficients_;
  PointGrids grids_;
  std::vector<double> grid_;
};

} // namespace shifttg
