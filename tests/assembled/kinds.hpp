// The kinds of matrix that seismic and acoustics codes bring, at any size.
// Each function makes about `unknowns` rows, of which any range is a slab. `nodes` is the nodes a wavelength where they are
// fewest; HUGE_VAL gives k = 0, but for a PML. `seed` varies the mesh.
#pragma once

#include "assembled/simplices.hpp"

namespace shifttg::test
{

inline double wavenumberFor(double cellSide, int order, double nodes) { return 2 * PETSC_PI * order / (cellSide * nodes); }

/// Walls that absorb so little that the room resonates.
inline Problem room(const Cubes &cubes, const std::function<bool(const Position &)> &solid, int order, double nodes, int seed)
{
  const Acoustics air{everywhere(wavenumberFor(cubes.side, order, nodes)), everywhere(0.02)};
  return inSlabs(elements(jittered(carvedMesh(cubes, solid, seed), seed), order, air));
}

/// A plane room with a stage and four pillars.
inline Problem hall(int order, double unknowns, double nodes, int seed = 0)
{
  const auto solid = [](const Position &x) {
    const auto pillar = [&](double a, double b) { return std::hypot(1.6 * (x[0] - a), x[1] - b) < 0.05; };
    return (x[0] > 0.9 && x[1] < 0.3) || pillar(0.2, 0.3) || pillar(0.42, 0.76) || pillar(0.57, 0.22) || pillar(0.8, 0.64);
  };
  return room({2, {24, 15}, order, unknowns / 0.95}, solid, order, nodes, seed);
}

/// A car's inside, with a windscreen, two seats and a bench.
inline Problem cabin(int order, double unknowns, double nodes, int seed = 0)
{
  const auto solid = [](const Position &x) {
    const auto seat = [&](double front) {
      return x[0] > front && x[0] < front + 0.22 && x[2] < (x[0] > front + 0.15 ? 0.7 : 0.25);
    };
    return x[2] > 0.55 + 1.7 * x[0] || seat(0.78) || (seat(0.3) && std::abs(std::abs(x[1] - 0.5) - 0.24) < 0.16);
  };
  return room({3, {2.7, 1.5, 1.15}, order, unknowns / 0.83}, solid, order, nodes, seed);
}

/// A rigid duct with anechoic ends, and three baffles of no thickness that stand on its floor and hang from its roof in turn.
inline Problem duct(int order, double unknowns, double nodes, int seed = 0)
{
  const Cubes cubes(3, {0.8, 0.22, 0.2}, order, unknowns);
  const std::vector<Plane> baffles{{0, cubes.plane(0, 0.23)}, {0, cubes.plane(0, 0.45)}, {0, cubes.plane(0, 0.74)}};
  const Plane lowRim{2, cubes.plane(2, 0.35)}, highRim{2, cubes.plane(2, 0.65)};
  const auto nowhere = [](const Position &) { return false; };
  Mesh mesh = jittered(carvedMesh(cubes, nowhere, seed), seed, {baffles[0], baffles[1], baffles[2], lowRim, highRim});
  for (const int b : {0, 2}) slit(mesh, baffles[b], [&](const Position &x) { return x[2] < highRim.at - cubes.side / 2; });
  slit(mesh, baffles[1], [&](const Position &x) { return x[2] > lowRim.at + cubes.side / 2; });
  const Medium ends = [&](const Position &x) { return Plane{0, 0}.holds(x) || Plane{0, cubes.length(0)}.holds(x) ? 1 : 0; };
  return inSlabs(elements(mesh, order, Acoustics{everywhere(wavenumberFor(cubes.side, order, nodes)), ends}));
}

/// The unit box, with cells that shrink to a fiftieth towards a point.
inline Mesh gradedMesh(int dim, PetscInt cells, int seed = 0)
{
  const Position focus{0.43, 0.52, dim == 3 ? 0.47 : 0};
  const Medium size = [&](const Position &x) { return std::min(0.02 + 2 * distanceBetween(x, focus), 1.0) / cells; };
  return jittered(bisectedMesh(dim, cells, size), seed);
}

/// That mesh, between walls of admittance 0.1.
inline Problem graded(int dim, int order, double unknowns, double nodes, int seed = 0)
{
  const Cubes cubes(dim, {1, 1, 1}, order, unknowns / (dim == 2 ? 7.1 : 6.0)); // the refinement's gain in nodes
  const Acoustics air{everywhere(wavenumberFor(1.0 / cubes.counts[0], order, nodes)), everywhere(0.1)};
  return inSlabs(elements(gradedMesh(dim, cubes.counts[0], seed), order, air));
}

/// A rigid ball in the unit box, inside a PML.
inline Problem scatterer(int dim, int order, double unknowns, double nodes, int seed = 0)
{
  Cubes cubes(dim, {1, 1, 1}, order, unknowns);
  cubes.side = 1.0 / cubes.counts[0];
  const auto ball = [&](const Position &x) { return distanceBetween(x, {0.53, 0.48, 0.5}) < 0.16; };
  const double k = wavenumberFor(cubes.side, order, nodes), layer = std::min((dim == 2 ? 20 : 7) * cubes.side / order, 0.25);
  const Acoustics air{everywhere(k), everywhere(0), everywhere(1), layer, strengthFor(k, layer)};
  return inSlabs(elements(jittered(carvedMesh(cubes, ball, seed), seed), order, air));
}

/// Air over water that is 1000 times as dense, with absorbing sides. The water's waves and its cells are four times as long.
inline Problem sea(int order, double unknowns, double nodes, int seed = 0)
{
  const PetscInt cells = Cubes(2, {1, 1}, order, unknowns / 6.3).counts[0]; // the refinement's gain in nodes
  const Plane surface{1, std::round(0.65 * cells) / cells};
  const auto either = [&](double air, double water) -> Medium {
    return [=](const Position &x) { return x[1] > surface.at ? air : water; };
  };
  const double side = 1.0 / cells, k = wavenumberFor(side / 4, order, nodes);
  const Mesh mesh = jittered(bisectedMesh(2, cells, either(side / 4, side)), seed, {surface});
  const Medium wavenumber = either(k, k / 4.4), density = either(1, 1000);
  return inSlabs(elements(mesh, order, Acoustics{wavenumber, everywhere(1), density}));
}

struct Kind {
  std::string name; ///< it ends in the nodes a wavelength
  int dim = 2;
  int order = 0;       ///< 0 for differences, which alone are not symmetric. Above 1, the interpolation is worth giving.
  double unknowns = 0; ///< in the benchmark
  std::function<Problem(double unknowns)> make;
};

inline std::vector<Kind> kinds()
{
  return {
      {"five-12", 2, 0, 180e3, [](double n) { return seismic(5, n, 12); }},
      {"nine-10", 2, 0, 180e3, [](double n) { return seismic(9, n, 10); }},
      {"nine-40", 2, 0, 180e3, [](double n) { return seismic(9, n, 40); }},
      {"cube27-10", 3, 0, 150e3, [](double n) { return seismic(27, n, 10); }},
      {"hall-P2-16", 2, 2, 140e3, [](double n) { return hall(2, n, 16); }},
      {"hall-P6-10", 2, 6, 140e3, [](double n) { return hall(6, n, 10); }},
      {"sea-P2-10", 2, 2, 160e3, [](double n) { return sea(2, n, 10); }},
      {"cabin-P1-12", 3, 1, 130e3, [](double n) { return cabin(1, n, 12); }},
      {"cabin-P2-2000", 3, 2, 150e3, [](double n) { return cabin(2, n, 2000); }},
      {"cabin-P2-20", 3, 2, 150e3, [](double n) { return cabin(2, n, 20); }},
      {"cabin-P2-8", 3, 2, 150e3, [](double n) { return cabin(2, n, 8); }},
      {"cabin-P3-10", 3, 3, 140e3, [](double n) { return cabin(3, n, 10); }},
      {"duct-P2-10", 3, 2, 75e3, [](double n) { return duct(2, n, 10); }},
      {"graded-P2-10", 3, 2, 75e3, [](double n) { return graded(3, 2, n, 10); }},
      {"scatterer-P2-10", 3, 2, 135e3, [](double n) { return scatterer(3, 2, n, 10); }},
      {"cabin-P2-10", 3, 2, 1e6, [](double n) { return cabin(2, n, 10); }},
  };
}

inline Kind kindNamed(const std::string &name)
{
  for (const Kind &kind : kinds())
    if (kind.name == name) return kind;
  throw std::invalid_argument("there is no kind named " + name);
}

} // namespace shifttg::test
