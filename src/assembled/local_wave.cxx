#include "assembled/local_wave.hpp"

#include "method/tuning/matching.hpp"
#include "method/tuning/recognition.hpp"

namespace shifttg::assembled
{
namespace
{

/// The energy of plane waves on some rows, averaged over their directions, as a polynomial in k^2.
struct MeanSymbol {
  std::array<double, 4> powers{};
  int rows = 0;

  [[nodiscard]] double root() const
  {
    if (powers[0] >= 0 || powers[1] <= 0) return 0;
    const double start = -powers[0] / powers[1];
    double y = start;
    for (int step = 0; step < tuned::rootSteps; ++step) {
      const double value = powers[0] + y * (powers[1] + y * (powers[2] + y * powers[3]));
      const double slope = std::max(powers[1] + y * (2 * powers[2] + 3 * y * powers[3]), tuned::leastRootSlope * powers[1]);
      y = std::clamp(y - value / slope, start / tuned::rootReach, start * tuned::rootReach);
    }
    return std::sqrt(y);
  }
};

} // namespace

std::vector<LocalWave> localWaves(const ScaledMatrix &scaled, const std::vector<Point> &points, const RowAnalysis &analysis)
{
  const CsrMatrix &matrix = scaled.matrix;
  const double d = analysis.dim;
  const std::array<double, 4> series{1, -1 / (2 * d), 1 / (8 * d * (d + 2)), -1 / (48 * d * (d + 2) * (d + 4))};
  const auto shows = [&](Index row) {
    return !(scaled.fixed[row] || analysis.wraps[row] || analysis.truncated[row] || analysis.inPml[row]);
  };
  std::vector<LocalWave> waves(matrix.rows());
  // Single rows of high order say little, but a hundred of them make up whole elements.
  const Index groups = std::max<Index>(matrix.rows() / tuned::rowsOfAWave, 1);
  for (PetscInt64 group = 0; group < groups; ++group) {
    const auto first = static_cast<Index>(group * matrix.rows() / groups),
               end = static_cast<Index>((group + 1) * matrix.rows() / groups);
    MeanSymbol symbol;
    for (Index row = first; row < end; ++row) {
      if (!shows(row)) continue;
      ++symbol.rows;
      matrix.forRow(row, [&](Index column, Scalar value) {
        const Point offset = points[column] - points[row];
        double term = value.real();
        for (double &power : symbol.powers) power += std::exchange(term, term * dot(offset, offset));
      });
    }
    for (std::size_t p = 0; p < series.size(); ++p) symbol.powers[p] *= series[p];
    const double k = 2 * symbol.rows > end - first ? symbol.root() : 0;
    for (Index row = first; row < end && k > 0; ++row)
      if (shows(row)) waves[row] = {k, -symbol.powers[0] / symbol.rows};
  }
  return waves;
}

/// As if a row's nodes filled a ball evenly. The geometric mean over each row evens out the kinds of node in an element.
std::vector<double> localSpacing(const CsrMatrix &matrix, const std::vector<Point> &points, const RowAnalysis &analysis)
{
  const double dim = analysis.dim, ball = std::pow(analysis.dim == 2 ? M_PI : 4 * M_PI / 3, 1 / dim) * std::sqrt((dim + 2) / dim);
  std::vector<float> logarithms(matrix.layout.size());
  for (Index row = 0; row < matrix.rows(); ++row) {
    if (matrix.length(row) < 2 || analysis.wraps[row]) continue;
    Point mean{};
    double squares = 0;
    const double count = matrix.length(row);
    matrix.forRow(row, [&](Index column, Scalar) {
      const Point offset = points[column] - points[row];
      mean += offset;
      squares += dot(offset, offset);
    });
    const double variance = (squares - dot(mean, mean) / count) / count / std::pow(analysis.typicalSpacing / ball, 2);
    if (variance > 0) logarithms[row] = static_cast<float>(std::log(variance) / 2 - std::log(count) / dim);
  }
  matrix.layout.fetch(logarithms.data());
  std::vector<double> spacing(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) {
    float sum = 0;
    matrix.forRow(row, [&](Index column, Scalar) { sum += logarithms[column]; });
    spacing[row] = analysis.typicalSpacing * std::exp(sum / static_cast<float>(matrix.length(row)));
  }
  return spacing;
}

} // namespace shifttg::assembled
