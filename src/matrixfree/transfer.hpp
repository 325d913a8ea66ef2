// Interpolation from a coarser space on the same patches, and its transpose.
#pragma once

#include "kernels/band.hpp"
#include "mesh/halo.hpp"

namespace shifttg
{

/// Fixed nodes of either space take no part. The spaces need not be nested.
template <class Real>
class Transfer
{
public:
  using Complex = std::complex<Real>;

  /// Collective. `fineHalo` is scratch that must outlive the transfer. `matched` says that the coarse matrix is.
  Transfer(std::shared_ptr<const Space> fine, Halo<Real> &fineHalo, const std::vector<std::int32_t> &fineFixed,
           std::shared_ptr<const Space> coarse, std::vector<std::int32_t> coarseFixed, bool matched);

  [[nodiscard]] const Space &coarseSpace() const { return *coarse_; }
  /// fine += P coarse. Collective.
  void addInterpolated(const Complex *coarse, Complex *fine);
  /// coarse = P^T fine. Collective.
  void restrict(const Complex *fine, Complex *coarse);
  /// P as a MATAIJ. Collective.
  [[nodiscard]] OwnedMat assemble() const;

private:
  std::shared_ptr<const Space> fine_, coarse_;
  Halo<Real> &fineHalo_;
  Halo<Real> coarseHalo_;
  std::vector<std::int32_t> coarseFixed_;
  /// For each owned fine skeleton node, one over the local patches at it. The owner does all of its row, so no fine values travel.
  std::vector<Real> shares_;
  std::map<std::array<int, 3>, std::array<BandMatrix<Real>, 2>> lines_; ///< by fine cells, coarse cells and any PML's side
  std::vector<typename TensorProduct<Real>::Bands> up_, down_;
  TensorProduct<Real> product_;
  ComplexArray<Real> grid_;
};

} // namespace shifttg
