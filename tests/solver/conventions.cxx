// The C API towards its host: bad arguments, the host's BLAS threads, and the sizing of a box.
#include "operator/cases.hpp"
#include "support/mpi.hpp"

#include <dlfcn.h>

using namespace shifttg;
using namespace shifttg::test;

namespace
{

void badArgumentsAreRefused()
{
  const OwnedMat A = unitBox(2, 1, 8);
  check(MatShiftTGSetConstantWavenumber(A, 3));
  const Solver solver(A);
  const OwnedVec b = zeroVector(A);
  const auto notMat = reinterpret_cast<Mat>(b.get());
  const auto notVec = reinterpret_cast<Vec>(A.get());
  const Position point{0.5, 0.5};
  Mat matrix = nullptr;
  const std::vector<std::pair<std::function<PetscErrorCode()>, const char *>> calls{
      {[&] { return PCShiftTGSetLevels(nullptr, 3); }, "Argument 1 is null"},
      {[&] { return PCShiftTGSetLevels(reinterpret_cast<PC>(solver.ksp()), 3); }, "Argument 1 must be a PC"},
      {[&] { return PCShiftTGGetInterpolation(Solver(A, "-pc_type jacobi").pc(), &matrix); }, "not of type shifttg"},
      {[&] { return PCShiftTGMultShifted(solver.pc(), b, notVec); }, "Argument 3 must be a Vec"},
      {[&] { return PCShiftTGSetInterpolation(solver.pc(), notMat); }, "Argument 2 must be a Mat"},
      {[&] { return KSPShiftTGSetRestart(reinterpret_cast<KSP>(solver.pc()), 3); }, "Argument 1 must be a KSP"},
      {[&] { return KSPShiftTGSolveAdjoint(solver.ksp(), b, nullptr); }, "Argument 3 is null"},
      {[&] { return MatShiftTGSetUp(notMat); }, "Argument 1 must be a Mat"},
      {[&] { return MatShiftTGAddPointLoad(A, point.data(), 1, notVec); }, "Argument 4 must be a Vec"},
      {[&] { return MatShiftTGAddVolumeLoad(A, nullptr, nullptr, b); }, "Argument 2 is null"},
      {[&] { return MatCreateShiftTGPlex(reinterpret_cast<DM>(A.get()), 1, 0, &matrix); }, "Argument 1 must be a DM"},
      {[&] { return MatCreateShiftTGBox(PETSC_COMM_WORLD, 2, 1, nullptr, nullptr, nullptr, nullptr, &matrix); },
       "Argument 4 is null"}};
  for (const auto &[call, message] : calls) expectError(call, message);
  if (PetscDefined(USE_DEBUG) && rankCount(PETSC_COMM_WORLD) > 1)
    expectError([&] { return PCShiftTGSetLevels(solver.pc(), 2 + PetscGlobalRank); }, "same on all processes");
}

/// Of several outputs any may be null, as in PETSc. A sole one may not.
void nullOutputsNeverCrash()
{
  const OwnedMat A = unitBox(2, 1, 128); // every rank has nodes
  check(MatShiftTGSetConstantWavenumber(A, 3));
  const Solver solver(A);
  const OwnedVec u = zeroVector(A);
  const Position point{0.5, 0.5};
  const std::array<PetscInt, 2> cells{4, 4};
  const std::array<PetscInt64, 2> manyCells{4, 4};
  Function exact = wedge(1);
  check(MatShiftTGGetBounds(A, nullptr, nullptr));
  check(MatShiftTGGetLocalBounds(A, nullptr, nullptr));
  check(MatShiftTGGetDiscretization(A, nullptr, nullptr));
  check(MatShiftTGGetResolution(A, nullptr, nullptr));
  const std::vector<std::function<PetscErrorCode()>> refused{
      [&] { return PCShiftTGGetVariant(solver.pc(), nullptr); },
      [&] { return PCShiftTGGetCoarseSize(solver.pc(), nullptr); },
      [&] { return PCShiftTGGetCoarseKSP(solver.pc(), nullptr); },
      [&] { return PCShiftTGGetSmootherKSP(solver.pc(), nullptr); },
      [&] { return PCShiftTGGetInterpolation(solver.pc(), nullptr); },
      [&] { return PCShiftTGGetCoarseMatrix(solver.pc(), nullptr); },
      [&] { return PCShiftTGMultShifted(solver.pc(), u, nullptr); },
      [&] { return KSPGMRESGetRestart(solver.ksp(), nullptr); },
      [&] { return MatShiftTGAssemble(A, nullptr); },
      [&] { return MatShiftTGGetNodes(A, nullptr); },
      [&] { return MatShiftTGEvaluate(A, u, 1, point.data(), nullptr, nullptr); },
      [&] { return MatShiftTGComputeError(A, u, evaluate, &exact, nullptr); },
      [&] { return MatCreateShiftTGBox(PETSC_COMM_WORLD, 2, 1, cells.data(), nullptr, nullptr, nullptr, nullptr); },
      [&] { return PetscShiftTGSizeBox(PETSC_COMM_WORLD, 2, 1, point.data(), 1, 1, PETSC_DECIDE, nullptr, nullptr, nullptr); },
      [&] { return PetscShiftTGEstimatePhaseError(1, 1, nullptr); },
      [&] { return PetscShiftTGEstimateMemory(2, 1, manyCells.data(), 1, nullptr); },
      [&] { return PetscShiftTGGetAvailableMemory(PETSC_COMM_WORLD, nullptr); }};
  for (const auto &call : refused) expectError(call, "null");
}

int blasThreads() { return reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_num_threads"))(); }

/// It registers the plugin itself.
void hostKeepsItsBlasThreads()
{
  const auto setThreads = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
  if (!setThreads) return check(PetscShiftTGInitializePackage());
  for (const char *name : {"OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"}) unsetenv(name);
  setThreads(2);
  const int hosts = blasThreads(); // 1 in a build without threads
  check(PetscShiftTGInitializePackage());
  const OwnedMat A = unitBox(2, 1, 16);
  check(MatShiftTGSetConstantWavenumber(A, 8));
  Solver solver(A);
  KSP coarse = nullptr;
  int outside = 0, inside = 0;
  const auto record = [](KSP, PetscInt, PetscReal, void *threads) -> PetscErrorCode {
    *static_cast<int *>(threads) = blasThreads();
    return PETSC_SUCCESS;
  };
  check(PCShiftTGGetCoarseKSP(solver.pc(), &coarse));
  check(KSPSetType(coarse, KSPGMRES));
  check(KSPMonitorSet(coarse, record, &inside, nullptr));
  check(KSPMonitorSet(solver.ksp(), record, &outside, nullptr));
  solver.solve(pointLoad(A, {0.54, 0.89}));
  expect(outside == hosts && blasThreads() == hosts, "the host has ", outside, " BLAS threads during a solve and ", blasThreads(),
         " after it");
  expect(inside == (rankCount(PETSC_COMM_WORLD) > 1 ? 1 : hosts), "the coarse solve has ", inside, " BLAS threads");
  setThreads(1);
}

/// A point source in a box that the library has sized, against Hankel's function.
void sizedBoxGivesTheWave()
{
  constexpr double k = 0.04;
  const Position extent{1500, 600}, source{700, 300}, receiver{1300, 450};
  std::array<PetscInt, 2> cells{PETSC_DECIDE, PETSC_DECIDE};
  std::array<PetscInt, 4> pml{PETSC_DECIDE, PETSC_DECIDE, PETSC_DECIDE, PETSC_DECIDE};
  check(PetscShiftTGSizeBox(PETSC_COMM_WORLD, 2, 3, extent.data(), k, k, PETSC_DECIDE, nullptr, cells.data(), pml.data()));
  OwnedMat A;
  check(MatCreateShiftTGBox(PETSC_COMM_WORLD, 2, 3, cells.data(), nullptr, extent.data(), pml.data(), A.out()));
  check(MatShiftTGSetConstantWavenumber(A, k));
  const double phase = k * std::hypot(receiver[0] - source[0], receiver[1] - source[1]);
  const PetscScalar exact = imaginaryUnit / 4.0 * PetscScalar(std::cyl_bessel_j(0, phase), std::cyl_neumann(0, phase));
  expectBelow(std::abs(valueAt(A, Solver(A).solve(pointLoad(A, source)), receiver) / exact - 1.0), 0.02,
              "the error in a sized box");

  const PetscInt plain = pml[2];
  const std::array<PetscReal, 4> grazing{0, 0, k, 0};
  cells = {50, PETSC_DECIDE};
  pml = {0, 9, PETSC_DECIDE, PETSC_DECIDE};
  check(PetscShiftTGSizeBox(PETSC_COMM_WORLD, 2, 3, extent.data(), k, k, 50, grazing.data(), cells.data(), pml.data()));
  expect(cells == std::array<PetscInt, 2>{50, 12} && pml == std::array<PetscInt, 4>{0, 9, 8, plain}, "the box has ", cells[0],
         " x ", cells[1], " cells, and a PML of ", pml[0], ", ", pml[1], ", ", pml[2], " and ", pml[3]);
  const auto size = [&](double kmin) {
    return PetscShiftTGSizeBox(PETSC_COMM_WORLD, 2, 3, extent.data(), kmin, k, 50, nullptr, cells.data(), pml.data());
  };
  expectOneWarning([&] { check(size(k / 100)); }, "PML is thinner");
  expectError([&] { return size(0); }, "must be positive");
  expectError([&] { return size(2 * k); }, "above the largest");
}

} // namespace

int main(int argc, char **argv)
{
  return runWithoutPlugin(argc, argv, [] {
    hostKeepsItsBlasThreads();
    badArgumentsAreRefused();
    nullOutputsNeverCrash();
    sizedBoxGivesTheWave();
  });
}

/*TEST

  test:
    nsize: {{1 2}}

TEST*/
