// Helmholtz matrices as applications assemble them: Lagrange elements on simplices, and finite differences.
#pragma once

#include "support/handle.hpp"
#include "support/sampling.hpp"

#include <array>
#include <functional>
#include <map>
#include <petscshifttg.h>

namespace shifttg::test
{

using Position = std::array<double, 3>;
using Medium = std::function<double(const Position &)>;

inline Medium uniform(double wavelengths)
{
  return [=](const Position &) { return 2 * PETSC_PI * wavelengths; };
}

/// Dipping layers and a fast lens, with `wavelengths` across the unit box in the slowest.
inline Medium layered(double wavelengths)
{
  return [=](const Position &x) {
    const double lens = std::hypot(x[0] - 0.6, 2 * (x[1] - 0.4)), depth = x[1] + 0.1 * x[0];
    return 2 * PETSC_PI * wavelengths * (lens < 0.2 ? 0.4 : depth > 0.75 ? 1 : depth > 0.4 ? 0.8 : 0.6);
  };
}

/// A matrix that every rank holds whole.
struct Entries {
  std::vector<std::vector<std::pair<PetscInt, PetscScalar>>> rows;
  PetscInt columns = 0;

  Entries() = default;
  Entries(std::size_t rowCount, std::size_t columnCount) : rows(rowCount), columns(static_cast<PetscInt>(columnCount)) {}
  PetscScalar &operator()(PetscInt row, PetscInt column)
  {
    for (auto &entry : rows[row])
      if (entry.first == column) return entry.second;
    return rows[row].emplace_back(column, 0).second;
  }
  /// Calls change(row, column, value &) for each entry.
  template <class Change>
  void edit(Change &&change)
  {
    for (std::size_t row = 0; row < rows.size(); ++row)
      for (auto &[column, value] : rows[row]) change(static_cast<PetscInt>(row), column, value);
  }
};

struct Problem {
  int dim = 2;
  Entries matrix, mass, interpolation;
  std::vector<Position> nodes;
  std::vector<char> onBoundary;
};

/// The same matrix and nodes with unknown i at place[i].
inline Problem renumbered(const Problem &problem, const std::vector<PetscInt> &place)
{
  const std::size_t n = place.size();
  Problem result{problem.dim, {n, n}, {}, {}, problem.nodes, {}};
  for (std::size_t i = 0; i < n; ++i) {
    result.nodes[place[i]] = problem.nodes[i];
    for (const auto &[column, value] : problem.matrix.rows[i]) result.matrix(place[i], place[column]) = value;
  }
  return result;
}

/// The same in an order that follows no grid.
inline Problem scrambled(const Problem &problem)
{
  std::vector<PetscInt> place(problem.nodes.size());
  std::iota(place.begin(), place.end(), 0);
  for (std::size_t i = 0; i + 8 < place.size(); ++i) std::swap(place[i], place[i + static_cast<int>(4 * (noise(i) + 1))]);
  return renumbered(problem, place);
}

// ---- Finite elements ----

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

/// The vertices and, after them, the middles of the edges.
struct QuadraticNodes {
  std::vector<Position> nodes;
  std::vector<std::array<PetscInt, 2>> ends;
  std::map<std::array<PetscInt, 2>, PetscInt> middles;

  explicit QuadraticNodes(const Mesh &mesh) : nodes(mesh.vertices)
  {
    for (PetscInt v = 0; v < static_cast<PetscInt>(nodes.size()); ++v) ends.push_back({v, v});
  }
  PetscInt operator()(PetscInt a, PetscInt b)
  {
    if (a == b) return a;
    const auto [place, added] = middles.emplace(std::array{std::min(a, b), std::max(a, b)}, nodes.size());
    if (added) {
      nodes.push_back({(nodes[a][0] + nodes[b][0]) / 2, (nodes[a][1] + nodes[b][1]) / 2, (nodes[a][2] + nodes[b][2]) / 2});
      ends.push_back({a, b});
    }
    return place->second;
  }
  [[nodiscard]] Entries interpolation(const Mesh &mesh) const
  {
    Entries weights(nodes.size(), mesh.vertices.size());
    for (std::size_t i = 0; i < nodes.size(); ++i)
      for (const PetscInt end : ends[i]) weights(static_cast<PetscInt>(i), end) += 0.5;
    return weights;
  }
};

/// Mass and stiffness integrals of the P1 or P2 basis over a simplex of unit measure, in barycentric terms.
class Element
{
public:
  std::vector<std::array<int, 2>> ends; ///< each basis function's vertex or edge

  Element(int vertices, int order) : vertices_(vertices)
  {
    for (int a = 0; a < vertices; ++a)
      for (int b = a; b < (order == 1 ? a + 1 : vertices); ++b) {
        ends.push_back({a, b});
        if (order == 1) basis_.push_back({{1, {a}}});
        else basis_.push_back(a == b ? Polynomial{{2, {a, a}}, {-1, {a}}} : Polynomial{{4, {a, b}}});
      }
    for (const Polynomial &p : basis_)
      for (const Polynomial &q : basis_) {
        mass_.push_back(integral(p, q));
        for (int a = 0; a < vertices; ++a)
          for (int b = 0; b < vertices; ++b) stiffness_.push_back(integral(derivative(p, a), derivative(q, b)));
      }
  }
  [[nodiscard]] double mass(std::size_t i, std::size_t j) const { return mass_[i * ends.size() + j]; }
  /// `products` holds the dot products of the barycentric coordinates' gradients.
  [[nodiscard]] PetscScalar stiffness(std::size_t i, std::size_t j, const std::vector<PetscScalar> &products) const
  {
    return std::inner_product(products.begin(), products.end(), &stiffness_[(i * ends.size() + j) * products.size()],
                              PetscScalar());
  }

private:
  using Polynomial = std::vector<std::pair<double, std::vector<int>>>;

  static Polynomial derivative(const Polynomial &p, int variable)
  {
    Polynomial result;
    for (const auto &[factor, variables] : p)
      for (std::size_t v = 0; v < variables.size(); ++v)
        if (variables[v] == variable) {
          std::vector<int> &rest = result.emplace_back(factor, variables).second;
          rest.erase(rest.begin() + v);
        }
    return result;
  }
  [[nodiscard]] double integral(const Polynomial &p, const Polynomial &q) const
  {
    double sum = 0;
    for (const auto &[left, these] : p)
      for (const auto &[right, those] : q) {
        std::array<int, 4> powers{};
        double term = left * right;
        int degree = 0;
        for (const auto *variables : {&these, &those})
          for (const int v : *variables) term *= static_cast<double>(++powers[v]) / (vertices_ + degree++);
        sum += term;
      }
    return sum;
  }

  int vertices_;
  std::vector<Polynomial> basis_;
  std::vector<double> mass_, stiffness_;
};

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

/// The factor by which a PML of this thickness inside the unit box stretches a coordinate.
inline PetscScalar stretch(double x, double thickness)
{
  return {1, thickness > 0 ? 3 * std::pow(std::max({thickness - x, x - 1 + thickness, 0.0}) / thickness, 2) : 0};
}

/// K - k^2 M - i k B on a mesh of the unit box, with a PML if `layer` is its thickness. For order 2, the interpolation is from P1.
inline Problem elements(const Mesh &mesh, int order, const Medium &medium, double layer = 0)
{
  const Element element(mesh.dim + 1, order), facet(mesh.dim, order);
  QuadraticNodes numbering(mesh);
  const auto nodesOf = [&](const Element &shape, const std::vector<PetscInt> &vertices) {
    std::vector<PetscInt> nodes;
    for (const auto &[a, b] : shape.ends) nodes.push_back(numbering(vertices[a], vertices[b]));
    return nodes;
  };
  for (const auto &cell : mesh.cells) nodesOf(element, cell);
  const std::size_t n = numbering.nodes.size();
  Problem problem{mesh.dim, {n, n}, {n, n}, numbering.interpolation(mesh), numbering.nodes, std::vector<char>(n)};
  const auto centreOf = [&](const std::vector<PetscInt> &vertices) {
    Position centre{};
    for (const PetscInt v : vertices)
      for (int a = 0; a < 3; ++a) centre[a] += mesh.vertices[v][a] / vertices.size();
    return centre;
  };
  for (const auto &cell : mesh.cells) {
    const auto [gradients, measure] = simplexGeometry(mesh, cell);
    const Position middle = centreOf(cell);
    const double k = medium(middle);
    PetscScalar volume = measure;
    std::vector<PetscScalar> products(cell.size() * cell.size());
    for (int a = 0; a < mesh.dim; ++a) {
      const PetscScalar s = stretch(middle[a], layer);
      volume *= s;
      for (std::size_t p = 0; p < products.size(); ++p)
        products[p] += gradients[p / cell.size()][a] * gradients[p % cell.size()][a] / (s * s);
    }
    std::vector<PetscInt> nodes = nodesOf(element, cell);
    for (std::size_t i = 0; i < nodes.size(); ++i)
      for (std::size_t j = 0; j < nodes.size(); ++j) {
        problem.mass(nodes[i], nodes[j]) += measure * element.mass(i, j);
        problem.matrix(nodes[i], nodes[j]) += volume * (element.stiffness(i, j, products) - k * k * element.mass(i, j));
      }
    for (std::size_t opposite = 0; opposite < cell.size(); ++opposite) {
      std::vector<PetscInt> side = cell;
      side.erase(side.begin() + opposite);
      const Position centre = centreOf(side);
      if (std::none_of(centre.begin(), centre.begin() + mesh.dim, [](double x) { return x < 1e-12 || x > 1 - 1e-12; })) continue;
      const double area = mesh.dim * measure * std::hypot(gradients[opposite][0], gradients[opposite][1], gradients[opposite][2]);
      nodes = nodesOf(facet, side);
      for (std::size_t i = 0; i < nodes.size(); ++i) {
        problem.onBoundary[nodes[i]] = 1;
        for (std::size_t j = 0; j < nodes.size(); ++j)
          problem.matrix(nodes[i], nodes[j]) -= PetscScalar(0, k * area * facet.mass(i, j));
      }
    }
  }
  return problem;
}

/// P1 on the mesh with each triangle split in four, and the interpolation from the mesh itself.
inline Problem refinedTriangles(const Mesh &mesh, const Medium &medium)
{
  QuadraticNodes middle(mesh);
  Mesh fine;
  for (const auto &cell : mesh.cells) {
    const PetscInt a = cell[0], b = cell[1], c = cell[2], ab = middle(a, b), bc = middle(b, c), ca = middle(c, a);
    fine.cells.insert(fine.cells.end(), {{a, ab, ca}, {b, bc, ab}, {c, ca, bc}, {ab, bc, ca}});
  }
  fine.vertices = middle.nodes;
  Problem problem = elements(fine, 1, medium);
  problem.interpolation = middle.interpolation(mesh);
  return problem;
}

// ---- Finite differences ----

enum class Sides { GhostPoint, OneSided, Layer, Periodic };

/// -Laplace(u) - k^2 u by 5 or 7 points on the unit box, with `points` a side. Absorbing sides are not symmetric; Layer
/// is a PML of 12 points inside the box; Periodic joins the sides in x.
inline Problem differences(int dim, PetscInt points, const Medium &medium, Sides sides = Sides::GhostPoint)
{
  const std::array<PetscInt, 3> stride{1, points, points * points};
  const auto n = static_cast<std::size_t>(stride[dim - 1]) * points;
  const double h = 1.0 / (points - 1), layer = sides == Sides::Layer ? 12 * h : 0;
  Problem problem{dim, {n, n}, {}, {}, std::vector<Position>(n), std::vector<char>(n)};
  for (PetscInt row = 0; row < static_cast<PetscInt>(n); ++row) {
    for (int a = 0; a < dim; ++a) problem.nodes[row][a] = static_cast<double>(row / stride[a] % points) * h;
    const double k = medium(problem.nodes[row]);
    problem.matrix(row, row) = -k * k;
    for (int a = 0; a < dim; ++a)
      for (const PetscInt way : {-1, 1}) {
        const PetscInt i = row / stride[a] % points, next = row + way * stride[a];
        const PetscScalar weight = 1.0 / (stretch(i * h, layer) * stretch((i + way / 2.0) * h, layer) * h * h);
        problem.matrix(row, row) += weight;
        if (i + way >= 0 && i + way < points) problem.matrix(row, next) -= weight;
        else if (sides == Sides::Periodic && a == 0) problem.matrix(row, next - way * points) -= weight;
        else {
          problem.onBoundary[row] = 1;
          if (sides == Sides::Layer) continue;
          problem.matrix(row, row) -= weight * PetscScalar(sides == Sides::OneSided, (sides == Sides::OneSided ? 1 : 2) * k * h);
          if (sides != Sides::OneSided) problem.matrix(row, row - way * stride[a]) -= weight;
        }
      }
  }
  return problem;
}

// ---- Tensor products ----

/// Stiffness and mass on evenly spaced points of the unit interval.
struct Interval {
  Entries stiffness, mass;
};

/// Lagrange elements of order 1 to 3 with absorbing ends, and a PML if `layer` is its thickness.
inline Interval intervalElements(int order, PetscInt cells, double k, double layer = 0)
{
  // The first half of each element matrix, after its divisor; the rest is the same backwards.
  using Table = std::array<std::vector<double>, 3>;
  const Table stiffness{{{1, 1, -1}, {3, 7, -8, 1, -8, 16}, {40, 148, -189, 54, -13, -189, 432, -297, 54}}};
  const Table mass{{{6, 2, 1}, {30, 4, 2, -1, 2, 16}, {1680, 128, 99, -36, 19, 99, 648, -81, -36}}};
  const int nodes = order + 1;
  const auto entry = [&](const Table &table, int e) {
    return table[order - 1][1 + std::min(e, nodes * nodes - 1 - e)] / table[order - 1][0];
  };
  const std::size_t n = order * cells + 1;
  Interval line{{n, n}, {n, n}};
  for (PetscInt cell = 0; cell < cells; ++cell) {
    const PetscScalar length = stretch((cell + 0.5) / cells, layer) / static_cast<double>(cells);
    for (int e = 0; e < nodes * nodes; ++e) {
      const PetscInt i = order * cell + e / nodes, j = order * cell + e % nodes;
      line.stiffness(i, j) += entry(stiffness, e) / length;
      line.mass(i, j) += entry(mass, e) * length;
    }
  }
  for (const PetscInt end : {PetscInt(0), order * cells}) line.stiffness(end, end) -= PetscScalar(0, layer > 0 ? 0 : k);
  return line;
}

/// Differences of the eighth order, with a sponge at each end.
inline Interval wideDifferences(PetscInt points, double k)
{
  constexpr std::array weights{205.0 / 72, -8.0 / 5, 1.0 / 5, -8.0 / 315, 1.0 / 560};
  const auto n = static_cast<std::size_t>(points);
  Interval line{{n, n}, {n, n}};
  for (PetscInt i = 0; i < points; ++i) {
    for (PetscInt j = std::max<PetscInt>(i - 4, 0); j < std::min(i + 5, points); ++j)
      line.stiffness(i, j) = weights[std::abs(i - j)] * std::pow(points - 1, 2);
    line.stiffness(i, i) -= k * k / 3 * (stretch(i / (points - 1.0), 0.15) - 1.0);
    line.mass(i, i) = 1;
  }
  return line;
}

/// K x M + M x K - k^2 M x M on the unit square.
inline Problem squareOf(Interval line, double k)
{
  const auto points = static_cast<PetscInt>(line.mass.rows.size());
  const std::size_t n = line.mass.rows.size() * points;
  Problem problem{2, {n, n}, {}, {}, {}, {}};
  for (PetscInt y = 0; y < points; ++y)
    for (PetscInt x = 0; x < points; ++x) {
      problem.nodes.push_back({x / (points - 1.0), y / (points - 1.0), 0});
      for (const auto &[j, ky] : line.stiffness.rows[y])
        for (const auto &[i, kx] : line.stiffness.rows[x]) {
          const PetscScalar mx = line.mass(x, i), my = line.mass(y, j), value = kx * my + mx * ky - k * k * mx * my;
          if (value != 0.0) problem.matrix.rows[y * points + x].emplace_back(j * points + i, value);
        }
    }
  return problem;
}

} // namespace shifttg::test
