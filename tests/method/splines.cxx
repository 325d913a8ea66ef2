// The correction of the splines' dispersion, against their exact Galerkin symbols.
#include "method/spline_matching.hpp"
#include "support/expect.hpp"
#include "support/geometry.hpp"

#include <random>

namespace shifttg::test
{
namespace
{

/// Of quadratic B-splines on the unit grid in one dimension.
double massSymbol(double x) { return (66 + 52 * std::cos(x) + 2 * std::cos(2 * x)) / 120; }
double stiffnessSymbol(double x) { return (6 - 4 * std::cos(x) - 2 * std::cos(2 * x)) / 6; }

double symbolOfCell(int dim, const std::vector<double> &matrix, const Point &wave)
{
  double sum = 0;
  const double *entry = matrix.data();
  forEach(cubeOf(dim, 3), [&](const Extent &i) {
    forEach(cubeOf(dim, 3), [&](const Extent &j) {
      sum += *entry++ * std::cos(wave[0] * (i[0] - j[0]) + wave[1] * (i[1] - j[1]) + wave[2] * (i[2] - j[2]));
    });
  });
  return sum;
}

void correctionRemovesMostOfTheError(int dim, double phase)
{
  std::mt19937 random(dim);
  std::normal_distribution<double> normal;
  const SplineError error = splineError(dim, phase);
  const std::vector<double> twist = twistMatrix(dim);
  double before = 0, after = 0;
  for (int trial = 0; trial < 200; ++trial) {
    Point wave{normal(random), normal(random), dim == 3 ? normal(random) : 0};
    wave = phase / norm(wave) * wave;
    double mass = 1, quotient = 0;
    for (const double along : wave) {
      mass *= massSymbol(along);
      quotient += stiffnessSymbol(along) / massSymbol(along);
    }
    const double plain = quotient / (phase * phase) - 1;
    before += plain * plain;
    after += std::pow(plain - error.mass + error.twist * symbolOfCell(dim, twist, wave) / mass / std::pow(phase, 4), 2);
  }
  expectBelow(std::sqrt(after / before), 0.12, dim, "D at the phase ", phase, ": the share of the error that is left");
}

} // namespace
} // namespace shifttg::test

using namespace shifttg::test;

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    for (const int dim : {2, 3})
      for (const double phase : {0.8, 1.4, 2.0}) correctionRemovesMostOfTheError(dim, phase);
  });
}

/*TEST

  test:

TEST*/
