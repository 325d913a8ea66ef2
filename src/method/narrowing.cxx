// Fine entries that cross a line of an overlaid grid couple coarse nodes two cells apart, which would double the width of
// every separator in the factorisation. An hourglass through the nodes halfway between cancels such an entry.
#include "method/hourglass.hpp"
#include "method/row_matching.hpp"
#include "support/sampling.hpp"

namespace shifttg
{
namespace
{

Index cellsBetween(const GridPlace &p, const GridPlace &q)
{
  if (p[0] < 0 || q[0] < 0) return 0;
  return std::max({std::abs(p[0] - q[0]), std::abs(p[1] - q[1]), std::abs(p[2] - q[2])});
}

/// The largest reach, up to the widest, of any entry.
Index reachOf(const CsrMatrix &coarse, const std::vector<GridPlace> &places)
{
  Index reach = 0;
  for (Index row = 0; row < coarse.rows(); ++row)
    coarse.forRow(row, [&](Index column, Scalar) {
      const Index cells = cellsBetween(places[row], places[column]);
      if (cells <= tuned::widestReach) reach = std::max(reach, cells);
    });
  return allReduce(coarse.layout.comm(), reach, MPI_MAX);
}

/// Cancels the entries of one reach. Those that this adds are shorter.
void cancelEntries(CsrMatrix &coarse, const std::vector<GridPlace> &ownedPlaces, const std::vector<Point> &ownedPoints,
                   Index reach, bool symmetric)
{
  const std::vector<GridPlace> places = coarse.layout.extend(ownedPlaces);
  const std::vector<Point> points = coarse.layout.extend(ownedPoints);
  const std::vector<Scalar> original = coarse.value;
  const Index side = 2 * reach + 1;
  std::vector<Index> nodeAt(side * side * side, -1);
  EnergyTerms terms(coarse);
  for (Index row = 0; row < coarse.rows(); ++row) {
    const GridPlace &here = places[row];
    const auto slot = [&](const GridPlace &p) -> Index & {
      return nodeAt[nodeAt.size() / 2 + ((p[2] - here[2]) * side + p[1] - here[1]) * side + p[0] - here[0]];
    };
    const auto mark = [&](bool present) {
      coarse.forRow(row, [&](Index column, Scalar) {
        const Index cells = cellsBetween(here, places[column]);
        if (cells > 0 && cells < reach) slot(places[column]) = present ? column : -1;
      });
    };
    mark(true);
    for (std::size_t e = coarse.start[row]; e < coarse.start[row + 1]; ++e) {
      const Index far = coarse.column[e];
      if (cellsBetween(here, places[far]) != reach || (symmetric && coarse.layout.global(far) < coarse.layout.global(row)))
        continue;
      GridPlace before{}, after{};
      for (int a = 0; a < 3; ++a) {
        const Index half = (places[far][a] - here[a]) / 2;
        before[a] = here[a] + half;
        after[a] = places[far][a] - half;
      }
      const Index first = slot(before), second = slot(after);
      if (first < 0 || second < 0) continue;
      const std::optional<Hourglass> z = hourglassOf(points[row], points[far], points[first], points[second]);
      if (!z) continue;
      const Scalar weight = -original[e] / ((*z)[0] * (*z)[1] * (symmetric ? 1 : 2));
      if (first == second) terms.add<3>({row, far, first}, {(*z)[0], (*z)[1], -2}, weight);
      else terms.add<4>({row, far, first, second}, *z, weight);
    }
    mark(false);
  }
  terms.finish();
}

} // namespace

void narrowStencil(CsrMatrix &coarse, const std::vector<GridPlace> &places, const std::vector<Point> &points, bool symmetric)
{
  for (Index reach = reachOf(coarse, coarse.layout.extend(places)); reach > 1; --reach)
    cancelEntries(coarse, places, points, reach, symmetric);
}

void stiffenOutliers(CsrMatrix &coarse, const Interpolation &interpolation, double ofConstants)
{
  // Outliers have under a thousandth of the whole diagonal.
  const double stiffening = std::clamp(100 * ofConstants, 1e-10, tuned::outlierStiffening);
  std::vector<double> squares(interpolation.layout.size());
  for (std::size_t e = 0; e < interpolation.column.size(); ++e)
    squares[interpolation.column[e]] += interpolation.value[e] * interpolation.value[e];
  interpolation.layout.accumulate(squares.data());
  squares.resize(coarse.rows());
  const double weak = tuned::outlierShare * quantile(coarse.layout.comm(), squares, 0.5);
  for (Index row = 0; row < coarse.rows(); ++row)
    if (Scalar *diagonal = squares[row] < weak ? coarse.find(row, row) : nullptr) *diagonal *= 1 + stiffening;
}

} // namespace shifttg
