// A mesh as patches: each cell of a small DMPlex or forest stands for a tensor grid of fine cells.
#pragma once

#include "support/geometry.hpp"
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

struct Patch : MultilinearMap {
  Extent cells{1, 1, 1};
  std::array<Entity, 27> entities;
  std::array<int, sidesOfBox> boundary{noGroup, noGroup, noGroup,
                                       noGroup, noGroup, noGroup}; ///< a group where the side is on the boundary
  int region = noGroup;
  Extent zone{};             ///< on a graded grid the kind of its zone along each axis, or of the one beside its PML
  std::uint8_t child = 0;    ///< for each axis, a bit that is set in the upper half of its parent
  std::uint8_t pmlSides = 0; ///< a bit for each side of the box whose PML it lies in

  /// The positions of a tensor grid of reference coordinates, `dim` numbers each and the first axis fastest.
  void positions(int dim, const std::array<std::vector<double>, 3> &lines, std::vector<double> &points) const;
  [[nodiscard]] Bounds bounds(int dim) const;
  /// The reference coordinates of a point in it, or outside by at most `slack` in those coordinates.
  [[nodiscard]] std::optional<Point> referenceOf(int dim, const Point &point, double slack) const;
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
  Grid grid;                                    ///< empty unless the mesh is a graded grid, whose PMLs are each one patch thick
  std::vector<std::vector<std::string>> groups; ///< sets of names that this rank's boundaries and regions answer to
  std::vector<std::string> boundaryNames, regionNames; ///< those of all ranks
  std::vector<std::string> innerFaceNames;             ///< names of faces between two cells, which take no condition

  [[nodiscard]] bool graded() const { return !grid.empty(); }
  [[nodiscard]] bool hasPml() const { return pmlThickness != decltype(pmlThickness){}; }
  [[nodiscard]] bool inGroup(int group, const std::string &name) const;
};

/// Sets the domain from the patches of all ranks.
void measureDomain(PatchMesh &mesh);

} // namespace shifttg
