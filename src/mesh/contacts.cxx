#include "mesh/contacts.hpp"

#include "method/tuning/meshes.hpp"
#include "support/mpi.hpp"

#include <algorithm>

namespace shifttg
{
namespace
{

/// The middle of a corner, edge or face on the boundary.
struct Probe {
  Point position;
  PetscInt entity;
};

/// A k-d tree in place: the middle of each range splits it. Unlike a grid of buckets, it stays fast on a graded mesh.
class ProbeTree
{
public:
  explicit ProbeTree(std::vector<Probe> probes) : probes_(std::move(probes)), axes_(probes_.size()) { split(0, probes_.size()); }

  template <class Visit>
  void forEachIn(const Bounds &box, const Visit &visit) const
  {
    search(0, probes_.size(), box, visit);
  }

private:
  void split(std::size_t first, std::size_t end)
  {
    if (end - first < 2) return;
    Bounds box;
    for (std::size_t i = first; i < end; ++i) box.include(probes_[i].position);
    int axis = 0;
    while (box.side(axis) < box.longestSide()) ++axis;
    const std::size_t middle = (first + end) / 2;
    std::nth_element(probes_.data() + first, probes_.data() + middle, probes_.data() + end,
                     [&](const Probe &a, const Probe &b) { return a.position[axis] < b.position[axis]; });
    axes_[middle] = static_cast<std::uint8_t>(axis);
    split(first, middle);
    split(middle + 1, end);
  }

  template <class Visit>
  void search(std::size_t first, std::size_t end, const Bounds &box, const Visit &visit) const
  {
    if (first == end) return;
    const std::size_t middle = (first + end) / 2;
    const Probe &probe = probes_[middle];
    const int axis = axes_[middle];
    if (box.contains(probe.position)) visit(probe);
    if (box.lower[axis] <= probe.position[axis]) search(first, middle, box, visit);
    if (box.upper[axis] >= probe.position[axis]) search(middle + 1, end, box, visit);
  }

  std::vector<Probe> probes_;
  std::vector<std::uint8_t> axes_;
};

std::vector<Probe> boundaryProbes(const PatchMesh &mesh)
{
  std::vector<Probe> probes;
  for (const Patch &patch : mesh.patches)
    for (int side = 0; side < 2 * mesh.dim; ++side) {
      if (patch.boundary[side] == noGroup) continue;
      forEach(cubeOf(mesh.dim, 3), [&](const Extent &slot) {
        if (slot[side / 2] != 2 * (side % 2)) return;
        probes.push_back({patch.position(mesh.dim, {0.5 * slot[0], 0.5 * slot[1], 0.5 * slot[2]}),
                          patch.entities[flatIndex(slot, {3, 3, 3})].id});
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
    own.forEachIn(box, [&](const Probe &probe) { wanted.push_back(probe); });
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
    probes.forEachIn(reachOf(mesh.dim, patch), [&](const Probe &probe) {
      const auto shares = [&](const Entity &entity) { return entity.id == probe.entity; };
      if (std::any_of(patch.entities.begin(), patch.entities.end(), shares)) return;
      if (!patch.referenceOf(mesh.dim, probe.position, tuned::contactGap)) return;
      found.first = std::min(found.first, probe.position);
      found.around.include(probe.position);
    });
  found.around.includeAllRanks(mesh.comm);
  if (found.around.lower[0] == Bounds::far) return std::nullopt;
  const std::vector<double> firsts = gather(mesh.comm, std::vector<double>(found.first.begin(), found.first.end()));
  for (std::size_t at = 0; at < firsts.size(); at += 3) found.first = std::min(found.first, toPoint(3, &firsts[at]));
  return found;
}

} // namespace shifttg
