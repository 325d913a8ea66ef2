// Prints the iterations on one small assembled matrix of each kind. ranges.py reads them.
#include "assembled/kinds.hpp"
#include "assembled/solving.hpp"

namespace shifttg::test
{
namespace
{

void count(const std::string &name, const Solver &solver)
{
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscInt iterations = 0;
  check(KSPSolve(solver.ksp, randomVector(solver.matrix), randomVector(solver.matrix)));
  check(KSPGetConvergedReason(solver.ksp, &reason));
  check(KSPGetIterationNumber(solver.ksp, &iterations));
  check(PetscPrintf(PETSC_COMM_WORLD, "%s: %g\n", name.c_str(), reason > 0 ? static_cast<double>(iterations) : HUGE_VAL));
}

void count(const std::string &name, const Problem &problem, Given given = Given::Coordinates)
{
  count(name, Solver(problem, given));
}

void grids()
{
  count("five points", differences(2, 121, layered(11)), Given::Nothing);
  count("five points, long waves", differences(2, 81, layered(2)));
  count("five points with a PML", differences(2, 85, layered(7), Sides::Layer));
  count("five points, periodic", differences(2, 60, layered(5), Sides::Periodic));
  count("nine points with a strong PML", seismic(9, 12000, 40));
  count("seven points", differences(3, 21, layered(1.8)));
  count("small aggregates", elements(boxMesh(2, 24, Diagonals::Shortest, 0.15), 2, uniform(4)), Given::Nothing);
  count("large aggregates", scrambled(differences(2, 62, layered(2))), Given::Nothing);
  const double k = uniform(10)({});
  count("Q1 at 6.5 nodes", squareOf(intervalElements(1, 65, k), k));
  count("Q2 with a PML", squareOf(intervalElements(2, 45, k, 0.12), k));
  count("Q3 at 8.5 nodes", squareOf(intervalElements(3, 28, k), k));
  constexpr PetscInt points = 60;
  Problem walled = differences(2, points, uniform(5));
  for (PetscInt below = 19 * points + 10; below < 20 * points - 10; ++below)
    for (const auto &[i, j] : {std::pair(below, below + points), std::pair(below + points, below)})
      walled.matrix(i, i) += std::exchange(walled.matrix(i, j), 0);
  count("a thin wall", walled);
}

void simplices()
{
  const Mesh mesh = boxMesh(2, 48, Diagonals::Shortest, 0.15);
  Problem quadratic = elements(mesh, 2, layered(8));
  count("P2", quadratic);
  count("P2 with P", quadratic, Given::Both);
  count("P1", refinedTriangles(mesh, uniform(8)));
  quadratic.matrix.edit([&](PetscInt i, PetscInt j, PetscScalar &a) {
    if (quadratic.onBoundary[i] && quadratic.nodes[i][0] > 0.1) a = i == j;
    else if (quadratic.onBoundary[j] && quadratic.nodes[j][0] > 0.1) a = 0;
  });
  count("P2 with Dirichlet walls", quadratic);
  count("P2 with a PML", elements(boxMesh(2, 30, Diagonals::Shortest, 0.15), 2, uniform(5), 0.2));
  count("P1 tetrahedra", elements(boxMesh(3, 14, Diagonals::Parallel, 0.15), 1, uniform(1.4)));
  const Problem tetrahedra = elements(boxMesh(3, 7), 2, uniform(1.3));
  count("P2 tetrahedra", tetrahedra);
  count("a cabin", cabin(2, 8000, 10));
  count("graded tetrahedra", graded(3, 2, 8000, 10));
  count("tetrahedra in a PML", scatterer(3, 2, 8000, 10));
  const OwnedMat hidden = toMat(tetrahedra.matrix);
  const Solver shell(shellAround(hidden));
  shell.give(tetrahedra, Given::Both);
  check(PCShiftTGSetCoarseMatrix(shell.pc, toMat(elements(boxMesh(3, 7), 1, uniform(1.3)).matrix)));
  count("a shell", shell);
}

} // namespace
} // namespace shifttg::test

using namespace shifttg;
using namespace shifttg::test;

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    grids();
    simplices();
  });
}
