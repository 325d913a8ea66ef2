// Lagrange elements of order 1 to 6 on triangles and tetrahedra.
#pragma once

#include "assembled/meshes.hpp"

#include <petscdt.h>

namespace shifttg::test
{

/// Mass and stiffness integrals of a Lagrange basis over a simplex of unit measure, in barycentric terms.
class Element
{
public:
  using Powers = std::array<int, 4>;
  std::vector<Powers> powers;                ///< each node's steps towards each vertex, which sum to the order
  std::vector<std::array<double, 4>> places; ///< its barycentric coordinates: Lobatto's points on the edges

  Element(int vertices, int order) : vertices_(vertices)
  {
    std::vector<PetscReal> line(order + 1), weights(order + 1);
    check(PetscDTGaussLobattoLegendreQuadrature(order + 1, PETSCGAUSSLOBATTOLEGENDRE_VIA_NEWTON, line.data(), weights.data()));
    for (int a = order; a >= 0; --a)
      for (int b = order - a; b >= 0; --b)
        for (int c = order - a - b; c >= 0; --c) {
          const Powers steps{a, b, c, order - a - b - c};
          if (std::accumulate(steps.begin(), steps.begin() + vertices, 0) < order) continue;
          powers.push_back(steps);
          auto &place = places.emplace_back();
          for (int v = 0; v < vertices; ++v) place[v] = line[steps[v]] - line[0];
          const double sum = std::accumulate(place.begin(), place.end(), 0.0);
          for (double &coordinate : place) coordinate /= sum;
        }
    const Table basis = basisInMonomials();
    mass_ = integrals(basis, -1, -1);
    stiffness_.resize(mass_.size() * vertices * vertices);
    for (int pair = 0; pair < vertices * vertices; ++pair) {
      const Table part = integrals(basis, pair / vertices, pair % vertices);
      for (std::size_t e = 0; e < part.size(); ++e) stiffness_[e * vertices * vertices + pair] = part[e];
    }
  }
  [[nodiscard]] std::size_t size() const { return powers.size(); }
  [[nodiscard]] double mass(std::size_t i, std::size_t j) const { return mass_[i * size() + j]; }
  /// `products` holds the dot products of the barycentric coordinates' gradients.
  [[nodiscard]] Scalar stiffness(std::size_t i, std::size_t j, const std::vector<Scalar> &products) const
  {
    return std::inner_product(products.begin(), products.end(), &stiffness_[(i * size() + j) * products.size()], Scalar());
  }

private:
  using Table = std::vector<double>; ///< square, by rows

  /// Row i holds basis function i in the monomials with the `powers`: the inverse of their values at the nodes.
  [[nodiscard]] Table basisInMonomials() const
  {
    const std::size_t n = size();
    Table table(n * n, 1);
    for (std::size_t e = 0; e < n * n; ++e)
      for (int v = 0; v < vertices_; ++v) table[e] *= std::pow(places[e % n][v], powers[e / n][v]);
    // Each monomial peaks near its own node, so no pivoting is needed.
    for (std::size_t p = 0; p < n; ++p) {
      const double pivot = std::exchange(table[p * n + p], 1);
      for (std::size_t j = 0; j < n; ++j) table[p * n + j] /= pivot;
      for (std::size_t i = 0; i < n; ++i) {
        if (i == p) continue;
        const double factor = std::exchange(table[i * n + p], 0);
        for (std::size_t j = 0; j < n; ++j) table[i * n + j] -= factor * table[p * n + j];
      }
    }
    return table;
  }
  /// Of the product of two monomials' derivatives by the coordinates a and b, or with -1 of the monomials themselves.
  [[nodiscard]] double integral(Powers p, Powers q, int a, int b) const
  {
    double value = a < 0 ? 1 : p[a]-- * q[b]--;
    for (int v = 0, degree = 0; v < vertices_; ++v)
      for (int power = 1; power <= p[v] + q[v]; ++power) value *= static_cast<double>(power) / (vertices_ + degree++);
    return value;
  }
  /// The same for each pair of basis functions.
  [[nodiscard]] Table integrals(const Table &basis, int a, int b) const
  {
    const std::size_t n = size();
    Table half(n * n), whole(n * n);
    for (std::size_t e = 0; e < n * n; ++e) {
      const double value = integral(powers[e / n], powers[e % n], a, b);
      for (std::size_t i = 0; i < n; ++i) half[i * n + e % n] += basis[i * n + e / n] * value;
    }
    for (std::size_t e = 0; e < n * n; ++e)
      whole[e] = std::inner_product(&half[e / n * n], &half[e / n * n] + n, &basis[e % n * n], 0.0);
    return whole;
  }

  int vertices_;
  Table mass_, stiffness_;
};

/// The vertices and, after them, the other nodes in the order in which they are asked for.
class LagrangeNodes
{
public:
  std::vector<Position> positions;
  Entries interpolation; ///< from the vertices

  explicit LagrangeNodes(const Mesh &mesh)
      : positions(mesh.vertices), interpolation(positions.size(), positions.size()), known_(positions.size())
  {
    for (PetscInt v = 0; v < interpolation.columns; ++v) interpolation(v, v) = 1;
  }
  /// The numbers of a cell's or a facet's nodes.
  std::vector<PetscInt> of(const Element &element, const std::vector<PetscInt> &vertices)
  {
    std::vector<PetscInt> numbers(element.size());
    for (std::size_t i = 0; i < element.size(); ++i) {
      Name name{};
      auto *end = name.data();
      for (std::size_t v = 0; v < vertices.size(); ++v) end = std::fill_n(end, element.powers[i][v], vertices[v]);
      std::stable_sort(name.data(), end);
      numbers[i] = name[0] == end[-1] ? name[0] : numberOf(name, vertices, element.places[i]);
    }
    return numbers;
  }

private:
  using Name = std::array<PetscInt, 6>; ///< each vertex as often as its power, sorted: the same from every cell

  PetscInt numberOf(const Name &name, const std::vector<PetscInt> &vertices, const std::array<double, 4> &place)
  {
    for (const auto &[other, number] : known_[name[0]])
      if (other == name) return number;
    Position x{};
    auto &weights = interpolation.rows.emplace_back();
    for (std::size_t v = 0; v < vertices.size(); ++v) {
      if (place[v] > 0) weights.emplace_back(vertices[v], place[v]);
      for (int a = 0; a < 3; ++a) x[a] += place[v] * positions[vertices[v]][a];
    }
    positions.push_back(x);
    return known_[name[0]].emplace_back(name, positions.size() - 1).second;
  }

  std::vector<std::vector<std::pair<Name, PetscInt>>> known_; ///< by the lowest vertex
};

/// Adds entry(i, j) for i <= j to both triangles, so that the sum is symmetric to the last bit. `slots` is work space.
template <class Entry>
void addSymmetric(Entries &matrix, const std::vector<PetscInt> &nodes, std::vector<std::size_t> &slots, const Entry &entry)
{
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    auto &row = matrix.rows[nodes[i]];
    for (std::size_t slot = 0; slot < row.size(); ++slot) slots[row[slot].first] = slot;
    for (std::size_t j = 0; j < nodes.size(); ++j) {
      const std::size_t slot = slots[nodes[j]];
      const Scalar value = entry(std::min(i, j), std::max(i, j));
      if (slot < row.size() && row[slot].first == nodes[j]) row[slot].second += value;
      else row.emplace_back(nodes[j], value);
    }
  }
}

inline Medium everywhere(double value)
{
  return [=](const Position &) { return value; };
}

/// Each function is read at the centres of cells, or of walls.
struct Acoustics {
  Medium wavenumber, admittance = everywhere(1), density = everywhere(1);
  double layer = 0, strength = 3; ///< of a PML inside the unit box
};

/// (K - k^2 M - i k admittance B) / density, with the plain mass matrix and the interpolation from P1.
inline Problem elements(const Mesh &mesh, int order, const Acoustics &acoustics)
{
  const Element element(mesh.dim + 1, order), facet(mesh.dim, order);
  LagrangeNodes numbering(mesh);
  for (const auto &cell : mesh.cells) numbering.of(element, cell);
  const std::size_t n = numbering.positions.size();
  Problem problem{mesh.dim, {n, n}, {n, n}, std::move(numbering.interpolation), numbering.positions, std::vector<char>(n)};
  std::vector<std::size_t> slots(n);
  for (const auto &cell : mesh.cells) {
    const auto geometry = simplexGeometry(mesh, cell);
    const Position middle = centreOf(mesh, cell);
    const double k = acoustics.wavenumber(middle);
    Scalar volume = geometry.second / acoustics.density(middle);
    std::vector<Scalar> products(cell.size() * cell.size());
    for (int a = 0; a < mesh.dim; ++a) {
      const Scalar s = stretch(middle[a], acoustics.layer, acoustics.strength), factor = 1.0 / (s * s);
      volume *= s;
      for (std::size_t p = 0; p < products.size(); ++p)
        products[p] += geometry.first[p / cell.size()][a] * geometry.first[p % cell.size()][a] * factor;
    }
    const std::vector<PetscInt> nodes = numbering.of(element, cell);
    addSymmetric(problem.mass, nodes, slots, [&](auto i, auto j) { return geometry.second * element.mass(i, j); });
    addSymmetric(problem.matrix, nodes, slots,
                 [&](auto i, auto j) { return volume * (element.stiffness(i, j, products) - k * k * element.mass(i, j)); });
  }
  for (const auto &[c, opposite] : wallsOf(mesh)) {
    std::vector<PetscInt> side = mesh.cells[c];
    const auto [gradients, measure] = simplexGeometry(mesh, side);
    const Position middle = centreOf(mesh, side);
    side.erase(side.begin() + opposite);
    const double area = mesh.dim * measure * distanceBetween(gradients[opposite], {});
    const double loss = acoustics.wavenumber(middle) * acoustics.admittance(centreOf(mesh, side)) / acoustics.density(middle);
    const std::vector<PetscInt> nodes = numbering.of(facet, side);
    for (const PetscInt node : nodes) problem.onBoundary[node] = 1;
    addSymmetric(problem.matrix, nodes, slots, [&](auto i, auto j) { return Scalar(0, -loss * area * facet.mass(i, j)); });
  }
  return problem;
}

/// The same with absorbing walls, and a PML inside the unit box if `layer` is its thickness.
inline Problem elements(const Mesh &mesh, int order, const Medium &medium, double layer = 0)
{
  return elements(mesh, order, Acoustics{medium, everywhere(1), everywhere(1), layer});
}

/// P1 on the mesh with each triangle split in four, and the interpolation from the mesh itself.
inline Problem refinedTriangles(const Mesh &mesh, const Medium &medium)
{
  Mesh fine{2, mesh.vertices, {}};
  Middles middle(fine.vertices);
  for (const auto &cell : mesh.cells) {
    const PetscInt a = cell[0], b = cell[1], c = cell[2], ab = middle(a, b), bc = middle(b, c), ca = middle(c, a);
    fine.cells.insert(fine.cells.end(), {{a, ab, ca}, {b, bc, ab}, {c, ca, bc}, {ab, bc, ca}});
  }
  Problem problem = elements(fine, 1, medium);
  problem.interpolation = LagrangeNodes(mesh).interpolation;
  for (const auto &[a, b] : middle.ends) problem.interpolation.rows.push_back({{a, 0.5}, {b, 0.5}});
  return problem;
}

} // namespace shifttg::test
