#include "coarse/solver.hpp"

#include "coarse/ksp_solver.hpp"
#include "coarse/mumps.hpp"
#include "coarse/schwarz.hpp"
#include "method/coarsening.hpp"
#include "method/tuning/solvers.hpp"
#include "support/host.hpp"
#include "support/mpi.hpp"

#include <iomanip>

namespace shifttg
{
namespace
{

template <class Real>
std::unique_ptr<Mumps<Real>> analysed(const CooMatrix &matrix, double tolerance, std::unique_ptr<CoarseSolver<Real>> previous)
{
  if (auto *mumps = dynamic_cast<Mumps<Real> *>(previous.get()); mumps && mumps->update(matrix, tolerance))
    return std::unique_ptr<Mumps<Real>>(static_cast<Mumps<Real> *>(previous.release()));
  previous.reset();
  return std::make_unique<Mumps<Real>>(matrix, tolerance);
}

} // namespace

double CoarseRequest::budget(MPI_Comm comm) const { return memoryAtHand(comm, memoryLimit) + reusable - reserved; }

template <class Real>
std::unique_ptr<CoarseSolver<Real>> makeCoarseSolver(CooMatrix matrix, const CoarseRequest &request,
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
    return std::make_unique<KspSolver<Real>>(request.ksp, "solved by the coarse KSP", true);
  }

  const auto *old = dynamic_cast<const Mumps<Real> *>(previous.get());
  const double budget = request.budget(comm);
  const bool automatic = kind == PC_SHIFTTG_COARSE_AUTO;
  if (automatic && allReduce(comm, static_cast<double>(matrix.values.size()), MPI_SUM) > tuned::mostAnalysedEntries) {
    notes.emplace_back("coarse solver: the matrix is too large for one factorisation");
    kind = PC_SHIFTTG_COARSE_SCHWARZ;
  }
  if (kind != PC_SHIFTTG_COARSE_SCHWARZ) {
    const bool compress = automatic ? old && old->lowRank() : kind == PC_SHIFTTG_COARSE_LOWRANK;
    auto mumps = analysed<Real>(matrix, compress ? tuned::lowRankTolerance : 0, std::move(previous));
    const FactorEstimate full = mumps->estimate();
    const double work = full.operations * sizeof(Real) / sizeof(float) / rankCount(comm);
    if (automatic) {
      kind = full.bytes <= budget && work < tuned::lowRankOperations                         ? PC_SHIFTTG_COARSE_DIRECT
             : tuned::lowRankShare * full.bytes <= budget && work < tuned::schwarzOperations ? PC_SHIFTTG_COARSE_LOWRANK
                                                                                             : PC_SHIFTTG_COARSE_SCHWARZ;
      notes.push_back(text("coarse solver: ", PCShiftTGCoarseSolvers[kind], ", since full factors need about ",
                           describeBytes(full.bytes), " and ", std::setprecision(2), full.operations, " operations, and ",
                           describeBytes(std::max(budget, 0.0)), " is at hand for them"));
    } else if (const double needed = (compress ? tuned::lowRankShare : 1) * full.bytes; needed > budget + request.reserved) {
      fail(PETSC_ERR_MEM, "The coarse factorisation does not fit: it needs about ", describeBytes(needed), ", and ",
           describeBytes(std::max(budget + request.reserved, 0.0)),
           " is at hand. Use more memory, or -pc_shifttg_coarse_solver schwarz");
    }
    if (kind != PC_SHIFTTG_COARSE_SCHWARZ) {
      if (compress != (kind == PC_SHIFTTG_COARSE_LOWRANK))
        mumps = analysed<Real>(matrix, compress ? 0 : tuned::lowRankTolerance, std::move(mumps));
      matrix = {};
      mumps->factorAndCheck();
      return mumps;
    }
  }
  previous.reset();
  const auto unknowns = allReduce(comm, static_cast<double>(matrix.localSize), MPI_SUM);
  SchwarzRequest schwarz = request.schwarz;
  if (!schwarz.subdomainSize) schwarz.subdomainSize = static_cast<PetscInt>(subdomainSize(budget, unknowns, sizeof(Real)));
  return makeSchwarz<Real>(std::move(matrix), schwarz);
}

template std::unique_ptr<CoarseSolver<float>> makeCoarseSolver(CooMatrix, const CoarseRequest &,
                                                               std::unique_ptr<CoarseSolver<float>>, std::vector<std::string> &);
template std::unique_ptr<CoarseSolver<double>>
makeCoarseSolver(CooMatrix, const CoarseRequest &, std::unique_ptr<CoarseSolver<double>>, std::vector<std::string> &);

} // namespace shifttg
