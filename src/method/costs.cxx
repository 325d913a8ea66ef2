#include "method/costs.hpp"

#include "method/tuning/costs.hpp"
#include "method/tuning/sweeps.hpp"

namespace shifttg
{
namespace
{

struct Fill {
  double operations = 0, entries = 0;
};

/// Nested dissection of a box of nodes, for one triangle: theory (11.1).
Fill fillOf(const ProblemSize &size)
{
  Point side = size.across, faces{}; // the second: how many of a box's two faces across each axis are separators, on average
  const double scale = std::pow(size.unknowns / (side[0] * side[1] * side[2]), 1.0 / size.dim);
  for (int a = 0; a < size.dim; ++a) side[a] *= scale;
  Fill fill;
  for (int cuts = 0; std::exp2(cuts) < size.unknowns; ++cuts) {
    const double boxes = std::exp2(cuts);
    const auto cut = std::max_element(side.begin(), side.begin() + size.dim) - side.begin();
    const double nodes = side[0] * side[1] * side[2], pivots = nodes / side[cut];
    const double rest = nodes * (faces[0] / side[0] + faces[1] / side[1] + faces[2] / side[2]);
    fill.operations += boxes * (std::pow(pivots + rest, 3) - std::pow(rest, 3)) / 3;
    fill.entries += boxes * pivots * (pivots / 2 + rest);
    side[cut] /= 2;
    faces[cut] = faces[cut] / 2 + 1;
  }
  return fill;
}

double productCost(const ProblemSize &size)
{
  return size.assembled() ? tuned::productCostPerEntry * size.entries + tuned::productCostPerRow * size.unknowns
                          : tuned::matrixFreeProductCost * size.dim * size.dim * size.points;
}

} // namespace

WholeCost wholeCost(const ProblemSize &size, std::size_t realBytes)
{
  const Fill fill = fillOf(size);
  const double sides = size.symmetric ? 1 : 2, width = static_cast<double>(realBytes) / sizeof(float);
  const double iterations = realBytes == sizeof(float) ? tuned::singleFactorIterations : 1;
  return {sides * width * (fill.operations + tuned::storingCost * fill.entries) + tuned::readingCost * size.entries,
          sides * fill.entries * 2 * static_cast<double>(realBytes) + tuned::setUpBytesPerEntry * size.entries,
          iterations * iterationCost(size, 0, 2 * fill.entries, realBytes, 0)};
}

/// Theory (11.2).
double iterationCost(const ProblemSize &size, double products, double factorEntries, std::size_t realBytes, double earlier)
{
  const double width = static_cast<double>(realBytes) / sizeof(float);
  return (width * products + tuned::krylovProducts) * productCost(size) + width * tuned::factorEntryCost * factorEntries +
         (tuned::krylovCostPerRow + tuned::basisVectorCost * earlier) * size.unknowns;
}

double twogridCost(const ProblemSize &size, double iterations, std::size_t realBytes)
{
  return (size.assembled() ? tuned::twogridSetUpProducts : tuned::matrixFreeSetUpProducts) * productCost(size) +
         iterations * iterationCost(size, tuned::typicalProducts, 0, realBytes, iterations / 2);
}

WholeCost finerCost(const ProblemSize &size, double factorEntries, double growth, std::size_t realBytes)
{
  const double sides = size.symmetric ? 1 : 2, width = static_cast<double>(realBytes) / sizeof(float);
  const double entries = factorEntries / 2 * std::pow(growth, 2 * (size.dim - 1));
  const double operations =
      tuned::storingCost * entries + (size.dim == 3 ? tuned::operationsOfEntries * entries * std::sqrt(entries) : 0);
  return {twogridCost(size, 0, realBytes) + sides * width * operations, sides * entries * 2 * static_cast<double>(realBytes),
          tuned::remedyIterations * iterationCost(size, tuned::typicalProducts, 2 * entries, realBytes, tuned::remedyIterations)};
}

WholeCost finerSweptCost(const ProblemSize &size, double coarseUnknowns, double growth, std::size_t realBytes)
{
  const WholeCost sweeps = LatticeCosts(cubeOf(3, static_cast<int>(growth * std::cbrt(coarseUnknowns))), realBytes).sweeps;
  return {twogridCost(size, 0, realBytes) + sweeps.setUp, sweeps.bytes,
          tuned::remedyIterations * (iterationCost(size, tuned::typicalProducts, 0, realBytes, tuned::remedyIterations) +
                                     tuned::fewSweeps * sweeps.solve)};
}

LatticeCosts::LatticeCosts(const Extent &nodes, std::size_t realBytes, double factoredShare, double fineUnknowns)
{
  constexpr double entriesOfARow = 14; // in one triangle
  const auto unknowns = static_cast<double>(product(nodes));
  const double factored = factoredShare * unknowns, width = static_cast<double>(realBytes) / sizeof(float);
  const ProblemSize size{3, factored, entriesOfARow * factored, {1.0 * nodes[0], 1.0 * nodes[1], 1.0 * nodes[2]}};
  factors = wholeCost(size, realBytes);
  factors.solve = width * (2 * tuned::factorEntryCost * fillOf(size).entries +
                           (factoredShare < 1 ? tuned::coarserLevelCost * fineUnknowns : 0));
  sweeps = {width * tuned::sweepSetUpCost * unknowns, width * tuned::sweepBytes * unknowns,
            width * tuned::sweepStepCost * unknowns};
}

/// Theory (11.5), like the next.
double LatticeCosts::affordableSteps() const
{
  return ((factors.setUp - sweeps.setUp) / tuned::coarseSolvesEach + factors.solve) / sweeps.solve;
}

double LatticeCosts::repayingRightHandSides(double steps) const
{
  const double saved = tuned::sweepShareInBlock * (steps * sweeps.solve - factors.solve);
  return saved > 0 ? factors.setUp / (tuned::coarseSolvesEach * saved) : HUGE_VAL;
}

/// Theory (11.3).
double expectedIterations(int dim, double mismatch, double radians, double quality)
{
  const double modes = std::pow(radians / M_PI, dim);
  return tuned::fewestExpected + tuned::iterationsPerMismatch * mismatch * std::min(quality, modes);
}

} // namespace shifttg
