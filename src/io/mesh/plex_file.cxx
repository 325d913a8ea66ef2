#include "io/mesh/plex_file.hpp"

#include "io/crash_note.hpp"
#include "io/file.hpp"
#include "io/mesh/other_formats.hpp"
#include "io/mesh/plain_gmsh.hpp"
#include "io/root.hpp"
#include "support/mpi.hpp"

#include <cstdio>
#include <set>

namespace shifttg::io
{
namespace
{

std::vector<PetscInt> labelValues(DM dm, const char *labelName)
{
  OwnedIS values;
  check(DMGetLabelIdIS(dm, labelName, values.out()));
  return indicesOf(values);
}

GmshNodes nodesWanted()
{
  PetscBool curved = PETSC_TRUE;
  check(PetscOptionsGetBool(nullptr, nullptr, "-dm_plex_gmsh_highorder", &curved, nullptr));
  return curved ? GmshNodes::All : GmshNodes::Corners;
}

/// Turns each place in the plain file's sets into the tags of that set.
void restoreGroups(DM dm, const char *labelName, const PlainGmsh &plain)
{
  DMLabel label = nullptr;
  check(DMGetLabel(dm, labelName, &label));
  if (!label) return;
  std::map<PetscInt, std::vector<PetscInt>> members;
  for (const PetscInt set : labelValues(dm, labelName)) members[set] = labelledPoints(dm, labelName, set);
  check(DMLabelReset(label));
  for (const auto &[set, points] : members)
    for (const int tag : plain.groupSets.at(set))
      for (const PetscInt point : points) check(DMLabelSetValue(label, point, tag));
}

/// Only rank 0's copy is read, and from memory, so that no working file can be left behind.
OwnedDM plexOfGmsh(MPI_Comm comm, PlainGmsh &plain, const std::string &path)
{
  // The operator has no periodic condition.
  check(PetscOptionsSetValue(nullptr, "-dm_plex_gmsh_periodic", "0"));
  // DMPlex would otherwise drop z, and so flatten a surface in space unseen.
  check(PetscOptionsSetValue(nullptr, "-dm_plex_gmsh_spacedim", "3"));
  // Groups always answer to both their names and their tags, and these would choose between the two.
  for (const char *option : {"-dm_plex_gmsh_use_regions", "-dm_plex_gmsh_use_generic"})
    check(PetscOptionsClearValue(nullptr, option));
  std::unique_ptr<std::FILE, int (*)(std::FILE *)> stream(nullptr, std::fclose);
  onRoot(comm, [&] {
    stream.reset(fmemopen(plain.contents.data(), plain.contents.size(), "r"));
    if (!stream) throw std::bad_alloc();
  });
  Handle<PetscViewer, PetscViewerDestroy> viewer;
  OwnedDM dm;
  check(PetscViewerASCIIOpenWithFILE(comm, stream.get(), viewer.out()));
  try {
    check(DMPlexCreateGmsh(comm, viewer, PETSC_TRUE, dm.out()));
  } catch (const Error &error) {
    fail(error.code(), "DMPlex cannot read the mesh ", path, ": ", error.what());
  }
  for (const char *labelName : {"Cell Sets", "Face Sets"}) restoreGroups(dm, labelName, plain);
  return dm;
}

/// Some of DMPlex's readers, such as that of STL, never return on several ranks. So a new one is not trusted either.
bool isReadOnSeveralRanks(const std::string &path)
{
  const std::set<std::string> endings{".h5", ".xdmf", ".exo", ".gen", ".e", ".cgns", ".med", ".cas", ".ply", ".dat"};
  return endings.count(extensionOf(path)) > 0;
}

OwnedDM plexOfOtherFormat(MPI_Comm comm, const ByteSource &source)
{
  OwnedDM dm;
  try {
    check(DMPlexCreateFromFile(comm, source.name.c_str(), "plex", PETSC_TRUE, dm.out()));
  } catch (const Error &error) {
    fail(error.code(), conversionAdvice(source, error.what()));
  }
  return dm;
}

/// `plain` is rank 0's. Collective.
std::vector<MeshGroup> groupsOf(DM dm, const PlainGmsh &plain)
{
  MPI_Comm comm = commOf(dm);
  PetscInt cellDim = 0;
  check(DMGetDimension(dm, &cellDim));
  std::vector<MeshGroup> groups;
  for (const auto dim : {static_cast<int>(cellDim - 1), static_cast<int>(cellDim)}) {
    const std::vector<PetscInt> values = gather(comm, labelValues(dm, dim == cellDim ? "Cell Sets" : "Face Sets"));
    std::map<PetscInt64, MeshGroup> byTag;
    for (const PetscInt64 tag : values) byTag[tag] = {dim, tag, ""};
    const auto listed = [&](PetscInt64 tag) -> MeshGroup & {
      return byTag.try_emplace(tag, MeshGroup{dim, tag, "", 0, false}).first->second;
    };
    if (dim < cellDim)
      for (const auto &[tag, count] : plain.strayFaces) listed(tag).strays = count;
    for (const GmshName &named : plain.groupNames)
      if (named.dim == dim) listed(named.tag).name = named.name;
    for (const auto &[tag, group] : byTag) groups.push_back(group);
  }
  groups.resize(allReduce(comm, static_cast<int>(groups.size()), MPI_MAX));
  for (MeshGroup &group : groups) {
    std::vector<PetscInt64> numbers{group.dim, group.tag, group.strays, group.present};
    broadcast(comm, numbers, 0);
    broadcast(comm, group.name, 0);
    group = {static_cast<int>(numbers[0]), numbers[1], group.name, numbers[2], numbers[3] != 0};
  }
  return groups;
}

} // namespace

PlexFile readPlexFile(MPI_Comm comm, const std::string &path)
{
  const CrashNote note(path);
  PlainGmsh plain;
  ByteSource source{path, 0, {}};
  PlexFile file;
  const auto build = [&](MPI_Comm on) { return file.gmsh ? plexOfGmsh(on, plain, path) : plexOfOtherFormat(on, source); };
  onRoot(comm, [&] {
    source = fileSource(path);
    if (source.size == 0) fail(PETSC_ERR_FILE_UNEXPECTED, path, " is empty");
    file.gmsh = isGmsh(source);
    if (file.gmsh) plain = plainGmsh(readGmsh(source), nodesWanted());
    else if (!source.plainFile)
      fail(PETSC_ERR_FILE_UNEXPECTED, path, " is compressed or a pipe, which only a mesh in Gmsh's format may be");
    if (rankCount(comm) == 1) return;
    // DMPlex reads on rank 0 while the others wait, and would leave them waiting if it failed.
    build(PETSC_COMM_SELF);
    if (!file.gmsh && !isReadOnSeveralRanks(path))
      fail(PETSC_ERR_SUP, conversionAdvice(source, "DMPlex reads its format only on one rank"));
  });
  file.gmsh = onAnyRank(comm, file.gmsh);
  file.dm = build(comm);
  file.groups = groupsOf(file.dm, plain);
  return file;
}

std::vector<PetscInt> labelledPoints(DM dm, const char *labelName, PetscInt value)
{
  OwnedIS points;
  check(DMGetStratumIS(dm, labelName, value, points.out()));
  return indicesOf(points);
}

} // namespace shifttg::io
