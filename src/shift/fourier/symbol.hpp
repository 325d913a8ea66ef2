// The twogrid's error operator on an infinite uniform grid, restricted to the Bloch waves of one frequency.
// Lengths are in fine cells.
#pragma once

#include "method/smoothing.hpp"
#include "shift/fourier/dense.hpp"

#include <array>

namespace shifttg::fourier
{

/// The phase that a wave gains over one coarse cell, along each axis: the paper's theta times the coarse ratio.
using Phase = std::array<double, 3>;

struct Twogrid {
  int dim;
  int order;
  int coarseOrder;
  int ratio;                       ///< fine cells along a coarse cell
  std::vector<double> stepWeights; ///< the damping of each Jacobi step, before and again after the coarse correction
  /// The symbol of a Q1 coarse matrix for a given k^2 h^2, in place of the Galerkin product.
  std::function<Complex(const Phase &, Complex)> coarseSymbol;
  bool stiffnessDiagonal = false; ///< whether Jacobi leaves the mass term out of its diagonal
};

/// The published cycle: Q_p on cells twice as wide, and equally damped steps.
Twogrid paperTwogrid(int dim, int order, int steps, double damping);
/// The matched cycle, as the solver builds it on a uniform box.
Twogrid matchedTwogrid(int dim, int order, int ratio, double kh, const SmootherRequest &request);

class ErrorSymbol
{
public:
  /// `lambda` is the shifted (k^2 + i epsilon) h^2.
  ErrorSymbol(Twogrid twogrid, Complex lambda);

  [[nodiscard]] const Twogrid &twogrid() const { return twogrid_; }
  [[nodiscard]] Complex lambda() const { return lambda_; }

  /// The spectral radius of the error operator at this frequency; infinite where the coarse level is singular.
  [[nodiscard]] double radius(const Phase &phase) const;
  /// Negative for waves longer than those that the coarse level carries without damping, and positive for shorter ones.
  /// The phase may exceed pi.
  [[nodiscard]] double coarseDetuning(const Phase &phase) const;

private:
  /// One axis's factors of the Kronecker products.
  struct Axis {
    Matrix stiffness, mass;
  };
  using Axes = std::vector<Axis>;

  [[nodiscard]] static Vector multiply(const Axes &axes, const Vector &values);
  [[nodiscard]] Matrix coarseMatrix(const Phase &phase) const;
  [[nodiscard]] Axes shiftedAxes(const Axis &cell, const Phase &phase) const;

  Twogrid twogrid_;
  Complex lambda_;
  Axis fine_, coarse_;   ///< on one coarse cell, both of its ends included
  Matrix interpolation_; ///< likewise
  Vector inverseDiagonal_;
};

} // namespace shifttg::fourier
