#include "coarse/sweep_choice.hpp"

#include "coarse/sweep_solver.hpp"
#include "method/coarsening.hpp"
#include "method/tuning/sweeps.hpp"

#include <iomanip>

namespace shifttg
{

template <class Real>
SweepChoice<Real> chooseSweeps(const CooMatrix &matrix, const CoarseRequest &request, const SweepContext &context,
                               std::unique_ptr<CoarseSolver<Real>> &previous)
{
  const bool asked = request.kind == PC_SHIFTTG_COARSE_SWEEP;
  const auto unsuited = [&]() -> SweepChoice<Real> {
    if (!asked) return {};
    fail(PETSC_ERR_SUP,
         "Sweeps need a regular, symmetric coarse matrix that joins just the neighbours on a 3D tensor grid, as a ",
         "box has; leave out -pc_shifttg_coarse_solver sweep");
  };
  const std::optional<Lattice> lattice = matrix.singular ? std::nullopt : findLattice(matrix);
  if (!lattice) return unsuited();

  const auto nodes = static_cast<double>(product(lattice->nodes));
  const FactorRoom room{request.budget(matrix.comm), leastSchwarzBytes(nodes, sizeof(Real))};
  const WholeCost own = LatticeCosts(lattice->nodes, sizeof(Real)).factors;
  if (!asked && room.holdsFull(own.bytes) && own.setUp < tuned::cheapFactorisation) return {};
  const LatticeCosts costs(lattice->nodes, sizeof(Real), context.factoredShare, context.fineUnknowns);
  const bool contested = !asked && (room.holdsFull(costs.factors.bytes) || room.holdsLowRank(costs.factors.bytes));
  if (contested && context.lostBefore) return {nullptr, true, "sweeps were slower than factors when they were last tried"};

  previous.reset();
  const double affordable = contested ? costs.affordableSteps() : HUGE_VAL;
  // A test that converges at once is to be trusted. A slow one grows slower.
  const double mostSteps =
      std::min({affordable, std::max(affordable / tuned::sweepTestRisk, tuned::trustedSweeps), tuned::hopelessSweeps});
  const double tolerance = std::clamp(nodes / context.fineUnknowns, tuned::tightestSweeps, tuned::loosestSweeps);
  std::unique_ptr<SweepSolver<Real>> sweeps = SweepSolver<Real>::create(matrix, *lattice, tolerance, mostSteps);
  if (!sweeps) return unsuited();
  if (sweeps->steps() > mostSteps && asked)
    fail(PETSC_ERR_NOT_CONVERGED, "Sweeps do not converge on this coarse matrix, as where waves echo for long; leave out ",
         "-pc_shifttg_coarse_solver sweep");
  if (sweeps->steps() > mostSteps) {
    sweeps.reset();
    releaseFreedMemory(); // or it would be missing from the factors' budget
    return {nullptr, true, text("sweeps do not solve the coarse level in ", std::floor(mostSteps), " steps")};
  }
  if (contested) sweeps->weighAgainst(costs);
  const std::string note =
      text("coarse solver: sweep, since a solve takes about ", std::ceil(sweeps->steps()), " of them, and factors need about ",
           describeBytes(costs.factors.bytes), " and ", std::setprecision(2), costs.factors.setUp, " operations");
  std::string warning;
  if (!contested && sweeps->steps() > tuned::mostSweeps)
    warning = text("the solve will be slow and may stall: each coarse solve needs about ", std::ceil(sweeps->steps()),
                   " sweeps, as at a strong contrast or where waves echo for long. Factors in their place need about ",
                   describeBytes(costs.factors.bytes), ", and ", describeBytes(std::max(room.budget, 0.0)),
                   " is at hand for them; ", asked ? "leave out -pc_shifttg_coarse_solver sweep" : "give the job more memory");
  return {std::move(sweeps), false, asked ? "" : note, warning};
}

template SweepChoice<float> chooseSweeps(const CooMatrix &, const CoarseRequest &, const SweepContext &,
                                         std::unique_ptr<CoarseSolver<float>> &);
template SweepChoice<double> chooseSweeps(const CooMatrix &, const CoarseRequest &, const SweepContext &,
                                          std::unique_ptr<CoarseSolver<double>> &);

} // namespace shifttg
