// Shift maps: the four-parameter exponent sigma(k, level), the published weights, and the file that holds trained ones.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace shifttg
{

struct Interval {
  double lower;
  double upper;
};

/// sigma = 2 - exp(-alpha (k - kc)), kept within [1, 2], with kc = kc1 exp(kc0 level) and alpha = alpha1 exp(alpha0 level).
struct SigmaWeights {
  double kc0, kc1, alpha0, alpha1;

  [[nodiscard]] double sigma(double k, double level) const;
};

/// A real shift beta1 exp(beta0 level) k^sigma.
struct RealShiftWeights {
  double beta0, beta1, sigma;

  [[nodiscard]] double shift(double k, double level) const;
};

/// What a map was trained on: a box of side `domainSize`, with cells of size h = 2^-level.
struct TrainedRange {
  std::vector<int> dims;
  int order;
  Interval levels;
  Interval kh;
  double domainSize;
  int smoothingSteps;
  double damping;
};

struct ShiftMap {
  TrainedRange range;
  SigmaWeights weights;
  std::optional<RealShiftWeights> real;
};

/// The maps for Q1, Q2 and Q3 by Drzisga, Köppl and Wohlmuth.
std::vector<ShiftMap> publishedMaps();

/// The map for this order and dimension, or else the nearest. The order counts first.
const ShiftMap &nearestMap(const std::vector<ShiftMap> &maps, int dim, int order);

/// The maps in a file's contents. `name` is for messages.
std::vector<ShiftMap> parseMaps(const std::string &contents, const std::string &name);
/// Reads on the calling rank.
std::string readMapFile(const std::string &path);

/// How a map came about, for those who read its file.
struct TrainingRecord {
  std::string command;
  int samples;
  double rmsError, heldOutError;
};

/// What parseMaps() reads.
std::string formatMap(const ShiftMap &map, const TrainingRecord &record);

} // namespace shifttg
