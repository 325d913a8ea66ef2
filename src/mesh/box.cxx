#include "mesh/box.hpp"

#include "mesh/plex.hpp"
#include "method/tuning/meshes.hpp"
#include "support/arguments.hpp"
#include "support/mpi.hpp"

#include <cmath>

namespace shifttg
{
namespace
{

int patchLength(int dim, const Extent &cells, int order, int ranks)
{
  const int divisor = order == 1 ? 1 : order <= 3 ? 2 : 4, shortest = tuned::shortestPatch / divisor;
  int length = (dim == 2 ? tuned::patchLength2D : tuned::patchLength3D) / divisor;
  const auto count = static_cast<double>(cells[0]) * cells[1] * cells[2];
  while (length > shortest && count / std::pow(length, dim) < tuned::patchesPerRank * ranks) length /= 2;
  return length;
}

/// `cellsAlong` counts the PML too.
template <class Count>
void requireCountable(int dim, int order, Count cellsAlong)
{
  double unknowns = 1;
  for (int axis = 0; axis < dim; ++axis) unknowns *= static_cast<double>(cellsAlong(axis)) * order + 1;
  if (unknowns > static_cast<double>(PETSC_MAX_INT))
    fail(PETSC_ERR_ARG_OUTOFRANGE, "The box has ", unknowns, " unknowns, more than this PETSc's indices can count");
}

PatchMesh tensorMesh(MPI_Comm comm, const std::vector<Division> &divisions)
{
  const auto dim = static_cast<int>(divisions.size());
  std::array<PetscInt, 3> counts{};
  for (int axis = 0; axis < dim; ++axis) counts[axis] = divisions[axis].size();

  // The DMPlex gives the topology. A cell's centre in it tells which patch of the box it is.
  const auto indexOf = [&](const Point &centre) {
    return gridOf(dim, [&](int axis) { return static_cast<int>(centre[axis] * static_cast<double>(counts[axis])); });
  };
  const auto cellsOf = [&](const Extent &index) {
    return gridOf(dim, [&](int axis) { return divisions[axis].cells[index[axis]]; });
  };
  OwnedDM plex;
  check(compat::createBoxMesh(comm, dim, counts.data(), plex.out()));
  plex = distributeCells(plex, [&](const Point &centre) { return static_cast<double>(product(cellsOf(indexOf(centre)))); });
  PatchMesh mesh = readCells(plex).mesh;
  mesh.comm = comm;

  for (Patch &patch : mesh.patches) {
    const Extent index = indexOf(patch.position(dim, {0.5, 0.5, 0.5}));
    patch.cells = cellsOf(index);
    for (int axis = 0; axis < dim; ++axis) {
      const Division &division = divisions[axis];
      for (int corner = 0; corner < 1 << dim; ++corner)
        patch.corners[corner][axis] = division.edges[index[axis] + (corner >> axis & 1)];
      patch.zone[axis] = division.zones[index[axis]];
      patch.pmlSides |= division.pmlSides[index[axis]];
      if (index[axis] == 0) patch.boundary[2 * axis] = 2 * axis;
      if (index[axis] == division.size() - 1) patch.boundary[2 * axis + 1] = 2 * axis + 1;
    }
  }
  return mesh;
}

} // namespace

Box Box::from(PetscInt dim, const PetscInt cells[], const PetscReal lower[], const PetscReal upper[], const PetscInt pml[])
{
  requireDimension(dim);
  constexpr PetscInt most = 1 << 26;
  Box box{static_cast<int>(dim), {1, 1, 1}, {Point{}, Point{}}, {}};
  for (int axis = 0; axis < dim; ++axis) {
    if (cells[axis] < 1 || cells[axis] > most)
      fail(PETSC_ERR_ARG_OUTOFRANGE, "The box must have from 1 to ", most, " cells along ", "xyz"[axis], ", not ", cells[axis]);
    box.cells[axis] = static_cast<int>(cells[axis]);
    box.bounds.lower[axis] = lower ? lower[axis] : 0;
    box.bounds.upper[axis] = upper ? upper[axis] : 1;
    if (!(box.cellSize(axis) > 0 && std::isfinite(box.cellSize(axis))))
      fail(PETSC_ERR_ARG_OUTOFRANGE, "The box has no extent along ", "xyz"[axis], ": it goes from ", box.bounds.lower[axis],
           " to ", box.bounds.upper[axis]);
  }
  for (int side = 0; pml && side < 2 * dim; ++side) {
    if (pml[side] < 0 || pml[side] > most) fail(PETSC_ERR_ARG_OUTOFRANGE, "A PML cannot be ", pml[side], " cells thick");
    box.pmlCells[side] = static_cast<int>(pml[side]);
  }
  return box;
}

Division::Division(const Box &box, int axis, int length)
{
  const double size = box.cellSize(axis);
  const auto append = [&](double start, int count, int pmlSide) {
    for (int done = 0; done < count; done += length) {
      edges.push_back(start + done * size);
      cells.push_back(std::min(length, count - done));
      pmlSides.push_back(static_cast<std::uint8_t>(pmlSide));
    }
  };
  const int before = box.pmlCells[2 * axis], after = box.pmlCells[2 * axis + 1];
  append(box.bounds.lower[axis] - before * size, before, 1 << 2 * axis);
  append(box.bounds.lower[axis], box.cells[axis], 0);
  append(box.bounds.upper[axis], after, 2 << 2 * axis);
  edges.push_back(box.bounds.upper[axis] + after * size);
  zones.resize(cells.size());
}

Division::Division(const GridAxis &line, int axis, int length)
{
  const auto append = [&](double start, int count, int zone, int pmlSide) {
    if (count == 0) return;
    edges.push_back(start);
    cells.push_back(count);
    zones.push_back(zone);
    pmlSides.push_back(static_cast<std::uint8_t>(pmlSide));
  };
  const int before = line.pml[0].cells(), after = line.pml[1].cells();
  append(line.lower - before * line.zoneAt(0).size, before, line.zoneAt(0).kind, 1 << 2 * axis);
  double start = line.lower;
  for (const Zone &zone : line.zones) {
    const int runs = (zone.cells + length - 1) / length;
    for (int run = 0, done = 0; run < runs; ++run) {
      const int count = (zone.cells - done) / (runs - run);
      append(start + done * zone.size, count, zone.kind, 0);
      done += count;
    }
    start += zone.cells * zone.size;
  }
  append(line.upper, after, line.zoneAt(1).kind, 2 << 2 * axis);
  edges.push_back(line.upper + after * line.zoneAt(1).size);
}

void nameSides(PatchMesh &mesh)
{
  for (int side = 0; side < 2 * mesh.dim; ++side) {
    mesh.boundaryNames.push_back(sideName(side));
    mesh.groups.push_back({mesh.boundaryNames.back()});
  }
}

void describeAsBox(const Box &box, PatchMesh &mesh)
{
  nameSides(mesh);
  mesh.domain = box.bounds;
  mesh.cartesian = true;
  for (int side = 0; side < 2 * box.dim; ++side) mesh.pmlThickness[side] = box.pmlCells[side] * box.cellSize(side / 2);
}

PatchMesh boxMesh(MPI_Comm comm, const Box &box, int order)
{
  requireCountable(box.dim, order,
                   [&](int axis) { return box.cells[axis] + box.pmlCells[2 * axis] + box.pmlCells[2 * axis + 1]; });
  const int length = patchLength(box.dim, box.cells, order, rankCount(comm));
  std::vector<Division> divisions;
  divisions.reserve(box.dim);
  for (int axis = 0; axis < box.dim; ++axis) divisions.emplace_back(box, axis, length);
  PatchMesh mesh = tensorMesh(comm, divisions);
  describeAsBox(box, mesh);
  return mesh;
}

PatchMesh gridMesh(MPI_Comm comm, const Grid &grid, int order)
{
  const auto dim = static_cast<int>(grid.size());
  requireCountable(dim, order,
                   [&](int axis) { return grid[axis].cells() + grid[axis].pml[0].cells() + grid[axis].pml[1].cells(); });
  const int length = patchLength(dim, gridOf(dim, [&](int axis) { return grid[axis].cells(); }), order, rankCount(comm));
  std::vector<Division> divisions;
  divisions.reserve(dim);
  for (int axis = 0; axis < dim; ++axis) divisions.emplace_back(grid[axis], axis, length);
  PatchMesh mesh = tensorMesh(comm, divisions);
  nameSides(mesh);
  mesh.cartesian = true;
  mesh.grid = grid;
  mesh.domain = {Point{}, Point{}};
  for (int axis = 0; axis < dim; ++axis) {
    mesh.domain.lower[axis] = grid[axis].lower;
    mesh.domain.upper[axis] = grid[axis].upper;
    for (const int end : {0, 1}) mesh.pmlThickness[2 * axis + end] = grid[axis].pml[end].cells() * grid[axis].zoneAt(end).size;
  }
  return mesh;
}

} // namespace shifttg
