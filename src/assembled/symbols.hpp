// The fine operator's action on plane waves, averaged around each coarse node.
#pragma once

#include "assembled/lanes.hpp"
#include "assembled/survey.hpp"

namespace shifttg::assembled
{

/// For each direction, the real part of exp(-i k.x) A exp(i k.x) as a polynomial in k^2.
template <int Dim>
struct Symbol {
  std::array<Lanes<Dim>, 4> powers{}; ///< the coefficients of k^2 to k^8
  float rowSum = 0;
  float doubt = 0; ///< how much of it comes from rows that do not show the wave

  void add(const Symbol &other, float weight)
  {
    for (std::size_t p = 0; p < powers.size(); ++p) powers[p] += weight * other.powers[p];
    rowSum += weight * other.rowSum;
    doubt += std::abs(weight) * other.doubt;
  }
  [[nodiscard]] bool reliable() const { return doubt <= -0.02F * rowSum; }
};

/// The sum of the fine rows' symbols with the weights of one column of the interpolation.
template <int Dim>
struct RestrictedSymbol {
  Symbol<Dim> symbol;
  Lanes<Dim> spread; ///< the second moment of the row sums about the coarse node

  RestrictedSymbol &operator+=(const RestrictedSymbol &other)
  {
    symbol.add(other.symbol, 1);
    spread += other.spread;
    return *this;
  }
};

/// A MATSHELL, scaled as a System's matrix is.
struct ShellSystem {
  Mat matrix;
  Scalar scale;
  std::vector<Scalar> diagonal; ///< unscaled
  std::vector<char> fixed;
};

/// The nodes of both levels, and the interpolation between them.
struct Transfer {
  const Interpolation &interpolation;
  const std::vector<Point> &fine, &coarse; ///< owned ones
};

/// From the moments of the rows. Collective.
template <int Dim>
std::vector<RestrictedSymbol<Dim>> restrictedSymbols(const Matrix &matrix, const Survey &survey, const Transfer &transfer,
                                                     const Directions<Dim> &directions);

/// From products with plane waves whose lengths suit coarse cells of the directions' unit. Collective.
template <int Dim>
std::vector<RestrictedSymbol<Dim>> restrictedSymbols(const ShellSystem &shell, const Transfer &transfer,
                                                     const Directions<Dim> &directions);

} // namespace shifttg::assembled
