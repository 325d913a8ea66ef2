#include "tools/common/mesh_file.hpp"

#include "io/bytes.hpp"
#include "io/file.hpp"
#include "io/words.hpp"
#include "support/mpi.hpp"

#include <iomanip>
#include <set>

namespace shifttg::tools
{
namespace
{

/// Gmsh's table of names, which is text even in a binary file. DMPlex keeps either the names or the tags, and users give both.
std::string physicalNamesIn(const io::ByteSource &source)
{
  const std::string start = source.bytesAt(0, 1 << 20), heading = "$PhysicalNames";
  const std::size_t first = start.find(heading), last = start.find("$EndPhysicalNames");
  return first < last && last != std::string::npos ? start.substr(first + heading.size(), last - first - heading.size()) : "";
}

void requireWhole(const io::ByteSource &source, bool gmsh)
{
  if (source.size == 0) fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " is empty");
  if (!source.plainFile) fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " is compressed or a pipe; DMPlex reads only plain files");
  if (!gmsh && io::extensionOf(source.name) == ".msh")
    fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " is no Gmsh mesh: it does not begin with $MeshFormat");
  if (gmsh && !io::contains(source.bytesAt(std::max<std::int64_t>(source.size - 64, 0), 64), "$End"))
    fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " is truncated: its last section does not end");
}

std::set<PetscInt64> valuesOf(MPI_Comm comm, DM dm, const char *labelName)
{
  std::vector<PetscInt64> local;
  DMLabel label = nullptr;
  check(DMGetLabel(dm, labelName, &label));
  if (label) {
    OwnedIS values;
    PetscInt count = 0;
    check(DMLabelGetValueIS(label, values.out()));
    check(ISGetLocalSize(values, &count));
    const ISReader reader(values);
    local.assign(reader.data(), reader.data() + count);
  }
  const std::vector<PetscInt64> all = gather(comm, local);
  return {all.begin(), all.end()};
}

OwnedDM readPlex(MPI_Comm comm, const std::string &path, bool gmsh, PetscBool interpolate)
{
  OwnedDM dm;
  // The operator has no periodic condition: sides that Gmsh only meshed alike stay boundaries.
  if (gmsh) check(PetscOptionsSetValue(nullptr, "-dm_plex_gmsh_periodic", "0"));
  try {
    check(gmsh ? DMPlexCreateGmshFromFile(comm, path.c_str(), interpolate, dm.out())
               : DMPlexCreateFromFile(comm, path.c_str(), "plex", interpolate, dm.out()));
  } catch (const Error &error) {
    fail(error.code(), "DMPlex cannot read the mesh ", path, ": ", error.what());
  }
  return dm;
}

} // namespace

MeshFile::MeshFile(MPI_Comm comm, const std::string &path) : path_(path)
{
  std::string names;
  bool gmsh = false;
  collectively(comm, [&] {
    const io::ByteSource source = io::fileSource(path);
    gmsh = io::startsWith(source.bytesAt(0, 11), "$MeshFormat");
    requireWhole(source, gmsh);
    names = physicalNamesIn(source);
    // DMPlex parses Gmsh on rank 0 while the others wait, and would leave them waiting if it failed.
    if (gmsh && rankCount(comm) > 1 && rankOf(comm) == 0) readPlex(PETSC_COMM_SELF, path, gmsh, PETSC_FALSE);
  });
  dm_ = readPlex(comm, path, gmsh, PETSC_TRUE);

  PetscInt dim = 0, coordinates = 0, first = 0, last = 0;
  check(DMGetDimension(dm_, &dim));
  check(DMGetCoordinateDim(dm_, &coordinates));
  if (dim < 2 || coordinates != dim)
    fail(PETSC_ERR_USER_INPUT, path, " is a ", dim, "D mesh in ", coordinates, "D space; it must fill a 2D or 3D domain");
  box_.dim = static_cast<int>(dim);
  check(DMGetBoundingBox(dm_, box_.lower.data(), box_.upper.data()));
  check(DMPlexGetHeightStratum(dm_, 0, &first, &last));
  for (PetscInt cell = first; cell < last; ++cell) {
    PetscInt faces = 0;
    check(DMPlexGetConeSize(dm_, cell, &faces));
    boxes_ += faces == dim + 1 ? faces : 1;
  }
  cells_ = allReduce<PetscInt64>(comm, last - first, MPI_SUM);
  boxes_ = allReduce(comm, boxes_, MPI_SUM);
  readGroups(names);
}

void MeshFile::readGroups(const std::string &physicalNames)
{
  for (const int dim : {box_.dim - 1, box_.dim})
    for (const PetscInt64 tag : valuesOf(commOf(dm()), dm_, dim == box_.dim ? "Cell Sets" : "Face Sets"))
      groups_.push_back({dim, text(tag), ""});
  std::istringstream table(physicalNames);
  std::string count;
  table >> count;
  for (Group named{}; table >> named.dim >> named.tag >> std::quoted(named.name);) {
    // An option's name cannot hold a space.
    std::replace(named.name.begin(), named.name.end(), ' ', '_');
    for (Group &group : groups_)
      if (group.dim == named.dim && group.tag == named.tag) group.name = named.name;
  }
}

std::string MeshFile::labelFor(const char *option, const std::string &name, int dim) const
{
  std::vector<std::string> known;
  for (const Group &group : groups_) {
    if (group.dim != dim) continue;
    if (name == group.tag || (!name.empty() && io::lowerCase(name) == io::lowerCase(group.name))) return group.tag;
    known.push_back(group.name.empty() ? group.tag : text(group.name, " (", group.tag, ")"));
  }
  PetscBool isLabel = PETSC_FALSE;
  check(DMHasLabel(dm_, name.c_str(), &isLabel));
  if (onAnyRank(commOf(dm()), isLabel)) return name;
  fail(PETSC_ERR_USER_INPUT, option, name, ": ", path_, " has no ", dim == box_.dim ? "region" : "boundary", " '", name,
       "'; it has ", known.empty() ? "none with a name or tag" : io::join(known, ", "));
}

} // namespace shifttg::tools
