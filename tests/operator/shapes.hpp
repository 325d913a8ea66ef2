// Curved meshes, terrain, a tilted medium and the fields of point sources.
#pragma once

#include "operator/meshes.hpp"
#include "support/geometry.hpp"

#include <fstream>
#include <map>
#include <unistd.h>

namespace shifttg::test
{

/// Gmsh's second-order element: its number, its vertices as corners of a box, and the pairs of them between which its other nodes lie.
struct GmshElement {
  int type;
  std::vector<int> corners;
  std::vector<std::array<int, 2>> middles;
};

inline std::vector<GmshElement> elementsOfBox(int dim, Cells kind)
{
  if (kind == Cells::Boxes && dim == 2) return {{10, {0, 1, 3, 2}, {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 2}}}};
  if (kind == Cells::Boxes)
    return {{12,
             {0, 1, 3, 2, 4, 5, 7, 6},
             {{0, 1},
              {0, 3},
              {0, 4},
              {1, 2},
              {1, 5},
              {2, 3},
              {2, 6},
              {3, 7},
              {4, 5},
              {4, 7},
              {5, 6},
              {6, 7},
              {0, 2},
              {0, 5},
              {0, 7},
              {1, 6},
              {2, 7},
              {4, 6},
              {0, 6}}}};
  std::vector<GmshElement> elements;
  std::array<int, 3> path{0, 1, 2};
  do {
    GmshElement &element = elements.emplace_back(GmshElement{dim == 2 ? 9 : 11, {0}, {{0, 1}, {1, 2}, {2, 0}}});
    for (int step = 0; step < dim; ++step) element.corners.push_back(element.corners.back() | 1 << path.at(step));
    if (dim == 3) element.middles.insert(element.middles.end(), {{3, 0}, {3, 2}, {3, 1}});
  } while (std::next_permutation(path.begin(), path.begin() + dim));
  return elements;
}

enum class Outline { Round, Box };

/// Second-order cells between two spheres or cubes about the origin, n along each edge of the cube. Region "1" reaches from 1 to
/// 1.5, and region "2" from there to 2.
inline OwnedDM shellMesh(int dim, int n, Cells kind, Outline outline)
{
  std::map<Extent, std::size_t> numbers; // by the place on a cube of 2 n steps, scaled by the layer
  std::ostringstream nodes, elements;
  int count = 0;
  nodes.precision(17);
  const auto nodeAt = [&](int side, const Extent &halves) {
    Extent key{};
    for (int axis = 0, along = 1; axis < dim; ++axis) key[axis] = axis == side / 2 ? (side % 2 ? n : -n) : halves[along++] - n;
    Point x{};
    for (int axis = 0; axis < dim; ++axis) {
      x[axis] = outline == Outline::Round ? std::tan(M_PI / 4 * key[axis] / n) : 1.0 * key[axis] / n;
      key[axis] *= 4 + halves[0];
    }
    x = (1 + halves[0] / 4.0) / (outline == Outline::Round ? norm(x) : 1) * x;
    const auto [entry, isNew] = numbers.try_emplace(key, numbers.size() + 1);
    if (isNew) nodes << entry->second << ' ' << x[0] << ' ' << x[1] << ' ' << x[2] << '\n';
    return entry->second;
  };
  for (int side = 0; side < 2 * dim; ++side)
    forEach(Extent{2, n, dim == 3 ? n : 1}, [&](const Extent &cell) {
      for (const GmshElement &element : elementsOfBox(dim, kind)) {
        const auto addBetween = [&](int a, int b) {
          elements << ' '
                   << nodeAt(side, gridOf(dim, [&](int axis) { return 2 * cell[axis] + (a >> axis & 1) + (b >> axis & 1); }));
        };
        elements << ++count << ' ' << element.type << " 2 " << cell[0] + 1 << " 1";
        for (const int corner : element.corners) addBetween(corner, corner);
        for (const auto &[a, b] : element.middles) addBetween(element.corners[a], element.corners[b]);
        elements << '\n';
      }
    });
  const std::string path = text("shell-", getpid(), ".msh");
  if (PetscGlobalRank == 0)
    std::ofstream(path) << "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n"
                        << numbers.size() << '\n'
                        << nodes.str() << "$EndNodes\n$Elements\n"
                        << count << '\n'
                        << elements.str() << "$EndElements\n";
  OwnedDM dm;
  check(DMPlexCreateGmshFromFile(PETSC_COMM_WORLD, path.c_str(), PETSC_TRUE, dm.out()));
  expect(PetscGlobalRank > 0 || std::remove(path.c_str()) == 0, "cannot remove ", path);
  return dm;
}

inline OwnedMat withPml(DM dm, PetscInt order, PetscInt refinements, const char *region = "2")
{
  OwnedMat A;
  check(MatCreateShiftTGPlexPML(dm, order, refinements, 1, &region, A.out()));
  return A;
}

inline std::vector<PetscReal> packed(PetscInt dim, const std::vector<Point> &points)
{
  std::vector<PetscReal> flat;
  for (const Point &point : points) flat.insert(flat.end(), point.begin(), point.begin() + dim);
  return flat;
}

/// The unit box under a ridge that lies at a depth of 0.1 at x = 0, 0 at x = 0.5 and 0.2 at x = 1, and in 3D sinks by 0.1 y.
inline OwnedMat ridge(PetscInt dim, PetscInt order, PetscInt cells, PetscInt pml = 0)
{
  std::vector<Point> surface;
  for (const auto &[x, depth] : {std::pair{1.0, 0.2}, {0.0, 0.1}, {0.5, 0.0}})
    if (dim == 2) surface.push_back({x, depth, 0});
    else surface.insert(surface.end(), {{x, 0, depth}, {x, 1, depth + 0.1}});
  const std::array<PetscInt, 3> counts{cells, cells, cells};
  const std::array<PetscInt, 6> layers{pml, pml, dim == 3 ? pml : 0, pml, 0, pml};
  OwnedMat A;
  const auto create = [&] {
    check(MatCreateShiftTGTerrain(PETSC_COMM_WORLD, dim, order, counts.data(), nullptr, nullptr, layers.data(),
                                  static_cast<PetscInt>(surface.size()), packed(dim, surface).data(), A.out()));
  };
  if (pml > 0) expectOneWarning(create, "a slope of 40% at xmax, and");
  else create();
  return A;
}

/// T = I + (stretch - 1) a a^T, for a unit vector a.
struct Tilt {
  Point axis;
  PetscScalar stretch;

  static PetscErrorCode tensor(PetscInt dim, PetscInt n, const PetscReal[], PetscScalar values[], void *context)
  {
    const auto &[a, stretch] = *static_cast<Tilt *>(context);
    for (PetscInt i = 0; i < n; ++i) {
      for (int row = 0; row < dim; ++row) *values++ = 1.0 + (stretch - 1.0) * a[row] * a[row];
      for (int row = 0; row < dim; ++row)
        for (int column = row + 1; column < dim; ++column) *values++ = (stretch - 1.0) * a[row] * a[column];
    }
    return PETSC_SUCCESS;
  }
};

/// The field of a unit source. In 2D it is Hankel's integral, which takes a complex k.
inline PetscScalar green(PetscInt dim, PetscScalar k, double r)
{
  const PetscScalar phase = std::exp(imaginaryUnit * k * r);
  if (dim == 3) return phase / (4 * M_PI * r);
  PetscScalar sum;
  for (int i = 0; i < 120; ++i) {
    const double square = std::pow((i + 0.5) / 20, 2);
    sum += std::exp(-square) / std::sqrt(square - 2.0 * imaginaryUnit * k * r);
  }
  return phase * sum / (20 * M_PI);
}

/// d . grad(f), or f if d is 0.
inline PetscScalar derivativeOf(const Function &f, const Point &x, const Point &d)
{
  constexpr double step = 1e-5;
  return d == Point{} ? f(x) : (f(x + step * d) - f(x - step * d)) / (2 * step);
}

inline double relativeDistance(const std::vector<PetscScalar> &values, const std::vector<PetscScalar> &truth)
{
  double distance = 0, size = 0;
  for (std::size_t i = 0; i < truth.size(); ++i) distance += std::norm(values.at(i) - truth[i]), size += std::norm(truth[i]);
  return std::sqrt(distance / size);
}

/// Of the far field from `exact`, which takes a unit vector.
inline double farFieldError(Mat A, PetscInt dim, Vec u, const Function &exact)
{
  std::vector<Point> directions;
  std::vector<PetscScalar> truth, values(7);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto angle = static_cast<double>(i) + 0.3;
    directions.push_back({2 * std::cos(angle), 2 * std::sin(angle), dim == 3 ? angle - 3 : 0});
    truth.push_back(exact(1 / norm(directions[i]) * directions[i]));
  }
  check(MatShiftTGComputeFarField(A, u, 7, packed(dim, directions).data(), values.data()));
  return relativeDistance(values, truth);
}

/// The far field of a unit source at the origin.
inline PetscScalar farGreen(PetscInt dim, double k)
{
  return dim == 3 ? 1 / (4 * M_PI) : std::polar(1 / std::sqrt(8 * M_PI * k), M_PI / 4);
}

} // namespace shifttg::test
