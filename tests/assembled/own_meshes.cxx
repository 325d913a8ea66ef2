// Iterations on many wavelengths, where a coarse level that is not matched takes hundreds, and positions from a DM.
// -scale 1 runs the sizes in docs/own-matrices.md, -only TEXT picks cases by name, and -print shows their figures.
#include "assembled/solving.hpp"

#include <petscdmda.h>
#include <petscfe.h>

using namespace shifttg;
using namespace shifttg::test;

namespace
{

struct Request {
  PetscReal scale = 0.2;
  std::array<char, 64> only{};
  PetscBool print = PETSC_FALSE;

  [[nodiscard]] bool wants(const std::string &name) const { return name.find(only.data()) != std::string::npos; }
};

void measure(const Request &request, const std::string &name, const Solver &solver, PetscInt most)
{
  check(PCShiftTGSetVariant(solver.pc, PC_SHIFTTG_VARIANT_MATCHED)); // so that no factorisation hides a slow twogrid
  const double start = MPI_Wtime();
  check(KSPSetUp(solver.ksp));
  const double ready = MPI_Wtime();
  const PetscInt iterations = solver.solve(name);
  PetscInt unknowns = 0;
  check(MatGetSize(solver.matrix, &unknowns, nullptr));
  const std::string line = text(name, ": ", unknowns, " unknowns, ", iterations, " iterations, set-up ", ready - start,
                                " s, solve ", MPI_Wtime() - ready, " s");
  if (request.print) check(PetscPrintf(PETSC_COMM_WORLD, "%s\n", line.c_str()));
  expectBelow(iterations, most, name, ": the count of iterations");
}

void triangles(const Request &request, const std::string &kind, Diagonals diagonals, double jitter, bool layers)
{
  const double wavelengths = 40 * request.scale;
  const Medium medium = layers ? layered(wavelengths) : uniform(wavelengths);
  for (const int order : {1, 2}) {
    const std::string name = text("P", order, " on ", kind, " triangles", layers ? " in layers" : "");
    if (!request.wants(name)) continue;
    const Mesh mesh = boxMesh(2, std::lround(6 * wavelengths), diagonals, jitter);
    const Problem problem = order == 1 ? refinedTriangles(mesh, medium) : elements(mesh, 2, medium);
    measure(request, name + ", interpolation and coordinates", Solver(problem, Given::Both), 12);
    measure(request, name + ", coordinates", Solver(problem, Given::Coordinates), 20);
  }
}

/// A solver whose rows are those of `places`, a vector of the DM that holds each unknown's number in `problem`.
Solver solverOn(DM dm, Vec places, const Problem &problem)
{
  PetscInt rows = 0;
  check(VecGetLocalSize(places, &rows));
  std::vector<PetscInt> numbers(rows), place(problem.nodes.size());
  const VecReader values(places);
  for (PetscInt i = 0; i < rows; ++i) numbers[i] = std::lround(values[i].real());
  numbers = gather(PETSC_COMM_WORLD, numbers);
  for (std::size_t i = 0; i < numbers.size(); ++i) place[numbers[i]] = static_cast<PetscInt>(i);
  Solver solver(toMat(renumbered(problem, place).matrix, rows, rows));
  check(PCSetDM(solver.pc, dm));
  return solver;
}

void dmda(const Request &request, const std::string &name, int dim, double wavelengths, Sides sides)
{
  if (!request.wants(name)) return;
  const PetscInt points = std::lround(12 * wavelengths) + 1;
  OwnedDM dm;
  check(DMDACreate(PETSC_COMM_WORLD, dm.out()));
  check(DMSetDimension(dm, dim));
  check(DMDASetSizes(dm, points, points, dim == 3 ? points : 1));
  check(DMDASetDof(dm, 1));
  check(DMDASetStencilWidth(dm, 1));
  check(DMSetUp(dm));
  DMDALocalInfo grid;
  check(DMDAGetLocalInfo(dm, &grid));
  std::vector<double> places;
  for (PetscInt k = grid.zs; k < grid.zs + grid.zm; ++k)
    for (PetscInt j = grid.ys; j < grid.ys + grid.ym; ++j)
      for (PetscInt i = grid.xs; i < grid.xs + grid.xm; ++i) places.push_back((k * points + j) * points + i);
  const Medium medium = sides == Sides::Layer ? layered(wavelengths) : uniform(wavelengths);
  const Solver solver = solverOn(dm, toVec(places), differences(dim, points, medium, sides));
  measure(request, name, solver, 16);
  solver.expectView("from the DMDA");
}

/// Finite differences between the nodes of Q2 elements, in the DMPlex's numbering.
void plex(int dim)
{
  const PetscInt cells = dim == 2 ? 20 : 6;
  PetscInt points = 2 * cells + 1;
  OwnedDM dm, spread;
  check(compat::createBoxMesh(PETSC_COMM_WORLD, dim, std::array{cells, cells, cells}.data(), dm.out()));
  PetscPartitioner partitioner = nullptr; // Debian's PT-Scotch crashes with 64-bit indices
  check(DMPlexGetPartitioner(dm, &partitioner));
  check(PetscPartitionerSetType(partitioner, PETSCPARTITIONERSIMPLE));
  check(DMPlexDistribute(dm, 0, nullptr, spread.out()));
  if (spread) dm = std::move(spread);
  Handle<PetscFE, PetscFEDestroy> element;
  check(PetscFECreateLagrange(PETSC_COMM_SELF, dim, 1, PETSC_FALSE, 2, PETSC_DETERMINE, element.out()));
  check(DMSetField(dm, 0, nullptr, asObject(element.get())));
  check(DMCreateDS(dm));
  auto number = +[](PetscInt axes, PetscReal, const PetscReal x[], PetscInt, PetscScalar *u, void *context) -> PetscErrorCode {
    const double side = *static_cast<PetscInt *>(context);
    *u = 0;
    for (PetscInt a = axes - 1; a >= 0; --a) *u = *u * side + std::round(x[a] * (side - 1));
    return PETSC_SUCCESS;
  };
  void *context = &points;
  OwnedVec places;
  check(DMCreateGlobalVector(dm, places.out()));
  check(DMProjectFunction(dm, 0, &number, &context, INSERT_VALUES, places));
  solverOn(dm, places, differences(dim, points, uniform(cells / 6.0)))
      .expectIterations(8, text(dim, "D DMPlex"))
      .expectView("from the DMPlex");
}

/// The matrix of PETSc's ksp tutorial ex11: a cavity with little loss. Scrambling it hides the grid.
void cavity(const Request &request)
{
  if (!request.wants("cavity")) return;
  const PetscInt n = std::lround(200 * std::sqrt(request.scale));
  Problem problem{2, Entries(n * n, n * n), {}, {}, std::vector<Position>(n * n), {}};
  for (PetscInt i = 0; i < n * n; ++i) {
    problem.matrix(i, i) = 4.0 + PetscScalar(-2500, 10) / std::pow(201, 2);
    if (i % n) problem.matrix(i, i - 1) = problem.matrix(i - 1, i) = -1;
    if (i >= n) problem.matrix(i, i - n) = problem.matrix(i - n, i) = -1;
  }
  measure(request, "cavity, bare", Solver(problem, Given::Nothing), 12);
  measure(request, "cavity, bare and scrambled", Solver(scrambled(problem), Given::Nothing), 60);
}

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    Request request;
    check(PetscOptionsGetReal(nullptr, nullptr, "-scale", &request.scale, nullptr));
    check(PetscOptionsGetString(nullptr, nullptr, "-only", request.only.data(), request.only.size(), nullptr));
    check(PetscOptionsGetBool(nullptr, nullptr, "-print", &request.print, nullptr));
    cavity(request);
    dmda(request, "5 points on a DMDA", 2, 80 * request.scale * std::sqrt(request.scale), Sides::GhostPoint);
    dmda(request, "5 points in layers with a PML", 2, 40 * request.scale, Sides::Layer);
    dmda(request, "7 points on a DMDA", 3, 7 * request.scale, Sides::GhostPoint);
    triangles(request, "right", Diagonals::Parallel, 0, false);
    triangles(request, "irregular", Diagonals::Shortest, 0.15, false);
    triangles(request, "irregular", Diagonals::Shortest, 0.15, true);
    for (const int dim : {2, 3})
      if (request.wants("DMPlex")) plex(dim);
  });
}

/*TEST

  test:
    nsize: {{2 3}}

TEST*/
