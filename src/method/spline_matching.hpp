// Uniform B-splines, and the correction that gives their Galerkin matrix the right wavelength in every direction: theory (5.15)
// and (5.16).
#pragma once

#include <array>
#include <vector>

namespace shifttg
{

/// Quadratics are smooth enough for 3 or 4 cells a wavelength. Cubics allow a few less, but their rows are twice as long.
constexpr int splineDegree = 2;

/// The splines that do not vanish in a cell, at this share of its length.
inline std::array<double, splineDegree + 1> splineValues(double t)
{
  return {(1 - t) * (1 - t) / 2, 0.5 + t * (1 - t), t * t / 2};
}

/// The Galerkin matrix is too stiff by k^2 M times `mass` less `twist` times the sum of n_a^2 n_b^2 over pairs of axes, for a wave
/// of direction n.
struct SplineError {
  double mass = 0, twist = 0;
};

/// On cells of this phase.
SplineError splineError(int dim, double phase);

/// The integral over the unit cell of the squared mixed derivatives along each pair of axes, as a matrix on the cell's splines.
std::vector<double> twistMatrix(int dim);

} // namespace shifttg
