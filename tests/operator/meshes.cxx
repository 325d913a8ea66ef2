// The operator on distorted, unstructured and adaptive meshes.
#include "operator/meshes.hpp"

#include <algorithm>
#include <numeric>
#include <random>
#ifdef SHIFTTG_HAVE_P4EST
#include "mesh/p4est.hpp"
#endif

using namespace shifttg;
using namespace shifttg::test;

namespace
{

void matchesAssembly(Mat A, const std::string &what)
{
  Function k = wedge(5), density = [](const Position &x) { return 2 + std::sin(x[0] + 2 * x[1]); };
  check(MatShiftTGSetWavenumber(A, evaluate, &k));
  expectSameAsAssembled(A, what);
  check(MatShiftTGSetDensity(A, evaluate, &density));
  check(MatShiftTGSetBoundary(A, nullptr, MAT_SHIFTTG_DIRICHLET));
  expectSameAsAssembled(A, what + " with density");
}

void bothVariantsAgree(Mat A, const std::string &what)
{
  // Ten points a wavelength in the largest cell.
  PetscReal kh = 0;
  PetscInt order = 0;
  check(MatShiftTGSetConstantWavenumber(A, 1));
  check(MatShiftTGGetResolution(A, &kh, nullptr));
  check(MatShiftTGGetDiscretization(A, nullptr, &order));
  Function k = wedge(0.6 * static_cast<double>(order) / kh);
  check(MatShiftTGSetWavenumber(A, evaluate, &k));
  const OwnedVec b = pointLoad(A, {0.21, 0.17, 0.13});
  Solver matched(A), paper(A, "-pc_shifttg_sigma 1.5");
  expectBelow(relativeDistance(matched.solve(b), paper.solve(b)), 1e-5, what, ": the distance between the variants' solutions");
  expectBelow(matched.iterations(), 25, what, ": the iterations of matched");
}

void labelsNameBoundariesAndRegions()
{
  // Two layers of fluid between a fixed side and a rigid one: u is cos(k (1 - x)) in the right one, and continues with its flux.
  const std::array<PetscInt, 2> cells{4, 2};
  OwnedDM dm;
  check(compat::createBoxMesh(PETSC_COMM_WORLD, 2, cells.data(), dm.out()));
  check(DMCreateLabel(dm, "heavy"));
  PetscInt first = 0, end = 0;
  check(DMPlexGetHeightStratum(dm, 0, &first, &end));
  for (PetscInt cell = first; cell < end; ++cell)
    if (cell % 4 >= 2) check(DMSetLabelValue(dm, "heavy", cell, 1));
  check(DMCreateLabel(dm, "layer"));
  for (PetscInt cell = first; cell < end; ++cell) check(DMSetLabelValue(dm, "layer", cell, cell % 4 / 2));
  const OwnedMat A = onPlex(dm, 3, 4); // so few cells are refined as a DMPlex first
  constexpr double left = 5, right = 3, density = 2.5;
  Function exact = [](const Position &x) {
    if (x[0] > 0.5) return std::cos(right * (1 - x[0]));
    return std::cos(right / 2) * std::cos(left * (x[0] - 0.5)) +
           right / (density * left) * std::sin(right / 2) * std::sin(left * (x[0] - 0.5));
  };
  check(MatShiftTGSetMaterial(A, "heavy", right, density));
  check(MatShiftTGSetMaterial(A, "layer=0", left, 1));
  check(MatShiftTGSetBoundary(A, nullptr, MAT_SHIFTTG_RIGID));
  check(MatShiftTGSetBoundary(A, "4", MAT_SHIFTTG_DIRICHLET)); // PETSc's number for the side x = 0
  const OwnedVec b = zeroVector(A);
  check(MatShiftTGAddDirichletLoad(A, "4", evaluate, &exact, b));
  expectBelow(errorAgainst(A, Solver(A, "-ksp_rtol 1e-11").solve(b), exact), 1e-5, "the error with materials");
  expectError([&] { return MatShiftTGSetMaterial(A, "light", 1, 1); }, "no region named \"light\"; it has heavy");
  expectError([&] { return MatShiftTGSetBoundary(A, "9", MAT_SHIFTTG_RIGID); }, "no boundary named \"9\"");
}

#ifdef SHIFTTG_HAVE_P4EST
/// Trees that meet with turned axes, refined in no pattern.
template <int Dim>
void userForestConverges(typename P4est<Dim>::Connectivity *trees, PetscInt order)
{
  using Api = P4est<Dim>;
  auto *forest = Api::newForest(PETSC_COMM_WORLD, trees, 0, nullptr, nullptr);
  const auto refine = [](typename Api::Forest *, p4est_topidx_t tree, typename Api::Quadrant *quadrant) -> int {
    return quadrant->level == 0 ? tree % 3 == 0 : Dim == 2 && quadrant->level == 1 && quadrant->x > quadrant->y;
  };
  Api::refine(forest, 1, refine, nullptr);
  Api::balance(forest, Api::allNeighbours, nullptr);
  Api::partition(forest, 0, nullptr);
  const auto mesh = [&](int halvings) {
    OwnedMat A;
    check(MatCreateShiftTGP4est(Dim, order, forest, (order == 1 ? 2 : 1) + halvings, A.out()));
    return A;
  };
  expectOptimalOrder(mesh, Dim, order, 1, "a user's forest");
  matchesAssembly(mesh(-1), text("a user's forest in ", Dim, "D, Q", order));
  Api::destroyForest(forest);
  Api::destroyConnectivity(trees);
}

/// Three cubes form an L. The one in its corner has the re-entrant edge, but no face there, and the others' nodes hang on it.
void reentrantEdgeIsFixed()
{
  using Api = P4est<3>;
  Api::Connectivity *trees = p8est_connectivity_new(18, 3, 0, 0, 0, 0);
  for (int v = 0; v < 18; ++v) std::copy_n(Extent{v % 3, v / 3 % 3, v / 9}.begin(), 3, &trees->vertices[3 * v]);
  for (int tree = 0; tree < 3; ++tree) {
    for (int c = 0; c < 8; ++c)
      trees->tree_to_vertex[8 * tree + c] = std::array{0, 1, 3}[tree] + (c & 1) + 3 * (c >> 1 & 1) + 9 * (c >> 2);
    std::fill_n(&trees->tree_to_tree[6 * tree], 6, tree);
    std::iota(&trees->tree_to_face[6 * tree], &trees->tree_to_face[6 * tree + 6], 0);
  }
  p8est_connectivity_complete(trees);
  auto *forest = Api::newForest(PETSC_COMM_WORLD, trees, 0, nullptr, nullptr);
  Api::refine(
      forest, 0, [](Api::Forest *, p4est_topidx_t tree, Api::Quadrant *) -> int { return tree > 0; }, nullptr);
  OwnedMat A;
  check(MatCreateShiftTGP4est(3, 2, forest, 1, A.out()));
  Api::destroyForest(forest);
  Api::destroyConnectivity(trees);
  check(MatShiftTGSetConstantWavenumber(A, 2));
  check(MatShiftTGSetBoundary(A, nullptr, MAT_SHIFTTG_DIRICHLET));
  const OwnedVec u = Solver(A).solve(pointLoad(A, {0.7, 0.7, 0.5}));
  expectBelow(std::abs(valueAt(A, u, {1, 1, 0.4}) / valueAt(A, u, {0.9, 0.9, 0.4})), 1e-6, "u on a fixed re-entrant edge");
}

void forestsWork()
{
  const OwnedMat graded = cornerForest(2, 2, 60, 8);
  PetscInt adapted = 0;
  check(MatGetSize(graded, &adapted, nullptr));
  expectBelow(static_cast<double>(adapted), 121.0 * 121 / 2, "the unknowns of the forest");
  bothVariantsAgree(graded, "a forest");
  matchesAssembly(graded, "a forest with a PML");
  bothVariantsAgree(cornerForest(3, 2, 12), "a forest in 3D");
  reentrantEdgeIsFixed();
  for (PetscInt order = 1; order <= 3; ++order) {
    userForestConverges<2>(p4est_connectivity_new_star(), order);
    userForestConverges<3>(p8est_connectivity_new_rotcubes(), order);
  }
}
#else
void forestsWork()
{
  expectError([] { cornerForest(2, 1, 32); }, "has no p4est");
}
#endif

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    forEachElement([](PetscInt dim, PetscInt order) {
      const OwnedDM boxes = distortedMesh(static_cast<int>(dim), dim == 2 ? 5 : 3, Cells::Boxes);
      expectOptimalOrder([&](int halvings) { return onPlex(boxes, order, (order == 1) + halvings); }, dim, order, 3,
                         "a distorted mesh");
      matchesAssembly(onPlex(boxes, order, dim == 2 ? 2 : order < 3), text("a distorted mesh in ", dim, "D, Q", order));
    });
    for (const int dim : {2, 3}) {
      const OwnedDM simplices = distortedMesh(dim, dim == 2 ? 4 : 2, Cells::Simplices);
      expectOptimalOrder([&](int halvings) { return onPlex(simplices, 2, halvings); }, dim, 2, 3, "split simplices");
      bothVariantsAgree(onPlex(simplices, dim == 2 ? 2 : 1, dim == 2 ? 2 : 1), text("split simplices in ", dim, "D"));
    }
    expectError([] { onPlex(distortedMesh(2, 5, Cells::Boxes, true), 1, 0); }, "is inverted");
    expectError([] { onPlex(distortedMesh(2, 5, Cells::Simplices, true), 1, 0); }, "is inverted");
    labelsNameBoundariesAndRegions();
    forestsWork();
  });
}

/*TEST

  test:
    nsize: {{1 2 3}}

TEST*/
