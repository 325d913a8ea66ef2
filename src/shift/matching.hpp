// A Q1 cell whose waves have the fine level's numerical wavelength in every direction.
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <unordered_map>

namespace shifttg
{

/// A Q1 cell matrix as a sum of tensor products of 1-D matrices: the lumped mass L, the stiffness S, and D_ij = (phi_i', phi_j).
struct CellStencil {
  static constexpr int firstSkew = 8;
  /// Entry m < 8 has S along the axes whose bit is set in m, and L along the others. Entry 8 + 2 n + t has the symmetrised
  /// product of D along the n-th pair of axes (xy, xz, yz), and along a third axis L if t is 0 and S if it is 1.
  std::array<std::complex<double>, 14> weights{};

  /// The symbol of the assembled stencil, at a phase a cell along each axis.
  [[nodiscard]] std::complex<double> symbol(int dim, const std::array<double, 3> &phase) const;
  /// The entry between two corners, each a bit an axis.
  [[nodiscard]] std::complex<double> entry(int dim, int row, int column) const;
};

/// The means over a cell of G / rho (its diagonal, then xy, xz and yz) and of |J| k^2 / rho, for the map from the unit cell.
struct CellMeans {
  std::array<std::complex<double>, 6> metric{};
  std::complex<double> mass;
};

/// K - M with each 1-D mass matrix L - blend S. A blend of 1/6 gives the Galerkin cell.
CellStencil blendedCell(int dim, const CellMeans &means, const std::array<double, 3> &blend);

struct MatchedCell {
  CellStencil stencil;
  double transmission; ///< a wave's energy flux in this cell, over that on the fine level
};

/// Fits the weights by least squares over directions, to two conditions. The symbol must vanish on the fine level's
/// waves, or the correction would drift out of phase across the domain. Its slope there must follow that of the fine symbol
/// seen through the transfers, or the correction would have the wrong size. The cell is then scaled to be exact on constants.
class DispersionMatcher
{
public:
  /// `ratio` is the size of a coarse cell along each axis, in fine cells of this order.
  DispersionMatcher(int dim, int order, const std::array<double, 3> &ratio);
  MatchedCell operator()(const CellMeans &means);

  /// Beyond this phase a coarse cell, waves are too near the grid's shortest for any fit.
  static constexpr double largestPhase = 2.9;

private:
  using Key = std::array<float, 6>; ///< G / (|J| k^2) along each axis, then the cosines between axes
  struct Hash {
    std::size_t operator()(const Key &key) const;
  };
  struct Fit {
    std::array<double, 14> remainder; ///< beyond `amplitude` times the blended cell, for a unit mass
    double amplitude, transmission;
  };
  [[nodiscard]] Fit fit(const Key &key) const;

  int dim_, order_;
  std::array<double, 3> ratio_, blend_{};
  std::unordered_map<Key, Fit, Hash> fits_;
};

/// The phase a cell of the 1-D Q_p wave that solves the equation for this kh.
double numericalPhase(int order, double kh);

} // namespace shifttg
