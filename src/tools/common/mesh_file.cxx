#include "tools/common/mesh_file.hpp"

#include "io/file.hpp"
#include "io/words.hpp"
#include "support/geometry.hpp"
#include "support/mpi.hpp"

namespace shifttg::tools
{
namespace
{

constexpr const char *onlyGroups = ". Gmsh saves only what is in a physical group, if there is any: give the interior one too";
constexpr const char *strayAdvice = ". In Gmsh, BooleanFragments makes a curve or surface part of the mesh";

/// Moves one of three coordinates behind the other two.
template <class Number>
void moveLast(Number *point, int axis)
{
  std::rotate(point + axis, point + axis + 1, point + 3);
}

void moveCoordinateLast(DM dm, int axis)
{
  Vec coordinates = nullptr;
  PetscInt count = 0;
  check(DMGetCoordinatesLocal(dm, &coordinates));
  check(VecGetLocalSize(coordinates, &count));
  {
    const VecWriter values(coordinates);
    for (PetscInt node = 0; node < count; node += 3) moveLast(&values[node], axis);
  }
  check(DMSetCoordinatesLocal(dm, coordinates)); // which drops their global copy
}

} // namespace

MeshFile::MeshFile(MPI_Comm comm, const std::string &path, const std::vector<std::string> &pmlRegions)
    : path_(path), file_(io::readPlexFile(comm, path))
{
  placeInBox();
  if (!pmlRegions.empty()) leaveOut(pmlRegions);
  countCells();
  box_.pointsUp = namesSayUp();
}

void MeshFile::placeInBox()
{
  const char *advice = file_.gmsh ? onlyGroups : "";
  PetscInt dim = 0;
  check(DMGetDimension(dm(), &dim));
  if (dim < 2) fail(PETSC_ERR_USER_INPUT, path_, " is a ", dim, "D mesh; it must fill a 2D or 3D domain", advice);
  Bounds bounds = boundsOfCells(dm());
  for (int normal = 1; dim == 2 && !bounds.level(); --normal) {
    if (normal < 0)
      fail(PETSC_ERR_USER_INPUT, path_, " is a surface in space; a 2D mesh must have the same x, y or z throughout", advice);
    Bounds turned = bounds;
    moveLast(turned.lower.data(), normal);
    moveLast(turned.upper.data(), normal);
    if (!turned.level()) continue;
    bounds = turned;
    moveCoordinateLast(dm(), normal);
    const char first = "yx"[normal];
    description_.push_back(
        text("Plane     ", path_, " lies in the ", first, "-z plane: its ", first, " and z are the problem's two coordinates"));
  }
  box_.dim = static_cast<int>(dim);
  std::copy_n(bounds.lower.begin(), dim, box_.lower.begin());
  std::copy_n(bounds.upper.begin(), dim, box_.upper.begin());
}

void MeshFile::leaveOut(const std::vector<std::string> &pmlRegions)
{
  for (const std::string &name : pmlRegions) (void)pmlRegion(name);
  const Bounds bounds = boundsOfPoints(dm(), cellsOutsideRegions());
  if (bounds.lower[0] > bounds.upper[0]) fail(PETSC_ERR_USER_INPUT, "-pml_region takes all of ", path_, ", and leaves no domain");
  std::copy_n(bounds.lower.begin(), box_.dim, box_.lower.begin());
  std::copy_n(bounds.upper.begin(), box_.dim, box_.upper.begin());
}

void MeshFile::countCells()
{
  PetscInt first = 0, end = 0;
  PetscInt64 simplices = 0;
  check(DMPlexGetHeightStratum(dm(), 0, &first, &end));
  for (PetscInt cell = first; cell < end; ++cell) {
    PetscInt faces = 0;
    check(DMPlexGetConeSize(dm(), cell, &faces));
    simplices += faces == box_.dim + 1;
  }
  cells_ = allReduce<PetscInt64>(commOf(dm()), end - first, MPI_SUM);
  simplices = allReduce(commOf(dm()), simplices, MPI_SUM);
  // Beside simplices, boxes are halved too, so that their faces still match.
  boxes_ = simplices == 0 ? cells_ : simplices * (box_.dim + 1) + ((cells_ - simplices) << box_.dim);
}

void MeshFile::noteChoice(const std::string &option, const io::MeshGroup &group)
{
  if (std::any_of(chosen_.begin(), chosen_.end(), [&](const Choice &choice) { return choice.option == option; })) return;
  if (!group.present && group.strays == 0)
    fail(PETSC_ERR_USER_INPUT, option, ": ", path_,
         " names that group, but puts no element in it. Gmsh's version 2 loses groups ",
         "with Mesh.SaveAll, and so does meshio's 4.1 where its \"gmsh22\" does not");
  if (!group.present)
    fail(PETSC_ERR_USER_INPUT, option, ": no element of that group in ", path_, " is a face of a cell", strayAdvice);
  if (group.strays > 0)
    warn(commOf(dm()), text(option, " leaves out ", io::countText(group.strays), " of that group's elements in ", path_,
                            ", which lie on no face of a cell", strayAdvice, "."));
  const std::vector<PetscInt> points = pointsOf(group);
  for (const Choice &earlier : chosen_) {
    std::vector<PetscInt> shared;
    std::set_intersection(points.begin(), points.end(), earlier.points.begin(), earlier.points.end(), std::back_inserter(shared));
    const bool ofPml = io::startsWith(option, "-pml") || io::startsWith(earlier.option, "-pml"); // it may have a material too
    if (!ofPml && onAnyRank(commOf(dm()), !shared.empty()))
      warn(commOf(dm()), text(earlier.option, " and ", option, " overlap; where they do, ", option, " holds."));
  }
  chosen_.push_back({option, points});
}

bool MeshFile::hasCellsOutsideRegions() const { return onAnyRank(commOf(dm()), !cellsOutsideRegions().empty()); }

std::vector<PetscInt> MeshFile::cellsOutsideRegions() const
{
  PetscInt first = 0, end = 0;
  check(DMPlexGetHeightStratum(dm(), 0, &first, &end));
  std::vector<bool> covered(end - first);
  for (const Choice &choice : chosen_)
    for (const PetscInt point : choice.points)
      if (point >= first && point < end) covered[point - first] = true;
  std::vector<PetscInt> cells;
  for (PetscInt cell = first; cell < end; ++cell)
    if (!covered[cell - first]) cells.push_back(cell);
  return cells;
}

/// Names may differ in nothing but case.
const io::MeshGroup *MeshFile::groupCalled(const std::string &name, int dim) const
{
  const io::MeshGroup *found = nullptr;
  for (const io::MeshGroup &group : file_.groups) {
    if (group.dim != dim || name.empty()) continue;
    if (name == group.name) return &group;
    if (!found && (name == text(group.tag) || io::lowerCase(name) == io::lowerCase(group.name))) found = &group;
  }
  return found;
}

std::vector<PetscInt> MeshFile::pointsOf(const io::MeshGroup &group) const
{
  return io::labelledPoints(dm(), group.dim == box_.dim ? "Cell Sets" : "Face Sets", static_cast<PetscInt>(group.tag));
}

PetscInt64 MeshFile::sizeOf(const std::string &name, int dim) const
{
  const io::MeshGroup *group = groupCalled(name, dim);
  return allReduce<PetscInt64>(commOf(dm()), group ? static_cast<PetscInt64>(pointsOf(*group).size()) : 0, MPI_SUM);
}

bool MeshFile::namesSayUp() const
{
  const int axis = box_.dim - 1;
  for (const auto &[name, upper] : {std::pair{"top", true}, {"surface", true}, {"free_surface", true}, {"bottom", false}})
    if (const io::MeshGroup *group = groupCalled(name, box_.dim - 1); group && group->present) {
      const Bounds around = boundsOfPoints(dm(), pointsOf(*group));
      const double rise = around.lower.at(axis) + around.upper.at(axis) - box_.lower.at(axis) - box_.upper.at(axis);
      if (std::abs(rise) > 0.1 * box_.extent(axis)) return (rise > 0) == upper;
    }
  return false;
}

std::string MeshFile::labelFor(const char *option, const std::string &name, int dim)
{
  if (const io::MeshGroup *group = groupCalled(name, dim)) {
    noteChoice(option + name, *group);
    return text(group->tag);
  }
  std::vector<std::string> known;
  for (const io::MeshGroup &group : file_.groups)
    if (group.dim == dim && group.present)
      known.push_back(group.name.empty() ? text(group.tag) : text(group.name, " (", group.tag, ")"));
  PetscBool isLabel = PETSC_FALSE;
  check(DMHasLabel(dm(), name.c_str(), &isLabel));
  if (onAnyRank(commOf(dm()), isLabel)) return name;
  fail(PETSC_ERR_USER_INPUT, option, name, ": ", path_, " has no ", dim == box_.dim ? "region" : "boundary", " '", name,
       "'; it has ", known.empty() ? "none with a name or tag" : io::join(known, ", "));
}

} // namespace shifttg::tools
