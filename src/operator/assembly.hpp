// From the integrals of node pairs in each batch to a sparse matrix, and to its diagonal.
#pragma once

#include "operator/entries.hpp"
#include "operator/integrals.hpp"

namespace shifttg
{

/// Fills [pair][lanes], which starts at 0, for one batch; see Rows::Pairs.
using PairIntegrals = std::function<void(std::size_t batch, std::vector<Scalar> &pairs)>;

/// A symmetric matrix on a space, with hanging nodes eliminated. Collective.
SparseMatrix assemblePairs(const std::shared_ptr<const Space> &space, const FixedNodes &fixed, const PairIntegrals &integrals);

/// A's form in the basis of `target`: A itself on its own space, and P^T A P on a nested one. The arguments must outlive the result.
PairIntegrals galerkinIntegrals(const Space &source, const Coefficients<double> &coefficients, const Space &target);

/// A itself. Collective.
SparseMatrix assembleOperator(const std::shared_ptr<const Space> &space, const Coefficients<double> &coefficients);

/// The diagonal of A. Collective.
void computeDiagonal(const std::shared_ptr<const Space> &space, const Coefficients<double> &coefficients, Scalar *diagonal);

struct DiagonalMargins {
  double elongation;   ///< that the smoother allows for; D is larger on cells that have less
  double layerCaution; ///< how fast D grows as a PML turns the stiffness's components apart
};

/// A diagonal D that bounds the stiffness on any cell as its own diagonal does on a cube: see largestEigenvalue(). Collective.
template <class Real>
void computeSafeDiagonal(const std::shared_ptr<const Space> &space, const Coefficients<double> &coefficients,
                         const DiagonalMargins &margins, std::complex<Real> *diagonal);

} // namespace shifttg
