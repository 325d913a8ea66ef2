// One list of PETSc's calls, each made on KSPFGMRES and on KSPSHIFTTG. Both must give the same figures, or the same error.
#include "operator/cases.hpp"
#include "support/mpi.hpp"

#include <petsc/private/kspimpl.h>

using namespace shifttg;
using namespace shifttg::test;

namespace
{

/// Tridiagonal and not symmetric, or with `singular` a Laplacian whose null space is the constants.
OwnedMat chain(PetscInt size, bool singular = false)
{
  OwnedMat A;
  PetscInt first = 0, end = 0;
  check(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, size, size, 3, nullptr, 2, nullptr, A.out()));
  check(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; ++i) {
    const PetscScalar diagonal = singular ? PetscScalar((i > 0) + (i + 1 < size)) : PetscScalar(4 + std::sin(i), 1);
    check(MatSetValue(A, i, i, diagonal, INSERT_VALUES));
    if (i > 0) check(MatSetValue(A, i, i - 1, -1, INSERT_VALUES));
    if (i + 1 < size) check(MatSetValue(A, i, i + 1, singular ? -1 : PetscScalar(-0.5, 0.7), INSERT_VALUES));
  }
  check(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  if (!singular) return A;
  Handle<MatNullSpace, MatNullSpaceDestroy> constants;
  check(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants.out()));
  check(MatSetNullSpace(A, constants));
  check(MatSetTransposeNullSpace(A, constants));
  return A;
}

/// A solver of one type, and the figures that it has given. "TYPE" in its options stands for the type.
struct Trial {
  KSPType type;
  std::vector<double> figures{};
  Handle<PetscOptions, PetscOptionsDestroy> database{};
  OwnedMat A{};
  OwnedVec b{}, x{};
  bool released = false; ///< whether the KSP has let go of a callback's context
  OwnedKSP ksp{};

  void start(std::string options)
  {
    options = "-ksp_type TYPE -pc_type jacobi -ksp_rtol 1e-8 -ksp_gmres_restart 60 " + options;
    for (std::size_t at = 0; (at = options.find("TYPE")) != std::string::npos;) options.replace(at, 4, type);
    // Not every inner solver inherits a private database.
    check(PetscOptionsCreate(database.out()));
    check(PetscOptionsInsertString(database, options.c_str()));
    check(PetscOptionsPush(database));
    check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
    use(chain(48));
    check(KSPSetFromOptions(ksp));
  }
  void use(OwnedMat matrix)
  {
    A = std::move(matrix);
    b = randomVector(A);
    x = randomVector(A, 2);
    check(KSPSetOperators(ksp, A, A));
  }
  [[nodiscard]] PC pc() const
  {
    PC pc = nullptr;
    check(KSPGetPC(ksp, &pc));
    return pc;
  }
  [[nodiscard]] bool ours() const { return std::string(type) == KSPSHIFTTG; }

  template <class... Numbers>
  void note(Numbers... numbers)
  {
    (figures.push_back(static_cast<double>(numbers)), ...);
  }
  void noteVector(Vec vector)
  {
    PetscScalar product;
    check(VecDot(vector, randomVector(A, 3), &product));
    if (std::isfinite(std::abs(product))) note(product.real(), product.imag());
  }
  void noteOutcome()
  {
    note(ksp.get()->reason, ksp.get()->its, ksp.get()->totalits);
    if (std::isfinite(ksp.get()->rnorm)) note(ksp.get()->rnorm);
  }
  void noteHistories()
  {
    const PetscReal *norms = nullptr;
    PetscInt count = 0;
    check(KSPGetResidualHistory(ksp, &norms, &count));
    figures.insert(figures.end(), norms, norms + count);
    check(KSPGetErrorHistory(ksp, &norms, &count));
    note(count);
  }
  void solve(PetscErrorCode (*how)(KSP, Vec, Vec) = KSPSolve)
  {
    check(how(ksp, b, x));
    noteOutcome();
    noteVector(x);
  }

  /// Random columns of these sizes. FGMRES reports on the last alone, so that must be the slowest.
  void solveBlock(const std::vector<double> &sizes = {0, 1e-3, 1}, PetscErrorCode (*how)(KSP, Mat, Mat) = KSPMatSolve)
  {
    const auto columns = static_cast<PetscInt>(sizes.size());
    PetscInt rows = 0;
    OwnedMat B, X;
    check(MatGetLocalSize(A, &rows, nullptr));
    check(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, columns, nullptr, B.out()));
    for (PetscInt c = 0; c < columns; ++c)
      std::transform(VecReader(b).data(), VecReader(b).data() + rows, DenseWriter(B).data() + c * rows,
                     [&](PetscScalar value) { return sizes[c] * value; });
    check(MatAssemblyBegin(B, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(B, MAT_FINAL_ASSEMBLY));
    check(MatDuplicate(B, MAT_COPY_VALUES, X.out()));
    check(how(ksp, B, X));
    noteOutcome();
    for (PetscInt c = 0; c < columns; ++c)
      for (Mat block : {B.get(), X.get()}) {
        check(MatGetColumnVector(block, x, c));
        noteVector(x);
      }
  }
  void solveBothWays()
  {
    solve();
    solveBlock();
  }
};

Trial &trialOf(void *context) { return *static_cast<Trial *>(context); }

void plain(Trial &t) { t.solve(); }
void block(Trial &t) { t.solveBlock(); }
void both(Trial &t) { t.solveBothWays(); }

void inPlace(Trial &t)
{
  check(KSPSolve(t.ksp, t.b, t.b));
  t.noteVector(t.b);
}

void transposed(Trial &t)
{
  t.solve(KSPSolveTranspose);
  t.solveBlock();
#if PETSC_VERSION_GE(3, 19, 0)
  t.solveBlock({0, 1}, KSPMatSolveTranspose);
#endif
  t.solve();
}

template <int Kind>
void oddLoad(Trial &t)
{
  check(VecZeroEntries(t.b));
  if (const VecWriter entries(t.b); PetscGlobalRank == 0) entries[0] = std::array{0.0, std::nan(""), HUGE_VAL}[Kind];
  check(KSPSetResidualHistory(t.ksp, nullptr, 100, PETSC_TRUE));
  t.solve();
  t.noteHistories();
}

template <PetscBool Reset>
void histories(Trial &t)
{
  check(KSPSetResidualHistory(t.ksp, nullptr, 500, Reset));
  check(KSPSetErrorHistory(t.ksp, nullptr, 500, Reset));
  for (const auto call : {plain, block, block, plain}) {
    call(t);
    t.noteHistories();
  }
}

void monitored(Trial &t)
{
  const auto monitor = [](KSP ksp, PetscInt iteration, PetscReal norm, void *context) -> PetscErrorCode {
    return guarded(PETSC_COMM_SELF, [&] {
      Vec solution = nullptr;
      OwnedVec residual;
      trialOf(context).note(iteration, norm);
      if (ksp->reason) return; // FGMRES then adds its last correction twice
      check(KSPBuildSolution(ksp, nullptr, &solution));
      trialOf(context).noteVector(solution);
      check(KSPBuildResidual(ksp, nullptr, nullptr, residual.out()));
      trialOf(context).noteVector(residual);
    });
  };
  check(KSPMonitorSet(t.ksp, monitor, &t, nullptr));
  t.solve();
}

void noteSingularValues(Trial &t)
{
  PetscReal largest = 0, least = 0;
  check(KSPComputeExtremeSingularValues(t.ksp, &largest, &least));
  t.note(largest, least);
}

void spectrum(Trial &t)
{
  const auto monitor = [](KSP, PetscInt, PetscReal, void *context) -> PetscErrorCode {
    return guarded(PETSC_COMM_SELF, [&] { noteSingularValues(trialOf(context)); });
  };
  check(KSPSetComputeEigenvalues(t.ksp, PETSC_TRUE));
  check(KSPMonitorSet(t.ksp, monitor, &t, nullptr));
  std::array<PetscReal, 60> real{}, imaginary{};
  PetscInt count = 0;
  for (const auto call : {plain, block}) {
    call(t);
    noteSingularValues(t);
    check(KSPComputeEigenvalues(t.ksp, real.size(), real.data(), imaginary.data(), &count));
    for (PetscInt i = 0; i < count; ++i) t.note(real[i], imaginary[i]);
  }
  expectError([&] { return KSPComputeEigenvalues(t.ksp, 1, real.data(), imaginary.data(), &count); }, "room");
}

/// A test with a memory, which would mix up the columns of a batch.
void ownTest(Trial &t)
{
  const auto test = [](KSP, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason, void *first) -> PetscErrorCode {
    if (iteration == 0) *static_cast<PetscReal *>(first) = norm;
    *reason = norm <= 1e-4 * *static_cast<PetscReal *>(first) ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
    return PETSC_SUCCESS;
  };
  PetscReal first = 0;
  check(KSPSetConvergenceTest(t.ksp, test, &first, nullptr));
  t.solveBlock({1e4, 1e-3, 1});
}

/// Asked twice about one step, it would see no progress.
void testOfProgress(Trial &t)
{
  const auto test = [](KSP, PetscInt, PetscReal norm, KSPConvergedReason *reason, void *context) -> PetscErrorCode {
    const PetscReal last = std::exchange(*static_cast<PetscReal *>(context), norm);
    *reason = norm < 1e-3 && norm < 0.9 * last ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
    return PETSC_SUCCESS;
  };
  PetscReal last = 0;
  check(KSPSetConvergenceTest(t.ksp, test, &last, nullptr));
  t.solve();
}

void stoppedByMonitor(Trial &t)
{
  const auto monitor = [](KSP ksp, PetscInt iteration, PetscReal, void *) -> PetscErrorCode {
    if (iteration == 2) ksp->reason = KSP_CONVERGED_ITS;
    return PETSC_SUCCESS;
  };
  check(KSPMonitorSet(t.ksp, monitor, nullptr, nullptr));
  t.solve();
  t.solveBlock({2, 1});
}

/// Rounding an exact solution to single precision would leave a large residual.
void illConditioned(Trial &t)
{
  check(KSPReset(t.ksp));
  t.use(chain(2000, true));
  check(MatSetNullSpace(t.A, nullptr));
  check(MatSetTransposeNullSpace(t.A, nullptr));
  check(MatShift(t.A, 1e-6));
  check(KSPSolve(t.ksp, t.b, t.x));
  t.note(t.ksp.get()->its);
}

void hooked(Trial &t)
{
  const auto before = [](KSP, Vec b, Vec, void *context) -> PetscErrorCode {
    return guarded(PETSC_COMM_SELF, [&] { trialOf(context).noteVector(b); });
  };
  const auto after = [](KSP, Vec, Vec x, void *) -> PetscErrorCode { return VecShift(x, 1); };
  check(KSPSetPreSolve(t.ksp, before, &t));
  t.solveBothWays();
  check(KSPSetPreSolve(t.ksp, nullptr, nullptr));
  check(KSPSetPostSolve(t.ksp, after, nullptr));
  t.solveBothWays();
}

void hookedPc(Trial &t)
{
  check(PCShellSetApply(t.pc(), [](PC, Vec b, Vec x) { return VecCopy(b, x); }));
  check(PCShellSetPostSolve(t.pc(), [](PC, KSP, Vec, Vec x) { return VecShift(x, 1); }));
  t.solveBothWays();
}

void newValues(Trial &t)
{
  t.solve();
  check(MatDiagonalSet(t.A, t.b, ADD_VALUES));
  t.solveBothWays();
  check(KSPSetOperators(t.ksp, t.A, chain(48)));
  t.solveBothWays();
}

void otherType(Trial &t)
{
  PetscInt restart = 0;
  t.solve();
  check(KSPSetType(t.ksp, KSPBCGS));
  check(KSPGMRESSetRestart(t.ksp, 2));
  t.solve();
  check(KSPSetType(t.ksp, t.type));
  check(KSPGMRESSetRestart(t.ksp, 50));
  t.solveBothWays();
  check(KSPSetType(t.ksp, KSPBCGS));
  check(KSPGMRESGetRestart(t.ksp, &restart));
}

enum class Reset { Ksp, Pc, NewPc };

/// FGMRES keeps vectors of the old size unless the KSP itself is reset, so it always gets that too.
template <Reset How, bool Helmholtz>
void otherSize(Trial &t)
{
  for (const PetscInt size : {8, 24, 6}) {
    if (How == Reset::Ksp || !t.ours()) check(KSPReset(t.ksp));
    if (How == Reset::Pc) check(PCReset(t.pc()));
    if (How == Reset::NewPc) {
      OwnedPC pc;
      check(PCCreate(PETSC_COMM_WORLD, pc.out()));
      check(PCSetFromOptions(pc));
      check(KSPSetPC(t.ksp, pc));
    }
    OwnedMat A = Helmholtz ? unitBox(2, 1, size) : chain(10 * size);
    if (Helmholtz) check(MatShiftTGSetConstantWavenumber(A, 2));
    t.use(std::move(A));
    t.solveBlock();
    t.solve();
    Vec built = t.x;
    if (t.ours()) check(KSPBuildSolution(t.ksp, nullptr, &built));
    t.noteVector(built);
  }
}

void shortSolution(Trial &t)
{
  expectError([&] { return KSPSolve(t.ksp, t.b, zeroVector(chain(20))); }, "");
}

void singular(Trial &t)
{
  check(KSPReset(t.ksp));
  t.use(chain(12, true));
  t.solveBothWays();
  t.solve(KSPSolveTranspose);
}

void failedFactors(Trial &t)
{
  check(MatZeroEntries(t.A));
  t.solveBothWays();
}

/// Only one rank fails, in its third step.
void failingShell(Trial &t)
{
  const auto apply = [](PC pc, Vec b, Vec x) -> PetscErrorCode {
    return guarded(PETSC_COMM_SELF, [&] {
      Trial *trial = nullptr;
      check(PCShellGetContext(pc, static_cast<void *>(&trial)));
      check(VecCopy(b, x));
      const VecWriter entries(x);
      if (trial->ksp.get()->its < 2 || PetscGlobalRank > 0) return;
      entries[0] = HUGE_VAL;
      check(PCSetFailedReason(pc, PC_SUBPC_ERROR));
    });
  };
  PCFailedReason reason = PC_NOERROR;
  check(PCShellSetContext(t.pc(), &t));
  check(PCShellSetApply(t.pc(), apply));
  t.solve();
  check(PCGetFailedReason(t.pc(), &reason));
  t.note(reason);
}

void restartByCall(Trial &t)
{
  PetscInt restart = 0;
  check(KSPGMRESSetRestart(t.ksp, 3));
  check(KSPGMRESGetRestart(t.ksp, &restart));
  t.note(restart);
  t.solveBothWays();
  check(KSPGMRESSetRestart(t.ksp, 0));
}

void modifiedPc(Trial &t)
{
  const auto modify = [](KSP, PetscInt iterations, PetscInt sinceRestart, PetscReal norm, void *context) -> PetscErrorCode {
    trialOf(context).note(iterations, sinceRestart, norm);
    return PETSC_SUCCESS;
  };
  const auto release = [](auto *context) -> PetscErrorCode {
    trialOf(PETSC_VERSION_LT(3, 24, 0) ? static_cast<void *>(context) : *reinterpret_cast<void **>(context)).released = true;
    return PETSC_SUCCESS;
  };
#if PETSC_VERSION_LT(3, 25, 0)
  check(KSPFGMRESSetModifyPC(t.ksp, modify, &t, release));
#else
  check(KSPFlexibleSetModifyPC(t.ksp, modify, &t, release));
#endif
  t.solveBothWays();
}

/// Ghosted vectors stand for those of a device: the operator takes no others.
void ownVectors(Trial &t)
{
  const auto create = [](Mat shell, Vec *right, Vec *left) -> PetscErrorCode {
    PetscInt rows = 0;
    PetscCall(MatGetLocalSize(shell, &rows, nullptr));
    for (Vec *vector : {right, left})
      if (vector) PetscCall(VecCreateGhost(PETSC_COMM_WORLD, rows, PETSC_DETERMINE, 0, nullptr, vector));
    return PETSC_SUCCESS;
  };
  const auto multiply = [](Mat shell, Vec x, Vec y) -> PetscErrorCode {
    Mat entries = nullptr;
    Vec local = nullptr;
    PetscCall(VecGhostGetLocalForm(x, &local));
    PetscCheck(local && local != x, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "The vector is not of the operator's type");
    PetscCall(VecGhostRestoreLocalForm(x, &local));
    PetscCall(MatShellGetContext(shell, static_cast<void *>(&entries)));
    return MatMult(entries, x, y);
  };
  if (!t.ours()) return t.solveBlock(); // FGMRES would copy the type of the block's columns
  OwnedMat shell;
  check(MatCreateShell(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 48, 48, t.A, shell.out()));
  check(MatShellSetOperation(shell, MATOP_CREATE_VECS,
                             reinterpret_cast<compat::ShellOperation>(reinterpret_cast<void (*)()>(+create))));
  check(
      MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<compat::ShellOperation>(reinterpret_cast<void (*)()>(+multiply))));
  check(KSPSetOperators(t.ksp, shell, t.A));
  t.solveBlock();
}

void split(Trial &t)
{
  check(PCFieldSplitSetBlockSize(t.pc(), 2));
  t.solveBothWays();
}

/// Unlike FGMRES, which tells only of the last column, ours must tell of the one that failed; and forget it in the next call.
void failedColumn(Trial &t)
{
  t.solveBlock(t.ours() ? std::vector<double>{1, 0, 0} : std::vector<double>{0, 0, 1});
  t.figures.resize(4);
  t.solveBlock({0, 0});
}

/// An error among FGMRES's columns leaves the blocks locked for good, so it gets the bad one alone.
void fatalColumn(Trial &t) { t.ours() ? t.solveBlock({std::nan(""), 1}) : oddLoad<1>(t); }

struct Contract {
  const char *options;
  void (*calls)(Trial &);
  bool endsInError = false;
};

const std::vector<Contract> contracts{
    {"", both},
    {"-ksp_shifttg_compact", both},
    {"", inPlace},
    {"", transposed},
    {"-ksp_use_explicittranspose", [](Trial &t) { t.solve(KSPSolveTranspose); }},
    {"-ksp_initial_guess_nonzero",
     [](Trial &t) {
       t.solve(), t.solveBlock({1e-3, 1});
     }},
    {"-ksp_initial_guess_nonzero -ksp_converged_use_initial_residual_norm", plain},
    {"-ksp_initial_guess_nonzero", inPlace, true},
    {"-ksp_knoll", both},
    {"-ksp_guess_type fischer -ksp_max_it 4",
     [](Trial &t) {
       t.solve(), t.solveBlock({2, 1});
     }},
    {"-ksp_norm_type none -ksp_convergence_test skip -ksp_max_it 5", plain},
    {"-ksp_norm_type preconditioned", plain, true},
    {"-ksp_norm_type natural", plain, true},
    {"-ksp_pc_side left", plain, true},
    {"-ksp_pc_side symmetric", plain, true},
    {"-ksp_atol 1e-4", both},
    {"-ksp_initial_guess_nonzero -ksp_divtol 1.5", plain},
    {"-ksp_max_it 0", plain},
    {"-ksp_max_it 3", both},
    {"-ksp_max_it 3 -ksp_converged_maxits", plain},
    // After one error PETSc takes every solve for an inner one, which may run out of iterations. So these fail in other ways.
    {"-ksp_initial_guess_nonzero -ksp_divtol 1.5 -ksp_error_if_not_converged", plain, true},
    {"-ksp_error_if_not_converged", fatalColumn, true},
    {"-ksp_max_it 3 -ksp_matsolve_batch_size 1", failedColumn},
    {"-ksp_max_it 3 -ksp_matsolve_batch_size 2", failedColumn},
    {"-ksp_max_it 3 -ksp_matsolve_batch_size 2 -ksp_knoll", failedColumn},
    {"-ksp_rtol 1e-2 -ksp_min_it 7", plain},
    {"-pc_type redundant -ksp_check_norm_iteration 3 -ksp_min_it 4 -ksp_atol 1e-9", plain},
    {"-pc_type redundant -ksp_convergence_test skip -ksp_max_it 4", plain},
    {"", oddLoad<0>},
    {"", oddLoad<1>},
    {"", oddLoad<2>},
    {"", histories<PETSC_TRUE>},
    {"", histories<PETSC_FALSE>},
    {"-ksp_matsolve_batch_size 2", histories<PETSC_TRUE>},
    {"", monitored},
    {"-ksp_rtol 1e-5", spectrum},
    {"-ksp_rtol 1e-5 -ksp_gmres_restart 6", spectrum},
    {"", ownTest},
    {"", testOfProgress},
    {"", stoppedByMonitor},
    {"-pc_type redundant -ksp_rtol 1e-5", illConditioned},
    {"-pc_type asm -pc_asm_blocks 4 -mat_partitioning_type current", block},
    {"-pc_type svd -ksp_atol 1e-9", block},
    {"", hooked},
    {"-pc_type shell", hookedPc},
    {"", newValues},
    {"-ksp_reuse_preconditioner", newValues},
    {"", otherType, true},
    {"", otherSize<Reset::Ksp, false>},
    {"", otherSize<Reset::Pc, false>},
    {"", otherSize<Reset::NewPc, false>},
    {"-pc_type shifttg -pc_shifttg_variant matched", otherSize<Reset::Pc, true>},
    {"-pc_type shifttg -pc_shifttg_variant matched", otherSize<Reset::NewPc, true>},
    {"-pc_type shifttg -shifttg_coarse_pc_type lu -shifttg_smoother_ksp_max_it 3", otherSize<Reset::Pc, true>},
    {"", shortSolution},
    {"-pc_type none -ksp_atol 1e-12", singular},
    {"-ksp_diagonal_scale -ksp_diagonal_scale_fix", plain},
    {"-pc_type bjacobi -sub_pc_type lu", failedFactors},
    {"-pc_type shell", failingShell},
    {"-ksp_gmres_restart 2", both},
    {"", restartByCall, true},
    {"-ksp_gmres_restart 5", modifiedPc},
    {"-pc_type ksp -ksp_ksp_type TYPE -ksp_pc_type jacobi -ksp_fgmres_modifypcksp", both},
    {"-pc_type ksp -ksp_ksp_type TYPE -ksp_pc_type jacobi -ksp_ksp_max_it 3 -ksp_error_if_not_converged", both},
    {"-pc_type bjacobi -sub_ksp_type TYPE -sub_pc_type none -sub_ksp_max_it 3", both},
    {"-pc_type fieldsplit -fieldsplit_ksp_type TYPE -fieldsplit_pc_type none -fieldsplit_ksp_max_it 2", split},
    {"", ownVectors},
    {"-ksp_view ascii:/dev/null -ksp_monitor_true_residual ascii:/dev/null -ksp_converged_rate ascii:/dev/null", plain},
};

/// The figures, and then the code of the error that ended the calls.
std::vector<double> figuresOf(const Contract &contract, KSPType type)
{
  Trial trial{type};
  int code = 0;
  std::string message;
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  try {
    trial.start(contract.options);
    contract.calls(trial);
  } catch (const Error &error) {
    code = static_cast<int>(error.code());
    message = error.what();
  }
  check(PetscPopErrorHandler());
  trial.ksp.reset();
  check(PetscOptionsPop());
  expect((code != 0) == contract.endsInError, type, code ? " failed: " : " gave no error", message);
  trial.note(trial.released, code);
  return trial.figures;
}

void compare(const Contract &contract)
{
  const std::vector<double> theirs = figuresOf(contract, KSPFGMRES), ours = figuresOf(contract, KSPSHIFTTG);
  for (std::size_t i = 0; i < std::min(ours.size(), theirs.size()); ++i)
    expect(std::abs(ours[i] - theirs[i]) <= 1e-5 * std::max(std::abs(theirs[i]), 1.0), "figure ", i, " is ", ours[i],
           ", and FGMRES's ", theirs[i]);
  expect(ours.size() == theirs.size(), "there are ", ours.size(), " figures, and FGMRES has ", theirs.size());
}

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    std::string broken;
    for (const Contract &contract : contracts) {
      try {
        compare(contract);
      } catch (const Failure &failure) {
        broken += text("\nrow ", &contract - contracts.data(), " (", contract.options, "): ", failure.message);
      }
    }
    expect(broken.empty(), broken);
  });
}

/*TEST

  test:
    nsize: {{1 2}}

TEST*/
