#include "mesh/contacts.hpp"

#include "method/tuning/meshes.hpp"
#include "support/mpi.hpp"

#include <algorithm>

namespace shifttg
{
namespace
{

/// A corner of the boundary, the middle of one of its faces, or a stretch of one of its edges.
struct Probe {
  Point from, to;
  PetscInt entity;
};

bool intersect(const Bounds &a, const Bounds &b)
{
  for (int axis = 0; axis < 3; ++axis)
    if (a.lower[axis] > b.upper[axis] || b.lower[axis] > a.upper[axis]) return false;
  return true;
}

/// A tree of boxes, in which the middle of each range splits it. Unlike a grid of buckets, it stays fast on a graded mesh.
class ProbeTree
{
public:
  explicit ProbeTree(std::vector<Probe> probes) : probes_(std::move(probes)), boxes_(probes_.size()) { split(0, probes_.size()); }

  template <class Visit>
  void forEachNear(const Bounds &box, const Visit &visit) const
  {
    search(0, probes_.size(), box, visit);
  }

private:
  [[nodiscard]] Bounds boxOf(std::size_t first, std::size_t end) const
  {
    Bounds box;
    for (std::size_t i = first; i < end; ++i) box.include(probes_[i].from), box.include(probes_[i].to);
    return box;
  }

  void split(std::size_t first, std::size_t end)
  {
    if (first == end) return;
    const std::size_t middle = (first + end) / 2;
    const Bounds box = boxes_[middle] = boxOf(first, end);
    int axis = 0;
    while (box.side(axis) < box.longestSide()) ++axis;
    std::nth_element(probes_.data() + first, probes_.data() + middle, probes_.data() + end,
                     [&](const Probe &a, const Probe &b) { return a.from[axis] + a.to[axis] < b.from[axis] + b.to[axis]; });
    split(first, middle);
    split(middle + 1, end);
  }

  template <class Visit>
  void search(std::size_t first, std::size_t end, const Bounds &box, const Visit &visit) const
  {
    const std::size_t middle = (first + end) / 2;
    if (first == end || !intersect(box, boxes_[middle])) return;
    if (intersect(box, boxOf(middle, middle + 1))) visit(probes_[middle]);
    search(first, middle, box, visit);
    search(middle + 1, end, box, visit);
  }

  std::vector<Probe> probes_;
  std::vector<Bounds> boxes_; ///< around the range whose middle is here
};

Probe probeAt(int dim, const Patch &patch, const Extent &slot)
{
  // An edge stops short of its ends, which it shares with its neighbours.
  const double half = std::count(slot.begin(), slot.end(), 1) == 1 ? 0.5 - tuned::contactEdgeMargin : 0;
  Point middle{}, reach{};
  for (int axis = 0; axis < dim; ++axis) {
    middle[axis] = 0.5 * slot[axis];
    reach[axis] = slot[axis] == 1 ? half : 0;
  }
  return {patch.position(dim, middle - reach), patch.position(dim, middle + reach),
          patch.entities[flatIndex(slot, {3, 3, 3})].id};
}

/// The point of a probe that is nearest to a patch's centre, with distances measured in the patch's own axes.
Point nearestPoint(int dim, const Patch &patch, const Probe &probe)
{
  if (probe.from == probe.to) return probe.from;
  const Jacobian edges = patch.jacobian(dim, {0.5, 0.5, 0.5});
  const auto inPatch = [&](const Point &x) {
    return Point{dot(edges.cofactor(0), x), dot(edges.cofactor(1), x), dot(edges.cofactor(2), x)};
  };
  const Point along = inPatch(probe.to - probe.from), toCentre = inPatch(patch.position(dim, {0.5, 0.5, 0.5}) - probe.from);
  return probe.from + std::clamp(dot(along, toCentre) / dot(along, along), 0.0, 1.0) * (probe.to - probe.from);
}

std::vector<Probe> boundaryProbes(const PatchMesh &mesh)
{
  std::vector<Probe> probes;
  for (const Patch &patch : mesh.patches)
    for (int side = 0; side < 2 * mesh.dim; ++side) {
      if (patch.boundary[side] == noGroup) continue;
      forEach(cubeOf(mesh.dim, 3), [&](const Extent &slot) {
        if (slot[side / 2] == 2 * (side % 2)) probes.push_back(probeAt(mesh.dim, patch, slot));
      });
    }
  std::sort(probes.begin(), probes.end(), [](const Probe &a, const Probe &b) { return a.entity < b.entity; });
  probes.erase(std::unique(probes.begin(), probes.end(), [](const Probe &a, const Probe &b) { return a.entity == b.entity; }),
               probes.end());
  return probes;
}

/// The box of all points that may count as on a patch.
Bounds reachOf(int dim, const Patch &patch)
{
  const Bounds box = patch.bounds(dim);
  const Point margin = dim * tuned::contactGap * box.longestSide() * Point{1, 1, 1};
  return {box.lower - margin, box.upper + margin};
}

/// The probes of all ranks that this rank's patches may reach. Collective.
ProbeTree probesInReach(const PatchMesh &mesh)
{
  ProbeTree own(boundaryProbes(mesh));
  const int ranks = rankCount(mesh.comm);
  if (ranks == 1) return own;
  Bounds reach;
  for (const Patch &patch : mesh.patches) {
    const Bounds box = reachOf(mesh.dim, patch);
    reach.include(box.lower);
    reach.include(box.upper);
  }
  std::vector<Bounds> reaches(ranks);
  const Unit<Bounds> unit;
  checkMpi(MPI_Allgather(&reach, 1, unit, reaches.data(), 1, unit, mesh.comm));
  std::vector<Probe> wanted;
  std::vector<int> starts{0};
  for (const Bounds &box : reaches) {
    own.forEachNear(box, [&](const Probe &probe) { wanted.push_back(probe); });
    starts.push_back(static_cast<int>(wanted.size()));
  }
  Array<Probe> leaving(wanted.size());
  std::copy(wanted.begin(), wanted.end(), leaving.begin());
  const Array<Probe> arrived = exchange(mesh.comm, leaving, starts);
  return ProbeTree({arrived.begin(), arrived.end()});
}

} // namespace

std::optional<Contacts> findContacts(const PatchMesh &mesh)
{
  const ProbeTree probes = probesInReach(mesh);
  Contacts found{{Bounds::far, Bounds::far, Bounds::far}, {}};
  for (const Patch &patch : mesh.patches)
    probes.forEachNear(reachOf(mesh.dim, patch), [&](const Probe &probe) {
      const auto shares = [&](const Entity &entity) { return entity.id == probe.entity; };
      if (std::any_of(patch.entities.begin(), patch.entities.end(), shares)) return;
      const Point point = nearestPoint(mesh.dim, patch, probe);
      if (!patch.referenceOf(mesh.dim, point, tuned::contactGap)) return;
      found.first = std::min(found.first, point);
      found.around.include(point);
    });
  found.around.includeAllRanks(mesh.comm);
  if (found.around.lower[0] == Bounds::far) return std::nullopt;
  const std::vector<double> firsts = gather(mesh.comm, std::vector<double>(found.first.begin(), found.first.end()));
  for (std::size_t at = 0; at < firsts.size(); at += 3) found.first = std::min(found.first, toPoint(3, &firsts[at]));
  return found;
}

} // namespace shifttg
