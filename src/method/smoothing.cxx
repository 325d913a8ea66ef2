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

/// A cell's 1-D matrices on the functions of one parity, beside their diagonals before the folding.
struct FoldedLine {
  int size;
  std::vector<double> mass, stiffness, massDiagonal, stiffnessDiagonal;

  FoldedLine(FiniteElement element, bool odd) : size((element.order + (odd ? 1 : 2)) / 2)
  {
    const int p = element.order, n = p + 1;
    const auto [wholeMass, wholeStiffness] = element.massAndStiffness();
    for (int i = 0; i < size; ++i) {
      massDiagonal.push_back(wholeMass[i * n + i]);
      stiffnessDiagonal.push_back(wholeStiffness[i * n + i]);
      for (int j = 0; j < size; ++j) {
        const double scale = std::sqrt((2 * i == p ? 0.5 : 1) * (2 * j == p ? 0.5 : 1)), sign = odd ? -1 : 1;
        mass.push_back(scale * (wholeMass[i * n + j] + sign * wholeMass[i * n + p - j]));
        stiffness.push_back(scale * (wholeStiffness[i * n + j] + sign * wholeStiffness[i * n + p - j]));
      }
    }
  }
};

/// Theory (7.3), on the functions that are odd along the first `oddAxes` axes and even along the others.
double largestOfParity(int dim, FiniteElement element, int oddAxes)
{
  const std::array lines{FoldedLine(element, oddAxes > 0), FoldedLine(element, oddAxes > 1), FoldedLine(element, oddAxes > 2)};
  const Extent extent = gridOf(dim, [&](int axis) { return lines[axis].size; });
  const auto laplacian = [&](auto massAndStiffnessAlong) {
    double sum = 0, masses = 1;
    for (int axis = 0; axis < dim; ++axis) {
      const auto [mass, stiffness] = massAndStiffnessAlong(lines[axis], axis);
      sum = sum * mass + masses * stiffness;
      masses *= mass;
    }
    return sum;
  };
  const auto diagonal = [&](const Extent &i) {
    return laplacian(
        [&](const FoldedLine &line, int axis) { return std::pair(line.massDiagonal[i[axis]], line.stiffnessDiagonal[i[axis]]); });
  };
  std::vector<double> scaled;
  forEach(extent, [&](const Extent &i) {
    forEach(extent, [&](const Extent &j) {
      const double entry = laplacian([&](const FoldedLine &line, int axis) {
        return std::pair(line.mass[i[axis] * line.size + j[axis]], line.stiffness[i[axis] * line.size + j[axis]]);
      });
      scaled.push_back(entry / std::sqrt(diagonal(i) * diagonal(j)));
    });
  });
  return largestEigenvalue(static_cast<int>(product(extent)), std::move(scaled));
}

/// The weights for an interval, by theory (7.6) and (7.7).
std::vector<double> weightsDownTo(double lower, const LevelFacts &level, const SmootherRequest &request)
{
  const double forDecay = tuned::smoothingDecay / (2 * std::atanh(std::sqrt(lower / level.largest)));
  const double perNode = level.ofAlias ? tuned::stepsPerNode : tuned::stepsPerNodeOnMatrix;
  const double needed = std::max({1.0 * tuned::fewestSteps, perNode * level.ratio, forDecay});
  const double longer = level.elongation * (level.pmlRegion && level.dim == 3 ? tuned::regionSteps3D : 1);
  int count = request.steps.value_or(static_cast<int>(std::lround(longer * std::min<double>(needed, tuned::mostSteps))));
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

double largestOnAnyBox(int dim, FiniteElement element)
{
  const auto largestOf = [n = element.order + 1](const std::vector<double> &matrix) {
    std::vector<double> scaled = matrix;
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < n; ++j) scaled[i * n + j] /= std::sqrt(matrix[i * n + i] * matrix[j * n + j]);
    return largestEigenvalue(n, std::move(scaled));
  };
  const auto [mass, stiffness] = element.massAndStiffness();
  return largestOf(stiffness) * std::pow(largestOf(mass), dim - 1);
}

LevelFacts factsOfCubes(int dim, FiniteElement element, double cells, double phase)
{
  const auto [mass, stiffness] = element.massAndStiffness();
  double massTrace = 0, stiffnessTrace = 0, largest = 0;
  for (std::size_t i = 0; i < mass.size(); i += element.order + 2) massTrace += mass[i], stiffnessTrace += stiffness[i];
  const double trace = dim * stiffnessTrace * std::pow(massTrace, dim - 1);
  for (int oddAxes = 0; oddAxes <= dim; ++oddAxes) largest = std::max(largest, largestOfParity(dim, element, oddAxes));
  phase = std::min(phase, tuned::steepestPhase);
  const double alias = (std::pow(2 * M_PI - phase, 2) - phase * phase) / (cells * cells * trace); // theory (7.4)
  return {dim, cells * element.order, largest, 0, alias};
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
  if (level.pmlRegion && level.dim == 3) polynomial.pmlMargin = std::max(polynomial.pmlMargin, tuned::regionMargin3D);
  const std::vector<double> sweep = weightsDownTo(std::max(period, level.largest / tuned::pmlInterval), level, request);
  const int sweeps = level.pmlRegion ? 1 : (wide ? 2 : 1) * tuned::pmlSweeps;
  for (int count = 0; count < sweeps; ++count)
    for (const double weight : sweep) polynomial.steps.push_back({weight, true});
  polynomial.description += text(", and ", sweeps * sweep.size(), " more in the PML");
  return polynomial;
}

Polynomial gradedPolynomial(const LevelFacts &level, const SmootherRequest &request)
{
  const double interval = std::max(tuned::narrowestGradedInterval, tuned::gradedIntervalPerNode * level.ratio);
  Polynomial polynomial = polynomialOf(weightsDownTo(level.largest / interval, level, request));
  polynomial.pmlMargin = tuned::gradedPmlMargin;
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

Scalar RegionStretch::stepAt(double depth) const
{
  return first * (growth > 0 ? std::expm1(growth * depth) / growth : depth) - depth;
}

/// Theory (13.14).
RegionStretch::RegionStretch(double radians, double reflection)
{
  const double needed = -std::log(reflection) / (M_SQRT2 * radians);
  first = std::polar(std::clamp(needed, 1.0, tuned::longestFirstStretch), M_PI / 4);
  if (!(needed > tuned::longestFirstStretch)) return;
  double high = tuned::strongestPmlGrowth;
  for (int halving = 0; halving < 30; ++halving) {
    const double middle = (growth + high) / 2;
    (std::abs(first) * std::expm1(middle) / middle < needed ? growth : high) = middle;
  }
}

} // namespace shifttg
