// The twogrid's convergence factor, the supremum of its symbol's radius, and the smallest shift that brings it below 1.
#pragma once

#include "shift/fourier/symbol.hpp"

#include <optional>

namespace shifttg::fourier
{

enum class Search {
  Everywhere,   ///< all low frequencies
  AlongMainRays ///< only waves along an axis or a diagonal: many times cheaper, and where the peak usually is
};

struct Peak {
  double radius;
  Phase phase; ///< within [0, pi]
};

Peak convergenceFactor(const ErrorSymbol &symbol, Search search = Search::Everywhere);

/// The smallest epsilon / k^2 between `lowest` and 1 at which the twogrid converges, or none if it diverges at 1.
std::optional<double> criticalRelativeShift(const Twogrid &twogrid, double kh, double lowest, Search search = Search::Everywhere);

/// The smallest sigma in [1, 2] at which the twogrid converges with epsilon = k^sigma, or none. Needs k > 1.
std::optional<double> criticalExponent(const Twogrid &twogrid, double k, double h);

/// The sigma, at least 1, with k^sigma = relativeShift k^2.
double exponentOf(double relativeShift, double k);

/// (k^2 + i k^sigma) h^2
Complex shiftedLambda(double k, double h, double sigma);

} // namespace shifttg::fourier
