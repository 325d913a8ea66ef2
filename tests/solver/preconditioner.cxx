// PCSHIFTTG on the matrix-free operator: its options, its life cycle and its failures.
#include "coarse/mumps.hpp"
#include "operator/cases.hpp"
#include "support/view.hpp"

using namespace shifttg;
using namespace shifttg::test;

namespace
{

/// The coarse level is the fine one, so one cycle solves the system.
void condensationIsExact()
{
  const std::array<PetscInt, 2> cells{61, 37};
  OwnedMat A;
  check(MatCreateShiftTGBox(PETSC_COMM_WORLD, 2, 1, cells.data(), nullptr, nullptr, nullptr, A.out()));
  check(MatShiftTGSetConstantWavenumber(A, 20));
  check(MatShiftTGSetBoundary(A, "xmin", MAT_SHIFTTG_DIRICHLET));
  Solver solver(A, "-pc_shifttg_coarse_ratio 1 -pc_shifttg_precision double -ksp_rtol 1e-10");
  solver.solve(pointLoad(A, {0.54, 0.89}));
  expectInView(solver.pc(), "condensed on each rank");
  expectBelow(solver.iterations(), 1, "the iterations with an exact coarse level");
}

void everyOrderSolvesIn3D()
{
  for (PetscInt order = 1; order <= 3; ++order) {
    const OwnedMat A = unitBox(3, order, 12 / order);
    check(MatShiftTGSetConstantWavenumber(A, 5));
    const OwnedVec b = pointLoad(A, {0.54, 0.89, 0.5}), truth = Solver(A, "-pc_type none -ksp_rtol 1e-10").solve(b);
    expectBelow(relativeDistance(Solver(A).solve(b), truth), 1e-6, "3D Q", order, ": the solution's error");
  }
}

void everyOptionSolves(Mat A)
{
  const OwnedVec b = pointLoad(A, {0.54, 0.89}), truth = Solver(A, "-ksp_rtol 1e-11").solve(b);
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "variant matched, chosen because"},
      {"-ksp_type fgmres -pc_shifttg_variant matched -pc_shifttg_precision double", "cycle in double precision"},
      {"-pc_shifttg_sigma 1.5 -pc_shifttg_precision single", "variant paper, chosen because a shift"},
      {"-pc_shifttg_levels 3 -pc_shifttg_sigma 2 -pc_shifttg_shift_scale 0.5", "289 unknowns factored"},
      {"-pc_shifttg_real_sigma 1 -pc_shifttg_real_shift_scale -0.5", "3 Jacobi steps damped by 0.666"},
      {"-pc_shifttg_smoothing_steps 2 -pc_shifttg_damping 0.8 -pc_shifttg_coarse_ratio 2", "2 Jacobi steps damped by 0.8"},
      {"-pc_shifttg_coarse_ratio 1", "the fine one itself"},
      {"-pc_shifttg_coarse_solver lowrank", "low-rank"},
      {"-pc_shifttg_coarse_solver schwarz", "overlapping Schwarz"},
      {"-shifttg_coarse_pc_type lu", "type: lu"},
      {"-shifttg_coarse_mat_mumps_icntl_14 50", "type: cholesky"}};
  for (const auto &[options, fragment] : cases) {
    Solver solver(A, options);
    expectBelow(relativeDistance(solver.solve(b), truth), 1e-6, options, ": the solution's error");
    expectInView(solver.pc(), fragment);
  }
  expectError([&] { return PCShiftTGSetLevels(Solver(A).pc(), 1); }, "number of levels must be from 2");
  expectError([&] { Solver(A, "-pc_shifttg_variant matched -pc_shifttg_sigma 1").solve(b); }, "matched has no shift");
}

/// x^T B y = y^T B x, and the transposed cycle is the same one.
void cycleIsSymmetric(Mat A, const std::string &options)
{
  const Solver solver(A, options + " -pc_shifttg_precision double");
  const OwnedVec x = randomVector(A, 1), y = randomVector(A, 2), image = zeroVector(A);
  PetscScalar forth, back;
  check(PCApply(solver.pc(), y, image));
  check(VecTDot(x, image, &forth));
  check(PCApplyTranspose(solver.pc(), x, image));
  check(VecTDot(y, image, &back));
  expectBelow(std::abs(forth / back - 1.0), 1e-9, options, ": the cycle's asymmetry");
}

void followsTheOperator()
{
  const OwnedMat A = unitBox(2, 1, 64);
  const OwnedVec b = randomVector(A);
  check(MatShiftTGSetConstantWavenumber(A, 35));
  Solver solver(A, "-pc_shifttg_coarse_ratio 2");
  solver.solve(b);
  check(MatShiftTGSetConstantWavenumber(A, 25));
  solver.solve(b);
  expectBelow(solver.iterations(), 10, "the iterations after k has changed");
  expectInView(solver.pc(), "one analysis for 2 factorisations");

  PCShiftTGVariant variant = PC_SHIFTTG_VARIANT_AUTO;
  PetscInt coarse = 0;
  check(PCShiftTGSetCoarseRatio(solver.pc(), PETSC_DEFAULT));
  check(PCShiftTGSetShift(solver.pc(), 1, 1));
  solver.solve(b);
  check(PCShiftTGGetVariant(solver.pc(), &variant));
  expect(variant == PC_SHIFTTG_VARIANT_PAPER, "a setter did not bring a new set-up");
  check(KSPReset(solver.ksp()));
  check(PCShiftTGGetCoarseSize(solver.pc(), &coarse));
  expect(coarse == 0, "a reset left ", coarse, " coarse unknowns");
  check(KSPSetOperators(solver.ksp(), A, A));
  check(PCSetType(solver.pc(), PCJACOBI));
  check(PCShiftTGSetLevels(solver.pc(), 3));
  check(PCSetType(solver.pc(), PCSHIFTTG));
  solver.solve(b);
  expectInView(solver.pc(), "variant matched");
}

void closedCavity()
{
  const OwnedMat A = unitBox(2, 2, 32);
  check(MatShiftTGSetBoundary(A, nullptr, MAT_SHIFTTG_RIGID));
  check(MatShiftTGSetConstantWavenumber(A, 10 * M_PI + 1e-3)); // four modes resonate at 10 pi
  const OwnedVec b = pointLoad(A, {0.54, 0.89}), x = zeroVector(A);
  Solver(A).solve(b);

  check(MatShiftTGSetConstantWavenumber(A, 0));
  const Solver singular(A);
  check(KSPSolve(singular.ksp(), b, x));
  expect(singular.reason() < 0, "a singular problem ended with ", KSPConvergedReasons[singular.reason()]);
}

void fallsBackToDouble()
{
  const OwnedMat A = unitBox(2, 1, 32);
  Function beyondSingle = [](const Position &x) { return x[0] < 0.5 ? 1 : 1e50; };
  check(MatShiftTGSetConstantWavenumber(A, 15));
  check(MatShiftTGSetDensity(A, evaluate, &beyondSingle));
  Solver solver(A);
  solver.solve(pointLoad(A, {0.24, 0.89}));
  expectInView(solver.pc(), "single precision was given up");
}

void otherKrylovMethodsGetALinearCycle(Mat A)
{
  const OwnedVec b = pointLoad(A, {0.54, 0.89});
  Solver gmres(A, "-ksp_type gmres -ksp_pc_side right -ksp_rtol 1e-10"), unannounced(A, "-ksp_rtol 1e-10");
  check(KSPSetUp(gmres.ksp()));
  expectInView(gmres.pc(), "cycle in double precision");
  check(KSPSetType(unannounced.ksp(), KSPGMRES));
  check(KSPSetPCSide(unannounced.ksp(), PC_RIGHT));
  unannounced.solve(b);
  expectInView(unannounced.pc(), "the KSP is not flexible");
  gmres.solve(b);
  // solve() checks the true residual.
  Solver(A, "-ksp_type gmres -ksp_pc_side right -ksp_rtol 1e-11 -pc_type composite -pc_composite_pcs shifttg").solve(b);
  expectError([&] { Solver(A, "-ksp_type bcgs -pc_shifttg_coarse_solver schwarz").solve(b); }, "not a linear operator");
  const Solver nested(A, "-ksp_type gmres -pc_type composite -pc_composite_pcs shifttg");
  PC inner = nullptr;
  check(PCCompositeGetPC(nested.pc(), 0, &inner));
  check(PCShiftTGSetCoarseSolver(inner, PC_SHIFTTG_COARSE_SCHWARZ));
  expectOneWarning([&] { check(KSPSolve(nested.ksp(), b, zeroVector(A))); }, "not flexible");
}

void memoryLimitSteersTheChoice()
{
  const OwnedMat A = unitBox(3, 1, 24);
  check(MatShiftTGSetConstantWavenumber(A, 14));
  Solver solver(A, "-pc_shifttg_memory_limit 0.001");
  expectOneWarning([&] { solver.solve(pointLoad(A, {0.54, 0.89, 0.5})); }, "-pc_shifttg_memory_limit is 2 MiB");
  expectInView(solver.pc(), "Schwarz would need more");
  // In 2D the Krylov vectors of the coarsest level outweigh the factors that it saves.
  const OwnedMat plane = unitBox(2, 1, 96), large = unitBox(3, 1, 30);
  for (Mat other : {plane.get(), large.get()}) check(MatShiftTGSetConstantWavenumber(other, other == plane ? 56 : 14));
  Solver roomy(plane), tight(plane, "-pc_shifttg_memory_limit 0.001");
  roomy.solve(randomVector(plane));
  expectOneWarning([&] { tight.solve(randomVector(plane)); }, "the solve needs about");
  expectInView(tight.pc(), "condensed");
  expectBelow(tight.iterations(), roomy.iterations() + 2, "the iterations under a limit that cannot be met");
  if (!sanitized) {
    // A null space rules sweeps out.
    Handle<MatNullSpace, MatNullSpaceDestroy> none;
    check(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, 0, nullptr, none.out()));
    check(MatSetNullSpace(large, none));
    const Solver bySchwarz(large, "-pc_shifttg_memory_limit 0.001 -pc_shifttg_coarse_ratio 1 -pc_shifttg_precision double");
    expectOneWarning([&] { check(PCSetUp(bySchwarz.pc())); }, "the solve needs about");
    expectInView(bySchwarz.pc(), "overlapping Schwarz");
  }
  expectError([&] { return PCSetUp(Solver(A, "-pc_shifttg_memory_limit 0.001 -pc_shifttg_coarse_solver direct").pc()); },
              "it needs about");
}

/// With a zero diagonal, pivots are put off until the factors outgrow the analysis's estimate.
void workspaceFailureIsRetried()
{
  constexpr PetscInt side = 40, size = side * side;
  CooMatrix matrix;
  matrix.comm = PETSC_COMM_SELF;
  matrix.localSize = size;
  matrix.symmetric = true;
  std::vector<std::complex<double>> block(size);
  for (PetscInt i = 0; i < size; ++i) {
    matrix.eliminationKeys.push_back((i % side + i / side) % 2 * size + i);
    for (const PetscInt j : {i, i + 1, i + side}) {
      if (j >= size || (j == i + 1 && j % side == 0)) continue;
      matrix.add(i, j, j == i ? std::complex(0.0, 1e-4) : 1);
      block[i] += matrix.values.back();
      if (j != i) block[j] += matrix.values.back();
    }
  }
  Mumps<double> mumps(matrix, 0);
  mumps.setWorkspaceMargin(0);
  mumps.factor();
  expect(mumps.workspaceMargin() > 0, "the case did not make MUMPS run out of workspace");
  mumps.solve(Transpose::No, 1, block.data());
  for (const std::complex<double> &entry : block) expectBelow(std::abs(entry - 1.0), 1e-7, "the error after a retry");
}

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    condensationIsExact();
    everyOrderSolvesIn3D();
    const OwnedMat A = unitBox(2, 1, 64);
    Function k = wedge(30);
    check(MatShiftTGSetWavenumber(A, evaluate, &k));
    check(MatShiftTGSetBoundary(A, "ymax", MAT_SHIFTTG_DIRICHLET));
    everyOptionSolves(A);
    otherKrylovMethodsGetALinearCycle(A);
    for (const char *options : {"-pc_shifttg_variant matched", "-pc_shifttg_levels 3"}) cycleIsSymmetric(A, options);
    followsTheOperator();
    closedCavity();
    fallsBackToDouble();
    memoryLimitSteersTheChoice();
    workspaceFailureIsRetried();
  });
}

/*TEST

  test:
    nsize: {{1 2 3}}

TEST*/
