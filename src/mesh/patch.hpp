// A mesh as patches: each cell of a small DMPlex or forest stands for a tensor grid of fine cells.
#pragma once

#include "support/handle.hpp"

#include <array>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

namespace shifttg
{

using Point = std::array<double, 3>; ///< 0 beyond the dimension
using Extent = std::array<int, 3>;

inline std::size_t product(const Extent &extent) { return static_cast<std::size_t>(extent[0]) * extent[1] * extent[2]; }

/// Calls visit(index) on a grid, the first axis fastest.
template <class Visit>
void forEach(const Extent &extent, Visit &&visit)
{
  for (int k = 0; k < extent[2]; ++k)
    for (int j = 0; j < extent[1]; ++j)
      for (int i = 0; i < extent[0]; ++i) visit(Extent{i, j, k});
}

inline std::size_t flatIndex(const Extent &index, const Extent &extent)
{
  return (static_cast<std::size_t>(index[2]) * extent[1] + index[1]) * extent[0] + index[0];
}

/// The grid of count(axis) entries along each axis of the dimension, and 1 beyond it.
template <class Count>
Extent gridOf(int dim, Count &&count)
{
  return {count(0), count(1), dim == 3 ? count(2) : 1};
}

inline Extent cubeOf(int dim, int count) { return {count, count, dim == 3 ? count : 1}; }

Point toPoint(int dim, const PetscReal *coordinates);
/// As "(x, y)", for messages.
std::string describe(int dim, const Point &point);

struct Bounds {
  static constexpr double far = std::numeric_limits<double>::max();
  Point lower{far, far, far}, upper{-far, -far, -far};

  void include(const Point &point);
  [[nodiscard]] bool contains(const Point &point) const;
  [[nodiscard]] Point nearest(const Point &point) const;
  [[nodiscard]] double longestSide() const;
  /// Whether z is the same throughout, but for rounding.
  [[nodiscard]] bool level() const { return upper[2] - lower[2] <= 1e-9 * longestSide(); }
};

/// The derivatives of a patch's map along its axes.
struct Jacobian {
  std::array<Point, 3> columns; ///< in 2D the third is the unit vector along z

  [[nodiscard]] double determinant() const;
  /// The gradient of a reference coordinate, times the determinant.
  [[nodiscard]] Point cofactor(int axis) const;
};

inline double dot(const Point &a, const Point &b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
double norm(const Point &a);

/// A corner, edge or face of a patch. Its slot is s0 + 3 s1 + 9 s2, where s is 0 at the low end of an axis, 1 along it, 2 at its high end.
struct Entity {
  PetscInt id = -1; ///< the same in every patch that shares it
  /// How its own axes lie: bits 0 and 1 reverse the first and second patch axis along it, and bit 2 then swaps them.
  std::uint8_t orientation = 0;
  /// If not 0, it hangs on the face or edge of a larger neighbour that spans these axes (a bit each), and `id` names
  /// the entity in the same slot of the patch's parent.
  std::uint8_t hangingAxes = 0;
};

/// An entity's orientation from numbers at its 2 or 4 corners that all who share it agree on.
std::uint8_t orientationFrom(const std::vector<PetscInt64> &cornerNumbers);

constexpr int sidesOfBox = 6; ///< side 2 axis + end
constexpr int noGroup = -1;

inline std::size_t slotOfSide(int dim, int side)
{
  return flatIndex(gridOf(3, [&](int axis) { return axis == side / 2 ? 2 * (side % 2) : axis < dim ? 1 : 0; }), {3, 3, 3});
}

struct Patch {
  std::array<Point, 8> corners{}; ///< the first axis fastest
  Extent cells{1, 1, 1};
  std::array<Entity, 27> entities;
  std::array<int, sidesOfBox> boundary{noGroup, noGroup, noGroup,
                                       noGroup, noGroup, noGroup}; ///< a group where the side is on the boundary
  int region = noGroup;
  std::uint8_t child = 0;  ///< for each axis, a bit that is set in the upper half of its parent
  std::uint8_t layers = 0; ///< a bit for each side of the box whose PML it lies in

  [[nodiscard]] Point position(int dim, const Point &reference) const;
  /// The positions of a tensor grid of reference coordinates, `dim` numbers each and the first axis fastest.
  void positions(int dim, const std::array<std::vector<double>, 3> &lines, std::vector<double> &points) const;
  [[nodiscard]] Jacobian jacobian(int dim, const Point &reference) const;
  [[nodiscard]] Bounds bounds(int dim) const;
  [[nodiscard]] bool affine(int dim) const;
  /// Whether its axes are the coordinate axes.
  [[nodiscard]] bool aligned(int dim) const;
  /// The sign of the Jacobian's determinant if it is the same at all corners, else 0.
  [[nodiscard]] int handedness(int dim) const;
  /// A bit for each axis that a PML stretches.
  [[nodiscard]] int stretchedAxes() const { return ((layers & 3) ? 1 : 0) | ((layers & 12) ? 2 : 0) | ((layers & 48) ? 4 : 0); }
  /// The largest cosine between two axes, at its centre.
  [[nodiscard]] double shear(int dim) const;
  /// Roughly the condition number of its cells' Jacobian: 1 for a square, 1.7 for a rhombus of 60 degrees.
  [[nodiscard]] double elongation(int dim) const;
  /// The longest edge of a cell along an axis.
  [[nodiscard]] double cellSize(int dim, int axis) const;
};

/// One rank's patches.
struct PatchMesh {
  MPI_Comm comm = MPI_COMM_NULL;
  int dim = 0;
  std::vector<Patch> patches;
  PetscInt entityCount = 0; ///< above every entity's id
  /// Patches are rectangles in rows and columns, so that their cells may be counted differently along each axis.
  bool cartesian = false;
  Bounds domain; ///< without the PML
  std::array<double, sidesOfBox> layerThickness{};
  std::vector<std::vector<std::string>> groups;        ///< sets of names that this rank's boundaries and regions answer to
  std::vector<std::string> boundaryNames, regionNames; ///< those of all ranks
  std::vector<std::string> innerFaceNames;             ///< names of faces between two cells, which take no condition

  [[nodiscard]] bool hasLayers() const { return layerThickness != decltype(layerThickness){}; }
  [[nodiscard]] bool inGroup(int group, const std::string &name) const;
};

/// Sets the domain from the patches of all ranks.
void measureDomain(PatchMesh &mesh);

} // namespace shifttg
