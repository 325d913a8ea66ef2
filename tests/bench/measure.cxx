// One measurement of one method, in a process of its own so that its peak memory is its own. run.py drives it.
#include "coarse/mumps.hpp"
#include "io/report.hpp"
#include "matrixfree/assembly.hpp"
#include "matrixfree/hierarchy.hpp"
#include "matrixfree/transfer.hpp"
#include "shift/shift.hpp"
#include "support/mpi.hpp"
#include "tools/common/problem.hpp"
#include "tools/common/solver.hpp"
#include "tools/common/tool.hpp"

#include <random>

using namespace shifttg;
using namespace shifttg::tools;

namespace
{

/// Seconds until the last rank is done.
double timed(const std::function<void()> &work)
{
  checkMpi(MPI_Barrier(PETSC_COMM_WORLD));
  const Stopwatch watch;
  work();
  return allReduce(PETSC_COMM_WORLD, watch.seconds(), MPI_MAX);
}

double fastestOf(int repeats, const std::function<void()> &work)
{
  double best = timed(work);
  while (--repeats > 0) best = std::min(best, timed(work));
  return best;
}

OwnedVec vectorFor(Mat A)
{
  OwnedVec v;
  check(MatCreateVecs(A, v.out(), nullptr));
  check(VecZeroEntries(v));
  return v;
}

/// The published method from PETSc's own parts. Returns the time that went into finding P, which a user's code would have at hand.
double setUpStockMultigrid(KSP ksp, Mat A)
{
  Discretization &discretization = discretizationOf(A);
  const auto &fine = discretization.space();
  const auto coarse = std::make_shared<const Space>(fine->sharedTopology(), fine->element(),
                                                    [](const Patch &patch, int axis) { return patch.cells[axis] / 2; });
  OwnedMat plain, P;
  check(MatShiftTGAssemble(A, plain.out()));
  const OwnedMat shifted = toAij(assembleOperator(fine, *shiftedCoefficients(discretization, fine, *makeShift(commOf(A), {}))));
  const double probing = timed([&] {
    Halo<double> halo(fine);
    P = Transfer<double>(fine, halo, {}, coarse, {}, false).assemble();
  });
  PC pc = nullptr;
  check(PetscOptionsInsertString(nullptr,
                                 "-pc_use_amat 0 -pc_mg_galerkin pmat -mg_levels_ksp_type richardson -mg_levels_ksp_max_it 3 "
                                 "-mg_levels_ksp_richardson_scale 0.666666666667 -mg_levels_pc_type jacobi "
                                 "-mg_coarse_pc_type cholesky -mg_coarse_pc_factor_mat_solver_type mumps"));
  check(KSPSetType(ksp, KSPFGMRES));
  check(KSPGMRESSetRestart(ksp, 500));
  check(KSPSetOperators(ksp, plain, shifted));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCMG));
  check(PCMGSetLevels(pc, 2, nullptr));
  check(PCMGSetInterpolation(pc, 1, P));
  check(PCSetFromOptions(pc));
  check(KSPSetUp(ksp));
  return probing;
}

/// MUMPS on the whole matrix with the ordering and the short cuts of the plugin's coarse level, and no second copy of the matrix.
std::unique_ptr<Mumps<double>> factorWhole(Mat A)
{
  const Operator<double> &matrixFree = discretizationOf(A).matrixFree();
  CooMatrix matrix = assembleOperator(matrixFree.space(), *matrixFree.coefficients());
  matrix.eliminationKeys = eliminationKeys(*matrixFree.space());
  discretizationOf(A).changeMedium(); // frees the coefficients
  auto mumps = std::make_unique<Mumps<double>>(matrix, 0);
  matrix = {};
  mumps->factor(Pivoting::No);
  return mumps;
}

/// Point sources along a line under the surface.
OwnedMat surveyLoads(Mat A, PetscInt sources)
{
  PetscInt rows = 0;
  OwnedMat B;
  check(MatGetLocalSize(A, &rows, nullptr));
  check(MatCreateDense(commOf(A), rows, PETSC_DECIDE, PETSC_DETERMINE, sources, nullptr, B.out()));
  for (PetscInt s = 0; s < sources; ++s) {
    Vec b = nullptr;
    const Point source{(static_cast<double>(s) + 0.5) / static_cast<double>(sources), 0.8946, 0.5};
    check(MatDenseGetColumnVec(B, s, &b));
    check(MatShiftTGAddPointLoad(A, source.data(), 1, b));
    check(MatDenseRestoreColumnVec(B, s, &b));
  }
  check(MatAssemblyBegin(B, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(B, MAT_FINAL_ASSEMBLY));
  return B;
}

/// A DMPlex of the unit box without a single affine cell.
OwnedMat onDistortedMesh(Problem &problem, PetscInt refinements)
{
  OwnedDM dm;
  OwnedMat A;
  Vec coordinates = nullptr;
  PetscInt count = 0;
  const PetscInt cells = givenCells(problem.options(), problem.domain()).at(0);
  check(compat::createBoxMesh(PETSC_COMM_WORLD, problem.domain().dim, std::array{cells, cells, cells}.data(), dm.out()));
  check(DMGetCoordinatesLocal(dm, &coordinates));
  check(VecGetLocalSize(coordinates, &count));
  std::minstd_rand random;
  std::uniform_real_distribution<double> shift(-0.15 / static_cast<double>(cells), 0.15 / static_cast<double>(cells));
  std::for_each_n(VecWriter(coordinates).data(), count, [&](PetscScalar &x) { x += shift(random); });
  check(MatCreateShiftTGPlex(dm, problem.givenOrder(), refinements, A.out()));
  check(MatShiftTGSetConstantWavenumber(A, 10));
  return A;
}

/// The messages and the bytes that all ranks have sent through PETSc.
std::array<double, 2> trafficSoFar()
{
  std::array<double, 2> sent{petsc_isend_ct + petsc_send_ct, petsc_isend_len + petsc_send_len};
  allReduce(PETSC_COMM_WORLD, sent.data(), sent.size(), MPI_SUM);
  return sent;
}

void measureProducts(Mat A, io::Report &report)
{
  OwnedMat aij;
  check(MatShiftTGAssemble(A, aij.out()));
  const OwnedVec x = vectorFor(A), y = vectorFor(A);
  check(VecSetRandom(x, nullptr));
  // In turns, so that both see the same moods of the machine.
  double ours = HUGE_VAL, theirs = HUGE_VAL;
  for (int turn = 0; turn < 15; ++turn) {
    ours = std::min(ours, fastestOf(3, [&] { check(MatMult(A, x, y)); }));
    theirs = std::min(theirs, fastestOf(1, [&] { check(MatMult(aij, x, y)); }));
  }
  report.setNumber("product_seconds", ours);
  report.setNumber("aij_seconds", theirs);
  // What a product must move: x, y and the coefficients, once each.
  const Coefficients<double> &coefficients = *discretizationOf(A).matrixFree().coefficients();
  std::size_t reals = 4 * discretizationOf(A).space()->localSize() + coefficients.mass.size();
  for (const Array<double> &metric : coefficients.metric) reals += metric.size();
  report.setNumber("product_bytes", allReduce(commOf(A), 8.0 * static_cast<double>(reals), MPI_SUM));
  ComplexArray<double> from(std::size_t{1} << 24), to(from.size());
  std::fill(from.begin(), from.end(), 1);
  std::fill(to.begin(), to.end(), 1);
  const double streaming = fastestOf(5, [&] { kernels::best<double>().add(from.size(), from.data(), to.data()); });
  report.setNumber("bytes_per_second", 48.0 * static_cast<double>(from.size()) * rankCount(commOf(A)) / streaming);
  report.setText("kernels", kernels::instructionSet().name);
}

ExitStatus measure(Options &options)
{
  MPI_Comm comm = PETSC_COMM_WORLD;
  const std::string method =
      options.choice("-method", {"ksp", "multigrid", "dissection", "product"}, "What to measure").value_or("ksp");
  const PetscInt survey = options.integer("-survey N", "Also solve N point sources together").value_or(0);
  const auto distorted = options.integer("-distorted R", "Distort the cells, and refine them R times");
  const bool lobatto = options.flag("-lobatto", "Integrate on the nodes").value_or(false);
  const auto path = options.string("-report FILE", "Where the figures go");
  Problem problem(comm, readProblemOptions(options));
  OwnedKSP ksp = readSolverOptions(comm, options);
  options.finish();

  io::Report report;
  OwnedMat A;
  std::unique_ptr<Mumps<double>> direct;
  double setUp = timed([&] { A = distorted ? onDistortedMesh(problem, *distorted) : problem.createOperator(); }), uncounted = 0;
  if (lobatto) check(MatShiftTGSetQuadrature(A, MAT_SHIFTTG_LOBATTO));
  PetscInt unknowns = 0, iterations = 0;
  check(MatGetSize(A, &unknowns, nullptr));
  report.setInteger("unknowns", unknowns);
  if (method == "product") {
    measureProducts(A, report);
  } else {
    const OwnedVec b = vectorFor(A), x = vectorFor(A);
    problem.load(A, {0, 0}, b);
    setUp += timed([&] {
      if (method == "dissection") direct = factorWhole(A);
      else if (method == "multigrid") uncounted = setUpStockMultigrid(ksp, A);
      else setUpSolver(ksp, A);
    });
    const auto solveOne = [&](Vec load) {
      if (!direct) return check(KSPSolve(ksp, load, x));
      check(VecCopy(load, x));
      direct->solve(Transpose::No, 1, VecWriter(x).data());
    };
    report.setNumber("setup_seconds", setUp - uncounted);
    const auto before = trafficSoFar();
    report.setNumber("solve_seconds", timed([&] { solveOne(b); }));
    const auto after = trafficSoFar();
    report.setNumber("messages", after[0] - before[0]);
    report.setNumber("message_bytes", after[1] - before[1]);
    PC pc = nullptr;
    PetscInt coarse = 0;
    check(KSPGetPC(ksp, &pc));
    if (isOfType(asObject(pc), PCSHIFTTG)) check(PCShiftTGGetCoarseSize(pc, &coarse));
    report.setInteger("coarse_unknowns", coarse);
    report.setNumber("peak_memory_bytes", peakMemoryBytes(comm));
    check(KSPGetIterationNumber(ksp, &iterations));
    report.setInteger("iterations", iterations);
    report.setNumber("relative_residual", relativeResidual(A, b, x, vectorFor(A)));
    if (survey > 0) {
      const OwnedMat B = surveyLoads(A, survey), X = surveyLoads(A, survey);
      check(MatGetColumnVector(B, b, survey / 2));
      report.setNumber("again_seconds", fastestOf(3, [&] { solveOne(b); }));
      const double together = timed([&] {
        direct ? direct->solve(Transpose::No, static_cast<int>(survey), DenseWriter(X).data()) : check(KSPMatSolve(ksp, B, X));
      });
      report.setNumber("together_seconds", together / static_cast<double>(survey));
    }
  }
  onRoot(comm, [&] { report.write(path.value_or("/dev/stdout")); });
  return ExitStatus::Success;
}

} // namespace

int main(int argc, char **argv)
{
  return runTool(argc, argv, {"bench_measure", "Measures one method on the problem that shifttg-solve's options describe."},
                 measure);
}
