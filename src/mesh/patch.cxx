#include "mesh/patch.hpp"

#include "support/basis.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{
namespace
{

/// Departures from a shape that are below this share of a patch's size are rounding in its corners.
constexpr double shapeTolerance = 1e-11;

struct Search {
  Point reference;
  bool inside;
};

std::pair<Point, Jacobian> positionAndJacobian(const Patch &patch, int dim, const Point &reference)
{
  const MultilinearMap &straight = patch;
  Point position = straight.position(dim, reference);
  Jacobian edges = straight.jacobian(dim, reference);
  if (patch.bend) {
    const auto [offset, slopes] = patch.bend->at(dim, reference);
    position += offset;
    for (int axis = 0; axis < dim; ++axis) edges.columns[axis] += slopes.columns[axis];
  }
  return {position, edges};
}

/// Newton's method, kept inside the unit box: outside, the map may fold. It gives up on a point outside once its step is below
/// the share `patience` of how far out that lies.
Search searchFor(const Patch &patch, int dim, const Point &point, double slack, double patience)
{
  Point reference{0.5, 0.5, dim == 3 ? 0.5 : 0};
  for (int iteration = 0; iteration < 30; ++iteration) {
    const auto [position, edges] = positionAndJacobian(patch, dim, reference);
    const Point miss = point - position;
    const double determinant = edges.determinant();
    double change = 0, beyond = 0;
    bool inside = true;
    for (int axis = 0; axis < dim; ++axis) {
      const double next = reference[axis] + dot(edges.cofactor(axis), miss) / determinant, kept = std::clamp(next, 0.0, 1.0);
      inside = inside && next >= -slack && next <= 1 + slack;
      beyond = std::max(beyond, std::abs(next - kept));
      change = std::max(change, std::abs(kept - std::exchange(reference[axis], kept)));
    }
    if (inside && change < slack) return {reference, true};
    if (!inside && change < std::max(1e-3 * slack, patience * beyond)) break;
  }
  return {reference, false};
}

} // namespace

std::uint8_t orientationFrom(const std::vector<PetscInt64> &cornerNumbers)
{
  const auto origin = std::min_element(cornerNumbers.begin(), cornerNumbers.end()) - cornerNumbers.begin();
  const bool swap = cornerNumbers.size() == 4 && cornerNumbers[origin ^ 2] < cornerNumbers[origin ^ 1];
  return static_cast<std::uint8_t>(origin | (swap ? 4 : 0));
}

Point Patch::position(int dim, const Point &reference) const
{
  return MultilinearMap::position(dim, reference) + (bend ? bend->at(dim, reference).first : Point{});
}

Jacobian Patch::jacobian(int dim, const Point &reference) const
{
  return bend ? positionAndJacobian(*this, dim, reference).second : MultilinearMap::jacobian(dim, reference);
}

void Patch::positions(int dim, const Lines &lines, std::vector<double> &points) const
{
  const Extent rows = gridOf(dim, [&](int axis) { return axis == 0 ? 1 : static_cast<int>(lines[axis].size()); });
  points.resize(dim * lines[0].size() * product(rows));
  double *out = points.data();
  forEach(rows, [&](const Extent &row) {
    const double y = lines[1][row[1]], z = dim == 3 ? lines[2][row[2]] : 0;
    const Point start = MultilinearMap::position(dim, {0, y, z}), step = MultilinearMap::position(dim, {1, y, z}) - start;
    for (const double x : lines[0]) {
      *out++ = start[0] + x * step[0];
      *out++ = start[1] + x * step[1];
      if (dim == 3) *out++ = start[2] + x * step[2];
    }
  });
  for (int axis = 0; axis < dim && bend; ++axis) {
    const std::vector<double> offsets = bend->on(dim, lines, axis);
    for (std::size_t i = 0; i < offsets.size(); ++i) points[dim * i + axis] += offsets[i];
  }
}

/// Of a bent patch, those of its nodes and of points between them, which miss little.
Bounds Patch::bounds(int dim) const
{
  Bounds box;
  for (int corner = 0; corner < 1 << dim && !bend; ++corner) box.include(corners[corner]);
  if (!bend) return box;
  std::vector<double> points;
  positions(dim, Bend{std::min(2 * bend->order, maxOrder), bend->cells, {}}.nodes(dim), points);
  for (std::size_t i = 0; i < points.size(); i += dim) box.include(toPoint(dim, &points[i]));
  return box;
}

std::optional<Point> Patch::referenceOf(int dim, const Point &point, double slack) const
{
  const Search search = searchFor(*this, dim, point, slack, 1e-3);
  return search.inside ? std::optional(search.reference) : std::nullopt;
}

Point Patch::nearestReference(int dim, const Point &point) const { return searchFor(*this, dim, point, 1e-10, 0).reference; }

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
  return !bend;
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

Point PatchMesh::nearestInDomain(const Point &point) const
{
  const Point offset = roundPml.offsetOf(point);
  const double distance = norm(offset);
  return domain.nearest(distance > roundPml.radius ? point - (1 - roundPml.radius / distance) * offset : point);
}

void requireName(const std::vector<std::string> &names, const char *name, const char *kind)
{
  if (name && std::find(names.begin(), names.end(), name) != names.end()) return;
  std::string known;
  for (const std::string &other : names) known += text(known.empty() ? "" : ", ", other);
  fail(PETSC_ERR_ARG_WRONG, "The mesh has no ", kind, " named \"", name ? name : "", "\"; it has ",
       known.empty() ? "none with a name" : known);
}

void measureDomain(PatchMesh &mesh)
{
  mesh.domain = {};
  for (const Patch &patch : mesh.patches) {
    if (patch.inPml()) continue;
    const Bounds box = patch.bounds(mesh.dim);
    mesh.domain.include(box.lower);
    mesh.domain.include(box.upper);
  }
  mesh.domain.includeAllRanks(mesh.comm);
}

} // namespace shifttg
