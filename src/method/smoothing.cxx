#include "method/smoothing.hpp"

#include "method/tuning/coarsening.hpp"
#include "method/tuning/smoothing.hpp"
#include "support/basis.hpp"
#include "support/blas.hpp"
#include "support/error.hpp"

namespace shifttg
{
namespace
{

/// The stiffness matrix of the unit cell, row by row.
std::vector<double> cellStiffness(int dim, int order)
{
  const int n = order + 1, size = static_cast<int>(product(cubeOf(dim, n)));
  const auto [mass, stiffness] = Lagrange::ofOrder(order).massAndStiffness();
  std::vector<double> cell(size * size);
  for (int entry = 0; entry < size * size; ++entry) {
    double masses = 1;
    for (int axis = 0, i = entry / size, j = entry % size; axis < dim; ++axis, i /= n, j /= n) {
      const int pair = i % n * n + j % n;
      cell[entry] = cell[entry] * mass[pair] + masses * stiffness[pair];
      masses *= mass[pair];
    }
  }
  return cell;
}

/// The weights for an interval, by theory (7.6) and (7.7).
std::vector<double> weightsDownTo(double lower, const LevelFacts &level, const SmootherRequest &request)
{
  const double forDecay = tuned::smoothingDecay / (2 * std::atanh(std::sqrt(lower / level.largest)));
  const double perNode = level.ofAlias ? tuned::stepsPerNode : tuned::stepsPerNodeOnMatrix;
  const double needed = std::max({1.0 * tuned::fewestSteps, perNode * level.ratio, forDecay});
  int count =
      request.steps.value_or(static_cast<int>(std::lround(level.elongation * std::min<double>(needed, tuned::mostSteps))));
  if (request.damping) return std::vector<double>(count, *request.damping);
  for (;; --count) {
    std::vector<double> weights = chebyshevWeights(count, lower / (level.elongation * level.elongation), level.largest);
    double gain = 1;
    for (const double weight : weights) gain *= 1 - weight * level.ofConstants;
    if (request.steps || count <= 2 || gain <= tuned::largestGain) return weights;
  }
}

Polynomial polynomialOf(const std::vector<double> &weights)
{
  const bool damped = std::equal(weights.begin() + 1, weights.end(), weights.begin());
  Polynomial polynomial{
      {}, text(weights.size(), damped ? text(" Jacobi steps damped by ", weights[0]) : " Chebyshev steps", " before and after")};
  for (const double weight : weights) polynomial.steps.push_back({weight});
  return polynomial;
}

} // namespace

LevelFacts factsOfCubes(int dim, int order, double cells, double phase)
{
  const std::vector<double> cell = cellStiffness(dim, order);
  const auto size = static_cast<int>(product(cubeOf(dim, order + 1)));
  double trace = 0;
  std::vector<double> scaled = cell; // theory (7.3), in symmetric form
  for (int i = 0; i < size; ++i) {
    trace += cell[i * size + i];
    for (int j = 0; j < size; ++j) scaled[i * size + j] /= std::sqrt(cell[i * size + i] * cell[j * size + j]);
  }
  phase = std::min(phase, tuned::steepestPhase);
  const double alias = (std::pow(2 * M_PI - phase, 2) - phase * phase) / (cells * cells * trace); // theory (7.4)
  return {dim, cells * order, largestEigenvalue(size, std::move(scaled)), 0, alias};
}

std::vector<double> chebyshevWeights(int steps, double lower, double upper)
{
  // Roots from the two ends in turn keep the intermediate iterates, and so the rounding errors, small.
  std::vector<double> weights;
  for (int step = 0; step < steps; ++step) {
    const int root = step % 2 == 0 ? step / 2 : steps - 1 - step / 2;
    weights.push_back(2 / (upper + lower + (upper - lower) * std::cos(M_PI * (root + 0.5) / steps)));
  }
  return weights;
}

std::vector<double> roughModeWeights(int steps) { return chebyshevWeights(steps, tuned::roughModesFrom, 2); }

Polynomial paperPolynomial(const SmootherRequest &request)
{
  return polynomialOf(
      std::vector<double>(request.steps.value_or(tuned::paperSteps), request.damping.value_or(tuned::paperDamping)));
}

Polynomial matchedPolynomial(const LevelFacts &level, const SmootherRequest &request)
{
  // Theory (7.5).
  const double perNode = level.dim == 2 ? tuned::intervalPerNode2D : tuned::intervalPerNode3D;
  const double period = level.largest / std::max(tuned::narrowestInterval, perNode * level.ratio);
  const double missed = level.largest / (tuned::intervalPerSquaredNode * level.ratio * level.ratio);
  const double lower = std::min(period, level.ofAlias.value_or(missed));
  Polynomial polynomial = polynomialOf(weightsDownTo(lower, level, request));
  if (!level.ownPml) return polynomial;
  // Theory (8.3) and (8.4).
  const double width = level.largest / lower;
  const bool wide = width > tuned::wideInterval;
  polynomial.pmlMargin =
      wide ? std::max(tuned::widePmlMargin, level.dim == 3 ? tuned::widePmlMargin3D * std::sqrt(width) : 0) : tuned::pmlMargin;
  const std::vector<double> sweep = weightsDownTo(std::max(period, level.largest / tuned::pmlInterval), level, request);
  const int sweeps = (wide ? 2 : 1) * tuned::pmlSweeps;
  for (int count = 0; count < sweeps; ++count)
    for (const double weight : sweep) polynomial.steps.push_back({weight, true});
  polynomial.description += text(", and ", sweeps * sweep.size(), " more in the PML");
  return polynomial;
}

Polynomial splinePolynomial(double largest, const SmootherRequest &request)
{
  const int steps = request.steps.value_or(tuned::splineSteps);
  return polynomialOf(request.damping ? std::vector<double>(steps, *request.damping)
                                      : chebyshevWeights(steps, largest / tuned::splineInterval, largest));
}

/// Theory (8.2).
double pmlDamping(int dim, double radians, double relativeThickness)
{
  const double path = std::max(2 * radians * (1 - tuned::pmlRamp / 2), 1e-10);
  const double headOn = -std::log(dim == 2 ? tuned::pmlReflection : tuned::pmlReflection3D) / path;
  const double grazing = -std::log(tuned::pmlReflection) / (path * std::min(relativeThickness, 1.0));
  return std::min(std::clamp(tuned::freePmlDamping, headOn, grazing), tuned::strongestPmlDamping);
}

/// Theory (8.1).
Scalar pmlStretch(double damping, double depth)
{
  const double rise = std::min(depth / tuned::pmlRamp, 1.0), sigma = damping * rise * rise * (3 - 2 * rise);
  return {std::max(std::sqrt(std::max(1 - sigma * sigma, 0.0)), sigma), sigma};
}

} // namespace shifttg
