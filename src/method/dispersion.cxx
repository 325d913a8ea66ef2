#include "method/dispersion.hpp"

#include "method/tuning/accuracy.hpp"

#include <algorithm>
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

double mismatchOf(const Dispersion &element, double phase, int cells)
{
  const auto mismatch = [&](double kh) {
    const auto [even, odd] = element.condensed(kh * kh);
    return std::min(std::abs(std::sqrt(-even * odd) / kh - 1.0) / 2, 1.0);
  };
  // Within a stop band it grows with the cells, and some oblique wave meets each band below.
  const double nearest = M_PI * std::max(std::round(phase / M_PI), 1.0),
               width = std::clamp(1.0 / cells, tuned::narrowestStopBand, 0.5);
  double worst = mismatch(std::abs(phase - nearest) < width ? nearest - width : phase);
  for (int band = 1; band * M_PI < phase && band <= element.element().order; ++band)
    worst = std::max(worst, mismatch(band * M_PI - 0.5) * std::sqrt(cells));
  return worst;
}

ShapeError::ShapeError(int order)
    : order_(order), norm_(std::sqrt(1.0 / (2 * order + 3) + 1.0 / (2 * order - 1))),
      factor_(norm_ * std::tgamma(order + 2) / std::tgamma(2 * order + 3))
{
}

double ShapeError::operator()(double phase) const { return std::min(factor_ * std::pow(phase, order_ + 1), 1.0); }

double ShapeError::weightAt(double share) const
{
  const auto degree = static_cast<unsigned>(order_);
  const double x = std::clamp(2 * share - 1, -1.0, 1.0);
  return std::max(std::abs(std::legendre(degree + 1, x) - std::legendre(degree - 1, x)) / norm_, tuned::leastShapeWeight);
}

double ShapeError::slopeWeightAt(double share, double phase) const
{
  const double shape = std::abs(std::legendre(static_cast<unsigned>(order_), std::clamp(2 * share - 1, -1.0, 1.0)));
  return 2 * (2 * order_ + 1) / norm_ * std::max(shape, 1 / std::sqrt(2 * order_ + 1)) / phase;
}

double ShapeError::gainNearZero(double phase, double share) const
{
  return std::min(2 * (2 * order_ + 1) / norm_ * share, 1.0) / std::sin(std::clamp(phase * share, 1e-9, M_PI / 2));
}

} // namespace shifttg
