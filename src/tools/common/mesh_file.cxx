#include "tools/common/mesh_file.hpp"

#include "io/bytes.hpp"
#include "io/file.hpp"
#include "io/words.hpp"
#include "support/mpi.hpp"

#include <optional>
#include <set>

namespace shifttg::tools
{
namespace
{

constexpr const char *onlyGroups = ". Gmsh saves only what is in a physical group, if there is any: give the interior one too";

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

/// In order.
std::vector<PetscInt> pointsOf(DM dm, const char *labelName, PetscInt value)
{
  OwnedIS points;
  PetscInt count = 0;
  check(DMGetStratumIS(dm, labelName, value, points.out()));
  if (!points) return {};
  check(ISGetLocalSize(points, &count));
  const ISReader reader(points);
  return {reader.data(), reader.data() + count};
}

/// Reads `path`, which messages call `name`.
OwnedDM readPlex(MPI_Comm comm, const std::string &path, const std::string &name, bool gmsh)
{
  OwnedDM dm;
  try {
    check(gmsh ? DMPlexCreateGmshFromFile(comm, path.c_str(), PETSC_TRUE, dm.out())
               : DMPlexCreateFromFile(comm, path.c_str(), "plex", PETSC_TRUE, dm.out()));
  } catch (const Error &error) {
    fail(error.code(), "DMPlex cannot read the mesh ", name, ": ", error.what());
  }
  return dm;
}

} // namespace

MeshFile::MeshFile(MPI_Comm comm, const std::string &path) : path_(path)
{
  std::optional<io::GmshHeader> header;
  std::string readable = path;
  collectively(comm, [&] {
    const io::ByteSource source = io::fileSource(path);
    requireWhole(source, io::GmshHeader::isGmsh(source));
    if (!io::GmshHeader::isGmsh(source)) return;
    header.emplace(source).setReaderOptions();
    // DMPlex parses Gmsh on rank 0 while the others wait, and would leave them waiting if it failed.
    if (rankOf(comm) == 0) readable = header->pathWithoutSigns();
    if (rankOf(comm) == 0 && rankCount(comm) > 1) readPlex(PETSC_COMM_SELF, readable, path, true);
  });
  const bool gmsh = header.has_value();
  dm_ = readPlex(comm, readable, path, gmsh);

  PetscInt dim = 0, first = 0, last = 0;
  check(DMGetDimension(dm_, &dim));
  if (dim < 2) fail(PETSC_ERR_USER_INPUT, path, " is a ", dim, "D mesh; it must fill a 2D or 3D domain", gmsh ? onlyGroups : "");
  box_.dim = static_cast<int>(dim);
  Bounds bounds{{}, {}};
  check(DMGetBoundingBox(dm_, bounds.lower.data(), bounds.upper.data()));
  if (dim == 2 && !bounds.level())
    fail(PETSC_ERR_USER_INPUT, path, " is a surface in space; a 2D mesh must have the same z throughout", gmsh ? onlyGroups : "");
  std::copy_n(bounds.lower.begin(), dim, box_.lower.begin());
  std::copy_n(bounds.upper.begin(), dim, box_.upper.begin());
  check(DMPlexGetHeightStratum(dm_, 0, &first, &last));
  for (PetscInt cell = first; cell < last; ++cell) {
    PetscInt faces = 0;
    check(DMPlexGetConeSize(dm_, cell, &faces));
    boxes_ += faces == dim + 1 ? faces : 1;
  }
  cells_ = allReduce<PetscInt64>(comm, last - first, MPI_SUM);
  boxes_ = allReduce(comm, boxes_, MPI_SUM);
  readGroups(gmsh ? header->namedGroups() : std::vector<io::GmshGroup>());
}

void MeshFile::readGroups(const std::vector<io::GmshGroup> &names)
{
  for (const int dim : {box_.dim - 1, box_.dim})
    for (const PetscInt64 tag : valuesOf(commOf(dm()), dm_, dim == box_.dim ? "Cell Sets" : "Face Sets"))
      groups_.push_back({dim, text(tag), ""});
  for (const io::GmshGroup &named : names)
    for (io::GmshGroup &group : groups_)
      if (group.dim == named.dim && group.tag == named.tag) group.name = named.name;
}

void MeshFile::noteChoice(const std::string &option, const io::GmshGroup &group)
{
  if (std::any_of(chosen_.begin(), chosen_.end(), [&](const Choice &choice) { return choice.option == option; })) return;
  const std::vector<PetscInt> points = pointsOf(dm_, group.dim == box_.dim ? "Cell Sets" : "Face Sets", std::stoi(group.tag));
  for (const Choice &earlier : chosen_) {
    std::vector<PetscInt> shared;
    std::set_intersection(points.begin(), points.end(), earlier.points.begin(), earlier.points.end(), std::back_inserter(shared));
    if (onAnyRank(commOf(dm()), !shared.empty()))
      warn(commOf(dm()), text(earlier.option, " and ", option, " overlap; where they do, ", option, " holds."));
  }
  chosen_.push_back({option, points});
}

std::string MeshFile::labelFor(const char *option, const std::string &name, int dim)
{
  std::vector<std::string> known;
  for (const io::GmshGroup &group : groups_) {
    if (group.dim != dim) continue;
    if (name == group.tag || (!name.empty() && io::lowerCase(name) == io::lowerCase(group.name))) {
      noteChoice(option + name, group);
      return group.tag;
    }
    known.push_back(group.name.empty() ? group.tag : text(group.name, " (", group.tag, ")"));
  }
  PetscBool isLabel = PETSC_FALSE;
  check(DMHasLabel(dm_, name.c_str(), &isLabel));
  if (onAnyRank(commOf(dm()), isLabel)) return name;
  fail(PETSC_ERR_USER_INPUT, option, name, ": ", path_, " has no ", dim == box_.dim ? "region" : "boundary", " '", name,
       "'; it has ", known.empty() ? "none with a name or tag" : io::join(known, ", "));
}

} // namespace shifttg::tools
