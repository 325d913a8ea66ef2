#include "mesh/pml_region.hpp"

#include "method/tuning/meshes.hpp"
#include "support/mpi.hpp"
#include "support/tensor.hpp"

#include <map>

namespace shifttg
{
namespace
{

/// The corners of a face, and the middles between them. The last axis is slowest.
std::vector<Point> pointsOn(const PatchMesh &mesh, const PmlFace &face)
{
  std::vector<Point> points;
  forEach(gridOf(mesh.dim, [&](int axis) { return axis == face.side / 2 ? 1 : 3; }), [&](const Extent &index) {
    Point reference{index[0] / 2.0, index[1] / 2.0, index[2] / 2.0};
    reference[face.side / 2] = face.side % 2;
    points.push_back(mesh.patches[face.patch].position(mesh.dim, reference));
  });
  return points;
}

/// The circle or sphere in some axes that is closest to points, by least squares in its equation. Its radius is 0 if there is none.
/// Collective.
RoundPml fitRound(const PatchMesh &mesh, unsigned axes, const std::vector<Point> &points)
{
  RoundPml round{axes, mesh.domain.lower};
  Point mean{};
  for (const Point &point : points) mean += round.offsetOf(point);
  const double count = allReduce(mesh.comm, static_cast<double>(points.size()), MPI_SUM);
  allReduce(mesh.comm, mean.data(), 3, MPI_SUM);
  if (count == 0) return round;
  round.centre += 1 / count * mean;
  Triad<double> moments{};
  Point skew{};
  for (const Point &point : points) {
    const Point offset = round.offsetOf(point);
    for (int axis = 0; axis < 3; ++axis) moments[axis] += offset[axis] * offset;
    skew += dot(offset, offset) / 2 * offset;
  }
  for (Point &row : moments) allReduce(mesh.comm, row.data(), 3, MPI_SUM);
  allReduce(mesh.comm, skew.data(), 3, MPI_SUM);
  const double trace = moments[0][0] + moments[1][1] + moments[2][2];
  for (int axis = 0; axis < 3; ++axis)
    if (!round.has(axis)) moments[axis][axis] = trace;
  if (!(determinant(moments) > 1e-10 * trace * trace * trace)) return round;
  for (int axis = 0; axis < 3; ++axis) round.centre[axis] += dot(adjugate(moments)[axis], skew) / determinant(moments);
  for (const Point &point : points) round.radius = std::max(round.radius, norm(round.offsetOf(point)));
  round.radius = allReduce(mesh.comm, round.radius, MPI_MAX);
  return round;
}

/// Whether the region is round in these axes and a box in the others. If so, the mesh has that shape afterwards. Collective.
bool takeShape(PatchMesh &mesh, unsigned axes, const Bounds &whole, const std::vector<std::vector<Point>> &faces)
{
  std::array<double, sidesOfBox> thicknesses{};
  const double rounding = 1e-6 * whole.longestSide();
  for (int axis = 0; axis < mesh.dim; ++axis)
    for (const int end : {0, 1})
      if (const double gap = end ? whole.upper[axis] - mesh.domain.upper[axis] : mesh.domain.lower[axis] - whole.lower[axis];
          gap > rounding)
        thicknesses[2 * axis + end] = gap;
  std::vector<Point> curved; // the points of the faces that lie on no side of the box
  for (const std::vector<Point> &face : faces) {
    bool flat = false;
    for (int side = 0; side < 2 * mesh.dim; ++side) {
      const double wall = (side % 2 ? mesh.domain.upper : mesh.domain.lower)[side / 2];
      const auto onSide = [&](const Point &point) { return std::abs(point[side / 2] - wall) < rounding; };
      flat = flat || (!(axes >> side / 2 & 1) && thicknesses[side] > 0 && std::all_of(face.begin(), face.end(), onSide));
    }
    if (!flat) curved.insert(curved.end(), face.begin(), face.end());
  }
  RoundPml round;
  if (axes == 0 && onAnyRank(mesh.comm, !curved.empty())) return false;
  if (axes != 0) {
    round = fitRound(mesh, axes, curved);
    double nearest = round.radius, farthest = 0;
    for (const Point &point : curved) nearest = std::min(nearest, norm(round.offsetOf(point)));
    for (const Patch &patch : mesh.patches)
      for (int corner = 0; corner < 1 << mesh.dim && patch.inPmlRegion; ++corner)
        farthest = std::max(farthest, norm(round.offsetOf(patch.corners[corner])));
    round.thickness = allReduce(mesh.comm, farthest, MPI_MAX) - round.radius;
    const double dents = round.radius - allReduce(mesh.comm, nearest, MPI_MIN);
    if (!(round.radius > 0 && dents < tuned::roundPmlDents * round.radius && round.thickness > dents)) return false;
  }
  mesh.pmlThickness = thicknesses;
  mesh.roundPml = round;
  return true;
}

/// Gives each patch of the PML the region of the nearest patch of the domain that touches the PML. Collective.
void continueRegions(PatchMesh &mesh, const std::vector<PmlFace> &faces)
{
  std::vector<double> centres;
  std::vector<char> packed; // the names of each, ended by an empty one
  for (const PmlFace &face : faces) {
    const Patch &patch = mesh.patches[face.patch];
    const Point centre = patch.position(mesh.dim, {0.5, 0.5, 0.5});
    centres.insert(centres.end(), centre.begin(), centre.end());
    for (const std::string &name : mesh.groups[patch.region])
      packed.insert(packed.end(), name.c_str(), name.c_str() + name.size() + 1);
    packed.push_back(0);
  }
  centres = gather(mesh.comm, centres);
  packed = gather(mesh.comm, packed);
  std::map<std::vector<std::string>, int> groups;
  std::vector<int> groupOfFace;
  for (std::size_t at = 0; at < packed.size(); ++at) {
    std::vector<std::string> names;
    for (; packed[at] != 0; at += names.back().size() + 1) names.emplace_back(&packed[at]);
    const auto [group, isNew] = groups.try_emplace(names, static_cast<int>(mesh.groups.size()));
    if (isNew) mesh.groups.push_back(names);
    groupOfFace.push_back(group->second);
  }
  if (groups.size() == 1) groupOfFace.resize(1);
  for (Patch &patch : mesh.patches) {
    if (!patch.inPmlRegion) continue;
    const Point inside = mesh.nearestInDomain(patch.position(mesh.dim, {0.5, 0.5, 0.5}));
    double least = HUGE_VAL;
    for (std::size_t face = 0; face < groupOfFace.size(); ++face)
      if (const double distance = norm(toPoint(3, &centres[3 * face]) - inside); distance < least)
        least = distance, patch.regionBeside = groupOfFace[face];
  }
}

} // namespace

void shapePmlRegion(PatchMesh &mesh, const std::vector<PmlFace> &faces)
{
  if (!onAnyRank(mesh.comm, !faces.empty()))
    fail(PETSC_ERR_ARG_WRONG, "The PML's region shares no face with the rest of the mesh. It must lie around the domain, and be "
                              "joined to it: in Gmsh, with BooleanFragments or Coherence");
  Bounds whole;
  for (const Patch &patch : mesh.patches)
    for (int corner = 0; corner < 1 << mesh.dim; ++corner) whole.include(patch.corners[corner]);
  whole.includeAllRanks(mesh.comm);
  std::vector<std::vector<Point>> points;
  points.reserve(faces.size());
  for (const PmlFace &face : faces) points.push_back(pointsOn(mesh, face));
  // A box, a circle or a sphere, and the cylinders.
  for (const unsigned axes : mesh.dim == 2 ? std::vector{0U, 3U} : std::vector{0U, 7U, 3U, 5U, 6U})
    if (takeShape(mesh, axes, whole, points)) return continueRegions(mesh, faces);
  fail(PETSC_ERR_ARG_WRONG, "The PML's region does not lie outside ", mesh.dim == 2 ? "a rectangle" : "a box",
       " along the axes, or outside ", mesh.dim == 2 ? "a circle" : "a sphere or a cylinder",
       ". The rest of the mesh reaches from ", describe(mesh.dim, mesh.domain.lower), " to ",
       describe(mesh.dim, mesh.domain.upper));
}

} // namespace shifttg
