// What `auto` does about slow convergence and about many right-hand sides, and what keeps it from doing anything.
#include "assembled/kinds.hpp"
#include "assembled/solving.hpp"

namespace shifttg::test
{
namespace
{

bool wasStrengthened(const Solver &solver) { return viewOf(solver.ksp.get()).find("strengthened") != std::string::npos; }

/// Nothing in its row sums warns of it: the medium is so anisotropic, along a diagonal, that every triangle acts as a sliver.
Problem rough()
{
  const Mesh mesh = boxMesh(2, 100, Diagonals::Shortest, 0.15);
  Mesh squeezed = mesh;
  for (Position &x : squeezed.vertices) x = {x[0] + x[1], (x[0] - x[1]) / 40, 0};
  Problem problem = elements(squeezed, 1, uniform(2));
  problem.nodes = elements(mesh, 1, uniform(2)).nodes;
  return problem;
}

void slowSolveEndsInAFactorisation()
{
  const Problem problem = rough();
  const Solver fixed(problem, Given::Coordinates);
  check(PCShiftTGSetVariant(fixed.pc, PC_SHIFTTG_VARIANT_MATCHED));
  const PetscInt slow = fixed.solve("matched");
  expect(slow > 30 && !wasStrengthened(fixed), "matched did not keep its slow cycle: ", slow, " iterations");

  for (const char *type : {KSPFGMRES, KSPSHIFTTG, KSPGCR, KSPGMRES, KSPBCGS}) {
    const Solver solver(problem, Given::Coordinates);
    Mat borrowed = nullptr;
    check(KSPSetType(solver.ksp, type));
    check(KSPSetUp(solver.ksp));
    check(PCShiftTGGetCoarseMatrix(solver.pc, &borrowed));
    solver.expectIterations(20, type).expectView("the whole matrix is factorised");
    solver.expectIterations(5, text(type, ", again"));
    PetscReal norm = 0;
    check(MatNorm(borrowed, NORM_1, &norm));
    expect(norm > 0, "a borrowed matrix did not outlive its cycle");
  }

  const Solver cramped(problem, Given::Coordinates);
  check(PCShiftTGSetMemoryLimit(cramped.pc, 1e-3));
  check(KSPSetTolerances(cramped.ksp, 1e-8, 0, PETSC_DEFAULT, 12));
  expectOneWarning([&] { check(KSPSolve(cramped.ksp, randomVector(cramped.matrix), randomVector(cramped.matrix))); }, "memory");
  expect(viewOf(cramped.ksp.get()).find("is factorised") == std::string::npos, "factors were made that do not fit");
}

void newMatrixStartsAfresh()
{
  const Solver solver(rough(), Given::Coordinates);
  solver.expectIterations(20, "rough");
  const OwnedMat easy = toMat(elements(boxMesh(2, 100, Diagonals::Shortest, 0.15), 1, uniform(4)).matrix);
  check(MatCopy(easy, solver.matrix, DIFFERENT_NONZERO_PATTERN));
  solver.expectIterations(12, "smooth");
  expect(!wasStrengthened(solver), "a new matrix kept the old one's remedy");

  // A cycle that is kept for another matrix is slow, but is the one that was asked for.
  check(KSPSetReusePreconditioner(solver.ksp, PETSC_TRUE));
  check(MatShift(solver.matrix, -0.05));
  expect(solver.solve("reused") > 20 && !wasStrengthened(solver), "a reused cycle was changed");
}

void manyRightHandSides()
{
  const Problem problem = seismic(9, 20000, 12);
  for (const char *type : {KSPFGMRES, KSPGMRES}) {
    const Solver oneByOne(problem, Given::Nothing);
    check(KSPSetType(oneByOne.ksp, type));
    oneByOne.expectIterations(12, "the first");
    expect(!wasStrengthened(oneByOne), "one right-hand side got a factorisation");
    for (int count = 0; count < 12; ++count) oneByOne.expectIterations(12, "another");
    oneByOne.expectIterations(1, text(type, ", the last")).expectView("many right-hand sides");
  }

  const Solver together(problem, Given::Nothing);
  PetscInt rows = 0, iterations = 0;
  OwnedMat B, X, image;
  check(MatGetLocalSize(together.matrix, &rows, nullptr));
  check(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, 40, nullptr, B.out()));
  check(MatSetRandom(B, nullptr));
  check(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, X.out()));
  check(KSPSetType(together.ksp, KSPSHIFTTG));
  check(KSPMatSolve(together.ksp, B, X));
  check(KSPGetIterationNumber(together.ksp, &iterations));
  expectBelow(iterations, 1, "the iterations of a block");
  together.expectView("after 0 right-hand sides");
  PetscReal residual = 0, size = 0;
  check(MatMatMult(together.matrix, X, MAT_INITIAL_MATRIX, PETSC_DEFAULT, image.out()));
  check(MatAXPY(image, -1, B, SAME_NONZERO_PATTERN));
  check(MatNorm(image, NORM_FROBENIUS, &residual));
  check(MatNorm(B, NORM_FROBENIUS, &size));
  expectBelow(residual / size, 1e-8, "the residual of a block");

  // New values keep the factors for as long as the last matrix has repaid them.
  check(MatScale(together.matrix, 2));
  together.expectIterations(1, "new values").expectView("the last matrix had 40");
  check(MatScale(together.matrix, 2));
  together.expectIterations(12, "new values after one right-hand side");
  expect(!wasStrengthened(together), "the factors outlived their use");
}

/// Without its null space, a Neumann matrix has no factors, but the twogrid solves for what is in its range.
void failedRemedyLeavesTheCycle()
{
  const Solver solver(hall(1, 8000, HUGE_VAL), Given::Coordinates);
  Mat borrowed = nullptr;
  check(KSPSetUp(solver.ksp));
  check(PCShiftTGGetCoarseMatrix(solver.pc, &borrowed));
  const OwnedMat held = OwnedMat::share(borrowed);
  const OwnedVec b = randomVector(solver.matrix), x = randomVector(solver.matrix);
  for (int count = 0; count < 8; ++count) {
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(MatMult(solver.matrix, randomVector(solver.matrix, count), b));
    check(KSPSolve(solver.ksp, b, x));
    check(KSPGetConvergedReason(solver.ksp, &reason));
    expect(reason > 0, "solve ", count, " ended with ", KSPConvergedReasons[reason]);
  }
  PetscInt holders = 0;
  check(PetscObjectGetReference(asObject(borrowed), &holders));
  expect(holders > 1, "the PC was set up again, and let a borrowed matrix go");
}

/// No single one of them would repay the factors.
void slowSolvesAddUp()
{
  const Solver solver(cabin(2, 20000, 8), Given::Coordinates);
  expect(solver.solve("the first") > 18 && !wasStrengthened(solver), "the first solve was quick, or strengthened");
  for (int count = 0; count < 12; ++count) solver.expectIterations(45, "another");
  solver.expectIterations(4, "the last");
}

void remedySurvivesAChangeOfMethod()
{
  const Solver solver(rough(), Given::Coordinates);
  solver.expectIterations(20, "rough");
  check(KSPSetReusePreconditioner(solver.ksp, PETSC_TRUE));
  check(MatScale(solver.matrix, 1.5));
  check(KSPSetType(solver.ksp, KSPGMRES));
  solver.expectIterations(4, "reused under GMRES");
}

/// Two steps of Richardson's are a linear operator, so GMRES trusts its own residual.
void innerRichardsonKeepsItsCycle()
{
  const Solver solver(toMat(differences(2, 80, uniform(9)).matrix));
  KSP inner = nullptr;
  PC cycle = nullptr;
  check(KSPSetType(solver.ksp, KSPGMRES));
  check(KSPSetPCSide(solver.ksp, PC_RIGHT));
  check(PCSetType(solver.pc, PCKSP));
  check(PCKSPGetKSP(solver.pc, &inner));
  check(KSPSetType(inner, KSPRICHARDSON));
  check(KSPSetTolerances(inner, 0, 0, PETSC_DEFAULT, 2));
  check(KSPGetPC(inner, &cycle));
  check(PCSetType(cycle, PCSHIFTTG));
  check(PCShiftTGSetPrecision(cycle, PC_SHIFTTG_PRECISION_DOUBLE));
  for (int count = 0; count < 6; ++count) solver.expectIterations(20, "GMRES around Richardson");
  expect(!wasStrengthened(solver), "the cycle changed under GMRES");
}

void anotherPmatIsNotBlamed()
{
  const Solver solver(differences(2, 80, uniform(7)), Given::Nothing);
  const OwnedMat lagged = toMat(differences(2, 80, uniform(7)).matrix);
  check(MatShift(lagged, -300));
  check(KSPSetOperators(solver.ksp, solver.matrix, lagged));
  expect(solver.solve("lagged") > 20 && !wasStrengthened(solver), "the cycle was blamed for its Pmat");
}

void pcOutlivesItsKsp()
{
  Solver solver(seismic(5, 3000, 12), Given::Nothing);
  solver.expectIterations(12, "before");
  const auto pc = Handle<PC, PCDestroy>::share(solver.pc);
  solver.ksp.reset();
  check(PCSetOperators(pc, solver.matrix, solver.matrix));
  const OwnedVec x = randomVector(solver.matrix);
  check(VecZeroEntries(x));
  check(PCApply(pc, randomVector(solver.matrix), x));
  PetscReal norm = 0;
  check(VecNorm(x, NORM_2, &norm));
  expect(std::isnormal(norm), "the cycle gave ", norm);
}

} // namespace
} // namespace shifttg::test

using namespace shifttg::test;

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    slowSolveEndsInAFactorisation();
    newMatrixStartsAfresh();
    manyRightHandSides();
    failedRemedyLeavesTheCycle();
    remedySurvivesAChangeOfMethod();
    innerRichardsonKeepsItsCycle();
    anotherPmatIsNotBlamed();
    pcOutlivesItsKsp();
    if (!sanitized) slowSolvesAddUp();
  });
}

/*TEST

  test:
    nsize: {{1 3}}

TEST*/
