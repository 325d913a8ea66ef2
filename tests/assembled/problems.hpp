// Helmholtz matrices as applications assemble them: what they all share, finite differences and tensor products.
#pragma once

#include "support/handle.hpp"
#include "support/sampling.hpp"

#include <array>
#include <functional>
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
  std::vector<std::vector<std::pair<PetscInt, Scalar>>> rows;
  PetscInt columns = 0;

  Entries() = default;
  Entries(std::size_t rowCount, std::size_t columnCount) : rows(rowCount), columns(static_cast<PetscInt>(columnCount)) {}
  Scalar &operator()(PetscInt row, PetscInt column)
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
  void renameColumns(const std::vector<PetscInt> &place)
  {
    for (auto &row : rows)
      for (auto &entry : row) entry.first = place[entry.first];
  }
};

struct Problem {
  int dim = 2;
  Entries matrix, mass, interpolation;
  std::vector<Position> nodes;
  std::vector<char> onBoundary;
};

/// The lowest and the highest corner of the box around the points.
inline std::pair<Position, Position> boundsOf(const std::vector<Position> &points)
{
  Position low = points.front(), high = low;
  for (const Position &x : points)
    for (int a = 0; a < 3; ++a) {
      low[a] = std::min(low[a], x[a]);
      high[a] = std::max(high[a], x[a]);
    }
  return {low, high};
}

/// The same problem with unknown i at place[i].
inline Problem renumbered(Problem problem, const std::vector<PetscInt> &place)
{
  const auto permute = [&](auto &items) {
    std::decay_t<decltype(items)> moved(items.size());
    for (std::size_t i = 0; i < items.size(); ++i) moved[place[i]] = std::move(items[i]);
    items = std::move(moved);
  };
  problem.matrix.renameColumns(place);
  problem.mass.renameColumns(place);
  for (Entries *entries : {&problem.matrix, &problem.mass, &problem.interpolation}) permute(entries->rows);
  permute(problem.nodes);
  permute(problem.onBoundary);
  return problem;
}

/// The same in an order that follows no grid.
inline Problem scrambled(const Problem &problem)
{
  std::vector<PetscInt> place(problem.nodes.size());
  std::iota(place.begin(), place.end(), 0);
  for (std::size_t i = 0; i + 8 < place.size(); ++i) std::swap(place[i], place[i + static_cast<int>(4 * (noise(i) + 1))]);
  return renumbered(problem, place);
}

/// The same, sorted along the longest axis, so that any range of rows is a slab. The columns of the interpolation follow.
inline Problem inSlabs(Problem problem)
{
  const auto [low, high] = boundsOf(problem.nodes);
  int axis = 0;
  for (int a = 1; a < 3; ++a)
    if (high[a] - low[a] > high[axis] - low[axis]) axis = a;
  std::vector<PetscInt> order(problem.nodes.size()), place(order.size()), coarsePlace(problem.interpolation.columns);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](auto i, auto j) { return problem.nodes[i][axis] < problem.nodes[j][axis]; });
  PetscInt next = 0, nextCoarse = 0;
  for (const PetscInt i : order) {
    place[i] = next++;
    if (i < problem.interpolation.columns) coarsePlace[i] = nextCoarse++; // the vertices come first
  }
  problem.interpolation.renameColumns(coarsePlace);
  return renumbered(std::move(problem), place);
}

/// The factor by which a PML of this thickness inside the unit box stretches a coordinate.
inline Scalar stretch(double x, double thickness, double strength = 3)
{
  return {1, thickness > 0 ? strength * std::pow(std::max({thickness - x, x - 1 + thickness, 0.0}) / thickness, 2) : 0};
}

/// The strength at which a PML would return 1e-5 of a wave that meets it head on. It grows as the frequency falls.
inline double strengthFor(double k, double thickness) { return 3 * std::log(1e5) / (2 * k * thickness); }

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
        const Scalar weight = 1.0 / (stretch(i * h, layer) * stretch((i + way / 2.0) * h, layer) * h * h);
        problem.matrix(row, row) += weight;
        if (i + way >= 0 && i + way < points) problem.matrix(row, next) -= weight;
        else if (sides == Sides::Periodic && a == 0) problem.matrix(row, next - way * points) -= weight;
        else {
          problem.onBoundary[row] = 1;
          if (sides == Sides::Layer) continue;
          problem.matrix(row, row) -= weight * Scalar(sides == Sides::OneSided, (sides == Sides::OneSided ? 1 : 2) * k * h);
          if (sides != Sides::OneSided) problem.matrix(row, row - way * stride[a]) -= weight;
        }
      }
  }
  return problem;
}

/// The weights of a neighbour in the Laplacian and in the mass. `second` holds each axis's second difference.
inline std::pair<Scalar, double> stencilWeights(int dim, bool averaged, const std::array<int, 3> &offset,
                                                const std::array<std::array<Scalar, 3>, 3> &second)
{
  // Shares of 1/12 would give the fourth order. Codes take a little more, for less dispersion on coarse grids.
  const auto share = [&](int a, double neighbour) { return offset[a] ? averaged * neighbour : 1 - 2 * averaged * neighbour; };
  Scalar laplacian = 0;
  double mass = 1;
  for (int a = 0; a < dim; ++a) {
    Scalar term = second[a][offset[a] + 1];
    for (int b = 0; b < dim; ++b) term *= a == b ? 1 : share(b, 0.105);
    laplacian += term;
    mass *= share(a, 0.09);
  }
  return {laplacian, mass};
}

/// Laplace(u) + k^2 u in layers as seismic codes have it: 5, 9, 7 or 27 `points`, a PML of 1 + i sigma / omega by which the
/// rows are divided, and rows of the identity on the edge. The grid has unit spacing, and about `unknowns` nodes.
inline Problem seismic(int points, double unknowns, double nodesPerWavelength)
{
  const int dim = points == 5 || points == 9 ? 2 : 3;
  const Position shape = dim == 2 ? Position{2, 1, 1} : Position{1.3, 1.3, 1};
  const double depth = std::pow(unknowns / (shape[0] * shape[1]), 1.0 / dim), k = 2 * PETSC_PI / nodesPerWavelength;
  const double layer = std::min(dim == 2 ? 16 : 8.0, std::floor(depth / 4)), strength = strengthFor(k, layer);
  std::array<PetscInt, 3> counts{1, 1, 1};
  for (int a = 0; a < dim; ++a) counts[a] = std::lround(shape[a] * depth);
  const std::array<PetscInt, 3> stride{1, counts[0], counts[0] * counts[1]};
  const auto n = static_cast<std::size_t>(stride[2]) * counts[2];
  Problem problem{dim, {n, n}, {}, {}, std::vector<Position>(n), std::vector<char>(n)};
  const Medium medium = layered(1 / nodesPerWavelength);
  std::vector<double> squares(n);
  for (PetscInt row = 0; row < static_cast<PetscInt>(n); ++row) {
    Position &x = problem.nodes[row];
    for (int a = 0; a < dim; ++a) {
      x[a] = static_cast<double>(row / stride[a] % counts[a]);
      if (x[a] == 0 || x[a] == counts[a] - 1) problem.onBoundary[row] = 1;
    }
    squares[row] = std::pow(medium({x[0] / counts[0], x[dim - 1] / counts[dim - 1], 0}), 2);
  }
  for (PetscInt row = 0; row < static_cast<PetscInt>(n); ++row) {
    if (problem.onBoundary[row]) {
      problem.matrix(row, row) = 1;
      continue;
    }
    std::array<std::array<Scalar, 3>, 3> second{};
    for (int a = 0; a < dim; ++a) {
      const double length = counts[a] - 1;
      const auto s = [&](double step) { return stretch((problem.nodes[row][a] + step) / length, layer / length, strength); };
      const Scalar before = 1.0 / (s(0) * s(-0.5)), after = 1.0 / (s(0) * s(0.5));
      second[a] = {before, -before - after, after};
    }
    for (int point = 0; point < (dim == 2 ? 9 : 27); ++point) {
      const std::array offset{point % 3 - 1, point / 3 % 3 - 1, dim == 2 ? 0 : point / 9 - 1};
      const PetscInt column = row + offset[0] + offset[1] * stride[1] + offset[2] * stride[2];
      const auto [laplacian, mass] = stencilWeights(dim, points > 7, offset, second);
      if (laplacian != 0.0) problem.matrix.rows[row].emplace_back(column, laplacian + mass * squares[column]);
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
    const Scalar length = stretch((cell + 0.5) / cells, layer) / static_cast<double>(cells);
    for (int e = 0; e < nodes * nodes; ++e) {
      const PetscInt i = order * cell + e / nodes, j = order * cell + e % nodes;
      line.stiffness(i, j) += entry(stiffness, e) / length;
      line.mass(i, j) += entry(mass, e) * length;
    }
  }
  for (const PetscInt end : {PetscInt(0), order * cells}) line.stiffness(end, end) -= Scalar(0, layer > 0 ? 0 : k);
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
          const Scalar mx = line.mass(x, i), my = line.mass(y, j), value = kx * my + mx * ky - k * k * mx * my;
          if (value != 0.0) problem.matrix.rows[y * points + x].emplace_back(j * points + i, value);
        }
    }
  return problem;
}

} // namespace shifttg::test
