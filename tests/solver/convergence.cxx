// PCSHIFTTG on the matrix-free operator: bounds on its iterations.
#include "operator/cases.hpp"

using namespace shifttg;
using namespace shifttg::test;

namespace
{

/// Layers with a fast body in them, at a given k h.
Function saltBody(double kmax)
{
  return [=](const Position &x) {
    return kmax * (std::hypot(x[0] - 0.5, 2 * (x[1] - 0.4)) < 0.25 ? 0.33 : 0.5 + 0.125 * std::floor(5 * x[1] - 1e-9));
  };
}

void iterationsStayLow(PetscInt dim, PetscInt order, PetscInt cells, int most)
{
  const OwnedMat A = unitBox(dim, order, cells);
  Function k = saltBody(0.6 * static_cast<double>(cells * order));
  check(MatShiftTGSetWavenumber(A, evaluate, &k));
  Solver solver(A);
  solver.solve(pointLoad(A, {0.54, 0.89, 0.5}));
  expectBelow(solver.iterations(), most, dim, "D Q", order, " on ", cells, " cells: the iterations");
}

/// Under three coarse points a wavelength, where aliases and the PML's complex eigenvalues matter.
void coarsestLevelsConverge(PetscInt dim, PetscInt order, PetscInt cells, PetscInt layer, int most)
{
  const std::array<PetscInt, 3> counts{cells, cells, cells};
  const std::array<PetscInt, 6> layers{layer, layer, layer, layer, layer, layer};
  OwnedMat A;
  check(MatCreateShiftTGBox(PETSC_COMM_WORLD, dim, order, counts.data(), nullptr, nullptr, layers.data(), A.out()));
  check(MatShiftTGSetConstantWavenumber(A, (order == 1 ? 0.58 : 1.16) * static_cast<double>(cells)));
  Solver solver(A, order == 1 ? "-pc_shifttg_coarse_ratio 4" : "-pc_shifttg_coarse_ratio 2");
  solver.solve(pointLoad(A, {0.54, 0.89, 0.5}));
  expectBelow(solver.iterations(), most, dim, "D Q", order, " with ", layer,
              " cells of PML: the iterations on the coarsest level");
}

/// Air against water, with an interface that cuts through cells.
void densityMayJumpInsideCells(double inside, int most)
{
  const OwnedMat A = unitBox(2, 3, 24);
  Function density = [=](const Position &x) { return std::max(std::abs(x[0] - 0.5), std::abs(x[1] - 0.5)) < 0.26 ? inside : 1; };
  check(MatShiftTGSetConstantWavenumber(A, 30));
  check(MatShiftTGSetDensity(A, evaluate, &density));
  Solver solver(A);
  solver.solve(pointLoad(A, {0.54, 0.89}));
  expectBelow(solver.iterations(), most, "the iterations with a density ratio of ", inside);
}

void cellsNeedNotBeSquare()
{
  const std::array<PetscInt, 2> cells{157, 43};
  OwnedMat A;
  check(MatCreateShiftTGBox(PETSC_COMM_WORLD, 2, 1, cells.data(), nullptr, Position{2, 1}.data(), nullptr, A.out()));
  check(MatShiftTGSetConstantWavenumber(A, 25));
  Solver solver(A);
  solver.solve(pointLoad(A, {0.54, 0.89}));
  expectBelow(solver.iterations(), 12, "the iterations on cells that are not square");
}

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    for (const PetscInt cells : {64, 127}) iterationsStayLow(2, 1, cells, 12);
    iterationsStayLow(2, 2, 48, 12);
    iterationsStayLow(2, 3, 32, 15);
    for (PetscInt order = 1; order <= 3; ++order) iterationsStayLow(3, order, 24 / order, 20);
    for (PetscInt order = 1; order <= 3; ++order) coarsestLevelsConverge(2, order, order == 1 ? 128 : 48, 0, 20);
    coarsestLevelsConverge(3, 1, 16, 8, 25);
    densityMayJumpInsideCells(1e3, 20);
    densityMayJumpInsideCells(1e-3, 20); // a sliver of each cut cell holds all its stiffness
    cellsNeedNotBeSquare();
  });
}

/*TEST

  test:
    nsize: {{1 2 3}}

TEST*/
