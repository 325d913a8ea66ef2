// A grid laid over a thin wall would tie its two sides together. A row's first moment vanishes inside the domain and is
// normal to a boundary, so a coarse function reaches through a wall if it covers moments that oppose each other.
#include "assembled/space.hpp"
#include "method/tuning/coarsening.hpp"

namespace shifttg::assembled
{
namespace
{

/// The moments under a coarse function, along and against each axis.
struct Facings {
  std::array<float, 3> along{}, against{};

  Facings &operator+=(const Facings &other)
  {
    for (int a = 0; a < 3; ++a) {
      along[a] += other.along[a];
      against[a] += other.against[a];
    }
    return *this;
  }
  [[nodiscard]] bool opposed() const
  {
    float total = 0, opposition = 0;
    for (int a = 0; a < 3; ++a) {
      total += along[a] + against[a];
      opposition += std::min(along[a], against[a]);
    }
    return opposition > tuned::leastOpposition * total;
  }
};

/// A row's first moment over its weighted lengths, if it is that of a boundary.
std::optional<Point> facingOf(const CsrMatrix &matrix, const std::vector<Point> &points, Index row)
{
  Point moment{};
  double weights = 0, squares = 0;
  matrix.forRow(row, [&](Index column, Scalar value) {
    if (column == row) return;
    const Point offset = points[column] - points[row];
    moment += value.real() * offset;
    weights += std::abs(value.real());
    squares += std::abs(value.real()) * dot(offset, offset);
  });
  if (dot(moment, moment) <= tuned::leastImbalance * tuned::leastImbalance * weights * squares) return std::nullopt;
  return 1 / std::sqrt(weights * squares) * moment;
}

} // namespace

std::vector<char> rowsAtThinWalls(const CsrMatrix &matrix, const Nodes &nodes, const RowAnalysis &analysis,
                                  const Interpolation &interpolation)
{
  const std::vector<Point> points = matrix.layout.extend(nodes.points);
  std::vector<Facings> facings(interpolation.layout.size());
  for (Index row = 0; row < matrix.rows(); ++row) {
    const std::optional<Point> facing = facingOf(matrix, points, row);
    if (!facing || analysis.wraps[row] || analysis.inPml[row]) continue;
    interpolation.forRow(row, [&](Index column, double weight) {
      for (int a = 0; a < 3; ++a)
        ((*facing)[a] > 0 ? facings[column].along : facings[column].against)[a] +=
            static_cast<float>(weight * std::abs((*facing)[a]));
    });
  }
  interpolation.layout.accumulate(facings.data());
  interpolation.layout.fetch(facings.data());
  std::vector<char> opposed(facings.size()), atWall(matrix.rows());
  std::transform(facings.begin(), facings.end(), opposed.begin(), [](const Facings &sum) { return sum.opposed(); });
  for (Index row = 0; row < matrix.rows(); ++row)
    interpolation.forRow(row, [&](Index column, double) { atWall[row] = static_cast<char>(atWall[row] || opposed[column]); });
  return atWall;
}

} // namespace shifttg::assembled
