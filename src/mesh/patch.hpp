// A mesh as patches: each cell of a small DMPlex or forest stands for a tensor grid of fine cells.
#pragma once

#include "mesh/bend.hpp"
#include "support/grid.hpp"
#include "support/handle.hpp"

#include <cstdint>
#include <optional>
#include <vector>

namespace shifttg
{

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

/// Its map is the multilinear one of its corners, plus any bend. Under a topography the corners are those of the flat box.
struct Patch : MultilinearMap {
  std::shared_ptr<const Bend> bend; ///< null for straight sides
  Extent cells{1, 1, 1};
  std::array<Entity, 27> entities;
  std::array<int, sidesOfBox> boundary{noGroup, noGroup, noGroup,
                                       noGroup, noGroup, noGroup}; ///< a group where the side is on the boundary
  int region = noGroup;
  int regionBeside = noGroup; ///< in a PML's region, that of the domain whose material it continues
  bool inPmlRegion = false;
  Extent zone{};             ///< on a graded grid the kind of its zone along each axis, or of the one beside its PML
  std::uint8_t child = 0;    ///< for each axis, a bit that is set in the upper half of its parent
  std::uint8_t pmlSides = 0; ///< a bit for each side of the box whose PML it lies in

  [[nodiscard]] Point position(int dim, const Point &reference) const;
  [[nodiscard]] Jacobian jacobian(int dim, const Point &reference) const;
  /// The positions of a tensor grid of reference coordinates, `dim` numbers each and the first axis fastest.
  void positions(int dim, const Lines &lines, std::vector<double> &points) const;
  [[nodiscard]] Bounds bounds(int dim) const;
  /// The reference coordinates of a point in it, or outside by at most `slack` in those coordinates.
  [[nodiscard]] std::optional<Point> referenceOf(int dim, const Point &point, double slack) const;
  /// Those of a point in it, and for one outside those of a point nearby on its boundary.
  [[nodiscard]] Point nearestReference(int dim, const Point &point) const;
  [[nodiscard]] bool inPml() const { return pmlSides != 0 || inPmlRegion; }
  [[nodiscard]] bool affine(int dim) const;
  /// Whether its axes are the coordinate axes.
  [[nodiscard]] bool aligned(int dim) const;
  /// The sign of the Jacobian's determinant if it is the same at all corners, else 0.
  [[nodiscard]] int handedness(int dim) const;
  /// A bit for each axis that a PML stretches.
  [[nodiscard]] int stretchedAxes() const
  {
    return ((pmlSides & 3) ? 1 : 0) | ((pmlSides & 12) ? 2 : 0) | ((pmlSides & 48) ? 4 : 0);
  }
  /// The end of an axis whose PML it lies in, or -1.
  [[nodiscard]] int pmlEnd(int axis) const { return (pmlSides >> 2 * axis & 3) - 1; }
  /// The largest cosine between two axes, at its centre.
  [[nodiscard]] double shear(int dim) const;
  /// Roughly the condition number of its cells' Jacobian: 1 for a square, 1.7 for a rhombus of 60 degrees.
  [[nodiscard]] double elongation(int dim) const;
  /// The longest edge of a cell along an axis.
  [[nodiscard]] double cellSize(int dim, int axis) const;
};

/// The part of a PML's region that lies outside a circle, a sphere or a cylinder.
struct RoundPml {
  unsigned axes = 0; ///< a bit for each that it is round in
  Point centre{};
  double radius = 0, thickness = 0;

  [[nodiscard]] bool has(int axis) const { return (axes >> axis & 1) != 0; }
  /// From the centre, in those axes.
  [[nodiscard]] Point offsetOf(const Point &point) const
  {
    return {has(0) ? point[0] - centre[0] : 0, has(1) ? point[1] - centre[1] : 0, has(2) ? point[2] - centre[2] : 0};
  }
};

class Topography;

/// One rank's patches.
struct PatchMesh {
  MPI_Comm comm = MPI_COMM_NULL;
  int dim = 0;
  std::vector<Patch> patches;
  PetscInt entityCount = 0; ///< above every entity's id
  /// Patches are rectangles in rows and columns, so that their cells may be counted differently along each axis.
  bool cartesian = false;
  Bounds domain; ///< without the PML
  std::array<double, sidesOfBox> pmlThickness{};
  RoundPml roundPml;
  std::shared_ptr<const Topography> topography; ///< null unless a box follows one
  Grid grid;                                    ///< empty unless the mesh is a graded grid, whose PMLs are each one patch thick
  std::vector<std::vector<std::string>> groups; ///< sets of names that this rank's boundaries and regions answer to
  std::vector<std::string> boundaryNames, regionNames; ///< those of all ranks
  std::vector<std::string> innerFaceNames;             ///< names of faces between two cells, which take no condition

  [[nodiscard]] bool graded() const { return !grid.empty(); }
  [[nodiscard]] bool hasPml() const { return pmlThickness != decltype(pmlThickness){} || roundPml.axes != 0; }
  /// Whether that is a region of the mesh, and not a box's own.
  [[nodiscard]] bool hasPmlRegion() const { return hasPml() && !cartesian; }
  [[nodiscard]] bool inGroup(int group, const std::string &name) const;
  /// Where a point of a PML has its medium from.
  [[nodiscard]] Point nearestInDomain(const Point &point) const;
};

/// Fails, listing the names that there are, unless `name` is one of them.
void requireName(const std::vector<std::string> &names, const char *name, const char *kind);

/// Sets the domain from the patches of all ranks that are in no PML.
void measureDomain(PatchMesh &mesh);

} // namespace shifttg
