// One solve of one kind of assembled matrix, in a process of its own so that its peak memory is its own. run.py drives it.
#include "assembled/kinds.hpp"
#include "assembled/solving.hpp"
#include "io/report.hpp"
#include "support/host.hpp"
#include "tools/common/solver.hpp"
#include "tools/common/tool.hpp"

#include <fstream>

namespace shifttg::test
{
namespace
{

/// What an application holds when it calls the solver.
struct System {
  OwnedMat matrix, interpolation, loads;
  std::vector<PetscReal> coordinates;
};

/// Unit loads at the nodes nearest to points on a line, clear of any PML.
OwnedMat pointLoads(const Problem &problem, Mat matrix, PetscInt count)
{
  PetscInt first = 0, end = 0;
  OwnedMat loads;
  check(MatGetOwnershipRange(matrix, &first, &end));
  check(MatCreateDense(PETSC_COMM_WORLD, end - first, PETSC_DECIDE, PETSC_DETERMINE, count, nullptr, loads.out()));
  const Position high = boundsOf(problem.nodes).second;
  for (PetscInt load = 0; load < count; ++load) {
    const Position x{(0.3 + 0.4 * load / count) * high[0], 0.7 * high[1], 0.4 * high[2]};
    const auto nearer = [&](const Position &a, const Position &b) { return distanceBetween(a, x) < distanceBetween(b, x); };
    const PetscInt row = std::min_element(problem.nodes.begin(), problem.nodes.end(), nearer) - problem.nodes.begin();
    if (row >= first && row < end) check(MatSetValue(loads, row, load, 1, INSERT_VALUES));
  }
  check(MatAssemblyBegin(loads, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(loads, MAT_FINAL_ASSEMBLY));
  return loads;
}

System systemOf(const Problem &problem, bool interpolated, PetscInt loads)
{
  System system{toMat(problem.matrix), interpolated ? toMat(problem.interpolation) : OwnedMat(), {}, {}};
  system.loads = pointLoads(problem, system.matrix, loads);
  system.coordinates = ownedCoordinates(problem, system.matrix);
  return system;
}

/// Forgets the generator's peak, and returns what is resident. Freed pages go back first, or the solver would get them uncounted.
double restartPeakMemory()
{
  releaseFreedMemory();
  const bool restarted = (std::ofstream("/proc/self/clear_refs") << "5" << std::flush).good();
  if (onAnyRank(PETSC_COMM_WORLD, !restarted)) throw std::runtime_error("cannot reset the peak memory in /proc/self/clear_refs");
  return tools::peakMemoryBytes(PETSC_COMM_WORLD);
}

void chooseMumps(const Solver &solver, bool symmetric)
{
  check(MatSetOption(solver.matrix, MAT_SYMMETRIC, symmetric ? PETSC_TRUE : PETSC_FALSE));
  check(KSPSetType(solver.ksp, KSPPREONLY));
  check(PCSetType(solver.pc, symmetric ? PCCHOLESKY : PCLU));
  check(PCFactorSetMatSolverType(solver.pc, MATSOLVERMUMPS));
}

/// Calls use(b, x) with one column of each.
void withColumn(Mat loads, Mat fields, PetscInt column, const std::function<void(Vec, Vec)> &use)
{
  Vec b = nullptr, x = nullptr;
  check(MatDenseGetColumnVecRead(loads, column, &b));
  check(MatDenseGetColumnVec(fields, column, &x));
  use(b, x);
  check(MatDenseRestoreColumnVec(fields, column, &x));
  check(MatDenseRestoreColumnVecRead(loads, column, &b));
}

io::Report measure(const Kind &kind, double scale, const std::string &method, PetscInt loads)
{
  System system = systemOf(kind.make(scale * kind.unknowns), method == "interpolation", loads);
  OwnedMat fields;
  check(MatDuplicate(system.loads, MAT_COPY_VALUES, fields.out()));
  PetscInt unknowns = 0, rows = 0, iterations = 0;
  check(MatGetSize(system.matrix, &unknowns, nullptr));
  check(MatGetLocalSize(system.matrix, &rows, nullptr));
  const Solver solver(OwnedMat::share(system.matrix));
  if (method == "mumps") chooseMumps(solver, kind.order > 0);
  else if (loads > 1) check(KSPSetType(solver.ksp, KSPSHIFTTG)); // FGMRES would take them one by one

  const double before = restartPeakMemory();
  const tools::Stopwatch watch;
  if (method == "positions" || method == "interpolation")
    check(PCSetCoordinates(solver.pc, kind.dim, rows, system.coordinates.data()));
  if (system.interpolation) check(PCShiftTGSetInterpolation(solver.pc, system.interpolation));
  // With many loads the set-up is left to KSPMatSolve(), so that the solver may learn their number first.
  if (loads == 1) check(KSPSetUp(solver.ksp));
  const double setUp = allReduce(PETSC_COMM_WORLD, watch.seconds(), MPI_MAX);
  if (loads == 1) withColumn(system.loads, fields, 0, [&](Vec b, Vec x) { check(KSPSolve(solver.ksp, b, x)); });
  else check(KSPMatSolve(solver.ksp, system.loads, fields));
  const double whole = allReduce(PETSC_COMM_WORLD, watch.seconds(), MPI_MAX), peak = tools::peakMemoryBytes(PETSC_COMM_WORLD);

  double worst = 0;
  const OwnedVec work = randomVector(system.matrix);
  for (PetscInt load = 0; load < loads; ++load)
    withColumn(system.loads, fields, load, [&](Vec b, Vec x) {
      const double residual = relativeResidual(system.matrix, b, x, work);
      worst = std::isnan(residual) ? HUGE_VAL : std::max(worst, residual);
    });
  check(KSPGetIterationNumber(solver.ksp, &iterations));
  io::Report report;
  report.setInteger("unknowns", unknowns);
  report.setInteger("iterations", iterations);
  report.setNumber("setup_seconds", setUp);
  report.setNumber("solve_seconds", whole - setUp);
  report.setNumber("added_memory_bytes", peak - before);
  report.setNumber("peak_memory_bytes", peak);
  report.setNumber("relative_residual", worst);
  return report;
}

io::Report listOfKinds()
{
  io::Report list;
  for (const Kind &kind : kinds()) {
    io::Report entry;
    entry.setText("name", kind.name);
    entry.setInteger("dim", kind.dim);
    entry.setInteger("order", kind.order);
    list.append("kinds", entry);
  }
  return list;
}

tools::ExitStatus measureOrList(tools::Options &options)
{
  const auto name = options.string("-kind NAME", "The matrix; without it, the report lists the kinds");
  const double scale = options.real("-scale S", "Multiplies the unknowns (1)", tools::positive).value_or(1);
  const auto method = options.choice("-method", {"mumps", "bare", "positions", "interpolation"},
                                     "PETSc's MUMPS, or shifttg with no hint, with positions, or with those and P (bare)");
  const PetscInt loads = options.integer("-loads N", "Point loads to solve together (1)", {1}).value_or(1);
  const auto path = options.string("-report FILE", "Where the figures go");
  options.finish({"-ksp_", "-pc_", "-mat_"});
  const io::Report report = name ? measure(kindNamed(*name), scale, method.value_or("bare"), loads) : listOfKinds();
  tools::onRoot(PETSC_COMM_WORLD, [&] { report.write(path.value_or("/dev/stdout")); });
  return tools::ExitStatus::Success;
}

} // namespace
} // namespace shifttg::test

int main(int argc, char **argv)
{
  return shifttg::tools::runTool(argc, argv, {"bench_kinds", "Measures one solver on one kind of assembled matrix."},
                                 shifttg::test::measureOrList);
}
