// Shifts, map files and the regression, against the paper's formulas and weights.
#include "shift/fourier/factor.hpp"
#include "shift/shift.hpp"
#include "support/expect.hpp"
#include "support/mpi.hpp"
#include "tools/train/fit.hpp"

#include <fstream>
#include <random>

using namespace shifttg;
using namespace shifttg::test;

namespace
{

std::shared_ptr<const Shift> shiftFrom(const std::string &map)
{
  ShiftRequest request;
  request.map = map;
  return makeShift(PETSC_COMM_WORLD, request);
}

/// Only rank 0 can read it, as on a cluster without a shared disk.
std::shared_ptr<const Shift> shiftFromFile(const std::string &contents)
{
  const bool isRoot = rankOf(PETSC_COMM_WORLD) == 0;
  const std::string path = text("shifts-test-", rankCount(PETSC_COMM_WORLD), isRoot ? ".json" : ".absent");
  if (isRoot) std::ofstream(path) << contents;
  const std::unique_ptr<const char, int (*)(const char *)> cleanUp(path.c_str(), std::remove);
  return shiftFrom(path);
}

std::string replaced(std::string contents, const std::string &from, const std::string &to)
{
  return contents.replace(contents.find(from), from.size(), to);
}

double exponentOf(const Shift &shift, double k, const ShiftContext &context)
{
  return std::log(shift(k, context).imag()) / std::log(k);
}

void expectWarning(const Shift &shift, double kmin, double kmax, const ShiftContext &context, const std::string &fragment)
{
  const std::string warning = shift.rangeWarning(kmin, kmax, context);
  expect(fragment.empty() ? warning.empty() : warning.find(fragment) != std::string::npos, "expected \"", fragment,
         "\" for k = ", kmax, ", and got \"", warning, "\"");
}

void publishedMap()
{
  const auto shift = makeShift(PETSC_COMM_WORLD, {});
  const double h = 1.0 / 1024;
  expectBelow(std::abs(exponentOf(*shift, 600, {2, 1, h, 1}) - 1.685963468519), 1e-9, "the error in sigma for Q1");
  expectBelow(std::abs(exponentOf(*shift, 1250, {2, 2, h, 1}) - 1.619827374945), 1e-9, "the error in sigma for Q2");
  expectBelow(std::abs(exponentOf(*shift, 1900, {2, 3, h, 1}) - 1.570017220174), 1e-9, "the error in sigma for Q3");
  expect((*shift)(100, {2, 1, h, 1}) == std::complex<double>(0, 100), "sigma is not 1 for long waves");

  expectWarning(*shift, 1, 600, {2, 1, h, 1}, "");
  expectWarning(*shift, 218, 800, {2, 2, h, 1}, "");
  expectWarning(*shift, 475, 1900, {2, 3, h, 1}, "");
  expectWarning(*shift, 40, 150, {3, 1, 4 * h, 1}, "");
  expectWarning(*shift, 40, 150, {3, 2, 8 * h, 1}, "");
  expectWarning(*shift, 300, 900, {2, 1, h, 1}, "k h reaches 0.879");
  expectWarning(*shift, 50, 100, {2, 1, h, 1}, "k h falls to");
  expectWarning(*shift, 600, 1200, {2, 1, h / 2, 1}, "has level 11");
  expectWarning(*shift, 900, 1900, {2, 4, h, 1}, "order 3, not 4");
}

void unitOfLengthDropsOut()
{
  std::mt19937 engine(1);
  std::uniform_real_distribution<double> uniform(0, 1);
  for (const char *map : {"paper", "lfa"}) {
    const auto shift = shiftFrom(map);
    for (int trial = 0; trial < 50; ++trial) {
      const double h = std::exp2(-4 - 6 * uniform(engine)), k = 0.75 * uniform(engine) / h;
      const double unit = std::pow(10, 8 * uniform(engine) - 4);
      const std::complex<double> plain = (*shift)(k, {2, 1, h, 1}), scaled = (*shift)(k / unit, {2, 1, h * unit, unit});
      expectBelow(std::abs(scaled * unit * unit / plain - 1.0), 1e-9, "the effect of the unit on the map ", map);
    }
  }
}

void powerLaws()
{
  ShiftRequest request;
  request.imaginary = PowerLaw{0.5, 1.5};
  request.real = PowerLaw{-0.25, 2};
  expect((*makeShift(PETSC_COMM_WORLD, request))(4, {2, 1, 0.1, 7}) == std::complex<double>(-4, 4), "wrong power laws");
  request.real->sigma = std::nan("");
  expectError([&] { makeShift(PETSC_COMM_WORLD, request); }, "finite");
  request.map = "paper";
  expectError([&] { makeShift(PETSC_COMM_WORLD, request); }, "not both");
}

void mapFiles()
{
  const std::string good = R"({"format": "shifttg-map", "version": 1, "maps": [{"dims": [2], "order": 1, "levels": [4, 6],
    "kh": [0.5, 0.75], "domain_size": 2, "smoothing_steps": 3, "damping": 0.6667,
    "weights": {"kc0": 0, "kc1": 6, "alpha0": 0, "alpha1": 0.1}, "real_shift": {"beta0": 0, "beta1": 0.5, "sigma": 1}}]})";
  const auto shift = shiftFromFile(good);
  const ShiftContext trained{2, 1, 1.0 / 32, 2};
  expectBelow(std::abs((*shift)(16, trained) - std::complex<double>(8, std::pow(16, 2 - std::exp(-1.0)))), 1e-12, "the error");
  expectWarning(*shift, 16, 20, trained, "");
  expectWarning(*shiftFromFile(replaced(good, "[2]", "[2.0]")), 16, 20, trained, "");
  expectWarning(*shift, 8, 20, trained, "falls to 0.25");
  expectWarning(*shift, 16, 20, {3, 1, 1.0 / 32, 2}, "2D, not 3D");
  expectWarning(*shiftFromFile(replaced(good, "0.6667", "0.8")), 16, 20, trained, "damped by 0.8");

  expectError([] { shiftFrom("no-such-map.json"); }, "Cannot read the shift map");
  expectError([&] { shiftFromFile(good.substr(0, 80)); }, "not valid JSON");
  expectError([&] { shiftFromFile(replaced(good, "0.6667,", "0,6667,")); }, "JSON at line 2");
  expectError([&] { shiftFromFile(replaced(good, "0.6667", "1e999")); }, "too large");
  expectError([&] { shiftFromFile(replaced(good, "\"beta0\": 0", "\"beta0\": 1000")); }, "overflow");
  expectError([] { shiftFromFile("[1]"); }, "format");
  expectError([&] { shiftFromFile(replaced(good, "\"version\": 1", "\"version\": 2")); }, "version 2");
  expectError([&] { shiftFromFile(replaced(good, "kc1", "other")); }, "\"kc1\" is missing");
  expectError([&] { shiftFromFile(replaced(good, "0.1}", "\"x\"}")); }, "\"alpha1\" must be a number");
  expectError([&] { shiftFromFile(replaced(good, "[4, 6]", "[6, 4]")); }, "\"levels\"");
}

/// The map interpolates a cheaper search than the one it is held against.
void fourierMap()
{
  const auto shift = shiftFrom("lfa");
  const double h = 1.0 / 256;
  for (const auto &[dim, order, k] : {std::tuple{2, 1, 139.0}, {2, 1, 10.0}, {3, 1, 97.0}, {2, 2, 301.0}}) {
    const double critical = fourier::criticalExponent(fourier::paperTwogrid(dim, order, 3, 2.0 / 3), k, h).value_or(0);
    expectBelow(std::abs(exponentOf(*shift, k, {dim, order, h, 1}) - critical), 0.005, "the error in sigma_c at k = ", k);
  }
  ShiftRequest unstable;
  unstable.map = "lfa";
  unstable.damping = 1.9;
  expectWarning(*makeShift(PETSC_COMM_WORLD, unstable), 100, 100, {2, 1, h, 1}, "diverges");
}

void fitRecoversPublishedWeights()
{
  for (const ShiftMap &map : publishedMaps()) {
    // The fit starts near the weights of the order that it is told, so tell it another.
    const int order = map.range.order, otherOrder = order % 3 + 1;
    std::vector<train::Sample> samples;
    const RealShiftWeights real{-1.2, 0.07, 3.8};
    for (int i = 0; i < 140; ++i) {
      train::Sample &sample = samples.emplace_back(train::drawSample({}, i, {4, 5, 6, 7, 8, 9, 10}, train::defaultKh(order)));
      sample.sigma = map.weights.sigma(sample.k, sample.level);
      sample.realShift = real.shift(sample.k, sample.level);
    }
    const SigmaWeights fit = train::fitSigma(samples, otherOrder), &truth = map.weights;
    const RealShiftWeights realFit = train::fitRealShift(samples, 1);
    for (const double ratio : {fit.kc0 / truth.kc0, fit.kc1 / truth.kc1, fit.alpha0 / truth.alpha0, fit.alpha1 / truth.alpha1,
                               realFit.beta0 / real.beta0, realFit.beta1 / real.beta1, realFit.sigma / real.sigma})
      expectBelow(std::abs(ratio - 1), 1e-8, "the relative error of a weight for order ", order);
  }
}

void goldenSectionFindsMinimum()
{
  for (const double minimum : {1.0, 1.3, 1.77, 2.0}) {
    int calls = 0;
    const auto distance = [&](double x) { return ++calls, std::abs(x - minimum); };
    expectBelow(train::goldenSection(distance, {1, 2}, 1e-2).value, 1e-2, "the distance from the minimum");
    expectBelow(calls, 11, "the number of evaluations");
  }
}

} // namespace

int main(int argc, char **argv)
{
  return runWithoutPlugin(argc, argv, [] {
    publishedMap();
    unitOfLengthDropsOut();
    powerLaws();
    mapFiles();
    fourierMap();
    fitRecoversPublishedWeights();
    goldenSectionFindsMinimum();
  });
}

/*TEST

  test:
    nsize: {{1 2 3}}

TEST*/
