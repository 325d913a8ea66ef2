// Patches on a box.
#pragma once

#include "mesh/patch.hpp"

namespace shifttg
{

struct Box {
  int dim;
  Extent cells; ///< without the PML
  Bounds bounds;
  std::array<int, sidesOfBox> pmlCells;

  /// Checks the arguments of the C API, any but `cells` of which may be null.
  static Box from(PetscInt dim, const PetscInt cells[], const PetscReal lower[], const PetscReal upper[], const PetscInt pml[]);
  [[nodiscard]] double cellSize(int axis) const { return (bounds.upper[axis] - bounds.lower[axis]) / cells[axis]; }
};

/// A row of patches, or of trees, along one axis of a box.
struct Division {
  std::vector<double> edges;
  std::vector<int> cells, zones;
  std::vector<std::uint8_t> pmlSides;

  /// Divides the box and each of its PMLs into runs of `length` cells, and a shorter one for what is left.
  Division(const Box &box, int axis, int length);
  /// Divides each zone evenly into runs of at most `length` cells.
  Division(const GridAxis &line, int axis, int length);
  [[nodiscard]] int size() const { return static_cast<int>(cells.size()); }
};

/// "xmin" to "zmax".
inline std::string sideName(int side) { return text("xyz"[side / 2], side % 2 ? "max" : "min"); }
/// Gives the sides those names. The group of each is its number.
void nameSides(PatchMesh &mesh);
/// Gives a mesh those names, and the box's domain and PMLs.
void describeAsBox(const Box &box, PatchMesh &mesh);

/// `order` only tunes the size of the patches.
PatchMesh boxMesh(MPI_Comm comm, const Box &box, int order);
PatchMesh gridMesh(MPI_Comm comm, const Grid &grid, int order);

} // namespace shifttg
