// A user's DMPlex: what must be done to it first, and the names of its boundaries and regions.
#include "mesh/plex.hpp"

#include "support/mpi.hpp"

#include <algorithm>
#include <cstring>
#include <petscdmplextransform.h>
#include <set>

namespace shifttg
{
namespace
{

void requireSupported(DM dm)
{
  PetscBool isPlex = PETSC_FALSE, periodic = PETSC_FALSE;
  PetscInt dim = 0;
  check(PetscObjectTypeCompare(asObject(dm), DMPLEX, &isPlex));
  if (!isPlex) fail(PETSC_ERR_ARG_WRONG, "The mesh must be a DMPLEX");
  check(DMGetDimension(dm, &dim));
  if (dim != 2 && dim != 3) fail(PETSC_ERR_SUP, "The mesh has dimension ", dim, "; it must have 2 or 3");
  check(DMGetCoordinatesLocalized(dm, &periodic));
  if (periodic) fail(PETSC_ERR_SUP, "The mesh is periodic, or has curved cells; only straight-sided cells are supported");
  PetscSection parents = nullptr;
  check(DMPlexGetTree(dm, &parents, nullptr, nullptr, nullptr, nullptr));
  if (onAnyRank(commOf(dm), parents != nullptr))
    fail(PETSC_ERR_SUP, "The DMPlex has hanging nodes; pass its p4est forest instead");
}

OwnedDM withFacesAndEdges(DM dm)
{
  DMPlexInterpolatedFlag state = DMPLEX_INTERPOLATED_INVALID;
  check(DMPlexIsInterpolatedCollective(dm, &state));
  if (state == DMPLEX_INTERPOLATED_FULL) return OwnedDM::share(dm);
  OwnedDM interpolated;
  check(DMPlexInterpolate(dm, interpolated.out()));
  return interpolated;
}

OwnedDM transformed(DM dm, DMPlexTransformType type)
{
  Handle<DMPlexTransform, DMPlexTransformDestroy> transform;
  OwnedDM result;
  check(DMPlexTransformCreate(commOf(dm), transform.out()));
  check(DMPlexTransformSetDM(transform, dm));
  check(DMPlexTransformSetType(transform, type));
  check(DMPlexTransformSetUp(transform));
  check(DMPlexTransformApply(transform, dm, result.out()));
  return result;
}

OwnedDM asBoxes(DM dm)
{
  PetscInt first = 0, end = 0;
  check(DMPlexGetHeightStratum(dm, 0, &first, &end));
  bool simplices = false;
  collectively(commOf(dm), [&] {
    for (PetscInt cell = first; cell < end; ++cell) {
      DMPolytopeType type = DM_POLYTOPE_UNKNOWN;
      check(DMPlexGetCellType(dm, cell, &type));
      if (type == DM_POLYTOPE_TRIANGLE || type == DM_POLYTOPE_TETRAHEDRON) simplices = true;
      else if (type != DM_POLYTOPE_QUADRILATERAL && type != DM_POLYTOPE_HEXAHEDRON)
        fail(PETSC_ERR_SUP, "Cell ", cell, " of the mesh is a ", DMPolytopeTypes[type],
             "; only triangles, quadrilaterals, tetrahedra and hexahedra are supported");
    }
  });
  return onAnyRank(commOf(dm), simplices) ? transformed(dm, DMPLEXREFINETOBOX) : OwnedDM::share(dm);
}

/// Patches must fit in cache, and be enough to fill every rank's batches.
bool hasTooLargePatches(MPI_Comm comm, PetscInt dim, double patches, int refinements)
{
  const int most = dim == 2 ? 5 : 3, least = dim == 2 ? 3 : 2;
  return refinements > most || (refinements > least && patches < 32.0 * rankCount(comm));
}

/// Turns a point's labels into a group of names.
class Namer
{
public:
  Namer(DM dm, PatchMesh &mesh) : mesh_(mesh)
  {
    PetscInt count = 0;
    check(DMGetNumLabels(dm, &count));
    for (PetscInt i = 0; i < count; ++i) {
      DMLabel label = nullptr;
      const char *name = nullptr;
      check(DMGetLabelByNum(dm, i, &label));
      check(DMGetLabelName(dm, i, &name));
      if (std::strcmp(name, "depth") != 0 && std::strcmp(name, "celltype") != 0) labels_.emplace_back(name, label);
    }
  }

  /// Values of the label `numbered` count as names; other labels give their own name.
  int groupOf(PetscInt point, const std::string &numbered, std::set<std::string> &seen)
  {
    std::vector<std::string> names;
    for (const auto &[name, label] : labels_) {
      PetscInt value = 0, unset = 0;
      check(DMLabelGetDefaultValue(label, &unset));
      check(DMLabelGetValue(label, point, &value));
      if (value == unset) continue;
      if (name == numbered) names.push_back(std::to_string(value));
      else if (name != "Face Sets" && name != "Cell Sets" && name != "Vertex Sets") names.push_back(name);
    }
    seen.insert(names.begin(), names.end());
    const auto known = std::find(mesh_.groups.begin(), mesh_.groups.end(), names) - mesh_.groups.begin();
    if (known == static_cast<std::ptrdiff_t>(mesh_.groups.size())) mesh_.groups.push_back(names);
    return static_cast<int>(known);
  }

private:
  PatchMesh &mesh_;
  std::vector<std::pair<std::string, DMLabel>> labels_;
};

std::vector<std::string> namesOfAllRanks(MPI_Comm comm, const std::set<std::string> &local)
{
  std::vector<char> packed;
  for (const std::string &name : local) packed.insert(packed.end(), name.c_str(), name.c_str() + name.size() + 1);
  packed = gather(comm, packed);
  std::set<std::string> all;
  for (std::size_t at = 0; at < packed.size(); at += std::strlen(&packed[at]) + 1) all.insert(&packed[at]);
  return {all.begin(), all.end()};
}

/// For each point, the sum of `values` over all ranks that have it.
void sumOverRanks(DM dm, std::vector<PetscInt> &values)
{
  if (rankCount(commOf(dm)) == 1) return;
  PetscSF sf = nullptr;
  check(DMGetPointSF(dm, &sf));
  std::vector<PetscInt> sums = values;
  check(PetscSFReduceBegin(sf, MPIU_INT, values.data(), sums.data(), MPI_SUM));
  check(PetscSFReduceEnd(sf, MPIU_INT, values.data(), sums.data(), MPI_SUM));
  values = sums;
  check(PetscSFBcastBegin(sf, MPIU_INT, sums.data(), values.data(), MPI_REPLACE));
  check(PetscSFBcastEnd(sf, MPIU_INT, sums.data(), values.data(), MPI_REPLACE));
}

/// Which way a right-handed patch goes round one of its sides, in terms that its neighbour shares: +1 or -1.
int sideDirection(int dim, const Patch &patch, int side)
{
  const int axis = side / 2;
  const unsigned bits = patch.entities[slotOfSide(dim, side)].orientation;
  return (side % 2 + axis + (bits & 1) + (bits >> 1 & 1) + (bits >> 2 & 1)) % 2 ? 1 : -1;
}

/// Two cells that lie on the same side of the face between them overlap: one of them is turned inside out.
void requireNoFolds(DM dm, const PlexPatches &read, const std::vector<PetscInt> &cellsAtFace)
{
  const PatchMesh &mesh = read.mesh;
  std::vector<PetscInt> turns(cellsAtFace.size());
  for (std::size_t p = 0; p < mesh.patches.size(); ++p)
    for (int side = 0; side < 2 * mesh.dim; ++side) turns[read.sides[p][side]] += sideDirection(mesh.dim, mesh.patches[p], side);
  sumOverRanks(dm, turns);
  collectively(mesh.comm, [&] {
    for (std::size_t p = 0; p < mesh.patches.size(); ++p)
      for (int side = 0; side < 2 * mesh.dim; ++side)
        if (cellsAtFace[read.sides[p][side]] > 1 && turns[read.sides[p][side]] != 0)
          fail(PETSC_ERR_ARG_WRONG, "The cell at ", describe(mesh.dim, mesh.patches[p].position(mesh.dim, {0.5, 0.5, 0.5})),
               " or its neighbour is inverted: they overlap");
  });
}

} // namespace

PatchMesh plexMesh(DM dm, int refinements)
{
  requireSupported(dm);
  MPI_Comm comm = commOf(dm);
  OwnedDM plex = asBoxes(withFacesAndEdges(dm));
  PetscInt first = 0, end = 0, dim = 0;
  check(DMGetDimension(plex, &dim));
  check(DMPlexGetHeightStratum(plex, 0, &first, &end));
  const auto cells = allReduce(comm, static_cast<double>(end - first), MPI_SUM);
  if (cells == 0) fail(PETSC_ERR_ARG_WRONG, "The mesh has no cells");
  if (refinements < 0 || refinements > 12 ||
      std::ldexp(cells, refinements * static_cast<int>(dim)) > static_cast<double>(PETSC_MAX_INT))
    fail(PETSC_ERR_ARG_OUTOFRANGE, "Cannot refine a mesh of ", cells, " cells ", refinements, " times");
  for (double patches = cells; hasTooLargePatches(comm, dim, patches, refinements); patches *= 1 << dim, --refinements)
    plex = transformed(plex, DMPLEXREFINEREGULAR);
  if (!onAnyRank(comm, rankOf(comm) > 0 && end > first)) plex = distributeCells(plex, [](const Point &) { return 1.0; });

  PlexPatches read = readCells(plex);
  PatchMesh &mesh = read.mesh;
  check(DMPlexGetChart(plex, &first, &end));
  std::vector<PetscInt> cellsAtFace(end);
  for (const auto &sides : read.sides)
    for (int side = 0; side < 2 * mesh.dim; ++side) ++cellsAtFace[sides[side]];
  sumOverRanks(plex, cellsAtFace);
  requireNoFolds(plex, read, cellsAtFace);

  Namer namer(plex, mesh);
  std::set<std::string> boundaries, regions;
  for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
    Patch &patch = mesh.patches[p];
    patch.cells = cubeOf(mesh.dim, 1 << refinements);
    patch.region = namer.groupOf(read.cells[p], "Cell Sets", regions);
    for (int side = 0; side < 2 * mesh.dim; ++side)
      if (cellsAtFace[read.sides[p][side]] == 1)
        patch.boundary[side] = namer.groupOf(read.sides[p][side], "Face Sets", boundaries);
  }
  mesh.boundaryNames = namesOfAllRanks(comm, boundaries);
  mesh.regionNames = namesOfAllRanks(comm, regions);
  measureDomain(mesh);
  return std::move(mesh);
}

} // namespace shifttg
