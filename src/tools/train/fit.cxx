#include "tools/train/fit.hpp"

#include "shift/fourier/dense.hpp"

#include <cmath>
#include <map>
#include <numeric>

// TAO has no solvers in a PETSc with complex scalars, so the fit is a Levenberg-Marquardt iteration from many starts.

namespace shifttg::train
{
namespace
{

using Numbers = std::vector<double>;
using Residuals = std::function<Numbers(const Numbers &)>;

double dot(const Numbers &a, const Numbers &b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }
double squaredLength(const Numbers &values) { return dot(values, values); }

/// Close to `value` while that is small, and never beyond the bound.
double bounded(double value, double bound) { return bound * std::tanh(value / bound); }

std::vector<Numbers> jacobianColumns(const Residuals &residuals, const Numbers &point)
{
  const double step = 1e-6;
  std::vector<Numbers> columns;
  for (std::size_t j = 0; j < point.size(); ++j) {
    Numbers above = point, below = point;
    above[j] += step;
    below[j] -= step;
    Numbers column = residuals(above);
    const Numbers lower = residuals(below);
    for (std::size_t i = 0; i < column.size(); ++i) column[i] = (column[i] - lower[i]) / (2 * step);
    columns.push_back(std::move(column));
  }
  return columns;
}

Numbers dampedStep(Numbers point, const std::vector<Numbers> &columns, const Numbers &residuals, double damping)
{
  const int size = static_cast<int>(point.size());
  fourier::Matrix normal(size, size);
  fourier::Vector step(size);
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) normal(i, j) = dot(columns[i], columns[j]) + (i == j ? damping : 0);
    step[i] = dot(columns[i], residuals);
  }
  fourier::LUFactors(normal).solve(step);
  for (int i = 0; i < size; ++i) point[i] -= step[i].real();
  return point;
}

Numbers descend(const Residuals &residuals, Numbers point)
{
  Numbers current = residuals(point);
  std::vector<Numbers> columns = jacobianColumns(residuals, point);
  double damping = 1;
  for (int attempt = 0; attempt < 200 && damping < 1e10; ++attempt) {
    const Numbers trial = dampedStep(point, columns, current, damping), atTrial = residuals(trial);
    const double gain = 1 - squaredLength(atTrial) / squaredLength(current);
    if (std::isnan(gain) || gain <= 0) {
      damping *= 4;
      continue;
    }
    point = trial;
    if (gain < 1e-9) break;
    current = atTrial;
    columns = jacobianColumns(residuals, point);
    damping = std::max(damping / 3, 1e-12);
  }
  return point;
}

/// The clamp makes the loss flat in places, where a single descent would stall. Of equal fits the earliest wins.
Numbers leastSquares(const Residuals &residuals, const std::vector<Numbers> &starts)
{
  Numbers best = starts.front();
  for (const Numbers &start : starts) {
    const Numbers point = descend(residuals, start);
    if (squaredLength(residuals(point)) < (1 - 1e-6) * squaredLength(residuals(best))) best = point;
  }
  return best;
}

/// Each sample's error, divided by its level's share of the samples.
class WeightedErrors
{
public:
  explicit WeightedErrors(const std::vector<Sample> &samples) : samples_(samples)
  {
    const double each = 1.0 / static_cast<double>(samples.size());
    for (const Sample &sample : samples) {
      shares_[sample.level] += each;
      meanLevel_ += each * sample.level;
    }
  }

  template <class Error>
  Numbers operator()(Error error) const
  {
    Numbers errors;
    for (const Sample &sample : samples_) errors.push_back(error(sample) / shares_.at(sample.level));
    return errors;
  }
  [[nodiscard]] Numbers ofSigma(const SigmaWeights &weights) const
  {
    return (*this)([&](const Sample &sample) { return weights.sigma(sample.k, sample.level) - sample.sigma; });
  }
  [[nodiscard]] double meanLevel() const { return meanLevel_; }
  [[nodiscard]] bool spanLevels() const { return shares_.size() > 1; }

private:
  const std::vector<Sample> &samples_;
  std::map<int, double> shares_;
  double meanLevel_ = 0;
};

} // namespace

SigmaWeights fitSigma(const std::vector<Sample> &samples, int order)
{
  const WeightedErrors errors(samples);
  const SigmaWeights published = nearestMap(publishedMaps(), 2, order).weights;
  // The unknowns are well scaled and almost independent: the logarithms of kc and alpha at the mean level, relative to
  // the published map's, and the changes of their slopes. The bounds keep sane what the samples leave open.
  const auto weightsAt = [&](const Numbers &x) {
    const double kcSlope = errors.spanLevels() ? bounded(x[2], 0.3) : 0,
                 alphaSlope = errors.spanLevels() ? bounded(x[3], 0.7) : 0;
    return SigmaWeights{published.kc0 + kcSlope, published.kc1 * std::exp(bounded(x[0], 10) - kcSlope * errors.meanLevel()),
                        published.alpha0 + alphaSlope,
                        published.alpha1 * std::exp(bounded(x[1], 10) - alphaSlope * errors.meanLevel())};
  };
  std::vector<Numbers> starts;
  for (const double kc : {0.1, -0.3, -1.0, 0.5})
    for (const double alpha : {-0.5, -2.0, 1.0})
      for (const double slope : {0.05, -0.15}) starts.push_back({kc, alpha, slope, -slope});
  return weightsAt(leastSquares([&](const Numbers &x) { return errors.ofSigma(weightsAt(x)); }, starts));
}

RealShiftWeights fitRealShift(const std::vector<Sample> &samples, int order)
{
  const WeightedErrors errors(samples);
  // The start is the form of the dispersion error, k^2 (k h)^(2 order).
  const auto weightsAt = [&](const Numbers &x) {
    const double power = 2 * order + bounded(x[1], 2 * order + 2), slope = errors.spanLevels() ? bounded(x[2], 1) : 0;
    const double scale = x[0] * std::exp(-slope * errors.meanLevel()) / std::pow(order, power);
    return RealShiftWeights{slope - power * std::log(2.0), scale, 2 + power};
  };
  const auto residuals = [&](const Numbers &x) {
    const RealShiftWeights weights = weightsAt(x);
    return errors([&](const Sample &s) { return (weights.shift(s.k, s.level) - s.realShift) / (s.k * s.k); });
  };
  return weightsAt(leastSquares(residuals, {{0.1, 0, 0}, {-0.1, 0, 0}}));
}

double rmsError(const SigmaWeights &weights, const std::vector<Sample> &samples)
{
  double sum = 0;
  for (const Sample &sample : samples) sum += std::pow(weights.sigma(sample.k, sample.level) - sample.sigma, 2);
  return std::sqrt(sum / static_cast<double>(samples.size()));
}

double heldOutError(const std::vector<Sample> &samples, int order)
{
  const std::size_t folds = std::min<std::size_t>(5, samples.size());
  double sum = 0;
  for (std::size_t fold = 0; fold < folds; ++fold) {
    std::vector<Sample> seen, heldOut;
    for (std::size_t i = 0; i < samples.size(); ++i) (i % folds == fold ? heldOut : seen).push_back(samples[i]);
    sum += std::pow(rmsError(fitSigma(seen, order), heldOut), 2) * static_cast<double>(heldOut.size());
  }
  return std::sqrt(sum / static_cast<double>(samples.size()));
}

} // namespace shifttg::train
