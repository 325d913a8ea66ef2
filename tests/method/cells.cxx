// The parts of matching by cell, of the smoother and of the rule for coarsening, on seeded random inputs.
#include "method/cell_matching.hpp"
#include "method/coarsening.hpp"
#include "method/dispersion.hpp"
#include "method/hourglass.hpp"
#include "method/smoothing.hpp"
#include "method/straightening.hpp"
#include "support/basis.hpp"
#include "support/expect.hpp"

#include <random>

using namespace shifttg;
using namespace shifttg::test;

namespace
{

double between(double lower, double upper)
{
  static std::mt19937 random(11);
  return lower + (upper - lower) * static_cast<double>(random()) / std::mt19937::max();
}

Point randomPoint(int dim, double lower, double upper)
{
  return {between(lower, upper), between(lower, upper), dim == 3 ? between(lower, upper) : 0};
}

/// Calls body(dim, order) several times for each element.
template <class Body>
void repeatedly(Body body)
{
  for (int trial = 0; trial < 120; ++trial) body(2 + trial % 2, 1 + trial % 3);
}

/// The cosine of the phase of a 1-D cell, by Gaussian elimination of its inner nodes.
double cosineOfCell(int order, double kh, Rule points = Rule::Gauss)
{
  const Lagrange &basis = Lagrange::ofOrder(order);
  const Quadrature rule = FiniteElement{order, points}.quadrature();
  std::array<std::array<double, maxOrder + 1>, maxOrder + 1> cell{};
  for (int i = 0; i <= order; ++i)
    for (int j = 0; j <= order; ++j)
      for (int q = 0; q <= order; ++q) {
        const double x = rule.points[q];
        cell[i][j] += rule.weights[q] * (basis.slope(i, x) * basis.slope(j, x) - kh * kh * basis.value(i, x) * basis.value(j, x));
      }
  for (int pivot = 1; pivot < order; ++pivot) {
    const auto before = cell;
    for (int i = 0; i <= order; ++i)
      for (int j = 0; j <= order; ++j) cell[i][j] -= before[i][pivot] * before[pivot][j] / before[pivot][pivot];
  }
  return -cell[0][0] / cell[0][order];
}

void finePhaseIsThatOfTheElement(int, int order)
{
  for (const int p : {order, order + 3, std::min(order + 6, maxOrder)})
    for (const Rule rule : {Rule::Gauss, Rule::Blended, Rule::Lobatto}) {
      const double kh = between(0.01, 0.9 * p), phase = Dispersion({p, rule}).phase(kh);
      // A stop band has no real phase.
      expectBelow(std::abs(std::cos(phase) - std::clamp(cosineOfCell(p, kh, rule), -1.0, 1.0)), p <= 3 ? 1e-11 : 1e-9, "Q", p,
                  " at kh = ", kh, ": the error of (4.5)");
      expectBelow(std::abs(phase / kh - 1), 0.05, "Q", p, " at kh = ", kh, ": the distance from the nearest branch");
    }
  const auto drift = [&](Rule rule) { return Dispersion({order, rule}).phase(0.2 * order) / (0.2 * order) - 1; };
  expectBelow(std::abs(order * drift(Rule::Lobatto) / drift(Rule::Gauss) + 1), 0.03, "Q", order,
              ": Lobatto's drift beside Gauss's");
  expectBelow(std::abs(drift(Rule::Blended) / drift(Rule::Gauss)), 0.02, "Q", order, ": the blended drift over Gauss's");
  PetscReal estimate = 0;
  const double small = 0.1 * order;
  check(PetscShiftTGEstimatePhaseError(order, small, &estimate));
  expectBelow(std::abs(estimate / (1 - std::acos(cosineOfCell(order, small)) / small) - 1), 0.02, "Q", order,
              ": the error of (9.1)");
}

/// A box-shaped coarse cell whose sides have these phases, at k = 1.
CellMeans meansOfBox(int dim, const Point &sides)
{
  CellMeans means{{}, sides[0] * sides[1] * (dim == 3 ? sides[2] : 1)};
  for (int a = 0; a < dim; ++a) means.metric[a] = means.mass / (sides[a] * sides[a]);
  return means;
}

/// By how much a stencil's wave is longer or shorter than the one with these phases.
double wavelengthError(int dim, const CellStencil &stencil, const Point &phase)
{
  const double slope = (stencil.symbol(dim, 1.001 * phase) - stencil.symbol(dim, 0.999 * phase)).real() / 0.002;
  return std::abs(stencil.symbol(dim, phase)) / slope;
}

void symbolVanishesOnTheFineWave(int dim, int order)
{
  const double size = between(0.3, 1.5);
  const Point sides = size * randomPoint(dim, 0.8, 1), ratio = 1.0 / order * randomPoint(dim, 2, 4),
              heading = randomPoint(dim, -1, 1);
  Point phase{};
  for (int a = 0; a < dim; ++a) {
    const double exact = sides[a] * heading[a] / norm(heading);
    phase[a] = std::copysign(ratio[a] * std::acos(cosineOfCell(order, exact / ratio[a])), exact);
  }
  const CellMeans means = meansOfBox(dim, sides);
  const CellStencil matched = CellMatcher(dim, {order}, ratio)(means).stencil;
  const double error = wavelengthError(dim, matched, phase);
  expectBelow(error, 3e-4, dim, "D Q", order, " at a phase of ", size, ": the error in the coarse wavelength");
  const CellStencil galerkin = blendedCell(dim, means, {galerkinBlend, galerkinBlend, galerkinBlend});
  expectBelow(error, wavelengthError(dim, galerkin, phase) / 20, dim, "D Q", order, ": that error, beside Galerkin's,");
}

/// The correction of a wave near the ring has about the right size. Exactness on constants costs it about 1/12 of the squared phase.
void correctionHasTheRightSize(int dim, int)
{
  const double size = between(0.3, 1.4), off = between(0, 1) < 0.5 ? 0.9 : 1.1;
  const Point heading = randomPoint(dim, -1, 1), phase = off * size / norm(heading) * heading;
  const CellMeans means = meansOfBox(dim, {size, size, size});
  double fine = means.mass.real() * (off * off - 1); // Q3 on the same cells is as good as exact
  for (int a = 0; a < dim; ++a) fine *= std::pow(std::sin(phase[a] / 2) / (phase[a] / 2), 4);
  const Scalar coarse = CellMatcher(dim, {3}, {1, 1, 1})(means).stencil.symbol(dim, phase);
  expectBelow(std::abs(1.0 - fine / coarse), size * size / 8, dim, "D at a phase of ", size, ": what the correction leaves");
}

/// Also on skewed cells, with losses, and in a PML.
void constantsAreExact(int dim, int order)
{
  CellMeans means = meansOfBox(dim, between(0.02, 2.4) * randomPoint(dim, 0.5, 1));
  for (int b = 1; b < dim && between(0, 1) < 0.5; ++b)
    means.metric[tensorEntry(dim, 0, b)] = between(-0.3, 0.3) * std::sqrt(means.metric[0] * means.metric[b]);
  if (between(0, 1) < 0.5) {
    const Scalar stretch = std::polar(1.0, between(0, M_PI / 4));
    means.mass *= stretch;
    for (int a = 0; a < dim; ++a) means.metric[a] *= a == 0 ? 1.0 / stretch : stretch;
  }
  const CellStencil cell = CellMatcher(dim, {order}, 1.0 / order * randomPoint(dim, 2, 4))(means).stencil;
  const int corners = 1 << dim;
  const Point phase = randomPoint(dim, -3, 3);
  Scalar onConstant, onWave;
  for (int i = 0; i < corners; ++i)
    for (int j = 0; j < corners; ++j) {
      double turn = 0;
      for (int a = 0; a < dim; ++a) turn += phase[a] * ((j >> a & 1) - (i >> a & 1));
      onConstant += cell.entry(dim, i, j);
      onWave += cell.entry(dim, i, j) * std::polar(1.0, turn);
    }
  expectBelow(std::abs(onConstant / means.mass + 1.0), 1e-9, dim, "D Q", order, ": the error on constants");
  expectBelow(std::abs(onWave - cell.symbol(dim, phase)), 1e-10 * std::abs(onWave) + 1e-12, dim,
              "D: the gap between the entries and (4.2)");
}

void linearFunctionsKeepTheirEnergy(int dim, int order)
{
  const int corners = 1 << dim;
  MultilinearMap cell;
  for (int i = 0; i < corners; ++i)
    cell.corners[i] = Point{1.0 * (i & 1), 1.0 * (i >> 1 & 1), 1.0 * (i >> 2)} + randomPoint(dim, -0.2, 0.2);
  const StraightenedCell straight(dim, cell);
  const CellMeans means{straight.metric(isotropic(dim, 1)), 0};
  const CellStencil stencil = CellMatcher(dim, {order}, {2, 2, 2})(means).stencil;
  CornerMatrix matrix{};
  for (int i = 0; i < corners; ++i)
    for (int j = i; j < corners; ++j) matrix[i * corners + j] = stencil.entry(dim, i, j);
  straight.bendBack(matrix);

  const Point gradient = randomPoint(dim, -1, 1);
  const double constant = between(-5, 5);
  const auto u = [&](int i) { return constant + dot(gradient, cell.corners[i]); };
  Scalar energy;
  for (int i = 0; i < corners; ++i)
    for (int j = 0; j < corners; ++j) energy += u(i) * matrix[std::min(i, j) * corners + std::max(i, j)] * u(j);
  const Quadrature rule = gaussRule(3);
  double volume = 0;
  forEach(cubeOf(dim, 3), [&](const Extent &q) {
    volume += rule.weights[q[0]] * rule.weights[q[1]] * (dim == 3 ? rule.weights[q[2]] : 1) *
              cell.jacobian(dim, {rule.points[q[0]], rule.points[q[1]], rule.points[q[2]]}).determinant();
  });
  expectBelow(std::abs(energy - volume * dot(gradient, gradient)), 1e-11, dim, "D: the error in a linear function's energy");
}

void hourglassesVanishOnLinearFunctions(int, int)
{
  std::array<Point, 4> nodes{{{0, 0, 0}, {1, 1, 0}, {1, 0, 0}, {0, 1, 0}}};
  for (Point &node : nodes) node += randomPoint(2, -0.15, 0.15);
  const Hourglass z = hourglassOf(nodes[0], nodes[1], nodes[2], nodes[3]).value();
  Point moment{};
  for (int i = 0; i < 4; ++i) moment += z[i] * nodes[i];
  expectBelow(norm(moment) + std::abs(z[0] + z[1] + z[2] + z[3]), 1e-12, "an hourglass on linear functions");
}

double productAt(const std::vector<double> &weights, double eigenvalue)
{
  double product = 1;
  for (const double weight : weights) product *= 1 - weight * eigenvalue;
  return std::abs(product);
}

void polynomialIsChebyshevs(int dim, int order)
{
  const int steps = dim * order;
  const double upper = between(1, 4), lower = upper / between(2, 20);
  const double least = 1 / std::cosh(steps * std::acosh((upper + lower) / (upper - lower)));
  const std::vector<double> weights = chebyshevWeights(steps, lower, upper);
  expectBelow(std::abs(productAt(weights, lower) / least - 1), 1e-9, "the polynomial's error at the end of its interval");
  expectBelow(productAt(weights, between(lower, upper)), least * (1 + 1e-9), "the polynomial within its interval");
}

void smootherDampsWhatTheCoarseLevelMisses(int dim, int order)
{
  const LevelFacts facts = factsOfCubes(dim, {order}, between(2, 6) / order, between(0.1, 2.4));
  // The symbol of Q1 is largest on the wave that alternates along one axis.
  if (order == 1) expectBelow(std::abs(facts.largest - 1.5), 1e-6, dim, "D: the error of (7.3)");
  std::vector<double> weights;
  for (const JacobiStep step : matchedPolynomial(facts, {}).steps) weights.push_back(step.weight);
  expectBelow(productAt(weights, between(0, facts.largest)), 1, "the smoother on a positive eigenvalue");
  if (*facts.ofAlias < facts.largest)
    expectBelow(productAt(weights, *facts.ofAlias), 0.12, dim, "D Q", order, ": the smoother on an alias");
}

void noRuleGoesTooCoarse(int dim, int order)
{
  const double phase = std::exp(between(-6, 0.5));
  for (const double ratio : {1.0 * ratioOnGridLines(order, phase), ratioInElements(order + 2, phase),
                             ratioOverlaid(dim, order, phase), 1.0 * ratioOfAggregates(phase)})
    expect(ratio > 0 && (ratio == 1 || !tooCoarse(ratio * phase)), "a ratio of ", ratio, " at a phase of ", phase);
  const CellFacts cells{dim, order, 1e6, order * phase * randomPoint(dim, 0.3, 1), {1, 1, 1}, true, 0};
  const auto count = [&](const PatchCoarsening &by) {
    return 1e6 / std::pow(order, dim) / (by.cells[0] * by.cells[1] * (dim == 3 ? by.cells[2] : 1));
  };
  const PatchPlan roomy = planPatchCoarsening(cells, {}, 1e15, count), tight = planPatchCoarsening(cells, {}, 0, count);
  expect(roomy.fits && !tight.fits && count(tight.coarsening) <= count(roomy.coarsening), "less memory gave a finer level");
  for (int a = 0; a < dim; ++a)
    expect(!tooCoarse(0.999 * tight.coarsening.cells[a] * cells.phase[a]), "the coarsest level is too coarse");
}

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    for (const auto property : {finePhaseIsThatOfTheElement, symbolVanishesOnTheFineWave, correctionHasTheRightSize,
                                constantsAreExact, linearFunctionsKeepTheirEnergy, hourglassesVanishOnLinearFunctions,
                                polynomialIsChebyshevs, smootherDampsWhatTheCoarseLevelMisses, noRuleGoesTooCoarse})
      repeatedly(property);
  });
}

/*TEST

  test:
    nsize: 1

TEST*/
