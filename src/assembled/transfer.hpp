// An interpolation P in the forms that the cycle applies.
#pragma once

#include "assembled/grouped.hpp"

namespace shifttg::assembled
{

template <class Real>
class CoarseTransfer
{
public:
  using Complex = std::complex<Real>;
  explicit CoarseTransfer(GhostedLayout columns) : layout(std::move(columns)) {}
  virtual ~CoarseTransfer() = default;

  /// fine += P coarse, where `coarse` has its ghosts.
  virtual void interpolate(const Complex *coarse, Complex *fine) = 0;
  /// coarse += P^T fine, likewise.
  virtual void restrict(const Complex *fine, Complex *coarse) = 0;
  /// Collective.
  [[nodiscard]] virtual OwnedMat matrix() const = 0;

  const GhostedLayout layout;
};

template <class Real>
std::unique_ptr<CoarseTransfer<Real>> makeTransfer(const Interpolation &interpolation);
template <class Real>
std::unique_ptr<CoarseTransfer<Real>> makeTransfer(GroupedInterpolation interpolation);

} // namespace shifttg::assembled
