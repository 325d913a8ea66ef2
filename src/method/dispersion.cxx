#include "method/dispersion.hpp"

#include <cmath>

namespace shifttg
{

Dispersion::Dispersion(FiniteElement element) : element_(element)
{
  const int p = element.order, n = p + 1;
  const auto [mass, stiffness] = element.massAndStiffness();
  for (int odd = 0; odd < 2; ++odd) {
    Half &half = halves_[odd];
    half.size = (n + 1 - odd) / 2;
    const auto value = [&](int function, int node) {
      if (function == 0) return odd ? 1 - 2 * Lagrange::ofOrder(p).node(node) : 1;
      return node == function ? 1.0 : node == p - function ? 1.0 - 2 * odd : 0;
    };
    for (int a = 0; a < half.size; ++a)
      for (int b = 0; b < half.size; ++b)
        for (int entry = 0; entry < n * n; ++entry) {
          const double weight = value(a, entry / n) * value(b, entry % n) / 2;
          half.mass[a][b] += weight * mass[entry];
          // Constants have exactly no stiffness, so that the longest waves keep their digits.
          if (odd || (a > 0 && b > 0)) half.stiffness[a][b] += weight * stiffness[entry];
        }
  }
}

template <class Number>
Number Dispersion::Half::condensed(Number l) const
{
  std::array<std::array<Number, most>, most> matrix{};
  for (int a = 0; a < size; ++a)
    for (int b = 0; b <= a; ++b) matrix[a][b] = stiffness[a][b] - l * mass[a][b];
  for (int pivot = size - 1; pivot > 0; --pivot)
    for (int a = 0; a < pivot; ++a) {
      const Number factor = matrix[pivot][a] / matrix[pivot][pivot];
      for (int b = 0; b <= a; ++b) matrix[a][b] -= factor * matrix[pivot][b];
    }
  return matrix[0][0];
}

std::array<Scalar, 2> Dispersion::condensed(Scalar l) const { return {halves_[0].condensed(l), halves_[1].condensed(l)}; }

double Dispersion::phase(double kh) const
{
  const double squaredTangent = -halves_[0].condensed(kh * kh) / halves_[1].condensed(kh * kh);
  // In a stop band the phase stays at a multiple of pi.
  const double folded = squaredTangent >= 0 ? 2 * std::atan(std::sqrt(squaredTangent)) : squaredTangent > -1 ? 0 : M_PI;
  if (element_.order == 1) return squaredTangent >= 0 ? folded : M_PI;
  const double turn = 2 * M_PI * std::round(kh / (2 * M_PI));
  return kh > turn ? turn + folded : turn - folded;
}

} // namespace shifttg
