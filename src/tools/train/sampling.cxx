#include "tools/train/sampling.hpp"

#include "shift/fourier/factor.hpp"
#include "support/handle.hpp"

#include <cmath>
#include <petscshifttg.h>
#include <random>

namespace shifttg::train
{
namespace
{

constexpr double sigmaTolerance = 1e-2, residualTolerance = 1e-8;
constexpr int mostIterations = 50;

/// Uniform numbers that are the same with every standard library, which its distributions are not.
class Random
{
public:
  enum class Purpose { Parameters, RightHandSide };

  Random(int seed, int index, Purpose purpose)
  {
    std::seed_seq sequence{seed, index, static_cast<int>(purpose)};
    engine_.seed(sequence);
  }
  double uniform(double lower, double upper)
  {
    return lower + (upper - lower) * std::ldexp(static_cast<double>(engine_() >> 11), -53);
  }

private:
  std::mt19937_64 engine_;
};

/// A sample's problem, solved again and again with different shifts.
class Experiment
{
public:
  Experiment(const Setting &setting, const Sample &sample) : k_(sample.k)
  {
    const auto side = static_cast<PetscInt>(std::lround(std::ldexp(setting.domainSize, sample.level)));
    const double size = setting.domainSize;
    const std::array<PetscInt, 3> cells{side, side, side};
    const std::array<PetscReal, 3> lower{}, upper{size, size, size};
    check(MatCreateShiftTGBox(PETSC_COMM_SELF, setting.dim, setting.order, cells.data(), lower.data(), upper.data(), nullptr,
                              matrix_.out()));
    check(MatShiftTGSetConstantWavenumber(matrix_, sample.k));
    check(MatCreateVecs(matrix_, solution_.out(), load_.out()));
    check(VecDuplicate(load_, residual_.out()));
    fillLoad(Random(setting.seed, sample.index, Random::Purpose::RightHandSide));

    check(KSPCreate(PETSC_COMM_SELF, solver_.out()));
    check(KSPSetOperators(solver_, matrix_, matrix_));
    check(KSPSetType(solver_, KSPFGMRES));
    check(KSPGMRESSetRestart(solver_, mostIterations));
    check(KSPSetTolerances(solver_, residualTolerance, 0, PETSC_DEFAULT, mostIterations));
    check(KSPGetPC(solver_, &pc_));
    check(PCSetType(pc_, PCSHIFTTG));
    check(PCShiftTGSetVariant(pc_, PC_SHIFTTG_VARIANT_PAPER));
    check(PCShiftTGSetSmoother(pc_, setting.smoothingSteps, setting.damping));
  }

  /// With the shift (i k^sigma + realShare k^2).
  double rate(double sigma, double realShare)
  {
    check(PCShiftTGSetShift(pc_, 1, sigma));
    check(PCShiftTGSetRealShift(pc_, realShare, 2));
    check(KSPSolve(solver_, load_, solution_));
    PetscInt iterations = 0;
    PetscReal initial = 0, last = 0;
    check(KSPGetIterationNumber(solver_, &iterations));
    check(MatResidual(matrix_, load_, solution_, residual_));
    check(VecNorm(load_, NORM_2, &initial));
    check(VecNorm(residual_, NORM_2, &last));
    if (iterations == 0 || !std::isfinite(last))
      fail(PETSC_ERR_NOT_CONVERGED, "The solver broke down at k = ", k_, ", sigma = ", sigma);
    return std::pow(last / initial, 1.0 / static_cast<double>(iterations));
  }

private:
  void fillLoad(Random random)
  {
    PetscInt size = 0;
    check(VecGetLocalSize(load_, &size));
    const VecWriter entries(load_);
    for (PetscInt i = 0; i < size; ++i) entries[i] = PetscScalar{random.uniform(-1, 1), random.uniform(-1, 1)};
  }

  double k_;
  OwnedMat matrix_;
  OwnedVec solution_, load_, residual_;
  OwnedKSP solver_;
  PC pc_ = nullptr;
};

/// A real shift helps by cancelling the coarse level's error in k^2, and the critical shift is about as large as that error.
double largestRealShare(const Setting &setting, const Sample &sample)
{
  const fourier::Twogrid twogrid = fourier::paperTwogrid(setting.dim, setting.order, setting.smoothingSteps, setting.damping);
  return 2 * fourier::criticalRelativeShift(twogrid, sample.kh(), 1e-6, fourier::Search::AlongMainRays).value_or(0.25);
}

} // namespace

double Sample::kh() const { return std::ldexp(k, -level); }

Interval defaultKh(int order) { return nearestMap(publishedMaps(), 2, order).range.kh; }

Sample drawSample(const Setting &setting, int index, const std::vector<int> &levels, Interval kh)
{
  Random random(setting.seed, index, Random::Purpose::Parameters);
  const int level = levels[static_cast<std::size_t>(random.uniform(0, static_cast<double>(levels.size())))];
  return {index, level, std::ldexp(random.uniform(kh.lower, kh.upper), level)};
}

double bytesToOptimise(const Setting &setting, const Sample &sample)
{
  const PetscInt64 side = std::llround(std::ldexp(setting.domainSize, sample.level));
  const std::array<PetscInt64, 3> cells{side, side, side};
  PetscLogDouble solver = 0;
  check(PetscShiftTGEstimateMemory(setting.dim, setting.order, cells.data(), sample.kh(), &solver));
  const double unknowns = std::pow(static_cast<double>(side * setting.order + 1), setting.dim);
  return solver + 2.0 * mostIterations * sizeof(PetscScalar) * unknowns; // FGMRES keeps two bases
}

Sample optimiseShift(const Setting &setting, Sample sample)
{
  Experiment experiment(setting, sample);
  const auto bestSigma = [&](double realShare) {
    return goldenSection([&](double sigma) { return experiment.rate(sigma, realShare); }, {1, 2}, sigmaTolerance);
  };
  Minimum best = bestSigma(0);
  if (setting.realShift) {
    const double bound = largestRealShare(setting, sample);
    const double share = goldenSection([&](double s) { return experiment.rate(best.at, s); }, {-bound, bound}, 0.02 * bound).at;
    if (const Minimum both = bestSigma(share); both.value < best.value) {
      best = both;
      sample.realShift = share * sample.k * sample.k;
    }
  }
  // The search never reaches the end of its bracket, and a fit would take the gap for a trend.
  sample.sigma = best.at < 1 + sigmaTolerance ? 1 : best.at;
  sample.rate = best.value;
  return sample;
}

Minimum goldenSection(const std::function<double(double)> &objective, Interval bracket, double tolerance)
{
  const double golden = (std::sqrt(5.0) - 1) / 2;
  const auto probe = [&](double from, double towards) {
    const double at = from + golden * (towards - from);
    return Minimum{at, objective(at)};
  };
  Minimum left = probe(bracket.upper, bracket.lower), right = probe(bracket.lower, bracket.upper);
  while (golden * (bracket.upper - bracket.lower) > tolerance) {
    if (left.value <= right.value) {
      bracket.upper = right.at;
      right = std::exchange(left, probe(bracket.upper, bracket.lower));
    } else {
      bracket.lower = left.at;
      left = std::exchange(right, probe(bracket.lower, bracket.upper));
    }
  }
  return left.value <= right.value ? left : right;
}

} // namespace shifttg::train
