// The topology of a DMPlex of boxes, cell by cell.
#include "mesh/plex.hpp"
#include "support/bisection.hpp"
#include "support/mpi.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{
namespace
{

class CellReader
{
public:
  explicit CellReader(DM dm) : dm_(dm)
  {
    PetscInt dim = 0;
    Vec coordinates = nullptr;
    check(DMGetDimension(dm, &dim));
    dim_ = static_cast<int>(dim);
    check(DMGetCoordinatesLocal(dm, &coordinates));
    check(DMGetCoordinateSection(dm, &section_));
    check(DMPlexGetDepthStratum(dm, 0, &firstVertex_, &endVertex_));
    coordinates_ = std::make_unique<VecReader>(coordinates);
  }

  [[nodiscard]] Point position(PetscInt vertex) const
  {
    PetscInt offset = 0;
    check(PetscSectionGetOffset(section_, vertex, &offset));
    Point point{};
    for (int axis = 0; axis < dim_; ++axis) point[axis] = PetscRealPart((*coordinates_)[offset + axis]);
    return point;
  }

  /// A cell's vertices, the first axis fastest. PETSc goes round a quadrilateral, and round a hexahedron's bottom the other way.
  [[nodiscard]] std::vector<PetscInt> vertices(PetscInt cell) const
  {
    constexpr std::array<int, 4> quadrilateral{0, 1, 3, 2};
    constexpr std::array<int, 8> hexahedron{0, 3, 1, 2, 4, 5, 7, 6};
    PetscInt size = 0, *closure = nullptr;
    check(DMPlexGetTransitiveClosure(dm_, cell, PETSC_TRUE, &size, &closure));
    std::vector<PetscInt> found, ordered;
    for (PetscInt i = 0; i < size; ++i)
      if (isVertex(closure[2 * i])) found.push_back(closure[2 * i]);
    check(DMPlexRestoreTransitiveClosure(dm_, cell, PETSC_TRUE, &size, &closure));
    for (int corner = 0; corner < 1 << dim_; ++corner)
      ordered.push_back(found.at(dim_ == 2 ? quadrilateral[corner] : hexahedron[corner]));
    return ordered;
  }

  /// Puts a point and all below it in their slots. Returns the cell's corners that it touches, a bit each.
  unsigned place(PetscInt point, const std::vector<PetscInt> &vertices, std::array<PetscInt, 27> &slots) const
  {
    unsigned corners = 0;
    if (isVertex(point)) corners = 1U << (std::find(vertices.begin(), vertices.end(), point) - vertices.begin());
    PetscInt size = 0;
    const PetscInt *cone = nullptr;
    check(DMPlexGetConeSize(dm_, point, &size));
    check(DMPlexGetCone(dm_, point, &cone));
    for (PetscInt i = 0; i < size; ++i) corners |= place(cone[i], vertices, slots);
    constexpr std::array<unsigned, 3> upperCorners{0xAA, 0xCC, 0xF0};
    Extent slot{};
    for (int axis = 0; axis < dim_; ++axis)
      slot[axis] = !(corners & upperCorners[axis]) ? 0 : (corners & ~upperCorners[axis]) ? 1 : 2;
    slots[flatIndex(slot, {3, 3, 3})] = point;
    return corners;
  }

private:
  [[nodiscard]] bool isVertex(PetscInt point) const { return point >= firstVertex_ && point < endVertex_; }

  DM dm_;
  int dim_ = 0;
  PetscInt firstVertex_ = 0, endVertex_ = 0;
  PetscSection section_ = nullptr;
  std::unique_ptr<VecReader> coordinates_;
};

/// Renumbers a cell's corners so that its axes are right-handed, and the coordinate axes if it is a rectangle along them.
void straighten(int dim, bool mirrored, Patch &patch, std::vector<PetscInt> &vertices)
{
  const Point centre = patch.position(dim, {0.5, 0.5, 0.5});
  Patch turned = patch;
  std::vector<PetscInt> turnedVertices = vertices;
  unsigned filled = 0;
  for (int corner = 0; corner < 1 << dim; ++corner) {
    int target = 0;
    for (int axis = 0; axis < dim; ++axis) target |= (patch.corners[corner][axis] > centre[axis]) << axis;
    turned.corners[target] = patch.corners[corner];
    turnedVertices[target] = vertices[corner];
    filled |= 1U << target;
  }
  if (filled + 1 == 1U << (1 << dim) && turned.aligned(dim)) {
    patch = turned;
    vertices = turnedVertices;
  } else if (mirrored) {
    for (int corner = 0; corner < 1 << dim; corner += 2) {
      std::swap(patch.corners[corner], patch.corners[corner + 1]);
      std::swap(vertices[corner], vertices[corner + 1]);
    }
  }
}

void setEntities(int dim, const std::array<PetscInt, 27> &slots, const std::function<PetscInt(PetscInt)> &number, Patch &patch)
{
  forEach(cubeOf(dim, 3), [&](const Extent &slot) {
    std::vector<PetscInt64> corners;
    forEach(gridOf(dim, [&](int axis) { return slot[axis] == 1 ? 2 : 1; }), [&](const Extent &end) {
      const Extent corner = gridOf(3, [&](int axis) { return slot[axis] == 1 ? 2 * end[axis] : slot[axis]; });
      corners.push_back(number(slots[flatIndex(corner, {3, 3, 3})]));
    });
    const std::size_t index = flatIndex(slot, {3, 3, 3});
    if (corners.size() < 1U << dim) patch.entities[index] = {number(slots[index]), orientationFrom(corners), 0};
  });
}

} // namespace

OwnedDM distributeCells(DM dm, const std::function<double(const Point &)> &weigh, PetscSF *migration)
{
  MPI_Comm comm = commOf(dm);
  const int ranks = rankCount(comm);
  if (ranks == 1) return OwnedDM::share(dm);
  PetscInt dim = 0, first = 0, end = 0;
  check(DMGetDimension(dm, &dim));
  check(DMPlexGetHeightStratum(dm, 0, &first, &end));
  const CellReader reader(dm);
  std::vector<Point> centres;
  std::vector<double> weights;
  collectively(comm, [&] {
    for (PetscInt cell = first; cell < end; ++cell) {
      Point centre{};
      for (const PetscInt vertex : reader.vertices(cell))
        for (int axis = 0; axis < dim; ++axis) centre[axis] += reader.position(vertex)[axis] / (1 << dim);
      centres.push_back(centre);
      weights.push_back(weigh(centre));
    }
  });
  const std::vector<int> part = partitionPoints(centres, weights, ranks);
  std::vector<PetscInt> sizes(ranks), cells(part.size());
  for (const int rank : part) ++sizes[rank];
  std::iota(cells.begin(), cells.end(), 0);
  std::stable_sort(cells.begin(), cells.end(), [&](PetscInt a, PetscInt b) { return part[a] < part[b]; });

  // A clone shares its partitioner with the user's mesh, so theirs is put back.
  PetscPartitioner original = nullptr;
  Handle<PetscPartitioner, PetscPartitionerDestroy> shell;
  check(DMPlexGetPartitioner(dm, &original));
  const auto kept = decltype(shell)::share(original);
  check(PetscPartitionerCreate(comm, shell.out()));
  check(PetscPartitionerSetType(shell, PETSCPARTITIONERSHELL));
  check(PetscPartitionerShellSetPartition(shell, ranks, sizes.data(), cells.data()));
  check(DMPlexSetPartitioner(dm, shell));
  OwnedDM distributed;
  check(DMPlexDistribute(dm, 0, migration, distributed.out()));
  check(DMPlexSetPartitioner(dm, kept));
  return distributed;
}

PlexPatches readCells(DM dm)
{
  PlexPatches result;
  PatchMesh &mesh = result.mesh;
  PetscInt dimension = 0, first = 0, end = 0;
  check(DMGetDimension(dm, &dimension));
  check(DMPlexGetHeightStratum(dm, 0, &first, &end));
  const int dim = mesh.dim = static_cast<int>(dimension);
  mesh.comm = commOf(dm);
  OwnedIS numbering;
  check(DMPlexCreatePointNumbering(dm, numbering.out()));
  const ISReader numbers(numbering);
  const auto number = [&](PetscInt point) { return numbers[point] < 0 ? -numbers[point] - 1 : numbers[point]; };
  const CellReader reader(dm);

  collectively(mesh.comm, [&] {
    for (PetscInt cell = first; cell < end; ++cell) {
      if (numbers[cell] < 0) continue; // overlap
      Patch patch;
      std::vector<PetscInt> vertices = reader.vertices(cell);
      for (int corner = 0; corner < 1 << dim; ++corner) patch.corners[corner] = reader.position(vertices[corner]);
      if (const int sign = patch.handedness(dim)) straighten(dim, sign < 0, patch, vertices);
      std::array<PetscInt, 27> slots{};
      reader.place(cell, vertices, slots);
      setEntities(dim, slots, number, patch);
      std::array<PetscInt, sidesOfBox> sides{};
      for (int side = 0; side < 2 * dim; ++side) sides[side] = slots[slotOfSide(dim, side)];
      for (const Entity &entity : patch.entities) mesh.entityCount = std::max(mesh.entityCount, entity.id + 1);
      mesh.patches.push_back(patch);
      result.cells.push_back(cell);
      result.sides.push_back(sides);
    }
  });
  mesh.entityCount = allReduce(mesh.comm, mesh.entityCount, MPI_MAX);
  return result;
}

} // namespace shifttg
