#include "mesh/topography.hpp"

#include "mesh/scattered.hpp"
#include "method/tuning/meshes.hpp"
#include "support/basis.hpp"
#include "support/error.hpp"

namespace shifttg
{
namespace
{

/// The knot before a point, and the share of the way to the next. Beyond its ends the line is level.
std::pair<std::size_t, double> placeAmong(const std::vector<double> &knots, double x)
{
  if (knots.size() == 1) return {0, 0};
  const std::size_t before = std::upper_bound(knots.begin() + 1, knots.end() - 1, x) - knots.begin() - 1;
  return {before, std::clamp((x - knots[before]) / (knots[before + 1] - knots[before]), 0.0, 1.0)};
}

void addValueAt(const std::vector<double> &knots, double x, double weight, std::map<int, double> &row)
{
  const auto [before, share] = placeAmong(knots, x);
  row[static_cast<int>(before)] += weight * (1 - share);
  if (share > 0) row[static_cast<int>(before) + 1] += weight * share;
}

/// Those between two ends, and the ends.
std::vector<double> knotsBetween(const std::vector<double> &knots, double from, double to)
{
  std::vector<double> between{from};
  between.insert(between.end(), std::upper_bound(knots.begin(), knots.end(), from),
                 std::lower_bound(knots.begin(), knots.end(), to));
  between.push_back(to);
  return between;
}

/// From the values of a broken line at its knots to those at some points.
LineOperator brokenLineAt(const std::vector<double> &knots, const std::vector<double> &points)
{
  LineOperator line{static_cast<int>(knots.size()), {}};
  for (const double x : points) addValueAt(knots, x, 1, line.rows.emplace_back());
  return line;
}

} // namespace

LineOperator surfaceProjection(const std::vector<double> &knots, const std::vector<double> &faces, int order)
{
  const Lagrange &basis = Lagrange::ofOrder(order);
  const Quadrature &gauss = FiniteElement{order}.quadrature();
  const std::vector<double> mass = FiniteElement{order}.massAndStiffness().first;
  LineOperator line{static_cast<int>(knots.size()), std::vector<std::map<int, double>>((faces.size() - 1) * order + 1)};
  std::vector<double> weights(line.rows.size()), nodes(line.rows.size());
  for (std::size_t cell = 0; cell + 1 < faces.size(); ++cell) {
    const double size = faces[cell + 1] - faces[cell];
    const std::vector<double> ends = knotsBetween(knots, faces[cell], faces[cell + 1]);
    for (int i = 0; i <= order; ++i) {
      std::map<int, double> &row = line.rows[cell * order + i];
      nodes[cell * order + i] = faces[cell] + size * basis.node(i);
      for (std::size_t piece = 0; piece + 1 < ends.size(); ++piece)
        for (int q = 0; q <= order; ++q) {
          const double length = ends[piece + 1] - ends[piece], x = ends[piece] + length * gauss.points[q];
          addValueAt(knots, x, length * gauss.weights[q] * basis.value(i, (x - faces[cell]) / size), row);
        }
      for (int j = 0; j <= order; ++j) {
        addValueAt(knots, faces[cell] + size * basis.node(j), -size * mass[i * (order + 1) + j], row);
        weights[cell * order + i] += size * mass[i * (order + 1) + j];
      }
    }
  }
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    for (auto &entry : line.rows[node]) entry.second /= weights[node];
    addValueAt(knots, nodes[node], 1, line.rows[node]);
  }
  return line;
}

std::vector<double> applyAlong(const LineOperator &line, std::size_t inner, const std::vector<double> &values)
{
  const std::size_t outer = values.size() / inner / line.columns, rows = line.rows.size();
  std::vector<double> result(outer * rows * inner);
  for (std::size_t o = 0; o < outer; ++o)
    for (std::size_t row = 0; row < rows; ++row)
      for (const auto &[column, weight] : line.rows[row])
        for (std::size_t i = 0; i < inner; ++i)
          result[(o * rows + row) * inner + i] += weight * values[(o * line.columns + column) * inner + i];
  return result;
}

Topography::Topography(int dim, const Bounds &box, const std::vector<Point> &points) : dim_(dim), box_(box)
{
  GriddedSurface given = griddedSurface(dim, box, points);
  depths_ = std::move(given.depths);
  lines_[1] = {0};
  for (int axis = 0; axis + 1 < dim; ++axis) {
    lines_[axis] = knotsBetween(given.lines[axis], box.lower[axis], box.upper[axis]);
    depths_ = applyAlong(brokenLineAt(given.lines[axis], lines_[axis]), axis == 0 ? 1 : lines_[0].size(), depths_);
  }
  const auto [least, greatest] = std::minmax_element(depths_.begin(), depths_.end());
  const int down = dim - 1;
  if (!(*greatest < box.upper[down]))
    fail(PETSC_ERR_ARG_OUTOFRANGE, "The topography goes down to ", *greatest, ", and the box ends at a depth of ",
         box.upper[down], "; its points are depths, which grow downwards, not heights");
  box_.lower[down] = *least;
  if (relief_ = *greatest - *least; relief_ > 0) {
    reach_ = std::min(box_.side(down), 2 * relief_ / tuned::terrainSqueeze);
    power_ = std::clamp(tuned::terrainSqueeze * reach_ / relief_, 1.0, 2.0);
  }
  measureSlopes();
}

void Topography::measureSlopes()
{
  for (int side = 0; side < 2 * (dim_ - 1); ++side) {
    const int axis = side / 2;
    const double step = (side % 2 ? -1 : 1) * tuned::slopeBeyondShare * box_.side(axis);
    for (const double along : lines_[1 - axis]) {
      Point edge{};
      edge[1 - axis] = along, edge[axis] = (side % 2 ? box_.upper : box_.lower)[axis];
      Point inside = edge;
      inside[axis] += step;
      slopes_[side] += (depthAt(inside) - depthAt(edge)) / step / static_cast<double>(lines_[1 - axis].size());
    }
  }
}

double Topography::slopeBeyond(int side) const
{
  return std::clamp(slopes_[side], -tuned::steepestBeyond, tuned::steepestBeyond);
}

double Topography::depthAt(const Point &point) const
{
  const auto [column, alongX] = placeAmong(lines_[0], point[0]);
  const auto [row, alongY] = placeAmong(lines_[1], point[1]);
  const auto inRow = [&, column = column, alongX = alongX](std::size_t y) {
    const double *before = &depths_[y * lines_[0].size() + column];
    return before[0] + alongX * (before[1] - before[0]);
  };
  return dim_ == 2 ? inRow(0) : inRow(row) + alongY * (inRow(row + 1) - inRow(row));
}

double Topography::taper(double depth) const
{
  return std::pow(std::clamp(1 - (depth - box_.lower[dim_ - 1]) / reach_, 0.0, 1.0), power_);
}

Point Topography::followed(Point flat) const
{
  flat[dim_ - 1] += taper(flat[dim_ - 1]) * (depthAt(flat) - box_.lower[dim_ - 1]);
  return flat;
}

Point Topography::flattened(Point point) const
{
  const double top = box_.lower[dim_ - 1], offset = depthAt(point) - top, depth = point[dim_ - 1];
  double above = top, below = std::max(depth, top);
  for (int halving = 0; halving < 50; ++halving) {
    const double middle = (above + below) / 2;
    (middle + taper(middle) * offset < depth ? above : below) = middle;
  }
  point[dim_ - 1] = below;
  return point;
}

} // namespace shifttg
