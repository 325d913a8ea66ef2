// The fine operator's action on plane waves, averaged around each coarse node: theory (5.1) and (5.3).
#pragma once

#include "method/directions.hpp"
#include "method/row_matching.hpp"
#include "method/tuning/matching.hpp"

namespace shifttg
{

/// For each direction, the real part of exp(-i k.x) A exp(i k.x) as a polynomial in k^2.
template <int Dim>
struct RowSymbol {
  std::array<PerDirection<Dim>, 4> powers{}; ///< the coefficients of k^2 to k^8
  float rowSum = 0;
  float unreliable = 0; ///< how much of it comes from rows that do not show the wave

  void add(const RowSymbol &other, float weight)
  {
    for (std::size_t p = 0; p < powers.size(); ++p) powers[p] += weight * other.powers[p];
    rowSum += weight * other.rowSum;
    unreliable += std::abs(weight) * other.unreliable;
  }
  [[nodiscard]] bool reliable() const { return unreliable <= -tuned::mostUnreliableShare * rowSum; }
};

/// The sum of the fine rows' symbols with the weights of one column of the interpolation.
template <int Dim>
struct RestrictedSymbol {
  RowSymbol<Dim> symbol;
  PerDirection<Dim> spread; ///< the second moment of the row sums about the coarse node

  RestrictedSymbol &operator+=(const RestrictedSymbol &other)
  {
    symbol.add(other.symbol, 1);
    spread += other.spread;
    return *this;
  }
};

/// From the moments of the rows. Collective.
template <int Dim>
std::vector<RestrictedSymbol<Dim>> restrictedSymbols(const FineRows &fine, const LevelPair &levels,
                                                     const Directions<Dim> &directions);
/// From products with plane waves whose lengths suit coarse cells of the directions' unit: theory (5.14). Collective.
template <int Dim>
std::vector<RestrictedSymbol<Dim>> restrictedSymbols(const FineProbe &fine, const LevelPair &levels,
                                                     const Directions<Dim> &directions);

} // namespace shifttg
