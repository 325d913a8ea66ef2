#include "shift/fourier/factor.hpp"

#include <algorithm>
#include <cmath>

// With a small shift the radius has a ridge, far narrower than any grid of frequencies, over the waves that the coarse level
// carries. The search follows that ridge in coordinates of its own, and covers the smooth remainder with a grid.
// By symmetry it may keep to phase[0] >= phase[1] >= phase[2] >= 0.

namespace shifttg::fourier
{
namespace
{

constexpr double pi = PETSC_PI;

/// Coordinates in the unit cube, and the frequency that they stand for.
using Point = std::array<double, 3>;
using Chart = std::function<Phase(const Point &)>;

struct Position {
  Point point;
  Peak peak;
};

Position visit(const ErrorSymbol &symbol, const Chart &chart, const Point &point)
{
  const Phase phase = chart(point);
  return {point, {symbol.radius(phase), phase}};
}

/// Compass search over the first `axes` coordinates.
Position climb(const ErrorSymbol &symbol, const Chart &chart, Position best, int axes, double step, int halvings)
{
  while (halvings >= 0) {
    bool moved = false;
    for (int a = 0; a < axes; ++a)
      for (const double signedStep : {step, -step}) {
        Point point = best.point;
        point[a] = std::clamp(point[a] + signedStep, 0.0, 1.0);
        if (point == best.point) continue;
        const Position trial = visit(symbol, chart, point);
        if (trial.peak.radius <= best.peak.radius * (1 + 1e-5)) continue;
        best = trial;
        moved = true;
        break;
      }
    if (moved) continue;
    step /= 2;
    --halvings;
  }
  return best;
}

bool isLower(const Position &a, const Position &b) { return a.peak.radius < b.peak.radius; }

/// The points of a regular grid with 1 >= point[0] >= point[1] >= point[2] >= 0, and 0 beyond the first `axes`.
std::vector<Point> orderedGrid(int axes, int intervals)
{
  std::vector<Point> points;
  const double step = 1.0 / intervals;
  for (int i = 0; i <= intervals; ++i)
    for (int j = 0; j <= (axes > 1 ? i : 0); ++j)
      for (int l = 0; l <= (axes > 2 ? j : 0); ++l) points.push_back({i * step, j * step, l * step});
  return points;
}

Phase scaled(Phase phase, double factor)
{
  for (double &component : phase) component *= factor;
  return phase;
}

/// point[0] runs across the ridge, with its crest near 1/2, and (1, point[1], point[2]) is the wave's direction.
Phase onRidge(const ErrorSymbol &symbol, const Point &point)
{
  const Phase ray{1, point[1], point[2]};
  double inside = 0, outside = pi * symbol.twogrid().coarseOrder * (1 - 1e-9);
  for (int i = 0; i < 44; ++i) {
    const double middle = (inside + outside) / 2;
    (symbol.coarseDetuning(scaled(ray, middle)) < 0 ? inside : outside) = middle;
  }
  const double relativeWidth = std::abs(symbol.lambda().imag() / symbol.lambda().real()) / 2;
  return scaled(ray, inside * (1 + (2 * point[0] - 1) * std::min(4 * relativeWidth, 0.9)));
}

Position searchRidge(const ErrorSymbol &symbol, Search search)
{
  const int dim = symbol.twogrid().dim;
  const bool everywhere = search == Search::Everywhere;
  const Chart chart = [&](const Point &point) { return onRidge(symbol, point); };
  std::vector<Position> crests;
  for (const Point &direction : orderedGrid(dim - 1, everywhere ? (dim == 2 ? 8 : 3) : 1))
    crests.push_back(climb(symbol, chart, visit(symbol, chart, {0.5, direction[0], direction[1]}), 1, 1.0 / 16, 1));
  const Position best = *std::max_element(crests.begin(), crests.end(), isLower);
  return everywhere ? climb(symbol, chart, best, dim, 1.0 / 16, 4) : climb(symbol, chart, best, 1, 1.0 / 64, 0);
}

Position searchGrid(const ErrorSymbol &symbol, Search search)
{
  const int dim = symbol.twogrid().dim;
  const bool everywhere = search == Search::Everywhere;
  const int intervals = everywhere ? (dim == 2 ? 12 : 5) : 1;
  const Chart chart = [](const Point &point) { return scaled(point, pi); };
  std::vector<Position> nodes;
  for (const Point &point : orderedGrid(dim, intervals)) nodes.push_back(visit(symbol, chart, point));
  const Position best = *std::max_element(nodes.begin(), nodes.end(), isLower);
  return everywhere ? climb(symbol, chart, best, dim, 0.5 / intervals, 4) : best;
}

} // namespace

Peak convergenceFactor(const ErrorSymbol &symbol, Search search)
{
  Peak peak = std::max(searchRidge(symbol, search), searchGrid(symbol, search), isLower).peak;
  for (double &component : peak.phase) component = std::abs(std::remainder(component, 2 * pi));
  std::sort(peak.phase.begin(), peak.phase.end(), std::greater<>());
  return peak;
}

std::optional<double> criticalRelativeShift(const Twogrid &twogrid, double kh, double lowest, Search search)
{
  // The factor is close to a power of the shift, so false position on their logarithms needs few steps.
  struct Trial {
    double logShift, logFactor;
  };
  const auto attempt = [&](double logShift) {
    const ErrorSymbol symbol(twogrid, kh * kh * Complex(1, std::exp(logShift)));
    return Trial{logShift, std::log(std::clamp(convergenceFactor(symbol, search).radius, 1e-9, 1e9))};
  };
  Trial diverging = attempt(std::log(lowest));
  if (diverging.logFactor < 0) return lowest;
  Trial converging = attempt(0);
  if (converging.logFactor >= 0) return std::nullopt;
  const Trial *kept = nullptr;
  while (converging.logShift - diverging.logShift > 1e-3) {
    const double share = std::clamp(diverging.logFactor / (diverging.logFactor - converging.logFactor), 0.01, 0.99);
    const Trial trial = attempt(diverging.logShift + share * (converging.logShift - diverging.logShift));
    if (std::abs(trial.logFactor) < 2e-4) return std::exp(trial.logShift);
    Trial &replaced = trial.logFactor < 0 ? converging : diverging, &other = trial.logFactor < 0 ? diverging : converging;
    replaced = trial;
    if (kept == &other) other.logFactor /= 2; // the Illinois rule, against an end that never moves
    kept = &other;
  }
  return std::exp(converging.logShift);
}

std::optional<double> criticalExponent(const Twogrid &twogrid, double k, double h)
{
  const std::optional<double> relative = criticalRelativeShift(twogrid, k * h, 1 / k);
  if (!relative) return std::nullopt;
  return exponentOf(*relative, k);
}

double exponentOf(double relativeShift, double k)
{
  return relativeShift <= 1 / k ? 1 : 2 + std::log(relativeShift) / std::log(k);
}

Complex shiftedLambda(double k, double h, double sigma) { return Complex(k * k, std::pow(k, sigma)) * h * h; }

} // namespace shifttg::fourier
