// What `auto` does when the matrix-free operator converges slowly.
#include "operator/meshes.hpp"
#include "pc/state.hpp"
#include "support/view.hpp"

namespace shifttg::test
{
namespace
{

/// A jump of 1000 that cuts through cubic cells. The function must outlive the matrix.
OwnedMat airOverRock(Function &density)
{
  density = [](const Position &x) { return x[1] > 0.6 + 0.13 * std::sin(5 * x[0]) ? 1 : 1000; };
  OwnedMat A = unitBox(2, 3, 40);
  check(MatShiftTGSetConstantWavenumber(A, 40));
  check(MatShiftTGSetDensity(A, evaluate, &density));
  return A;
}

void blockSolveMendsAJump()
{
  Function density;
  const OwnedMat A = airOverRock(density);
  const OwnedVec b = pointLoad(A, {0.4, 0.8});
  Solver solver(A, "-pc_shifttg_variant matched");
  solver.solve(b);
  const double before = solver.iterations();
  PcState::Built &built = findState(solver.pc())->built;
  const PetscInt64 rows = built.cycle->strengthen(built.request);
  expect(rows > 0 && rows < 121 * 121 / 4, "the block has ", rows, " rows");
  solver.solve(b);
  expectBelow(solver.iterations(), 0.6 * before, "the iterations with a block");
  expectInView(solver.pc(), "block solve where smoothing was slow");

  Solver automatic(A);
  automatic.solve(b);
  expectBelow(automatic.iterations(), 18, "the iterations of auto");
  expectInView(automatic.pc(), "strengthened after");
}

void healthyCycleHasNoSlowRows()
{
  const OwnedMat A = unitBox(2, 2, 48);
  check(MatShiftTGSetConstantWavenumber(A, 50));
  Solver solver(A);
  solver.solve(pointLoad(A, {0.4, 0.8}));
  PcState::Built &built = findState(solver.pc())->built;
  expect(built.watch.changes.empty() && built.cycle->strengthen(built.request) == 0, "a fast cycle was strengthened");
}

/// The first coarse level is as coarse as the long wave allows, which a PML in 3D does not bear.
void coarseLevelIsMadeFiner()
{
  const std::array<PetscInt, 3> cells{11, 6, 9};
  const std::array<PetscInt, 6> pml{0, 0, 0, 16, 0, 0};
  const std::array<PetscReal, 3> lower{}, upper{1.1, 0.6, 0.9};
  OwnedMat A;
  check(MatCreateShiftTGBox(PETSC_COMM_WORLD, 3, 3, cells.data(), lower.data(), upper.data(), pml.data(), A.out()));
  Function k = [](const Position &x) { return 4.1 / std::pow(1.83, x[2] / 0.9); };
  check(MatShiftTGSetWavenumber(A, evaluate, &k));
  check(MatShiftTGSetBoundary(A, "xmax", MAT_SHIFTTG_DIRICHLET));
  for (const char *side : {"ymin", "zmin"}) check(MatShiftTGSetBoundary(A, side, MAT_SHIFTTG_RIGID));
  const OwnedVec b = pointLoad(A, {0.42, 0.5, 0.37});
  Solver fixed(A, "-pc_shifttg_variant matched"), automatic(A);
  const OwnedVec truth = fixed.solve(b);
  expectBelow(relativeDistance(automatic.solve(b), truth), 1e-6, "the gap between the two solutions");
  expectBelow(automatic.iterations(), 0.7 * fixed.iterations(), "the iterations of auto");
  expectInView(automatic.pc(), "the coarse level is finer");
}

void finerLevelOnTetrahedraIsNoSlower()
{
  const OwnedMat A = onPlex(distortedMesh(3, 2, Cells::Simplices), 3, 1);
  check(MatShiftTGSetConstantWavenumber(A, 5));
  const OwnedVec b = pointLoad(A, {0.3, 0.4, 0.45});
  Solver solver(A, "-pc_shifttg_variant matched");
  solver.solve(b);
  const double before = solver.iterations();
  rebuildCycle(solver.pc(), *findState(solver.pc()), {true});
  solver.solve(b);
  expectInView(solver.pc(), "made finer");
  expectBelow(solver.iterations(), before, "the iterations with a finer level");
}

void singularNeumannProblem()
{
  for (const PetscInt dim : {2, 3}) {
    const OwnedMat A = unitBox(dim, 2, dim == 2 ? 40 : 10);
    Handle<MatNullSpace, MatNullSpaceDestroy> constants;
    check(MatShiftTGSetConstantWavenumber(A, 0));
    check(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants.out()));
    check(MatSetNullSpace(A, constants));
    Solver solver(A);
    solver.solve(productOf(A, randomVector(A)));
    expectBelow(solver.iterations(), 12, dim, "D at k = 0: the iterations");
  }
}

} // namespace
} // namespace shifttg::test

using namespace shifttg::test;

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    blockSolveMendsAJump();
    healthyCycleHasNoSlowRows();
    singularNeumannProblem();
    if (sanitized) return;
    coarseLevelIsMadeFiner();
    finerLevelOnTetrahedraIsNoSlower();
  });
}

/*TEST

  test:
    nsize: {{1 3}}

TEST*/
