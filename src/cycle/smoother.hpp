// The weights of the Jacobi steps x += weight D^-1 (b - A x).
#pragma once

#include <optional>
#include <vector>

namespace shifttg
{

struct Smoother {
  std::vector<double> weights;
  std::vector<double> layerWeights; ///< of further steps in a PML alone
  double layerCaution = 0;          ///< see DiagonalMargins
};

/// The largest eigenvalue of D^-1 K for Q_p on cubes, with D the diagonal of the stiffness matrix K.
double largestEigenvalue(int dim, int order);

/// The steps whose product is the Chebyshev polynomial that is smallest between two eigenvalues.
std::vector<double> chebyshevWeights(int steps, double lower, double upper);

/// The widest coarse cell.
struct CoarseCell {
  double ratio; ///< its size in fine cells
  double phase; ///< the largest k times its size
};

struct SmootherRequest {
  std::optional<int> steps;
  std::optional<double> damping;
  double elongation = 1; ///< of the cells; errors that oscillate along the long way have eigenvalues smaller by its square
  bool hasLayers = false;
};

/// The smoother of `matched`, on the diagonal of the stiffness matrix alone: a Chebyshev polynomial for what the coarse level misses.
Smoother matchedSmoother(int dim, int order, const CoarseCell &coarse, const SmootherRequest &request);

} // namespace shifttg
