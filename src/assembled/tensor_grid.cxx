#include "assembled/tensor_grid.hpp"

#include "method/tuning/recognition.hpp"

#include "support/key_table.hpp"

namespace shifttg::assembled
{
namespace
{

/// The distinct values of one coordinate, or none if there are more than `limit`.
std::vector<double> distinctValues(MPI_Comm comm, const Nodes &nodes, int axis, std::size_t limit)
{
  const double tolerance = 1e-7 * nodes.box.side(axis);
  KeyTable seen;
  std::vector<double> values;
  for (const Point &point : nodes.points) {
    if (seen(static_cast<PetscInt64>(point[axis] / tolerance)) == static_cast<Index>(values.size()))
      values.push_back(point[axis]);
    if (values.size() > 2 * limit) break;
  }
  if (onAnyRank(comm, values.size() > 2 * limit)) return {};
  values = gather(comm, values);
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end(), [&](double a, double b) { return b - a < 4 * tolerance; }),
               values.end());
  return values.size() > limit ? std::vector<double>() : values;
}

/// The lines that no entry reaches across. They are the edges of elements; a wide difference stencil leaves only the ends.
std::vector<std::size_t> uncrossedLines(const CsrMatrix &matrix, const std::vector<Point> &points, const RowAnalysis &analysis,
                                        const std::vector<double> &lines, int axis)
{
  std::vector<double> reach = lines;
  for (Index row = 0; row < matrix.rows(); ++row) {
    if (analysis.wraps[row]) continue;
    double &farthest = reach[lineAt(lines, points[row][axis])];
    matrix.forRow(row, [&](Index column, Scalar) { farthest = std::max(farthest, points[column][axis]); });
  }
  allReduce(matrix.layout.comm(), reach.data(), reach.size(), MPI_MAX);
  std::vector<std::size_t> uncrossed;
  for (std::size_t line = 0, reached = 0; line < lines.size(); ++line) {
    if (reached <= line) uncrossed.push_back(line);
    reached = std::max(reached, lineAt(lines, reach[line]));
  }
  return uncrossed;
}

} // namespace

std::optional<GridLines> findGridLines(MPI_Comm comm, const Nodes &nodes)
{
  const double total = allReduce(comm, static_cast<double>(nodes.points.size()), MPI_SUM);
  GridLines lines{{{0}, {0}, {0}}};
  double crossings = 1;
  for (int a = 0; a < nodes.dim; ++a) {
    lines[a] =
        distinctValues(comm, nodes, a, static_cast<std::size_t>(tuned::mostGridElongation * std::pow(total, 1.0 / nodes.dim)));
    crossings *= lines[a].size();
    if (lines[a].size() < 2 || crossings > tuned::mostCrossingsPerNode * total) return std::nullopt;
  }
  return lines;
}

TensorGrid findElements(GridLines lines, const CsrMatrix &matrix, const Nodes &nodes, const RowAnalysis &analysis)
{
  TensorGrid grid{std::move(lines), 1, {}};
  if (analysis.order == 1) return grid;
  const std::vector<Point> points = matrix.layout.extend(nodes.points);
  for (int a = 0; a < nodes.dim && (a == 0 || grid.order > 1); ++a) {
    const std::vector<std::size_t> &edges = grid.edges[a] = uncrossedLines(matrix, points, analysis, grid.lines[a], a);
    // The first and last element may have lost lines to a Dirichlet boundary.
    const std::size_t order = edges.size() < 4 ? 1 : edges[2] - edges[1];
    grid.order = a == 0 ? order : std::min(grid.order, order);
  }
  return grid;
}

std::size_t lineAt(const std::vector<double> &lines, double x)
{
  return std::lower_bound(lines.begin(), lines.end() - 1, x - 1e-6 * (lines.back() - lines.front())) - lines.begin();
}

double typicalGap(const std::vector<double> &lines, std::size_t order)
{
  std::vector<double> gaps;
  const std::size_t span = std::min(order, lines.size() - 1);
  for (std::size_t i = span; i < lines.size(); ++i) gaps.push_back((lines[i] - lines[i - span]) / span);
  std::nth_element(gaps.begin(), gaps.begin() + gaps.size() / 2, gaps.end());
  return gaps[gaps.size() / 2];
}

} // namespace shifttg::assembled
