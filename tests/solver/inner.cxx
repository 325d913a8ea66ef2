// What users can reach inside PCSHIFTTG on the matrix-free operator: P, the coarse matrix, the smoother and Schwarz.
#include "operator/meshes.hpp"
#include "support/view.hpp"

using namespace shifttg;
using namespace shifttg::test;

namespace
{

struct Levels {
  Solver solver;
  Mat P = nullptr, coarse = nullptr;

  Levels(Mat A, const std::string &options) : solver(A, options + " -pc_shifttg_precision double")
  {
    check(PCShiftTGGetInterpolation(solver.pc(), &P));
    check(PCShiftTGGetCoarseMatrix(solver.pc(), &coarse));
  }
};

OwnedVec times(Mat A, Vec x, bool transposed = false)
{
  OwnedVec y;
  check(transposed ? MatCreateVecs(A, y.out(), nullptr) : MatCreateVecs(A, nullptr, y.out()));
  check(transposed ? MatMultTranspose(A, x, y) : MatMult(A, x, y));
  return y;
}

PetscScalar energy(Mat A, Vec x)
{
  PetscScalar value;
  check(VecTDot(x, productOf(A, x), &value));
  return value;
}

OwnedVec ones(Mat A)
{
  OwnedVec x = zeroVector(A);
  check(VecSet(x, 1));
  return x;
}

/// Without a shift, `paper` has Galerkin's coarse matrix on every level.
void coarseMatrixIsGalerkins(Mat A, const std::string &options, const std::string &what)
{
  check(MatShiftTGSetConstantWavenumber(A, 3));
  check(MatShiftTGSetBoundary(A, "ymin", MAT_SHIFTTG_DIRICHLET));
  const Levels levels(A, "-pc_shifttg_shift_scale 0 " + options);
  const OwnedVec x = times(levels.P, randomVector(A), true); // which is 0 at the Dirichlet nodes
  expectBelow(relativeDistance(productOf(levels.coarse, x), times(levels.P, productOf(A, times(levels.P, x)), true)), 1e-11, what,
              ": the distance from P^T A P");
}

/// Theory (2.4) and (4.15), after assembly.
void matchedMatrixIsExactOnLongWaves(Mat A, PetscInt dim, const std::string &what)
{
  Function k = wedge(4);
  check(MatShiftTGSetBoundary(A, nullptr, MAT_SHIFTTG_RIGID));
  check(MatShiftTGSetWavenumber(A, evaluate, &k));
  const Levels levels(A, "-pc_shifttg_coarse_ratio 2");
  expectBelow(relativeDistance(times(levels.P, ones(levels.coarse)), ones(A)), 1e-12, what,
              ": the error of an interpolated constant");
  expectBelow(std::abs(energy(levels.coarse, ones(levels.coarse)) / energy(A, ones(A)) - 1.0), 1e-9, what,
              ": the error on constants");

  // The coarse function nearest to x + 2 y is that function, whose energy on the unit box is 5.
  check(MatShiftTGSetConstantWavenumber(A, 1e-4));
  const Levels still(A, "-pc_shifttg_coarse_ratio 2 -pc_shifttg_coarse_solver schwarz");
  const OwnedVec linear = zeroVector(A), nearest = zeroVector(still.coarse);
  PetscInt size = 0;
  check(VecGetLocalSize(linear, &size));
  std::vector<PetscReal> nodes(dim * size);
  check(MatShiftTGGetNodes(A, nodes.data()));
  for (PetscInt i = 0; i < size; ++i) VecWriter(linear.get())[i] = nodes[dim * i] + 2 * nodes[dim * i + 1];
  check(KSPSolve(Solver(still.P, "-ksp_type lsqr -pc_type none -ksp_rtol 1e-13").ksp(), linear, nearest));
  expectBelow(std::abs(energy(still.coarse, nearest) - 5.0), 1e-6, what, ": the error in a linear function's energy");
}

void everyCoarseSolverGivesTheSameMatrix(Mat A)
{
  const Levels condensed(A, "");
  const OwnedVec x = randomVector(condensed.coarse);
  for (const char *solver : {"lowrank", "schwarz", "ksp"})
    expectBelow(relativeDistance(productOf(Levels(A, text("-pc_shifttg_coarse_solver ", solver)).coarse, x),
                                 productOf(condensed.coarse, x)),
                1e-13, solver, ": the distance from the condensed matrix");
  // A new set-up brings new matrices.
  PetscInt before = 0, after = 0, counted = 0;
  Mat coarse = nullptr;
  check(MatGetSize(condensed.coarse, &before, nullptr));
  check(PCShiftTGSetCoarseRatio(condensed.solver.pc(), 4));
  check(PCShiftTGGetCoarseMatrix(condensed.solver.pc(), &coarse));
  check(MatGetSize(coarse, &after, nullptr));
  check(PCShiftTGGetCoarseSize(condensed.solver.pc(), &counted));
  expect(after < before && after == counted, "the coarse matrix went from ", before, " to ", after, " rows, not to ", counted);
}

/// 65 cells leave patches of one cell, which no level can halve. Every level must have the finest one's shift there too.
void shiftIsTheSameOnEveryLevel()
{
  const OwnedMat A = unitBox(2, 1, 65);
  check(MatShiftTGSetConstantWavenumber(A, 38));
  const auto sum = [&](const char *options) {
    const Levels levels(A, options);
    return energy(levels.coarse, ones(levels.coarse));
  };
  const PetscScalar two = sum("-pc_shifttg_variant paper");
  expectOneWarning(
      [&] { expectBelow(std::abs(sum("-pc_shifttg_levels 3") / two - 1.0), 1e-10, "the gap between two levels' shifts"); },
      "cannot resolve");
}

void smootherCanBeChosen(Mat A)
{
  const OwnedVec b = pointLoad(A, {0.54, 0.89});
  // The paper's own smoother, from PETSc's parts.
  Solver paper(A, "-pc_shifttg_sigma 1.5"),
      rebuilt(A, "-pc_shifttg_sigma 1.5 -shifttg_smoother_ksp_type richardson -shifttg_smoother_ksp_max_it 3 "
                 "-shifttg_smoother_ksp_richardson_scale 0.666666666666667");
  const OwnedVec ours = zeroVector(A), theirs = zeroVector(A);
  check(PCApply(paper.pc(), b, ours));
  check(PCApply(rebuilt.pc(), b, theirs));
  expectBelow(relativeDistance(theirs, ours), 1e-10, "the distance between the cycles with the two smoothers");
  expectInView(rebuilt.pc(), "type: richardson");
  for (const char *options : {"-shifttg_smoother_ksp_max_it 3", "-shifttg_smoother_pc_type sor",
                              "-shifttg_smoother_ksp_type preonly -shifttg_smoother_pc_type bjacobi"}) {
    Solver solver(A, options);
    solver.solve(b);
    expectBelow(solver.iterations(), 14, options, ": the iterations");
    expectInView(solver.pc(), "smoothed by a KSP");
  }
  const std::string gmres = "-ksp_type gmres -ksp_pc_side right -shifttg_smoother_ksp_type ";
  for (const char *smoother : {"gmres", "richardson -shifttg_smoother_ksp_richardson_self_scale",
                               "richardson -shifttg_smoother_ksp_norm_type unpreconditioned"})
    expectError([&] { Solver(A, gmres + smoother).solve(b); }, "with this smoother KSP is not a linear");

  // Changes after a solve take effect.
  Solver changed(A, gmres + "richardson -shifttg_smoother_ksp_richardson_scale 0.7");
  KSP smoother = nullptr;
  PC inner = nullptr;
  changed.solve(b);
  check(PCShiftTGGetSmootherKSP(changed.pc(), &smoother));
  check(KSPGetPC(smoother, &inner));
  check(PCSetType(inner, PCSOR));
  changed.solve(b);
  check(KSPSetType(smoother, KSPGMRES));
  expectError([&] { changed.solve(b); }, "not a linear");
  expectError([&] { Solver(A, "-pc_shifttg_damping 0.5 -shifttg_smoother_ksp_max_it 3").solve(b); },
              "replaces the built-in smoother");
}

/// PCApply() rebuilds the cycle in double precision.
void borrowedMatricesOutliveAHiddenSetUp(Mat A)
{
  const Solver solver(A);
  Mat P = nullptr;
  PetscInt references = 0;
  check(PCShiftTGGetInterpolation(solver.pc(), &P));
  const OwnedMat ours = OwnedMat::share(P);
  check(PCApply(solver.pc(), randomVector(A), zeroVector(A)));
  check(PetscObjectGetReference(asObject(P), &references));
  expect(references == 2, "the PC has let go of P");
}

void schwarzTakesOptions(Mat A)
{
  const OwnedVec b = pointLoad(A, {0.54, 0.89});
  const std::string schwarz = "-pc_shifttg_coarse_solver schwarz -pc_shifttg_schwarz_subdomain_size 100 ";
  Solver direct(A), tight(A, schwarz + "-pc_shifttg_schwarz_rtol 1e-5 -pc_shifttg_schwarz_overlap 1"),
      cut(A, schwarz + "-pc_shifttg_schwarz_max_it 2");
  for (Solver *solver : {&direct, &tight, &cut}) solver->solve(b);
  expect(tight.iterations() == direct.iterations() && cut.iterations() > direct.iterations(), "the iterations are ",
         tight.iterations(), " with a tight solve and ", cut.iterations(), " with a short one, against ", direct.iterations());
  expectInView(tight.pc(), "overlap of 1");
  const std::string view = viewOf(tight.pc());
  expect(std::stoi(view.substr(view.find("Schwarz on ") + 11)) >= 7, "625 unknowns need 7 subdomains of 100:\n", view);
  expectError([&] { return PCShiftTGSetSchwarz(cut.pc(), PETSC_DEFAULT, -5, PETSC_DEFAULT, PETSC_DEFAULT); },
              "overlap must be from 0");
}

void viewSaysWhatWasMatched(Mat A)
{
  Solver solver(A, "-pc_shifttg_coarse_ratio 1");
  solver.solve(randomVector(A));
  expect(viewOf(solver.pc()).find("matched") == std::string::npos, "nothing was matched in\n", viewOf(solver.pc()));
}

/// The viewers must outlive a set-up and a reset, as every other option does.
void innerSolversHaveViewers(Mat A)
{
  const std::string path = text("inner-", allReduce<int>(PETSC_COMM_WORLD, getpid(), MPI_MAX), ".bin");
  for (const char *option : {"coarse_ksp_view_mat", "smoother_ksp_view_rhs"}) {
    PetscInt64 size = 0;
    {
      Solver solver(A, text("-shifttg_", option, " binary:", path));
      check(PCSetUp(solver.pc()));
      check(KSPReset(solver.ksp()));
      check(KSPSetOperators(solver.ksp(), A, A));
      solver.solve(pointLoad(A, {0.54, 0.89}));
    }
    if (PetscGlobalRank == 0) {
      size = std::ifstream(path, std::ios::ate).tellg();
      for (const char *suffix : {"", ".info"}) (void)std::remove((path + suffix).c_str());
    }
    expect(allReduce(PETSC_COMM_WORLD, size, MPI_MAX) > 0, "-shifttg_", option, " wrote nothing");
  }
}

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    forEachElement([](PetscInt dim, PetscInt order) {
      const std::string name = text(dim, "D Q", order);
      coarseMatrixIsGalerkins(unitBox(dim, order, 8), dim == 2 ? "-pc_shifttg_levels 3" : "", name);
#ifdef SHIFTTG_HAVE_P4EST
      if (dim == 2 || order == 2)
        coarseMatrixIsGalerkins(cornerForest(dim, order, dim == 2 ? 32 : 16), "", name + " on a forest");
#endif
      matchedMatrixIsExactOnLongWaves(onPlex(distortedMesh(static_cast<int>(dim), 2, Cells::Boxes), order, 2), dim, name);
    });
    shiftIsTheSameOnEveryLevel();
    const OwnedMat A = unitBox(2, 1, 64);
    Function k = wedge(30);
    check(MatShiftTGSetWavenumber(A, evaluate, &k));
    check(MatShiftTGSetBoundary(A, "ymax", MAT_SHIFTTG_DIRICHLET));
    everyCoarseSolverGivesTheSameMatrix(A);
    smootherCanBeChosen(A);
    innerSolversHaveViewers(A);
    borrowedMatricesOutliveAHiddenSetUp(A);
    schwarzTakesOptions(A);
    viewSaysWhatWasMatched(A);
  });
}

/*TEST

  test:
    nsize: {{1 2 3}}

TEST*/
