// KSPSHIFTTG, against PETSc's FGMRES and against each column solved alone.
#include "operator/cases.hpp"

using namespace shifttg;
using namespace shifttg::test;

namespace
{

void takesTheStepsOfFgmres(Mat A, const std::string &preconditioner)
{
  const OwnedVec b = randomVector(A);
  Solver ours(A, preconditioner),
      theirs(A, preconditioner + " -ksp_type fgmres -ksp_gmres_restart 200 -ksp_gmres_cgs_refinement_type refine_always");
  expectBelow(relativeDistance(ours.solve(b), theirs.solve(b)), 1e-6, preconditioner, ": the distance from FGMRES's solution");
  expectBelow(std::abs(ours.iterations() - theirs.iterations()), 1, preconditioner, ": the difference from FGMRES's iterations");
}

/// A matrix that is not symmetric: each row of the operator has another factor.
OwnedMat rowScaled(Mat A)
{
  OwnedMat aij;
  check(MatShiftTGAssemble(A, aij.out()));
  const OwnedVec factors = randomVector(A);
  check(VecShift(factors, 2));
  check(MatDiagonalScale(aij, factors, nullptr));
  return aij;
}

/// The residuals of a solve, which a restart changes from then on.
std::vector<PetscReal> historyOf(Mat A, const std::string &options)
{
  Solver solver(A, options);
  std::vector<PetscReal> history(500);
  check(KSPSetResidualHistory(solver.ksp(), history.data(), static_cast<PetscInt>(history.size()), PETSC_TRUE));
  solver.solve(randomVector(A));
  history.resize(static_cast<std::size_t>(solver.iterations()) + 1);
  return history;
}

void onlyFastConvergenceDropsALargeBasis(Mat A)
{
  const std::string small = " -ksp_shifttg_basis_memory 1e-6", fast = "-ksp_rtol 1e-12",
                    slow = "-pc_shifttg_sigma 2 -ksp_rtol 1e-4";
  const auto whole = historyOf(A, fast), dropped = historyOf(A, fast + small);
  expect(dropped != whole, "fast convergence kept a large basis");
  expect(dropped.size() <= whole.size() + 1, "dropping the basis cost ", dropped.size() - whole.size(), " iterations");
  expect(historyOf(A, fast + small + " -ksp_shifttg_restart 0") == whole, "there was a restart though none was wanted");
  expect(historyOf(A, slow + small) == historyOf(A, slow), "slow convergence lost its basis");
}

OwnedMat blockOf(Vec column)
{
  PetscInt rows = 0;
  OwnedMat block;
  check(VecGetLocalSize(column, &rows));
  check(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, 1, nullptr, block.out()));
  std::copy_n(VecReader(column).data(), rows, DenseWriter(block).data());
  return block;
}

void solvesTransposed(Mat aij)
{
  const OwnedVec b = randomVector(aij), x = zeroVector(aij), back = zeroVector(aij);
  const Solver solver(aij, "-pc_type bjacobi -sub_pc_type lu");
  check(KSPSolveTranspose(solver.ksp(), b, x));
  check(MatMultTranspose(aij, x, back));
  expectBelow(relativeDistance(back, b), 1.01e-8, "the transposed residual");
  const OwnedMat B = blockOf(b), X = blockOf(zeroVector(aij));
  check(KSPMatSolve(solver.ksp(), B, X));
  check(MatGetColumnVector(X, x, 0));
  expectBelow(relativeDistance(productOf(aij, x), b), 1.01e-8, "the residual of a block after a transposed solve");
}

/// With -ksp_diagonal_scale the tolerance is on the scaled system.
void blockIsScaledAsASingleSolve(Mat aij)
{
  OwnedMat copy;
  check(MatDuplicate(aij, MAT_COPY_VALUES, copy.out()));
  const OwnedVec b = randomVector(aij), x = zeroVector(aij);
  const OwnedMat B = blockOf(b), X = blockOf(x);
  check(KSPMatSolve(Solver(copy, "-pc_type jacobi -ksp_diagonal_scale_fix -ksp_diagonal_scale").ksp(), B, X));
  check(MatGetColumnVector(X, x, 0));
  expectBelow(relativeDistance(productOf(aij, x), b), 1e-7, "the residual of a block with diagonal scaling");
  check(MatGetColumnVector(B, x, 0));
  expect(relativeDistance(x, b) == 0, "diagonal scaling changed the right-hand sides");
}

void solvesWithNestedVectors(Mat aij)
{
  const std::array<Mat, 4> blocks{aij, nullptr, nullptr, aij};
  OwnedMat nest;
  OwnedVec b;
  check(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, blocks.data(), nest.out()));
  check(MatNestSetVecType(nest, VECNEST));
  check(MatCreateVecs(nest, nullptr, b.out()));
  check(VecSet(b, 1));
  expect(isOfType(asObject(b.get()), VECNEST), "the vectors are not nested");
  Solver(nest, "-pc_type none").solve(b);
}

/// A shell may find its DM, or room for ghosts, in the vectors that it is given.
void shellGetsVectorsLikeTheUsers(Mat aij, bool ghosted)
{
  struct Context {
    Mat matrix;
    bool ghosted;
  } context{aij, ghosted};
  const auto multiply = [](Mat shell, Vec x, Vec y) -> PetscErrorCode {
    Context *wanted = nullptr;
    DM dm = nullptr;
    Vec local = nullptr;
    PetscCall(MatShellGetContext(shell, static_cast<void *>(&wanted)));
    PetscCall(VecGetDM(x, &dm));
    PetscCall(VecGhostGetLocalForm(x, &local));
    PetscCheck(dm && (local || !wanted->ghosted), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "The vector is not of the user's kind");
    PetscCall(VecGhostRestoreLocalForm(x, &local));
    return MatMult(wanted->matrix, x, y);
  };
  PetscInt rows = 0;
  OwnedMat shell;
  OwnedDM dm;
  OwnedVec b = randomVector(aij), x;
  check(MatGetLocalSize(aij, &rows, nullptr));
  check(MatCreateShell(PETSC_COMM_WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, &context, shell.out()));
  check(MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<void (*)()>(+multiply)));
  check(DMCreate(PETSC_COMM_WORLD, dm.out()));
  if (ghosted) check(VecCreateGhost(PETSC_COMM_WORLD, rows, PETSC_DETERMINE, 0, nullptr, x.out()));
  else x = zeroVector(aij);
  check(VecSetDM(x, dm));
  check(KSPSolve(Solver(shell, "-pc_type none").ksp(), b, x));
  expectBelow(relativeDistance(productOf(aij, x), b), 1.01e-8, "the residual with a shell");
}

void honoursMonitorsTestsAndGuesses(Mat A)
{
  const OwnedVec b = pointLoad(A, {0.4, 0.6});
  Solver solver(A);
  struct Seen {
    PetscInt calls = 0;
    double worst = 0;
  } seen;
  const auto monitor = [](KSP ksp, PetscInt iteration, PetscReal norm, void *context) -> PetscErrorCode {
    auto &record = *static_cast<Seen *>(context);
    OwnedVec residual;
    PetscReal built = 0;
    PetscCall(KSPBuildResidual(ksp, nullptr, nullptr, residual.out()));
    PetscCall(VecNorm(residual, NORM_2, &built));
    record.worst = std::max(record.worst, iteration == record.calls++ ? std::abs(built / norm - 1) : 1);
    return PETSC_SUCCESS;
  };
  check(KSPMonitorSet(solver.ksp(), monitor, &seen, nullptr));
  const OwnedVec u = solver.solve(b);
  expect(static_cast<double>(seen.calls) == solver.iterations() + 1, "the monitor ran ", seen.calls, " times in ",
         solver.iterations(), " iterations");
  expectBelow(seen.worst, 0.05, "the error of the monitored norms");

  check(KSPMonitorCancel(solver.ksp()));
  check(KSPSetInitialGuessNonzero(solver.ksp(), PETSC_TRUE));
  check(KSPSolve(solver.ksp(), b, u));
  expect(solver.iterations() == 0 && solver.reason() > 0, "the solution as a guess took ", solver.iterations(), " iterations");

  const auto thirdStep = [](KSP, PetscInt iteration, PetscReal, KSPConvergedReason *reason, void *) -> PetscErrorCode {
    *reason = iteration == 3 ? KSP_CONVERGED_ATOL : KSP_CONVERGED_ITERATING;
    return PETSC_SUCCESS;
  };
  check(KSPSetConvergenceTest(solver.ksp(), thirdStep, nullptr, nullptr));
  check(KSPSolve(solver.ksp(), randomVector(A), u));
  expect(solver.iterations() == 3 && solver.reason() == KSP_CONVERGED_ATOL, "the user's test was not followed");
}

void givesReasons(Mat A)
{
  const auto reasonFor = [&](const std::string &options, PetscScalar scale) {
    const OwnedVec b = randomVector(A), x = zeroVector(A);
    // Not VecScale(): some of OpenBLAS's kernels take a factor of NaN for 0.
    check(VecSet(x, scale));
    check(VecPointwiseMult(b, b, x));
    const Solver solver(A, options);
    check(KSPSolve(solver.ksp(), b, x));
    return solver.reason();
  };
  expect(reasonFor("-ksp_max_it 2", 1) == KSP_DIVERGED_ITS, "too few iterations were not reported");
  expect(reasonFor("", 0) == KSP_CONVERGED_ATOL, "a zero right-hand side did not converge");
  expect(reasonFor("", std::nan("")) == KSP_DIVERGED_NANORINF, "NaN was not reported");
  expect(reasonFor("-ksp_rtol 1e-19", 1) == KSP_DIVERGED_BREAKDOWN,
         "a tolerance below rounding was claimed, or tried without end");
  expect(reasonFor("-ksp_norm_type none -ksp_max_it 3", 1) == KSP_CONVERGED_ITS, "a fixed number of iterations was not reported");
}

void blockMeetsEachTolerance(Mat A, const std::string &options)
{
  // Zero, equal, huge and tiny columns.
  std::vector<OwnedVec> columns;
  for (const double scale : {1.0, 0.0, 1.0, 1e60, 1e-40}) {
    columns.push_back(scale < 1e-30 ? randomVector(A) : pointLoad(A, {0.3, 0.8}));
    check(VecScale(columns.back(), scale));
  }
  PetscInt rows = 0;
  check(MatGetLocalSize(A, &rows, nullptr));
  OwnedMat B, X;
  check(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, static_cast<PetscInt>(columns.size()), nullptr,
                       B.out()));
  for (std::size_t c = 0; c < columns.size(); ++c)
    std::copy_n(VecReader(columns[c]).data(), rows, DenseWriter(B).data() + c * rows);
  check(MatAssemblyBegin(B, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(B, MAT_FINAL_ASSEMBLY));
  check(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, X.out()));
  Solver solver(A, options);
  check(KSPMatSolve(solver.ksp(), B, X));
  expect(solver.reason() > 0, options, ": the block ended with ", KSPConvergedReasons[solver.reason()]);
  const double together = solver.iterations();
  double slowest = 0;
  for (std::size_t c = 0; c < columns.size(); ++c) {
    const OwnedVec x = zeroVector(A);
    PetscReal size = 0;
    check(MatGetColumnVector(X, x, static_cast<PetscInt>(c)));
    check(VecNorm(x, NORM_2, &size));
    expectBelow(c == 1 ? size : relativeDistance(productOf(A, x), columns[c]), c == 1 ? 0 : 1.01e-8, options,
                ": the residual of column ", c);
    if (c == 1) continue;
    solver.solve(columns[c]);
    slowest = std::max(slowest, solver.iterations());
  }
  expectBelow(std::abs(together - slowest), 1, options, ": the block's iterations beyond its slowest column's");
}

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    const OwnedMat A = unitBox(2, 2, 24), small = unitBox(2, 1, 9);
    Function k = wedge(28);
    check(MatShiftTGSetWavenumber(A, evaluate, &k));
    check(MatShiftTGSetConstantWavenumber(small, 5));
    const OwnedMat aij = rowScaled(small);
    for (const char *options : {"", "-pc_shifttg_sigma 2", "-ksp_rtol 1e-12"}) takesTheStepsOfFgmres(A, options);
    for (const char *options : {"-pc_type none", "-pc_type jacobi", "-pc_type lu -pc_factor_mat_solver_type mumps"})
      takesTheStepsOfFgmres(aij, options);
    Solver restarted(A, "-pc_shifttg_sigma 2 -ksp_shifttg_restart 5"), whole(A, "-pc_shifttg_sigma 2 -ksp_shifttg_compact 0");
    expectBelow(relativeDistance(restarted.solve(randomVector(A)), whole.solve(randomVector(A))), 1e-6,
                "the distance of the restarted solution");
    expect(restarted.iterations() > whole.iterations(), "restarts cost no iteration, so there were none");
    onlyFastConvergenceDropsALargeBasis(A);
    solvesTransposed(aij);
    blockIsScaledAsASingleSolve(aij);
    solvesWithNestedVectors(aij);
    for (const bool ghosted : {false, true}) shellGetsVectorsLikeTheUsers(aij, ghosted);
    honoursMonitorsTestsAndGuesses(A);
    givesReasons(A);
    for (const char *options : {"", "-ksp_shifttg_batch_memory 0.003", "-pc_shifttg_variant paper"})
      blockMeetsEachTolerance(A, options);
    blockMeetsEachTolerance(small, "-pc_type jacobi");
  });
}

/*TEST

  test:
    nsize: {{1 2 3}}

TEST*/
