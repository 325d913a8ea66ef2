// From the integrals of node pairs in each batch to a sparse matrix, and to its diagonal.
#pragma once

#include "matrixfree/entries.hpp"
#include "matrixfree/integrals.hpp"

namespace shifttg
{

/// Fills [pair][lanes], which starts at 0, for one batch; see Entries::Pairs.
using PairIntegrals = std::function<void(std::size_t batch, std::vector<Scalar> &pairs)>;

/// Makes them, with scratch of their own.
using PairIntegralsFactory = std::function<PairIntegrals()>;

/// A symmetric matrix on a space, with hanging nodes eliminated. Collective.
CooMatrix assemblePairs(const std::shared_ptr<const Space> &space, const FixedNodes &fixed, const PairIntegrals &integrals);

/// A's form in the basis of `target`: A itself on its own space, and P^T A P on a nested one. The arguments must outlive the result.
PairIntegrals galerkinIntegrals(const Space &source, const Coefficients<double> &coefficients, const Space &target);

/// A itself. Collective.
CooMatrix assembleOperator(const std::shared_ptr<const Space> &space, const Coefficients<double> &coefficients);

/// A on some of the rows and their columns, with the positions of those. Collective.
CooMatrix assembleRows(const std::shared_ptr<const Space> &space, const Coefficients<double> &coefficients,
                       const std::vector<char> &rows);

/// The diagonal of A. Collective.
void computeDiagonal(const std::shared_ptr<const Space> &space, const Coefficients<double> &coefficients, Scalar *diagonal);

} // namespace shifttg
