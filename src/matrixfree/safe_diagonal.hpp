// The D of the matched smoother on the matrix-free operator.
#pragma once

#include "matrixfree/coefficients.hpp"

namespace shifttg
{

struct DiagonalMargins {
  double elongation; ///< that the polynomial allows for; D is larger on cells that have less
  double pmlMargin;  ///< see isotropicBound()
  bool byAxis;       ///< each axis keeps its own diagonal
};

/// A diagonal that bounds the stiffness on any cell as its own diagonal does on a cube: theory (7.8) to (7.10). Collective.
template <class Real>
void computeSafeDiagonal(const std::shared_ptr<const Space> &space, const Coefficients<double> &coefficients,
                         const DiagonalMargins &margins, std::complex<Real> *diagonal);

} // namespace shifttg
