// Small matrices of each kind that other codes bring. The variant matched keeps its first cycle, so no factorisation hides a stall.
#include "assembled/analysis.hpp"
#include "assembled/galerkin.hpp"
#include "assembled/kinds.hpp"
#include "assembled/solving.hpp"
#include "assembled/space.hpp"

namespace shifttg::test
{
namespace
{

Solver matched(const Problem &problem, Given given = Given::Coordinates)
{
  Solver solver(problem, given);
  check(PCShiftTGSetVariant(solver.pc, PC_SHIFTTG_VARIANT_MATCHED));
  return solver;
}

void expectCoarseShare(const Solver &solver, double most, const std::string &name)
{
  PetscInt coarse = 0, fine = 0;
  check(PCShiftTGGetCoarseSize(solver.pc, &coarse));
  check(MatGetSize(solver.matrix, &fine, nullptr));
  expectBelow(1.0 * coarse / fine, most, name, ": the coarse level's share of the unknowns");
}

void strongPml()
{
  for (const int points : {5, 9, 7, 27})
    for (const double nodes : {10, 20, 80}) {
      if (sanitized && (nodes != 20 || points == 9 || points == 7)) continue;
      const std::string name = text(points, " points at ", nodes, " nodes");
      const Solver solver = matched(seismic(points, points % 10 == 7 ? 20000 : 12000, nodes));
      const PetscInt most = points % 10 == 7 ? 24 : 13; // most of so small a cube is PML
      solver.expectIterations(most, name).expectView("block solve in a PML");
      expectCoarseShare(solver, 0.27, name);
      if (nodes == 20) solver.expectIterations(most, name + ", transposed", Equation::Transposed);
    }
  for (const Given given : {Given::Coordinates, Given::Both})
    matched(scatterer(2, 2, 12000, 10), given).expectIterations(16, "triangles in a PML").expectView("in a PML");
  matched(scatterer(3, 2, 12000, 10)).expectIterations(20, "tetrahedra in a PML").expectView("in a PML");
}

void simplicesOfEveryOrder()
{
  for (int order = 1; order <= 6; ++order) {
    const Solver solver = matched(cabin(order, 8000, order == 1 ? 12 : 10));
    solver.expectIterations(order <= 3 ? 24 : 45, text("P", order, " tetrahedra")).expectView("splines on a grid");
    expectCoarseShare(solver, 0.2, text("P", order, " tetrahedra"));
    for (const Given given : {Given::Nothing, Given::Coordinates, Given::Both})
      if (order > 1 || given != Given::Both)
        Solver(hall(order, 8000, 12), given).expectIterations(18, text("P", order, " triangles"));
  }
  Solver(hall(6, 8000, 10), Given::Both).expectIterations(5, "P6 triangles").expectView("elements of high order");
  Solver(hall(2, 20000, 10), Given::Coordinates).expectIterations(5, "a resonant hall").expectView("resonates");
}

void gradedMeshesWallsAndJumps()
{
  for (const int dim : {2, 3}) {
    const Solver solver = matched(graded(dim, 2, 15000, 10));
    solver.expectIterations(16, text(dim, "D, graded")).expectView("nested grids");
    expectCoarseShare(solver, 0.25, text(dim, "D, graded"));
  }
  const Solver baffled = matched(duct(2, 10000, 12));
  baffled.expectIterations(32, "baffles").expectView("thin walls");
  expectCoarseShare(baffled, 0.2, "baffles");

  const auto either = [](double light, double heavy) -> Medium {
    return [=](const Position &x) { return x[2] + x[0] / 5 > 0.6 ? light : heavy; };
  };
  const Acoustics airOverWater{either(14, 3.2), everywhere(1), either(1, 1000)};
  matched(elements(boxMesh(3, 11, Diagonals::Parallel, 0.15), 2, airOverWater))
      .expectIterations(20, "air over water")
      .expectView("jumps");
}

void fromZeroFrequencyUp()
{
  for (const Given given : {Given::Nothing, Given::Coordinates, Given::Both})
    for (const int dim : {2, 3}) {
      const auto room = [&](double nodes) { return dim == 2 ? hall(2, 5000, nodes) : cabin(2, 5000, nodes); };
      for (const double nodes : {1e5, 5e3, 400.0, 60.0})
        matched(room(nodes), given).expectIterations(20, text(dim, "D at ", nodes, " nodes"));

      const Solver solver(room(HUGE_VAL), given);
      Handle<MatNullSpace, MatNullSpaceDestroy> constants;
      check(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants.out()));
      check(MatSetNullSpace(solver.matrix, constants));
      const OwnedVec truth = randomVector(solver.matrix), b = randomVector(solver.matrix), x = randomVector(solver.matrix);
      PetscReal error = 0, size = 0;
      PetscInt iterations = 0;
      check(MatNullSpaceRemove(constants, truth));
      check(MatMult(solver.matrix, truth, b));
      check(KSPSolve(solver.ksp, b, x));
      check(KSPGetIterationNumber(solver.ksp, &iterations));
      check(MatNullSpaceRemove(constants, x));
      check(VecAXPY(x, -1, truth));
      check(VecNorm(x, NORM_2, &error));
      check(VecNorm(truth, NORM_2, &size));
      expectBelow(error / size, 1e-5, dim, "D at k = 0: the error");
      expectBelow(iterations, 16, dim, "D at k = 0: the iterations");
    }
}

void graphShowsTheDimension()
{
  const auto expectDimension = [](const Problem &problem, const std::string &name) {
    const int found = assembled::dimensionOfGraph(readMatrix(singleMatrix(toMat(problem.matrix)), "Pmat"));
    expect(found == problem.dim, name, " were taken for ", found, "D");
  };
  for (const int order : {1, 2, 4, 6}) {
    expectDimension(hall(order, 30000, 10), text("P", order, " triangles"));
    expectDimension(sea(order, 30000, 10), text("graded P", order, " triangles"));
  }
  for (const int points : {5, 9, 7, 27}) expectDimension(seismic(points, 50000, 10), text(points, " points"));
  expectDimension(cabin(1, 50000, 10), "tetrahedra");
  for (const int cells : {7, 10, 13}) expectDimension(elements(boxMesh(3, cells), 2, uniform(1)), text(cells, " cubes of P2"));
}

void productsAgreeWithPetsc()
{
  const Problem problem = cabin(2, 12000, 10);
  const OwnedMat A = toMat(problem.matrix), P = toMat(problem.interpolation);
  check(MatRealPart(A));
  const CsrMatrix matrix = readMatrix(singleMatrix(A), "Pmat");
  const Interpolation weights = assembled::readInterpolation(singleMatrix(P), matrix.rows());
  const Interpolation step = assembled::readInterpolation(singleMatrix(A), matrix.rows());
  const OwnedMat gap = matrixProduct(A, P);
  PetscReal size = 0, error = 0;
  check(MatNorm(gap, NORM_FROBENIUS, &size));
  check(MatAXPY(gap, -1, toAij(assembled::smoothedBy(step, weights)), DIFFERENT_NONZERO_PATTERN));
  check(MatNorm(gap, NORM_FROBENIUS, &error));
  expectBelow(error / size, 1e-10, "the distance from PETSc's A P");

  OwnedMat coarse;
  MatInfo info;
  check(MatPtAP(A, P, MAT_INITIAL_MATRIX, PETSC_DEFAULT, coarse.out()));
  check(MatGetInfo(coarse, MAT_GLOBAL_SUM, &info));
  expectBelow(std::abs(assembled::estimateGalerkinEntries(matrix, weights) / info.nz_used - 1), 0.15,
              "the error in the estimated entries of P^T A P");
}

void poorHintIsSetAside()
{
  const Problem problem = cabin(3, 10000, 9);
  const PetscInt without = Solver(problem, Given::Coordinates).solve("without P");
  Solver(problem, Given::Both).expectIterations(without, "with P").expectView("the given interpolation is not used");
}

/// The cycle numbers the rows of an irregular mesh anew, but P comes out in the user's order.
void splinesReproduceConstants()
{
  const Solver solver = matched(scrambled(cabin(2, 4000, 12)));
  Mat P = nullptr, coarse = nullptr;
  check(PCSetUp(solver.pc));
  check(PCShiftTGGetInterpolation(solver.pc, &P));
  check(PCShiftTGGetCoarseMatrix(solver.pc, &coarse));
  OwnedVec ones, fine, image, energy;
  check(MatCreateVecs(P, ones.out(), fine.out()));
  check(MatCreateVecs(P, energy.out(), image.out()));
  check(VecSet(ones, 1));
  check(MatMult(P, ones, fine));
  check(VecShift(fine, -1));
  PetscReal gap = 0;
  check(VecNorm(fine, NORM_INFINITY, &gap));
  expectBelow(gap, 1e-5, "the gap between the sum of the splines and 1");

  // A random coarse vector has the same energy on both levels, but for the matching.
  const OwnedVec c = randomVector(coarse);
  PetscScalar onFine = 0, onCoarse = 0;
  check(MatMult(P, c, fine));
  check(MatMult(solver.matrix, fine, image));
  check(VecDot(image, fine, &onFine));
  check(MatMult(coarse, c, energy));
  check(VecDot(energy, c, &onCoarse));
  expectBelow(std::abs(onCoarse / onFine - 1.0), 0.5, "the gap between a coarse vector's two energies");
}

} // namespace
} // namespace shifttg::test

using namespace shifttg::test;

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    strongPml();
    gradedMeshesWallsAndJumps();
    productsAgreeWithPetsc();
    splinesReproduceConstants();
    if (sanitized) return;
    poorHintIsSetAside();
    if (PetscGlobalSize == 1) return; // the longest run once, where more can go wrong
    simplicesOfEveryOrder();
    fromZeroFrequencyUp();
    graphShowsTheDimension();
  });
}

/*TEST

  test:
    nsize: {{1 3}}

TEST*/
