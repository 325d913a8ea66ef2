#include "coarse/solver.hpp"

#include "coarse/ksp_solver.hpp"
#include "coarse/mumps.hpp"
#include "coarse/schwarz.hpp"
#include "support/host.hpp"
#include "support/mpi.hpp"

#include <cmath>

namespace shifttg
{
namespace
{

/// Errors of this size in the factors are below those of the matching.
constexpr double lowRankTolerance = 1e-4;
/// What low-rank blocks leave of a large 3D factorisation's memory, at most.
constexpr double lowRankShare = 0.7;
/// Real operations a second that a rank reaches in large fronts, for the estimate of time.
constexpr double operationsPerSecond = 2.5e10;
/// A factorisation that takes longer than this many seconds is worth compressing, or replacing.
constexpr double longFactorisation = 20, hopelessFactorisation = 3600;
/// The analysis runs on one rank, and needs the whole pattern there.
constexpr double mostAnalysedEntries = 1e9;

template <class Real>
std::unique_ptr<Mumps<Real>> analysed(const SparseMatrix &matrix, double tolerance, std::unique_ptr<CoarseSolver<Real>> previous)
{
  if (auto *mumps = dynamic_cast<Mumps<Real> *>(previous.get()); mumps && mumps->update(matrix, tolerance))
    return std::unique_ptr<Mumps<Real>>(static_cast<Mumps<Real> *>(previous.release()));
  previous.reset();
  return std::make_unique<Mumps<Real>>(matrix, tolerance);
}

/// The largest subdomains whose factors fit, since fewer of them need fewer iterations.
template <class Real>
PetscInt subdomainSize(double budget, double unknowns)
{
  constexpr double smallest = 2000, largest = 100000;
  // Bytes for each unknown of a cube of s: 130 s^(1/3) in single precision with the overlap, and 1500 for matrices and vectors.
  const double side = (budget / unknowns - 1500) / (130.0 * sizeof(Real) / sizeof(float));
  return static_cast<PetscInt>(std::clamp(std::pow(side, 3), smallest, largest));
}

} // namespace

template <class Real>
std::unique_ptr<CoarseSolver<Real>> makeCoarseSolver(SparseMatrix matrix, const CoarseRequest &request,
                                                     std::unique_ptr<CoarseSolver<Real>> previous,
                                                     std::vector<std::string> &notes)
{
  MPI_Comm comm = matrix.comm;
  PCShiftTGCoarseSolver kind = request.kind;
  if (kind == PC_SHIFTTG_COARSE_KSP) {
    previous.reset();
    const OwnedMat aij = toAij(matrix);
    check(KSPReset(request.ksp));
    check(KSPSetOperators(request.ksp, aij, aij));
    return std::make_unique<KspSolver<Real>>(OwnedKSP::share(request.ksp), "solved by the coarse KSP", true);
  }

  const auto *old = dynamic_cast<const Mumps<Real> *>(previous.get());
  const double budget = memoryAtHand(comm, request.memoryLimit) + request.reusable - request.reserved;
  const bool automatic = kind == PC_SHIFTTG_COARSE_AUTO;
  if (automatic && allReduce(comm, static_cast<double>(matrix.values.size()), MPI_SUM) > mostAnalysedEntries) {
    notes.emplace_back("coarse solver: the matrix is too large for one factorisation");
    kind = PC_SHIFTTG_COARSE_SCHWARZ;
  }
  if (kind != PC_SHIFTTG_COARSE_SCHWARZ) {
    const bool compress = automatic ? old && old->lowRank() : kind == PC_SHIFTTG_COARSE_LOWRANK;
    auto mumps = analysed<Real>(matrix, compress ? lowRankTolerance : 0, std::move(previous));
    const FactorEstimate full = mumps->estimate();
    const double seconds = 4 * full.operations / (operationsPerSecond * sizeof(float) / sizeof(Real) * rankCount(comm));
    if (automatic) {
      kind = full.bytes <= budget && seconds < longFactorisation                      ? PC_SHIFTTG_COARSE_DIRECT
             : lowRankShare * full.bytes <= budget && seconds < hopelessFactorisation ? PC_SHIFTTG_COARSE_LOWRANK
                                                                                      : PC_SHIFTTG_COARSE_SCHWARZ;
      notes.push_back(text("coarse solver: ", PCShiftTGCoarseSolvers[kind], ", since full factors need about ",
                           describeBytes(full.bytes), " and ", std::ceil(seconds), " s, and ",
                           describeBytes(std::max(budget, 0.0)), " is at hand for them"));
    } else if (const double needed = (compress ? lowRankShare : 1) * full.bytes; needed > budget + request.reserved) {
      fail(PETSC_ERR_MEM, "The coarse factorisation does not fit: it needs about ", describeBytes(needed), ", and ",
           describeBytes(std::max(budget + request.reserved, 0.0)),
           " is at hand. Use more memory, or -pc_shifttg_coarse_solver schwarz");
    }
    if (kind != PC_SHIFTTG_COARSE_SCHWARZ) {
      if (compress != (kind == PC_SHIFTTG_COARSE_LOWRANK))
        mumps = analysed<Real>(matrix, compress ? 0 : lowRankTolerance, std::move(mumps));
      matrix = {};
      mumps->factorAndCheck();
      return mumps;
    }
  }
  previous.reset();
  const auto unknowns = allReduce(comm, static_cast<double>(matrix.localSize), MPI_SUM);
  return makeSchwarz<Real>(std::move(matrix), subdomainSize<Real>(budget, unknowns));
}

template std::unique_ptr<CoarseSolver<float>> makeCoarseSolver(SparseMatrix, const CoarseRequest &,
                                                               std::unique_ptr<CoarseSolver<float>>, std::vector<std::string> &);
template std::unique_ptr<CoarseSolver<double>>
makeCoarseSolver(SparseMatrix, const CoarseRequest &, std::unique_ptr<CoarseSolver<double>>, std::vector<std::string> &);

} // namespace shifttg
