// A user's DMPlex: what must be done to it first, and the names of its boundaries and regions.
#include "mesh/plex.hpp"

#include "mesh/contacts.hpp"
#include "mesh/curved_cells.hpp"
#include "mesh/pml_region.hpp"
#include "method/tuning/meshes.hpp"
#include "support/mpi.hpp"

#include <algorithm>
#include <cstring>
#include <map>
#include <petscdmplextransform.h>
#include <set>
#include <string_view>

namespace shifttg
{
namespace
{

using Names = std::vector<std::string>;

void requireSupported(DM dm)
{
  PetscBool periodic = PETSC_FALSE;
  PetscInt dim = 0;
  if (!isOfType(asObject(dm), DMPLEX)) fail(PETSC_ERR_ARG_WRONG, "The mesh must be a DMPLEX");
  check(DMGetDimension(dm, &dim));
  if (dim != 2 && dim != 3) fail(PETSC_ERR_SUP, "The mesh has dimension ", dim, "; it must have 2 or 3");
  check(DMGetCoordinatesLocalized(dm, &periodic));
  if (periodic) fail(PETSC_ERR_SUP, "The mesh is periodic, which the operator does not support");
  if (const Bounds box = boundsOfCells(dm); dim == 2 && !box.level())
    fail(PETSC_ERR_SUP, "The mesh is a surface in space; in 2D all its vertices must have the same z");
  PetscSection parents = nullptr;
  check(DMPlexGetTree(dm, &parents, nullptr, nullptr, nullptr, nullptr));
  if (onAnyRank(commOf(dm), parents != nullptr))
    fail(PETSC_ERR_SUP, "The DMPlex has hanging nodes; pass its p4est forest instead");
}

std::size_t pointCount(DM dm)
{
  PetscInt end = 0;
  check(DMPlexGetChart(dm, nullptr, &end));
  return std::max<PetscInt>(end, 0);
}

/// For each point, whether another rank owns it.
std::vector<bool> foreignPoints(DM dm)
{
  PetscSF sf = nullptr;
  PetscInt leaves = 0;
  const PetscInt *points = nullptr;
  check(DMGetPointSF(dm, &sf));
  check(PetscSFGetGraph(sf, nullptr, &leaves, &points, nullptr));
  std::vector<bool> foreign(pointCount(dm));
  for (PetscInt leaf = 0; leaf < leaves; ++leaf) foreign[points ? points[leaf] : leaf] = true;
  return foreign;
}

/// A mesh on its way to patches. Messages name a cell as the user knows it, however it has been split or moved.
struct TracedPlex {
  OwnedDM dm;
  std::vector<PetscInt> origins; ///< for each cell that this rank owns, the global number of the user's cell that it lies in

  explicit TracedPlex(OwnedDM original) : dm(std::move(original))
  {
    // DMPlexGetCellNumbering() leaves out cells of some shapes, and which ones depends on PETSc's version.
    PetscInt first = 0, end = 0;
    check(DMPlexGetHeightStratum(dm, 0, &first, &end));
    const std::vector<bool> foreign = foreignPoints(dm);
    const auto owned = static_cast<PetscInt>(std::count(foreign.begin() + first, foreign.begin() + end, false));
    PetscInt next = sumBelow(commOf(dm.get()), owned);
    origins.resize(foreign.size());
    for (PetscInt cell = first; cell < end; ++cell) origins[cell] = foreign[cell] ? -1 : next++;
  }

  void addFacesAndEdges()
  {
    DMPlexInterpolatedFlag state = DMPLEX_INTERPOLATED_INVALID;
    check(DMPlexIsInterpolatedCollective(dm, &state));
    if (state == DMPLEX_INTERPOLATED_FULL) return;
    OwnedDM interpolated;
    check(DMPlexInterpolate(dm, interpolated.out()));
    dm = std::move(interpolated);
    origins.resize(pointCount(dm));
  }

  void split(DMPlexTransformType type)
  {
    Handle<DMPlexTransform, DMPlexTransformDestroy> transform;
    OwnedDM result;
    check(DMPlexTransformCreate(commOf(dm.get()), transform.out()));
    check(DMPlexTransformSetDM(transform, dm));
    check(DMPlexTransformSetType(transform, type));
    check(DMPlexTransformSetUp(transform));
    check(DMPlexTransformApply(transform, dm, result.out()));
    PetscInt first = 0, end = 0;
    check(DMPlexGetHeightStratum(result, 0, &first, &end));
    std::vector<PetscInt> inherited(pointCount(result));
    for (PetscInt cell = first; cell < end; ++cell) {
      PetscInt parent = 0;
      check(DMPlexTransformGetSourcePoint(transform, cell, nullptr, nullptr, &parent, nullptr));
      inherited[cell] = origins[parent];
    }
    dm = std::move(result);
    origins = std::move(inherited);
  }

  void distribute()
  {
    OwnedSF migration;
    dm = distributeCells(
        dm, [](const Point &) { return 1.0; }, migration.out());
    if (!migration) return;
    std::vector<PetscInt> moved(pointCount(dm));
    check(PetscSFBcastBegin(migration, MPIU_INT, origins.data(), moved.data(), MPI_REPLACE));
    check(PetscSFBcastEnd(migration, MPIU_INT, origins.data(), moved.data(), MPI_REPLACE));
    origins = std::move(moved);
  }
};

/// Refuses cells that are neither simplices nor boxes. Collective.
bool hasSimplices(const TracedPlex &plex)
{
  DM dm = plex.dm;
  PetscInt first = 0, end = 0;
  check(DMPlexGetHeightStratum(dm, 0, &first, &end));
  bool simplices = false;
  collectively(commOf(dm), [&] {
    for (PetscInt cell = first; cell < end; ++cell) {
      const PetscInt number = plex.origins[cell];
      if (number < 0) continue;
      DMPolytopeType type = DM_POLYTOPE_UNKNOWN;
      check(DMPlexGetCellType(dm, cell, &type));
      if (type == DM_POLYTOPE_TRIANGLE || type == DM_POLYTOPE_TETRAHEDRON) simplices = true;
      else if (type == DM_POLYTOPE_SEG_PRISM_TENSOR || type == DM_POLYTOPE_QUAD_PRISM_TENSOR)
        fail(PETSC_ERR_SUP, "Cell ", number, " of the mesh is a tensor prism; extrude without those, as with ",
             "-dm_plex_transform_extrude_use_tensor 0");
      else if (type != DM_POLYTOPE_QUADRILATERAL && type != DM_POLYTOPE_HEXAHEDRON)
        fail(PETSC_ERR_SUP, "Cell ", number, " of the mesh is a ", DMPolytopeTypes[type],
             "; only triangles, quadrilaterals, tetrahedra and hexahedra are supported");
    }
  });
  return onAnyRank(commOf(dm), simplices);
}

/// Patches must fit in cache, and be enough to fill every rank's batches.
bool hasTooLargePatches(MPI_Comm comm, PetscInt dim, double patches, int refinements)
{
  const int most = dim == 2 ? tuned::mostPatchRefinements2D : tuned::mostPatchRefinements3D;
  const int shortest = dim == 2 ? tuned::shortestPatch : tuned::shortestPatch / 2;
  return refinements > most || (1 << refinements > shortest && patches < tuned::patchesPerRank * rankCount(comm));
}

std::vector<PetscInt> valuesOf(DMLabel label)
{
  OwnedIS values;
  check(DMLabelGetValueIS(label, values.out()));
  return indicesOf(values);
}

/// The names that a point's labels give it. It may have several values in one label, as when Gmsh's groups overlap.
class Namer
{
public:
  /// The values of the label `numbered` are names by themselves.
  Namer(DM dm, const std::string &numbered)
  {
    const std::set<std::string> reserved{"depth", "celltype", "Cell Sets", "Face Sets", "Edge Sets", "Vertex Sets"};
    PetscInt count = 0;
    check(DMGetNumLabels(dm, &count));
    for (PetscInt i = 0; i < count; ++i) {
      DMLabel label = nullptr;
      const char *name = nullptr;
      check(DMGetLabelByNum(dm, i, &label));
      check(DMGetLabelName(dm, i, &name));
      if (name != numbered && reserved.count(name)) continue;
      for (const PetscInt value : valuesOf(label))
        strata_.push_back({label, value, name == numbered ? Names{text(value)} : Names{name, text(name, "=", value)}});
    }
  }

  /// Also adds them to those seen.
  Names namesOf(PetscInt point, std::set<std::string> &seen) const
  {
    Names names;
    for (const Stratum &stratum : strata_) {
      PetscBool has = PETSC_FALSE;
      check(DMLabelStratumHasPoint(stratum.label, stratum.value, point, &has));
      if (has) names.insert(names.end(), stratum.names.begin(), stratum.names.end());
    }
    seen.insert(names.begin(), names.end());
    return names;
  }

private:
  struct Stratum {
    DMLabel label;
    PetscInt value;
    Names names;
  };
  std::vector<Stratum> strata_;
};

Names namesOfAllRanks(MPI_Comm comm, const std::set<std::string> &local)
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

/// For each face, the sum of value(patch number, side) over the patches of all ranks that have it.
template <class Value>
std::vector<PetscInt> sumAtFaces(DM dm, const PlexPatches &read, Value value)
{
  std::vector<PetscInt> sums(pointCount(dm));
  for (std::size_t p = 0; p < read.sides.size(); ++p)
    for (int side = 0; side < 2 * read.mesh.dim; ++side) sums[read.sides[p][side]] += value(p, side);
  sumOverRanks(dm, sums);
  return sums;
}

/// Refuses a tangled or flat cell, and two cells that lie on the same side of the face between them.
void requireSoundCells(const TracedPlex &plex, const PlexPatches &read, const std::vector<PetscInt> &cellsAtFace)
{
  const PatchMesh &mesh = read.mesh;
  const auto origin = [&](std::size_t p) { return plex.origins[read.cells[p]]; };
  const auto place = [&](std::size_t p) { return describe(mesh.dim, mesh.patches[p].position(mesh.dim, {0.5, 0.5, 0.5})); };
  collectively(mesh.comm, [&] {
    for (std::size_t p = 0; p < mesh.patches.size(); ++p)
      if (mesh.patches[p].handedness(mesh.dim) <= 0)
        fail(PETSC_ERR_ARG_WRONG, "Cell ", origin(p), " of the mesh, at ", place(p), ", is inverted or degenerate");
  });
  const auto turns =
      sumAtFaces(plex.dm, read, [&](std::size_t p, int side) { return sideDirection(mesh.dim, mesh.patches[p], side); });
  const auto origins = sumAtFaces(plex.dm, read, [&](std::size_t p, int) { return origin(p); });
  collectively(mesh.comm, [&] {
    for (std::size_t p = 0; p < mesh.patches.size(); ++p)
      for (int side = 0; side < 2 * mesh.dim; ++side)
        if (const PetscInt count = cellsAtFace[read.sides[p][side]]; count > 2)
          fail(PETSC_ERR_ARG_WRONG, "Cell ", origin(p), " of the mesh, at ", place(p), ", has a face that ", count,
               " cells share. Gmsh's format 2.2 repeats a cell for each of its groups; 4.1 does not");
  });
  collectively(mesh.comm, [&] {
    for (std::size_t p = 0; p < mesh.patches.size(); ++p)
      for (int side = 0; side < 2 * mesh.dim; ++side)
        if (const PetscInt face = read.sides[p][side]; cellsAtFace[face] == 2 && turns[face] != 0)
          fail(PETSC_ERR_ARG_WRONG, "Cells ", origin(p), " and ", origins[face] - origin(p), " of the mesh overlap at ", place(p),
               ": one of them is inverted");
  });
}

void nameBoundariesAndRegions(DM dm, PlexPatches &read, const std::vector<PetscInt> &cellsAtFace)
{
  PatchMesh &mesh = read.mesh;
  std::map<Names, int> groups;
  const auto groupOf = [&](const Names &names) {
    const auto [group, added] = groups.try_emplace(names, static_cast<int>(groups.size()));
    if (added) mesh.groups.push_back(names);
    return group->second;
  };
  const Namer cells(dm, "Cell Sets"), faces(dm, "Face Sets");
  std::set<std::string> regions, boundaries, innerFaces;
  for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
    mesh.patches[p].region = groupOf(cells.namesOf(read.cells[p], regions));
    for (int side = 0; side < 2 * mesh.dim; ++side) {
      const PetscInt face = read.sides[p][side];
      if (cellsAtFace[face] == 1) mesh.patches[p].boundary[side] = groupOf(faces.namesOf(face, boundaries));
      else faces.namesOf(face, innerFaces);
    }
  }
  mesh.regionNames = namesOfAllRanks(mesh.comm, regions);
  mesh.boundaryNames = namesOfAllRanks(mesh.comm, boundaries);
  mesh.innerFaceNames = namesOfAllRanks(mesh.comm, innerFaces);
}

/// Whether the mesh is new here, or has moved since. A survey makes an operator for each frequency from one mesh. Collective.
bool isFirstSight(DM dm)
{
  constexpr const char *name = "shifttg: coordinates when checked";
  Vec coordinates = nullptr;
  PetscInt count = 0;
  check(DMGetCoordinatesLocal(dm, &coordinates));
  check(VecGetLocalSize(coordinates, &count));
  // Not the vector's state, which PETSc raises when it only distributes the mesh.
  const VecReader values(coordinates);
  const std::size_t digest =
      std::hash<std::string_view>()({reinterpret_cast<const char *>(values.data()), count * sizeof(PetscScalar)});
  const auto *seen = attached<std::size_t>(asObject(dm), name);
  const bool changed = !seen || *seen != digest;
  if (changed) attach(asObject(dm), name, std::make_unique<std::size_t>(digest));
  return onAnyRank(commOf(dm), changed);
}

/// It is no error, since a mesh is also cut open on purpose.
void warnOfContacts(const PatchMesh &mesh)
{
  const std::optional<Contacts> contacts = findContacts(mesh);
  if (!contacts) return;
  const auto &[first, around] = *contacts;
  const std::string others =
      text(" and elsewhere between ", describe(mesh.dim, around.lower), " and ", describe(mesh.dim, around.upper));
  warn(mesh.comm, text("pieces of the mesh touch or overlap without sharing nodes, at ", describe(mesh.dim, first),
                       describe(mesh.dim, around.lower) == describe(mesh.dim, around.upper) ? "" : others,
                       ". No wave passes from one to the other there. Unless that is meant as a screen, join them: in Gmsh, "
                       "with BooleanFragments or Coherence."));
}

/// Collective.
void setUpPml(DM dm, PlexPatches &read, const std::vector<std::string> &regions)
{
  PatchMesh &mesh = read.mesh;
  for (const std::string &region : regions) {
    requireName(mesh.regionNames, region.c_str(), "region");
    for (Patch &patch : mesh.patches) patch.inPmlRegion = patch.inPmlRegion || mesh.inGroup(patch.region, region);
  }
  measureDomain(mesh);
  if (regions.empty()) return;
  const auto inPml = sumAtFaces(dm, read, [&](std::size_t p, int) { return mesh.patches[p].inPmlRegion ? 1 : 0; });
  std::vector<PmlFace> faces;
  for (std::size_t p = 0; p < mesh.patches.size(); ++p)
    for (int side = 0; side < 2 * mesh.dim; ++side)
      if (!mesh.patches[p].inPmlRegion && inPml[read.sides[p][side]] > 0) faces.push_back({p, side});
  shapePmlRegion(mesh, faces);
}

} // namespace

PatchMesh plexMesh(DM dm, int refinements, const std::vector<std::string> &pmlRegions)
{
  requireSupported(dm);
  MPI_Comm comm = commOf(dm);
  TracedPlex plex(OwnedDM::share(dm));
  const bool simplices = hasSimplices(plex);
  std::optional<CurvedCells> curved;
  if (CurvedCells::areIn(dm)) plex.dm = OwnedDM::share(curved.emplace(dm, plex.origins).straight());
  plex.addFacesAndEdges();
  if (simplices) plex.split(DMPLEXREFINETOBOX);
  PetscInt first = 0, end = 0, dim = 0;
  check(DMGetDimension(plex.dm, &dim));
  check(DMPlexGetHeightStratum(plex.dm, 0, &first, &end));
  const auto cells = allReduce(comm, static_cast<double>(end - first), MPI_SUM);
  if (cells == 0) fail(PETSC_ERR_ARG_WRONG, "The mesh has no cells");
  if (refinements < 0 || refinements > 12 ||
      std::ldexp(cells, refinements * static_cast<int>(dim)) > static_cast<double>(PETSC_MAX_INT))
    fail(PETSC_ERR_ARG_OUTOFRANGE, "Cannot refine a mesh of ", cells, " cells ", refinements, " times");
  for (double patches = cells; hasTooLargePatches(comm, dim, patches, refinements); patches *= 1 << dim, --refinements)
    plex.split(DMPLEXREFINEREGULAR);
  if (!onAnyRank(comm, rankOf(comm) > 0 && end > first)) plex.distribute();

  PlexPatches read = readCells(plex.dm);
  const std::vector<PetscInt> cellsAtFace = sumAtFaces(plex.dm, read, [](std::size_t, int) { return 1; });
  requireSoundCells(plex, read, cellsAtFace);
  nameBoundariesAndRegions(plex.dm, read, cellsAtFace);
  if (isFirstSight(dm)) warnOfContacts(read.mesh);
  for (Patch &patch : read.mesh.patches) patch.cells = cubeOf(read.mesh.dim, 1 << refinements);
  collectively(comm, [&] {
    for (std::size_t p = 0; p < read.cells.size() && curved; ++p) curved->bend(plex.origins[read.cells[p]], read.mesh.patches[p]);
  });
  setUpPml(plex.dm, read, pmlRegions);
  return std::move(read.mesh);
}

} // namespace shifttg
