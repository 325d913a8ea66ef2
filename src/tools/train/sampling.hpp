// One training sample: the shift with which the published twogrid converges fastest in a uniform medium.
#pragma once

#include "method/tuning/smoothing.hpp"
#include "shift/map.hpp"

#include <cstdint>
#include <functional>

namespace shifttg::train
{

/// What all samples of one map have in common.
struct Setting {
  int dim = 2;
  int order = 1;
  double domainSize = 1;
  int smoothingSteps = tuned::paperSteps;
  double damping = tuned::paperDamping;
  bool realShift = false; ///< whether a real shift is searched for too
  int seed = 1;
};

struct Sample {
  int index;
  int level; ///< the cells have size 2^-level
  double k;
  double sigma = 1;
  double realShift = 0;
  double rate = 0; ///< the average reduction of the true residual in an iteration

  [[nodiscard]] double kh() const;
};

/// The paper's wavenumbers for this order.
Interval defaultKh(int order);

/// The level and wavenumber of a sample: they depend on the seed and the index, not on who draws them or when.
Sample drawSample(const Setting &setting, int index, const std::vector<int> &levels, Interval kh);

/// Roughly the memory that optimiseShift() takes.
double bytesToOptimise(const Setting &setting, const Sample &sample);

/// Fills in the best shift and its rate, by solves on the calling rank alone.
Sample optimiseShift(const Setting &setting, Sample sample);

struct Minimum {
  double at;
  double value;
};

/// The best point that a golden-section search meets until its bracket is shorter than `tolerance`.
Minimum goldenSection(const std::function<double(double)> &objective, Interval bracket, double tolerance);

} // namespace shifttg::train
