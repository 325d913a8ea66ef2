#include "coarse/solver.hpp"

#include "coarse/ksp_solver.hpp"
#include "coarse/multifrontal.hpp"
#include "coarse/mumps.hpp"
#include "coarse/schwarz.hpp"
#include "method/coarsening.hpp"
#include "method/tuning/solvers.hpp"
#include "scalars/entries.hpp"
#include "support/host.hpp"
#include "support/mpi.hpp"

#include <iomanip>
#include <petsc/private/kspimpl.h>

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

/// Whether our own fronts are quicker than MUMPS's.
bool suitsOwnFronts(const FrontalAnalysis &analysis, int ranks)
{
  const double byMumps = analysis.tree.operations() + tuned::mumpsOverhead * static_cast<double>(analysis.tree.places.size());
  return analysis.schedule.longest <= tuned::mostFrontalImbalance * byMumps / ranks;
}

/// Settles the kind that the user has left open, or checks that theirs fits. Schwarz would take at least `bySchwarz` bytes.
PCShiftTGCoarseSolver chooseKind(const CoarseRequest &request, FactorEstimate full, double work, double budget, double bySchwarz,
                                 std::vector<std::string> &notes)
{
  if (request.reduced) return PC_SHIFTTG_COARSE_DIRECT;
  if (request.mostOperations)
    return full.bytes <= budget && full.operations <= *request.mostOperations ? PC_SHIFTTG_COARSE_DIRECT
                                                                              : PC_SHIFTTG_COARSE_SCHWARZ;
  if (request.kind != PC_SHIFTTG_COARSE_AUTO) {
    const double needed = (request.kind == PC_SHIFTTG_COARSE_LOWRANK ? tuned::lowRankShare : 1) * full.bytes;
    if (needed > budget + request.reserved)
      fail(PETSC_ERR_MEM, "The coarse factorisation does not fit: it needs about ", describeBytes(needed), ", and ",
           describeBytes(std::max(budget + request.reserved, 0.0)),
           " is at hand. Use more memory, or -pc_shifttg_coarse_solver schwarz");
    return request.kind;
  }
  const FactorRoom room{budget, bySchwarz};
  const PCShiftTGCoarseSolver kind = room.holdsFull(full.bytes) && work < tuned::lowRankOperations ? PC_SHIFTTG_COARSE_DIRECT
                                     : room.holdsLowRank(full.bytes) && work < tuned::schwarzOperations
                                         ? PC_SHIFTTG_COARSE_LOWRANK
                                         : PC_SHIFTTG_COARSE_SCHWARZ;
  notes.push_back(text("coarse solver: ", PCShiftTGCoarseSolvers[kind], ", since full factors need about ",
                       describeBytes(full.bytes), " and ", std::setprecision(2), full.operations, " operations, and ",
                       describeBytes(std::max(budget, 0.0)), " is at hand for them",
                       kind == PC_SHIFTTG_COARSE_DIRECT && full.bytes > budget ? "; Schwarz would need more" : ""));
  return kind;
}

/// Null if Schwarz should take the matrix, which is emptied otherwise.
template <class Real>
std::unique_ptr<CoarseSolver<Real>> factorise(CooMatrix &matrix, const CoarseRequest &request, double budget,
                                              std::unique_ptr<CoarseSolver<Real>> previous, std::vector<std::string> &notes)
{
  const int ranks = rankCount(matrix.comm);
  const double bySchwarz =
      leastSchwarzBytes(allReduce(matrix.comm, static_cast<double>(matrix.localSize), MPI_SUM), sizeof(Real));
  const auto choose = [&](FactorEstimate full) {
    return chooseKind(request, full, full.operations * sizeof(Real) / sizeof(float) / ranks, budget, bySchwarz, notes);
  };
  const auto *oldMumps = dynamic_cast<const Mumps<Real> *>(previous.get());
  std::optional<PCShiftTGCoarseSolver> kind;
  if (ranks <= tuned::mostFrontalRanks && request.kind != PC_SHIFTTG_COARSE_LOWRANK) {
    const auto *old = dynamic_cast<const Multifrontal<Real> *>(previous.get());
    std::shared_ptr<const FrontalAnalysis> analysis = old ? old->analysis() : nullptr;
    if (!oldMumps) previous.reset();
    analysis = analyseFronts(matrix, std::move(analysis));
    kind = choose(analysis->estimate(matrix.symmetric ? 1 : 2, sizeof(std::complex<Real>)));
    if (kind == PC_SHIFTTG_COARSE_SCHWARZ) return nullptr;
    if (kind == PC_SHIFTTG_COARSE_DIRECT && suitsOwnFronts(*analysis, ranks)) {
      previous.reset();
      auto own = std::make_unique<Multifrontal<Real>>(matrix, analysis);
      matrix = {};
      if (request.whole) releaseFreedMemory();
      if (own->factorAndCheck()) return own;
      matrix = own->entries();
    } else {
      const auto places = analysis->tree.places.begin() + sumBelow(matrix.comm, matrix.localSize);
      matrix.eliminationKeys.assign(places, places + matrix.localSize);
    }
  }
  const bool wasLowRank = previous && oldMumps && oldMumps->lowRank();
  const bool compress =
      kind.value_or(request.kind) == PC_SHIFTTG_COARSE_LOWRANK || (!kind && request.kind == PC_SHIFTTG_COARSE_AUTO && wasLowRank);
  auto mumps = analysed<Real>(matrix, compress ? tuned::lowRankTolerance : 0, std::move(previous));
  if (!kind) kind = choose(mumps->estimate());
  if (kind == PC_SHIFTTG_COARSE_SCHWARZ) return nullptr;
  if (compress != (kind == PC_SHIFTTG_COARSE_LOWRANK))
    mumps = analysed<Real>(matrix, compress ? 0 : tuned::lowRankTolerance, std::move(mumps));
  matrix = {};
  if (request.whole) releaseFreedMemory();
  mumps->factorAndCheck();
  return mumps;
}

} // namespace

bool FactorRoom::holdsFull(double bytes) const { return bytes <= std::max(budget, bySchwarz); }

bool FactorRoom::holdsLowRank(double bytes) const { return tuned::lowRankShare * bytes <= budget; }

double CoarseRequest::budget(MPI_Comm comm, Claim claim) const
{
  return memoryAtHand(comm, memoryLimit, claim) + reusable - reserved;
}

bool CoarseRequest::allows(MPI_Comm comm, double operations, double bytes) const
{
  return bytes <= budget(comm) && operations < tuned::schwarzOperations * rankCount(comm);
}

template <class Real>
std::unique_ptr<CoarseSolver<Real>> makeCoarseSolver(CooMatrix matrix, const CoarseRequest &request,
                                                     std::unique_ptr<CoarseSolver<Real>> previous,
                                                     std::vector<std::string> &notes)
{
  MPI_Comm comm = matrix.comm;
  if (request.kind == PC_SHIFTTG_COARSE_KSP) {
    previous.reset();
    const OwnedMat aij = toAij(matrix);
    check(compat::resetKeepingViewers(request.ksp));
    check(KSPSetOperators(request.ksp, aij, aij));
    return std::make_unique<KspSolver<Real>>(request.ksp, Form::own(comm, matrix.localSize), "solved by the coarse KSP", true);
  }

  const bool factorsAsked = request.kind == PC_SHIFTTG_COARSE_DIRECT || request.kind == PC_SHIFTTG_COARSE_LOWRANK;
  const double budget = request.budget(comm, factorsAsked && !request.mostOperations ? Claim::WholeHosts : Claim::Share);
  if (request.kind == PC_SHIFTTG_COARSE_AUTO &&
      allReduce(comm, static_cast<double>(matrix.values.size()), MPI_SUM) > tuned::mostAnalysedEntries) {
    notes.emplace_back("coarse solver: the matrix is too large for one factorisation");
  } else if (request.kind != PC_SHIFTTG_COARSE_SCHWARZ) {
    if (auto factors = factorise(matrix, request, budget, std::exchange(previous, nullptr), notes)) return factors;
  }
  if (request.mostOperations) return nullptr;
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
