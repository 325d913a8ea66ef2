#include "mesh/topology.hpp"

#include "support/mpi.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{
namespace
{

Shape shapeOf(int dim, const Patch &patch)
{
  if (!patch.affine(dim)) return Shape::Distorted;
  const auto &edges = patch.jacobian(dim, {}).columns;
  for (int a = 0; a < dim; ++a)
    for (int b = 0; b < a; ++b)
      if (std::abs(dot(edges[a], edges[b])) > 1e-11 * norm(edges[a]) * norm(edges[b])) return Shape::Sheared;
  return Shape::Rectangular;
}

} // namespace

Topology::Topology(PatchMesh mesh) : mesh_(std::move(mesh))
{
  connectEntities();
  formBatches();
}

void Topology::connectEntities()
{
  std::vector<PetscInt> ids;
  for (const Patch &patch : mesh_.patches)
    for (const Entity &entity : patch.entities)
      if (entity.id >= 0) ids.push_back(entity.id);
  std::sort(ids.begin(), ids.end());
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());

  OwnedLayout layout;
  check(PetscLayoutCreateFromSizes(comm(), PETSC_DECIDE, mesh_.entityCount, 1, layout.out()));
  check(PetscLayoutGetLocalSize(layout, &meetingSize_));
  check(PetscSFCreate(comm(), meeting_.out()));
  mesh_.comm = commOf(meeting_.get()); // PETSc's duplicate, which lives as long as the star forest does
  check(PetscSFSetGraphLayout(meeting_, layout, static_cast<PetscInt>(ids.size()), nullptr, PETSC_COPY_VALUES, ids.data()));

  // The owner must have a patch on the entity itself, not only one that hangs on it.
  std::vector<PetscInt64> claims(ids.size(), rankCount(comm()));
  const int rank = rankOf(comm());
  for (Patch &patch : mesh_.patches)
    for (Entity &entity : patch.entities) {
      if (entity.id < 0) continue;
      entity.id = static_cast<PetscInt>(std::lower_bound(ids.begin(), ids.end(), entity.id) - ids.begin());
      if (!entity.hangingAxes) claims[entity.id] = rank;
    }
  combine(claims, MPI_MIN);
  owners_.assign(claims.begin(), claims.end());
}

void Topology::combine(std::vector<PetscInt64> &values, MPI_Op op) const
{
  // Doubles hold these integers exactly, and unlike 64-bit integers every PetscSF reduces them quickly.
  const double neutral = op == MPI_MIN ? Bounds::far : op == MPI_MAX ? -Bounds::far : 0;
  std::vector<double> leaves(values.begin(), values.end()), roots(meetingSize_, neutral);
  check(PetscSFReduceBegin(meeting_, MPIU_REAL, leaves.data(), roots.data(), op));
  check(PetscSFReduceEnd(meeting_, MPIU_REAL, leaves.data(), roots.data(), op));
  check(PetscSFBcastBegin(meeting_, MPIU_REAL, roots.data(), leaves.data(), MPI_REPLACE));
  check(PetscSFBcastEnd(meeting_, MPIU_REAL, roots.data(), leaves.data(), MPI_REPLACE));
  std::transform(leaves.begin(), leaves.end(), values.begin(), [](double value) { return static_cast<PetscInt64>(value); });
}

std::vector<PetscInt64> Topology::touchedBy(Region region) const
{
  std::vector<PetscInt64> touched(entityCount());
  for (const Patch &patch : mesh_.patches)
    for (const Entity &entity : patch.entities)
      if (entity.id >= 0 && patch.inPml() == (region == Region::Pml)) touched[entity.id] = 1;
  combine(touched, MPI_MAX);
  return touched;
}

void Topology::formBatches()
{
  struct Sorted {
    std::tuple<bool, Shape, int, Extent, Extent> kind;
    bool needsHalo;
    std::size_t index;
  };
  const int rank = rankOf(comm());
  std::vector<Sorted> order;
  for (const Patch &patch : mesh_.patches) {
    const bool needsHalo = std::any_of(patch.entities.begin(), patch.entities.end(), [&](const Entity &entity) {
      return entity.id >= 0 && (entity.hangingAxes || owners_[entity.id] != rank);
    });
    order.push_back(
        {{patch.inPml(), shapeOf(dim(), patch), mesh_.graded() ? patch.pmlSides : patch.stretchedAxes(), patch.cells, patch.zone},
         needsHalo,
         order.size()});
  }
  std::sort(order.begin(), order.end(), [](const Sorted &a, const Sorted &b) {
    return std::tie(a.kind, a.needsHalo, a.index) < std::tie(b.kind, b.needsHalo, b.index);
  });

  std::vector<Patch> patches;
  patches.reserve(order.size());
  for (std::size_t i = 0; i < order.size(); ++i) {
    patches.push_back(mesh_.patches[order[i].index]);
    if (i == 0 || order[i].kind != order[i - 1].kind || batches_.back().used == kernels::lanes)
      batches_.push_back({i, 0, std::get<Shape>(order[i].kind), false});
    ++batches_.back().used;
    batches_.back().needsHalo |= order[i].needsHalo;
  }
  mesh_.patches = std::move(patches);
}

} // namespace shifttg
