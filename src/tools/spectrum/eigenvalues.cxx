#include "tools/spectrum/eigenvalues.hpp"

#include "io/words.hpp"
#include "support/mpi.hpp"
#include "tools/common/tool.hpp"

#include <cmath>
#include <petscshifttg.h>
#include <slepceps.h>

namespace shifttg::spectrum
{
namespace
{

using OwnedEPS = Handle<EPS, EPSDestroy>;

/// For SLEPc's basis, and for the dense matrices of its projected problem, which every rank holds.
void requireMemory(MPI_Comm comm, PetscInt count, double basis, double size)
{
  const double needed = sizeof(PetscScalar) * basis * (size + 3 * basis * rankCount(comm));
  PetscLogDouble available = 0;
  check(PetscShiftTGGetAvailableMemory(comm, &available));
  if (needed > available)
    fail(PETSC_ERR_MEM, count, " eigenvalues need ", io::bytesText(needed), " of memory, and ", io::bytesText(available),
         " is available; lower -eigenvalues or take a coarser mesh");
}

/// I - B S as a shell matrix.
class ErrorOperator
{
public:
  ErrorOperator(PC pc, Mat A, std::function<PetscErrorCode(Vec, Vec)> multiply)
      : pc_(pc), multiply_(std::move(multiply)), progress_(commOf(A))
  {
    PetscInt rows = 0;
    check(MatGetLocalSize(A, &rows, nullptr));
    check(MatCreateVecs(A, work_.out(), nullptr));
    check(MatCreateShell(commOf(A), rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, this, shell_.out()));
    check(MatShellSetOperation(shell_, MATOP_MULT, reinterpret_cast<void (*)()>(apply)));
  }
  ErrorOperator(const ErrorOperator &) = delete;
  ErrorOperator &operator=(const ErrorOperator &) = delete;

  /// In descending order of modulus. `prefix` is that of SLEPc's options.
  std::vector<std::complex<double>> largestEigenvalues(PetscInt count, const char *prefix)
  {
    PetscInt size = 0, converged = 0;
    check(MatGetSize(shell_, &size, nullptr));
    count = std::min(count, size);
    // Waves in all directions have almost the same eigenvalue, and only a wide basis tells them apart.
    const PetscInt basis = std::min(size, 2 * count + 60);
    MPI_Comm comm = commOf(shell_.get());
    requireMemory(comm, count, static_cast<double>(basis), static_cast<double>(size));
    OwnedEPS eps;
    check(EPSCreate(comm, eps.out()));
    check(EPSSetOptionsPrefix(eps, prefix));
    check(EPSSetOperators(eps, shell_, nullptr));
    check(EPSSetProblemType(eps, EPS_NHEP));
    check(EPSSetType(eps, basis == size ? EPSLAPACK : EPSKRYLOVSCHUR));
    check(EPSSetWhichEigenpairs(eps, EPS_LARGEST_MAGNITUDE));
    check(EPSSetDimensions(eps, count, basis, PETSC_DEFAULT));
    check(EPSSetTolerances(eps, 1e-4, 100));
    check(EPSSetFromOptions(eps));
    check(EPSSolve(eps));
    check(EPSGetDimensions(eps, &count, nullptr, nullptr));
    check(EPSGetConverged(eps, &converged));
    if (converged < count)
      warn(comm, text("SLEPc found ", converged, " of ", count, " eigenvalues; raise -", prefix ? prefix : "", "eps_max_it"));
    std::vector<std::complex<double>> values(std::min(converged, count));
    for (std::size_t i = 0; i < values.size(); ++i) check(EPSGetEigenvalue(eps, static_cast<PetscInt>(i), &values[i], nullptr));
    return values;
  }

private:
  static PetscErrorCode apply(Mat shell, Vec x, Vec y)
  {
    return guarded(commOf(shell), [&] {
      ErrorOperator *self = nullptr;
      check(MatShellGetContext(shell, static_cast<void *>(&self)));
      check(self->multiply_(x, self->work_));
      check(PCApply(self->pc_, self->work_, y));
      check(VecAYPX(y, -1, x));
      self->progress_.update(text("eigenvalues: ", ++self->cycles_, " cycles"));
    });
  }

  PC pc_;
  std::function<PetscErrorCode(Vec, Vec)> multiply_;
  tools::Progress progress_;
  int cycles_ = 0;
  OwnedVec work_;
  OwnedMat shell_;
};

} // namespace

SlepcSession::SlepcSession() { check(SlepcInitialize(nullptr, nullptr, nullptr, nullptr)); }

SlepcSession::~SlepcSession() { (void)SlepcFinalize(); }

double errorRadius(PC pc, Mat A)
{
  const auto values =
      ErrorOperator(pc, A, [&](Vec x, Vec y) { return PCShiftTGMultShifted(pc, x, y); }).largestEigenvalues(4, "radius_");
  return values.empty() ? std::nan("") : std::abs(values.front());
}

std::vector<std::complex<double>> outlyingEigenvalues(PC pc, Mat A, PetscInt count)
{
  auto values = ErrorOperator(pc, A, [&](Vec x, Vec y) { return MatMult(A, x, y); }).largestEigenvalues(count, nullptr);
  for (std::complex<double> &value : values) value = 1.0 - value;
  return values;
}

} // namespace shifttg::spectrum
