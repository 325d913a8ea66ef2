// What the direct solvers have in common.
#pragma once

#include "coarse/solver.hpp"

namespace shifttg
{

/// What an analysis expects of a full-rank factorisation, over all ranks.
struct FactorEstimate {
  double bytes, operations;
};

template <class Real>
class Factorisation : public CoarseSolver<Real>
{
public:
  [[nodiscard]] virtual FactorEstimate estimate() const = 0;
  [[nodiscard]] double entriesRead() const override
  {
    return (symmetric_ ? 2 : 1) * estimate().bytes / sizeof(std::complex<Real>);
  }
  [[nodiscard]] double reusableBytes() const override { return estimate().bytes; }

protected:
  /// Throws FactorizationFailure if the entries are zero or not finite. Collective.
  void measure(const CooMatrix &matrix);
  /// The relative residual of a solve with a random right-hand side, which is in the range of a singular matrix. Collective.
  double testResidual();
  /// The product with the entries that it holds. Collective.
  [[nodiscard]] virtual std::vector<Scalar> multiply(const std::vector<Scalar> &owned) const = 0;

  MPI_Comm comm_ = MPI_COMM_NULL;
  int localSize_ = 0;
  bool symmetric_ = false, singular_ = false;
  std::vector<int> counts_, starts_; ///< of each rank's part of a vector
  /// A power of two that takes the entries to about 1, so that no unit of length or density leaves single precision's range.
  double scale_ = 1;
};

} // namespace shifttg
