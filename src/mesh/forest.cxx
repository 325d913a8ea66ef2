#include "mesh/forest.hpp"

#include "method/tuning/meshes.hpp"

#ifdef SHIFTTG_HAVE_P4EST
#include "mesh/p4est.hpp"
#include "support/arguments.hpp"
#include "support/mpi.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{
namespace
{

/// lnodes of this degree has a node by each corner of every edge and face, and their numbers give its orientation.
constexpr int markerDegree = 3;

template <int Dim>
class ForestReader
{
  using Api = P4est<Dim>;

public:
  explicit ForestReader(typename Api::Forest *forest)
      : forest_(forest), ghosts_(Api::newGhosts(forest, Api::allNeighbours), Api::destroyGhosts),
        nodes_(Api::newNodes(forest, ghosts_.get(), markerDegree), Api::destroyNodes)
  {
  }

  /// Calls finish(tree, patch) on each patch once its corners, entities and boundary sides are set.
  template <class Finish>
  PatchMesh read(Finish finish)
  {
    PatchMesh mesh;
    mesh.comm = forest_->mpicomm;
    mesh.dim = Dim;
    const auto nodeCount = allReduce(mesh.comm, static_cast<PetscInt64>(nodes_->owned_count), MPI_SUM);
    if (nodeCount > PETSC_MAX_INT) fail(PETSC_ERR_ARG_OUTOFRANGE, "The forest is larger than this PETSc's indices can count");
    mesh.entityCount = static_cast<PetscInt>(nodeCount);
    for (p4est_topidx_t tree = forest_->first_local_tree; tree <= forest_->last_local_tree; ++tree) {
      sc_array_t &quadrants = static_cast<typename Api::Tree *>(sc_array_index(forest_->trees, tree))->quadrants;
      for (std::size_t q = 0; q < quadrants.elem_count; ++q) {
        const auto &quadrant = *static_cast<const typename Api::Quadrant *>(sc_array_index(&quadrants, q));
        const std::size_t element = mesh.patches.size();
        Patch &patch = mesh.patches.emplace_back();
        patch.corners = Api::corners(forest_->connectivity, tree, quadrant);
        setEntities(element, patch);
        setHanging(nodes_->face_code[element], patch);
        setBoundary(tree, quadrant, patch);
        if (patch.handedness(Dim) < 0) mirror(patch);
        finish(tree, patch);
      }
    }
    return mesh;
  }

private:
  [[nodiscard]] PetscInt64 globalNode(std::size_t element, const Extent &index) const
  {
    const p4est_locidx_t local =
        nodes_->element_nodes[element * nodes_->vnodes + flatIndex(index, cubeOf(Dim, markerDegree + 1))];
    return local < nodes_->owned_count ? nodes_->global_offset + local : nodes_->nonlocal_nodes[local - nodes_->owned_count];
  }

  void setEntities(std::size_t element, Patch &patch) const
  {
    forEach(cubeOf(Dim, 3), [&](const Extent &slot) {
      std::vector<PetscInt64> markers;
      forEach(gridOf(Dim, [&](int axis) { return slot[axis] == 1 ? 2 : 1; }), [&](const Extent &end) {
        markers.push_back(
            globalNode(element, gridOf(3, [&](int axis) { return slot[axis] == 2 ? markerDegree : slot[axis] + end[axis]; })));
      });
      if (markers.size() == 1U << Dim) return;
      const auto id = static_cast<PetscInt>(*std::min_element(markers.begin(), markers.end()));
      patch.entities[flatIndex(slot, {3, 3, 3})] = {id, orientationFrom(markers), 0};
    });
  }

  /// The code holds the child number, then a bit for the face across each axis, then one for the edge along each.
  /// Those that hang meet at the corner that the quadrant shares with its parent.
  static void setHanging(int code, Patch &patch)
  {
    constexpr int allAxes = (1 << Dim) - 1;
    patch.child = static_cast<std::uint8_t>(code & allAxes);
    forEach(cubeOf(Dim, 3), [&](const Extent &slot) {
      int away = 0; // the axes along which the entity leaves that corner
      for (int axis = 0; axis < Dim; ++axis) away |= (slot[axis] != 2 * (code >> axis & 1)) << axis;
      bool hangs = false;
      for (int axis = 0; axis < Dim; ++axis)
        hangs = hangs || ((code >> (Dim + axis) & 1) && !(away >> axis & 1)) ||
                (Dim == 3 && (code >> (6 + axis) & 1) && away == 1 << axis);
      if (hangs) patch.entities[flatIndex(slot, {3, 3, 3})].hangingAxes = static_cast<std::uint8_t>(away);
    });
  }

  /// p4est allows left-handed trees. Reversing the first axis makes their patches right-handed.
  static void mirror(Patch &patch)
  {
    for (int corner = 0; corner < 1 << Dim; corner += 2) std::swap(patch.corners[corner], patch.corners[corner + 1]);
    for (std::size_t slot = 0; slot < patch.entities.size(); slot += 3) {
      std::swap(patch.entities[slot], patch.entities[slot + 2]);
      patch.entities[slot + 1].orientation ^= 1;
    }
    std::swap(patch.boundary[0], patch.boundary[1]);
    patch.child ^= 1;
  }

  void setBoundary(p4est_topidx_t tree, const typename Api::Quadrant &quadrant, Patch &patch) const
  {
    const Extent origin = Api::origin(quadrant);
    for (int side = 0; side < 2 * Dim; ++side) {
      const int link = 2 * Dim * tree + side;
      const bool open = forest_->connectivity->tree_to_tree[link] == tree && forest_->connectivity->tree_to_face[link] == side;
      const int at = side % 2 ? Api::rootLength - (Api::rootLength >> quadrant.level) : 0;
      if (open && origin[side / 2] == at) patch.boundary[side] = side;
    }
  }

  typename Api::Forest *forest_;
  std::unique_ptr<typename Api::Ghosts, void (*)(typename Api::Ghosts *)> ghosts_;
  std::unique_ptr<typename Api::Nodes, void (*)(typename Api::Nodes *)> nodes_;
};

/// p4est talks on standard output unless it is registered with libsc. That may happen only once, and is the user's to do, before or
/// after us. So where they have not, p4est borrows a silent package of ours for as long as this lives.
class QuietP4est
{
public:
  QuietP4est()
  {
    if (users_ >= 0 && sc_package_is_registered(users_)) return; // sc_finalize() leaves the number behind
    p4est_package_id = ours_ = sc_package_register(nullptr, SC_LP_SILENT, "shifttg", "Forests for the Helmholtz equation");
  }
  QuietP4est(const QuietP4est &) = delete;
  QuietP4est &operator=(const QuietP4est &) = delete;
  ~QuietP4est()
  {
    if (ours_ < 0) return;
    sc_package_unregister(ours_);
    p4est_package_id = users_;
  }

private:
  int users_ = p4est_package_id, ours_ = -1;
};

/// What the refinement callback needs. It must not throw through p4est.
struct Refinement {
  const CellSizeRule &rule;
  Bounds domain;
  int doublings;
  const std::vector<Extent> &patchCells; ///< for each tree
  std::exception_ptr failure;
};

template <int Dim>
int shouldRefine(typename P4est<Dim>::Forest *forest, p4est_topidx_t tree, typename P4est<Dim>::Quadrant *quadrant)
{
  auto &refinement = *static_cast<Refinement *>(forest->user_pointer);
  if (quadrant->level >= refinement.doublings || refinement.failure) return 0;
  const auto corners = P4est<Dim>::corners(forest->connectivity, tree, *quadrant);
  const Bounds box{corners[0], corners[(1 << Dim) - 1]};
  try {
    const double allowed = refinement.rule({refinement.domain.nearest(box.lower), refinement.domain.nearest(box.upper)});
    if (!(allowed > 0))
      fail(PETSC_ERR_ARG_OUTOFRANGE, "The refinement rule gives the cell size ", allowed, " near ", describe(Dim, box.lower));
    for (int axis = 0; axis < Dim; ++axis)
      if ((box.upper[axis] - box.lower[axis]) / refinement.patchCells[tree][axis] > allowed * (1 + 1e-9)) return 1;
    return 0;
  } catch (...) {
    refinement.failure = std::current_exception();
    return 0;
  }
}

template <int Dim>
PatchMesh adaptedBrick(MPI_Comm comm, Box box, int order, const CellSizeRule &rule)
{
  using Api = P4est<Dim>;
  // Trees that are thicker than the box would flatten every cell.
  int doublings = tuned::forestDoublings;
  while (1 << doublings >= 2 * *std::min_element(box.cells.begin(), box.cells.begin() + Dim)) --doublings;
  const int finestPatches = 1 << doublings; // along a tree
  const bool large = Dim == 2 && static_cast<double>(box.cells[0]) * box.cells[1] * order * order > tuned::largeForest;
  const int treeCells = finestPatches * tuned::forestPatchLength / (order == 1 ? 1 : 2) * (large ? 2 : 1);
  const auto wholePatches = [&](double cells) {
    return static_cast<int>(std::ceil(cells / finestPatches - 1e-9)) * finestPatches;
  };
  std::vector<Division> divisions;
  for (int axis = 0; axis < Dim; ++axis) {
    const double refined = static_cast<double>(wholePatches(box.cells[axis])) / box.cells[axis];
    box.cells[axis] = wholePatches(box.cells[axis]);
    for (const int side : {2 * axis, 2 * axis + 1}) box.pmlCells[side] = wholePatches(std::floor(box.pmlCells[side] * refined));
    divisions.emplace_back(box, axis, treeCells);
  }
  const Extent trees = gridOf(Dim, [&](int axis) { return divisions[axis].size(); });
  if (static_cast<double>(trees[0]) * trees[1] * trees[2] > 1e8)
    fail(PETSC_ERR_ARG_OUTOFRANGE, "The box has too many cells for a forest");
  const std::unique_ptr<typename Api::Connectivity, void (*)(typename Api::Connectivity *)> brick(Api::newBrick(trees),
                                                                                                  Api::destroyConnectivity);

  // A brick's vertices are at whole numbers, which tell each tree's place before they are moved to theirs in the box.
  std::vector<std::uint8_t> pmlSides(brick->num_trees);
  std::vector<Extent> patchCells(brick->num_trees, {1, 1, 1});
  for (p4est_topidx_t tree = 0; tree < brick->num_trees; ++tree)
    for (int axis = 0; axis < Dim; ++axis) {
      const auto place = std::lround(brick->vertices[3 * brick->tree_to_vertex[tree << Dim] + axis]);
      pmlSides[tree] |= divisions[axis].pmlSides[place];
      patchCells[tree][axis] = divisions[axis].cells[place] / finestPatches;
    }
  for (p4est_topidx_t vertex = 0; vertex < brick->num_vertices; ++vertex)
    for (int axis = 0; axis < Dim; ++axis) {
      double &coordinate = brick->vertices[3 * vertex + axis];
      coordinate = divisions[axis].edges[std::lround(coordinate)];
    }

  Refinement refinement{rule, box.bounds, doublings, patchCells, nullptr};
  const std::unique_ptr<typename Api::Forest, void (*)(typename Api::Forest *)> forest(
      Api::newForest(comm, brick.get(), 0, nullptr, &refinement), Api::destroyForest);
  Api::refine(forest.get(), 1, shouldRefine<Dim>, nullptr);
  collectively(comm, [&] {
    if (refinement.failure) std::rethrow_exception(refinement.failure);
  });
  Api::balance(forest.get(), Api::allNeighbours, nullptr);
  Api::partition(forest.get(), 0, nullptr);
  PatchMesh mesh = ForestReader<Dim>(forest.get()).read([&](p4est_topidx_t tree, Patch &patch) {
    patch.cells = patchCells[tree];
    patch.pmlSides = pmlSides[tree];
  });
  describeAsBox(box, mesh);
  return mesh;
}

template <int Dim>
PatchMesh readUserForest(void *opaque, int refinements)
{
  auto *forest = static_cast<typename P4est<Dim>::Forest *>(opaque);
  if (forest->connectivity->num_vertices == 0) fail(PETSC_ERR_ARG_WRONG, "The forest's connectivity has no vertices");
  Bounds vertices;
  for (p4est_topidx_t vertex = 0; vertex < forest->connectivity->num_vertices; ++vertex)
    vertices.include(toPoint(3, &forest->connectivity->vertices[3 * vertex]));
  if (Dim == 2 && !vertices.level())
    fail(PETSC_ERR_SUP, "The forest is a surface in space; in 2D all its vertices must have the same z");
  if (!P4est<Dim>::isBalanced(forest, P4est<Dim>::allNeighbours))
    fail(PETSC_ERR_ARG_WRONG, "The forest is not balanced across faces, edges and corners");
  PatchMesh mesh =
      ForestReader<Dim>(forest).read([&](p4est_topidx_t, Patch &patch) { patch.cells = cubeOf(Dim, 1 << refinements); });
  collectively(mesh.comm, [&] {
    for (const Patch &patch : mesh.patches)
      if (patch.handedness(Dim) <= 0)
        fail(PETSC_ERR_ARG_WRONG, "The quadrant at ", describe(Dim, patch.position(Dim, {0.5, 0.5, 0.5})),
             " is inverted or degenerate");
  });
  nameSides(mesh);
  measureDomain(mesh);
  return mesh;
}

} // namespace

PatchMesh forestMesh(MPI_Comm comm, const Box &box, int order, const CellSizeRule &rule)
{
  const QuietP4est quiet;
  return box.dim == 2 ? adaptedBrick<2>(comm, box, order, rule) : adaptedBrick<3>(comm, box, order, rule);
}

PatchMesh userForestMesh(int dim, void *forest, int refinements)
{
  requireDimension(dim);
  if (refinements < 0 || refinements > 10) fail(PETSC_ERR_ARG_OUTOFRANGE, "Cannot refine a forest ", refinements, " times");
  const QuietP4est quiet;
  return dim == 2 ? readUserForest<2>(forest, refinements) : readUserForest<3>(forest, refinements);
}

} // namespace shifttg

#else

namespace shifttg
{
namespace
{

[[noreturn]] void lackP4est()
{
  fail(PETSC_ERR_SUP_SYS,
       "This build of shifttg has no p4est, which forests need; install it (Debian: libp4est-dev) and build again");
}

} // namespace

PatchMesh forestMesh(MPI_Comm, const Box &, int, const CellSizeRule &) { lackP4est(); }
PatchMesh userForestMesh(int, void *, int) { lackP4est(); }

} // namespace shifttg

#endif
