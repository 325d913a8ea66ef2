// The weights of the Jacobi steps x += weight D^-1 (b - A x).
#pragma once

#include <optional>
#include <vector>

namespace shifttg
{

struct Smoother {
  std::vector<double> weights;
  std::vector<double> layerWeights; ///< of further steps in a PML alone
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

/// The smoother of `matched`, on the diagonal of the stiffness matrix alone: a Chebyshev polynomial for what the coarse
/// level misses. `steps` and `damping` override its length and its weights. On cells of some `elongation`,
/// errors that oscillate along the long way have eigenvalues smaller by its square.
std::vector<double> matchedSmoother(int dim, int order, const CoarseCell &coarse, std::optional<int> steps = {},
                                    std::optional<double> damping = {}, double elongation = 1);

} // namespace shifttg
