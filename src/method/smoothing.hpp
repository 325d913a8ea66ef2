// The smoother's polynomial, and what its diagonal must allow for: theory sections 7 and 8.
#pragma once

#include "support/array.hpp"
#include "support/basis.hpp"
#include "support/geometry.hpp"

#include <optional>
#include <vector>

namespace shifttg
{

/// One step of theory (7.1).
struct JacobiStep {
  double weight;
  bool pmlOnly = false;
};

struct Polynomial {
  std::vector<JacobiStep> steps; ///< before the coarse correction; after it they run backwards
  std::string description;
  double pmlMargin = 0; ///< for isotropicBound()
};

/// What the user asked for.
struct SmootherRequest {
  std::optional<int> steps;
  std::optional<double> damping;
};

/// What a level knows of itself. Eigenvalues are those of D^-1 A.
struct LevelFacts {
  int dim;
  double ratio;   ///< the widest coarse cell, in node spacings
  double largest; ///< eigenvalue
  double ofConstants = 0;
  std::optional<double> ofAlias{}; ///< known where the coarse cells follow the fine ones
  double elongation = 1;           ///< of the cells, as far as D does not even it out
  bool ownPml = false;             ///< whether it has ours, which turns by 45 degrees at most, and in which D has a margin
  bool pmlRegion = false;          ///< whether that is a region of a mesh, whose polynomials are long already
};

/// The facts of Q_p on cubes, under a coarse cell that is `cells` fine ones wide and has this phase.
LevelFacts factsOfCubes(int dim, FiniteElement element, double cells, double phase);

/// The weights whose product is the Chebyshev polynomial that is smallest between two eigenvalues: theory (7.2).
std::vector<double> chebyshevWeights(int steps, double lower, double upper);
/// The same for the rough modes of a Laplacian.
std::vector<double> roughModeWeights(int steps);

/// Equally damped steps.
Polynomial paperPolynomial(const SmootherRequest &request);
/// A Chebyshev polynomial for what the coarse level misses.
Polynomial matchedPolynomial(const LevelFacts &level, const SmootherRequest &request);

/// The same for a graded grid, whose D is the stiffness's own diagonal, and whose coarse level has all of the PML's profiles.
Polynomial gradedPolynomial(const LevelFacts &level, const SmootherRequest &request);
/// The same under splines, for a level with this largest eigenvalue.
Polynomial splinePolynomial(double largest, const SmootherRequest &request);

/// The full damping of our PML, from the radians of the longest wave across it, and its thickness over the domain's length.
double pmlDamping(int dim, double radians, double relativeThickness);
/// Its stretch at this share of its thickness.
Scalar pmlStretch(double damping, double depth);

/// The stretch across a region of a mesh that is a PML. It is as short as will do, since a long one slows the smoother.
struct RegionStretch {
  Scalar first = 1;  ///< beside the domain
  double growth = 0; ///< of its logarithm over the thickness

  RegionStretch() = default;
  /// For the radians of the longest wave across the region, and what may come back of it head on.
  RegionStretch(double radians, double reflection);
  /// How far a point at this share of the thickness moves, in thicknesses.
  [[nodiscard]] Scalar stepAt(double depth) const;
};

/// The coefficient of a Laplacian whose diagonal bounds that of a stiffness with these components: theory (7.8) and (8.3).
inline Scalar isotropicBound(int dim, const std::array<Scalar, 3> &components, const Point &weights, double pmlMargin)
{
  Scalar sum;
  double sizes = 0, largest = 0;
  for (int axis = 0; axis < dim; ++axis) {
    const double size = std::sqrt(std::norm(components[axis]));
    sum += components[axis] * weights[axis];
    sizes += size * weights[axis];
    largest = std::max(largest, size);
  }
  const double aligned = std::sqrt(std::norm(sum));
  return sum * (largest / aligned * (1 + pmlMargin * (sizes / aligned - 1)));
}

/// The sum of the axes' diagonals, lengthened as they turn apart: theory (8.8).
inline Scalar withPmlMargin(const std::array<Scalar, 3> &parts, double pmlMargin)
{
  const Scalar sum = parts[0] + parts[1] + parts[2];
  double sizes = 0;
  for (const Scalar &part : parts) sizes += std::sqrt(std::norm(part));
  return sum * (1 + pmlMargin * (sizes / std::sqrt(std::norm(sum)) - 1));
}

/// The top of the spectrum under that diagonal, which the flattest cells reach.
double largestOnAnyBox(int dim, FiniteElement element);

/// A diagonal entry with as much of another term as lengthens it or turns it: theory (7.10).
inline Scalar withSafePart(Scalar diagonal, Scalar other)
{
  const Scalar share = other / diagonal;
  return diagonal * Scalar(1 + std::max(share.real(), 0.0), share.imag());
}

} // namespace shifttg
