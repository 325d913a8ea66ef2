// What the direct solvers have in common.
#pragma once

#include "coarse/solver.hpp"
#include "support/ghosts.hpp"

namespace shifttg
{

/// What an analysis expects of a full-rank factorisation, over all ranks.
struct FactorEstimate {
  double bytes, operations;
};

/// A power of two that takes the entries to about 1, so that no unit of length or density leaves single precision's range. Throws
/// FactorizationFailure if they are zero or not finite. Collective.
double unitScaleOf(const CooMatrix &matrix);

template <class Real>
class Factorisation : public CoarseSolver<Real>
{
public:
  [[nodiscard]] virtual FactorEstimate estimate() const = 0;
  [[nodiscard]] double entriesRead() const override
  {
    return (symmetric_ ? 2 : 1) * estimate().bytes / sizeof(std::complex<Real>);
  }
  [[nodiscard]] CooMatrix heldEntries() const override;
  [[nodiscard]] double reusableBytes() const override { return estimate().bytes; }

protected:
  /// Throws FactorizationFailure if the entries are zero or not finite. Collective.
  void measure(const CooMatrix &matrix);
  /// The relative residual of a solve with a random right-hand side, which is in the range of a singular matrix. Collective.
  double testResidual();
  /// Calls visit(row, column, value) on the entries that this rank holds, as they were given.
  virtual void forEachEntry(const std::function<void(int, int, Scalar)> &visit) const = 0;

  MPI_Comm comm_ = MPI_COMM_NULL;
  int localSize_ = 0;
  bool symmetric_ = false, singular_ = false;
  GhostedLayout layout_; ///< of a vector, without ghosts
  double scale_ = 1;     ///< of the entries that it holds

private:
  [[nodiscard]] std::vector<Scalar> multiply(const std::vector<Scalar> &owned) const;
};

} // namespace shifttg
