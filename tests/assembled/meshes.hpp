// Meshes of triangles and tetrahedra: regular, irregular, graded, and with thin walls.
#pragma once

#include "assembled/problems.hpp"

#include <unordered_map>

namespace shifttg::test
{

struct Mesh {
  int dim = 2;
  std::vector<Position> vertices;
  std::vector<std::vector<PetscInt>> cells;
};

enum class Diagonals { Parallel, Alternating, Shortest };

/// The unit box. Interior vertices move by up to `jitter` cells.
inline Mesh boxMesh(int dim, PetscInt cells, Diagonals diagonals = Diagonals::Parallel, double jitter = 0)
{
  Mesh mesh{dim, {}, {}};
  const PetscInt n = cells + 1;
  const std::array<PetscInt, 3> stride{1, n, n * n};
  for (PetscInt v = 0; v < stride[dim - 1] * n; ++v) {
    Position &x = mesh.vertices.emplace_back();
    for (int a = 0; a < dim; ++a) {
      const PetscInt i = v / stride[a] % n;
      x[a] = (i + (i % cells ? jitter * noise(3 * v + a) : 0)) / cells;
    }
  }
  const auto distance = [&](PetscInt a, PetscInt b) {
    return std::hypot(mesh.vertices[a][0] - mesh.vertices[b][0], mesh.vertices[a][1] - mesh.vertices[b][1]);
  };
  for (PetscInt v = 0; v < stride[dim - 1] * n; ++v) {
    if (v % n == cells || v / n % n == cells || v / (n * n) == cells) continue;
    if (diagonals == Diagonals::Alternating
            ? (v % n + v / n) % 2
            : diagonals == Diagonals::Shortest && distance(v + 1, v + n) < distance(v, v + n + 1)) {
      mesh.cells.push_back({v, v + 1, v + n});
      mesh.cells.push_back({v + 1, v + n, v + n + 1});
      continue;
    }
    std::array<int, 3> axes{0, 1, 2};
    do {
      auto &cell = mesh.cells.emplace_back(1, v);
      for (int a = 0; a < dim; ++a) cell.push_back(cell.back() + stride[axes[a]]);
    } while (std::next_permutation(axes.begin(), axes.begin() + dim));
  }
  return mesh;
}

inline Position centreOf(const Mesh &mesh, const std::vector<PetscInt> &vertices)
{
  Position centre{};
  for (const PetscInt v : vertices)
    for (int a = 0; a < 3; ++a) centre[a] += mesh.vertices[v][a] / vertices.size();
  return centre;
}

inline double distanceBetween(const Position &x, const Position &y) { return std::hypot(x[0] - y[0], x[1] - y[1], x[2] - y[2]); }

/// The gradients of a simplex's barycentric coordinates, and its measure.
inline std::pair<std::vector<Position>, double> simplexGeometry(const Mesh &mesh, const std::vector<PetscInt> &cell)
{
  std::array<Position, 3> edges{{{}, {}, {0, 0, 1}}};
  for (int e = 0; e < mesh.dim; ++e)
    for (int a = 0; a < 3; ++a) edges[e][a] = mesh.vertices[cell[e + 1]][a] - mesh.vertices[cell[0]][a];
  const auto cofactor = [&](int e, int a) {
    const Position &u = edges[(e + 1) % 3], &v = edges[(e + 2) % 3];
    return u[(a + 1) % 3] * v[(a + 2) % 3] - u[(a + 2) % 3] * v[(a + 1) % 3];
  };
  const double determinant = edges[0][0] * cofactor(0, 0) + edges[0][1] * cofactor(0, 1) + edges[0][2] * cofactor(0, 2);
  std::vector<Position> gradients(cell.size());
  for (int e = 0; e < mesh.dim; ++e)
    for (int a = 0; a < 3; ++a) gradients[0][a] -= gradients[e + 1][a] = cofactor(e, a) / determinant;
  return {gradients, std::abs(determinant) / (mesh.dim == 2 ? 2 : 6)};
}

/// The facets that belong to one cell alone, each as that cell and the place in it of the vertex opposite.
inline std::vector<std::pair<PetscInt, int>> wallsOf(const Mesh &mesh)
{
  std::vector<std::pair<std::array<PetscInt, 4>, std::pair<PetscInt, int>>> facets;
  for (std::size_t c = 0; c < mesh.cells.size(); ++c)
    for (int opposite = 0; opposite <= mesh.dim; ++opposite) {
      std::array<PetscInt, 4> vertices{-1, -1, -1, -1};
      std::copy(mesh.cells[c].begin(), mesh.cells[c].end(), vertices.begin());
      vertices[opposite] = -1;
      std::sort(vertices.begin(), vertices.end());
      facets.push_back({vertices, {static_cast<PetscInt>(c), opposite}});
    }
  std::sort(facets.begin(), facets.end());
  std::vector<std::pair<PetscInt, int>> walls;
  for (std::size_t f = 0; f < facets.size(); ++f)
    if (f + 1 < facets.size() && facets[f].first == facets[f + 1].first) ++f;
    else walls.push_back(facets[f].second);
  return walls;
}

// ---- Irregular meshes ----

/// A box of equal cubes with a corner at the origin.
struct Cubes {
  int dim = 2;
  std::array<PetscInt, 3> counts{1, 1, 1};
  double side = 1;

  /// Near `extent`, with about `nodes` nodes for elements of this order.
  Cubes(int dimension, const Position &extent, int order, double nodes) : dim(dimension)
  {
    const auto nodesAt = [&](double h) {
      double product = 1;
      for (int a = 0; a < dim; ++a) product *= order * extent[a] / h + 1;
      return product;
    };
    side = *std::min_element(extent.begin(), extent.begin() + dim) / 2;
    while (nodesAt(side) < nodes) side *= 0.999;
    for (int a = 0; a < dim; ++a) counts[a] = std::lround(extent[a] / side);
  }
  [[nodiscard]] double length(int axis) const { return counts[axis] * side; }
  /// The plane of the grid that is nearest to this fraction of an axis.
  [[nodiscard]] double plane(int axis, double fraction) const { return std::round(fraction * counts[axis]) * side; }
};

/// Cuts a cube, or a face of one, into cones from its first corner in a random order of all vertices. Two cubes thus cut the
/// face between them alike. Bit a of a corner's place tells its side along axis a.
inline void cutCube(const std::vector<PetscInt> &corners, std::vector<PetscInt> apexes, int seed, Mesh &mesh)
{
  const auto rank = [&](PetscInt v) { return std::pair(noise((std::uint64_t{1} + seed) << 40U | v), v); };
  const auto first = std::min_element(corners.begin(), corners.end(), [&](auto v, auto w) { return rank(v) < rank(w); });
  const std::size_t apex = first - corners.begin();
  apexes.push_back(*first);
  if (corners.size() == 1) mesh.cells.push_back(apexes);
  for (std::size_t bit = 1; bit < corners.size(); bit *= 2) {
    std::vector<PetscInt> face;
    for (std::size_t c = 0; c < corners.size(); ++c)
      if ((c ^ apex) & bit) face.push_back(corners[c]);
    cutCube(face, apexes, seed, mesh);
  }
}

/// The cubes with random diagonals, but for those whose centre is `solid`, which takes fractions of the box.
inline Mesh carvedMesh(const Cubes &cubes, const std::function<bool(const Position &)> &solid, int seed)
{
  Mesh mesh{cubes.dim, {}, {}};
  const auto &counts = cubes.counts;
  std::vector<PetscInt> numbers((counts[0] + 1) * (counts[1] + 1) * (counts[2] + 1), -1), corners(1U << cubes.dim);
  for (PetscInt cube = 0; cube < counts[0] * counts[1] * counts[2]; ++cube) {
    const std::array at{cube % counts[0], cube / counts[0] % counts[1], cube / (counts[0] * counts[1])};
    if (solid({(at[0] + 0.5) / counts[0], (at[1] + 0.5) / counts[1], (at[2] + 0.5) / counts[2]})) continue;
    for (int c = 0; c < 1 << cubes.dim; ++c) {
      const PetscInt i = at[0] + c % 2, j = at[1] + c / 2 % 2, k = at[2] + c / 4;
      PetscInt &number = numbers[(k * (counts[1] + 1) + j) * (counts[0] + 1) + i];
      if (number < 0) {
        number = static_cast<PetscInt>(mesh.vertices.size());
        mesh.vertices.push_back({i * cubes.side, j * cubes.side, k * cubes.side});
      }
      corners[c] = number;
    }
    cutCube(corners, {}, seed, mesh);
  }
  return mesh;
}

/// Where coordinate `axis` is `at`.
struct Plane {
  int axis = 0;
  double at = 0;

  [[nodiscard]] bool holds(const Position &x) const { return std::abs(x[axis] - at) < 1e-12; }
};

/// Moves each vertex along each axis by up to 15% of its shortest edge. Vertices stay in the walls, which must be normal to
/// axes, and in the `planes`. A cell keeps a fifth of its measure: there are slivers, but none turns inside out.
inline Mesh jittered(Mesh mesh, int seed, const std::vector<Plane> &planes = {})
{
  std::vector<std::array<bool, 3>> held(mesh.vertices.size());
  for (const auto &[c, opposite] : wallsOf(mesh)) {
    const Position normal = simplexGeometry(mesh, mesh.cells[c]).first[opposite];
    for (int a = 0; a < mesh.dim; ++a)
      for (const PetscInt v : mesh.cells[c])
        if (v != mesh.cells[c][opposite] && std::abs(normal[a]) > distanceBetween(normal, {}) / 2) held[v][a] = true;
  }
  std::vector<std::vector<std::pair<PetscInt, int>>> around(mesh.vertices.size());
  std::vector<double> shortest(mesh.vertices.size(), HUGE_VAL), least;
  for (std::size_t c = 0; c < mesh.cells.size(); ++c) {
    least.push_back(simplexGeometry(mesh, mesh.cells[c]).second / 5);
    for (int place = 0; place <= mesh.dim; ++place) {
      const PetscInt v = mesh.cells[c][place];
      around[v].emplace_back(c, place);
      for (const PetscInt w : mesh.cells[c])
        if (w != v) shortest[v] = std::min(shortest[v], distanceBetween(mesh.vertices[v], mesh.vertices[w]));
    }
  }
  for (std::size_t v = 0; v < mesh.vertices.size(); ++v) {
    for (const Plane &plane : planes) held[v][plane.axis] |= plane.holds(mesh.vertices[v]);
    Position step{};
    for (int a = 0; a < mesh.dim; ++a)
      if (!held[v][a]) step[a] = 0.15 * shortest[v] * noise(static_cast<std::uint64_t>(seed) << 48U | (3 * v + a));
    double part = 1;
    for (const auto &[c, place] : around[v]) {
      // A cell's measure is linear in each of its vertices.
      const auto [gradients, measure] = simplexGeometry(mesh, mesh.cells[c]);
      const double loss = -measure * std::inner_product(step.begin(), step.end(), gradients[place].begin(), 0.0);
      if (loss > 0) part = std::min(part, std::max(measure - least[c], 0.0) / loss);
    }
    for (int a = 0; a < mesh.dim; ++a) mesh.vertices[v][a] += part * step[a];
  }
  return mesh;
}

/// Makes a wall of no thickness: the cells beyond the plane get their own copies of its vertices that are `covered`.
inline void slit(Mesh &mesh, const Plane &plane, const std::function<bool(const Position &)> &covered)
{
  std::vector<PetscInt> twins(mesh.vertices.size());
  for (std::size_t v = 0; v < twins.size(); ++v) {
    const Position x = mesh.vertices[v];
    const bool doubled = plane.holds(x) && covered(x);
    twins[v] = static_cast<PetscInt>(doubled ? mesh.vertices.size() : v);
    if (doubled) mesh.vertices.push_back(x);
  }
  for (auto &cell : mesh.cells)
    if (centreOf(mesh, cell)[plane.axis] > plane.at)
      for (PetscInt &v : cell) v = twins[v];
}

// ---- Refinement ----

/// Adds the middles of edges to a list of vertices, each once.
class Middles
{
public:
  std::vector<std::array<PetscInt, 2>> ends; ///< of each vertex that was added

  explicit Middles(std::vector<Position> &vertices) : vertices_(vertices) {}
  [[nodiscard]] bool has(PetscInt a, PetscInt b) const { return numbers_.count(key(a, b)) > 0; }
  PetscInt operator()(PetscInt a, PetscInt b)
  {
    const auto [place, added] = numbers_.emplace(key(a, b), vertices_.size());
    if (added) {
      const Position x = vertices_[a], y = vertices_[b];
      vertices_.push_back({(x[0] + y[0]) / 2, (x[1] + y[1]) / 2, (x[2] + y[2]) / 2});
      ends.push_back({a, b});
    }
    return place->second;
  }

private:
  static std::uint64_t key(std::uint64_t a, std::uint64_t b) { return std::min(a, b) << 32U | std::max(a, b); }

  std::vector<Position> &vertices_;
  std::unordered_map<std::uint64_t, PetscInt> numbers_;
};

/// The unit box, with each cell halved until it is no larger than those of cubes of side size(centre). This is Maubach's
/// bisection, whose cells have only `dim` shapes.
inline Mesh bisectedMesh(int dim, PetscInt cells, const Medium &size)
{
  Mesh mesh = boxMesh(dim, cells);
  Middles middle(mesh.vertices);
  std::vector<int> halvings(mesh.cells.size());
  const auto mustSplit = [&](std::size_t c) {
    const auto &cell = mesh.cells[c];
    for (int a = 0; a < dim; ++a)
      for (int b = a + 1; b <= dim; ++b)
        if (middle.has(cell[a], cell[b])) return true;
    return std::exp2(-static_cast<double>(halvings[c]) / dim) / cells > (1 + 1e-9) * size(centreOf(mesh, cell));
  };
  for (std::size_t before = 0; before < mesh.cells.size();) {
    before = mesh.cells.size();
    for (std::size_t c = 0; c < mesh.cells.size(); ++c)
      while (mustSplit(c)) {
        const int end = dim - halvings[c]++ % dim;
        std::vector<PetscInt> other = mesh.cells[c];
        std::copy_n(mesh.cells[c].begin() + 1, end, other.begin());
        other[end] = mesh.cells[c][end] = middle(mesh.cells[c][0], mesh.cells[c][end]);
        mesh.cells.push_back(std::move(other));
        halvings.push_back(halvings[c]);
      }
  }
  return mesh;
}

} // namespace shifttg::test
