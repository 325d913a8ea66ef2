#include "mesh/patch.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{
namespace
{

/// Departures from a shape that are below this share of a patch's size are rounding in its corners.
constexpr double shapeTolerance = 1e-11;

} // namespace

std::uint8_t orientationFrom(const std::vector<PetscInt64> &cornerNumbers)
{
  const auto origin = std::min_element(cornerNumbers.begin(), cornerNumbers.end()) - cornerNumbers.begin();
  const bool swap = cornerNumbers.size() == 4 && cornerNumbers[origin ^ 2] < cornerNumbers[origin ^ 1];
  return static_cast<std::uint8_t>(origin | (swap ? 4 : 0));
}

void Patch::positions(int dim, const std::array<std::vector<double>, 3> &lines, std::vector<double> &points) const
{
  const Extent rows = gridOf(dim, [&](int axis) { return axis == 0 ? 1 : static_cast<int>(lines[axis].size()); });
  points.resize(dim * lines[0].size() * product(rows));
  double *out = points.data();
  forEach(rows, [&](const Extent &row) {
    const double y = lines[1][row[1]], z = dim == 3 ? lines[2][row[2]] : 0;
    const Point start = position(dim, {0, y, z}), step = position(dim, {1, y, z}) - start;
    for (const double x : lines[0]) {
      *out++ = start[0] + x * step[0];
      *out++ = start[1] + x * step[1];
      if (dim == 3) *out++ = start[2] + x * step[2];
    }
  });
}

Bounds Patch::bounds(int dim) const
{
  Bounds box;
  for (int corner = 0; corner < 1 << dim; ++corner) box.include(corners[corner]);
  return box;
}

std::optional<Point> Patch::referenceOf(int dim, const Point &point, double slack) const
{
  // Newton's method, kept inside the unit box: outside, the map may fold.
  Point reference{0.5, 0.5, dim == 3 ? 0.5 : 0};
  for (int iteration = 0; iteration < 30; ++iteration) {
    const Point miss = point - position(dim, reference);
    const Jacobian edges = jacobian(dim, reference);
    const double determinant = edges.determinant();
    double change = 0;
    bool inside = true;
    for (int axis = 0; axis < dim; ++axis) {
      const double next = reference[axis] + dot(edges.cofactor(axis), miss) / determinant, kept = std::clamp(next, 0.0, 1.0);
      inside = inside && next >= -slack && next <= 1 + slack;
      change = std::max(change, std::abs(kept - std::exchange(reference[axis], kept)));
    }
    if (inside && change < slack) return reference;
    if (!inside && change < 1e-3 * slack) break;
  }
  return std::nullopt;
}

double Patch::shear(int dim) const
{
  const auto edges = jacobian(dim, {0.5, 0.5, 0.5}).columns;
  double largest = 0;
  for (int a = 0; a < dim; ++a)
    for (int b = 0; b < a; ++b)
      largest = std::max(largest, std::abs(dot(edges[a], edges[b])) / (norm(edges[a]) * norm(edges[b])));
  return largest;
}

double Patch::elongation(int dim) const
{
  // Gershgorin's bounds on J^T J and its inverse.
  const Jacobian edges = jacobian(dim, {0.5, 0.5, 0.5});
  double longest = 0, steepest = 0;
  for (int a = 0; a < dim; ++a) {
    double length = 0, slope = 0;
    for (int b = 0; b < dim; ++b) {
      length += std::abs(dot(edges.columns[a], edges.columns[b])) / (cells[a] * cells[b]);
      slope += std::abs(dot(edges.cofactor(a), edges.cofactor(b))) * cells[a] * cells[b];
    }
    longest = std::max(longest, length);
    steepest = std::max(steepest, slope);
  }
  return std::sqrt(longest * steepest) / std::abs(edges.determinant());
}

bool Patch::affine(int dim) const
{
  for (int axis = 0; axis < dim; ++axis) {
    const Point first = corners[1 << axis] - corners[0];
    for (int corner = 1; corner < 1 << dim; ++corner)
      if (!(corner >> axis & 1) && norm(corners[corner | 1 << axis] - corners[corner] - first) > shapeTolerance * norm(first))
        return false;
  }
  return true;
}

bool Patch::aligned(int dim) const
{
  for (int axis = 0; axis < dim; ++axis) {
    Point edge = corners[1 << axis] - corners[0];
    const double length = std::exchange(edge[axis], 0.0);
    if (norm(edge) > shapeTolerance * length) return false;
  }
  return affine(dim);
}

int Patch::handedness(int dim) const
{
  int positive = 0, negative = 0;
  const double negligible = 1e-12 * std::abs(jacobian(dim, {0.5, 0.5, 0.5}).determinant());
  forEach(cubeOf(dim, 2), [&](const Extent &corner) {
    const double determinant = jacobian(dim, {1.0 * corner[0], 1.0 * corner[1], 1.0 * corner[2]}).determinant();
    positive += determinant > negligible;
    negative += determinant < -negligible;
  });
  return positive && !negative ? 1 : negative && !positive ? -1 : 0;
}

double Patch::cellSize(int dim, int axis) const
{
  double longest = 0;
  for (int corner = 0; corner < 1 << dim; ++corner)
    if (!(corner >> axis & 1)) longest = std::max(longest, norm(corners[corner | 1 << axis] - corners[corner]));
  return longest / cells[axis];
}

bool PatchMesh::inGroup(int group, const std::string &name) const
{
  return group != noGroup && std::find(groups[group].begin(), groups[group].end(), name) != groups[group].end();
}

void measureDomain(PatchMesh &mesh)
{
  mesh.domain = {};
  for (const Patch &patch : mesh.patches)
    for (int corner = 0; corner < 1 << mesh.dim; ++corner) mesh.domain.include(patch.corners[corner]);
  mesh.domain.includeAllRanks(mesh.comm);
}

} // namespace shifttg
