#include "coarse/solver.hpp"

#include "coarse/ksp_solver.hpp"
#include "coarse/mumps.hpp"
#include "support/host.hpp"
#include "support/tune.hpp"

namespace shifttg
{

template <class Real>
std::unique_ptr<CoarseSolver<Real>> makeCoarseSolver(SparseMatrix matrix, const CoarseRequest &request,
                                                     std::unique_ptr<CoarseSolver<Real>> previous, std::vector<std::string> &)
{
  if (request.kind == PC_SHIFTTG_COARSE_KSP) {
    previous.reset();
    const OwnedMat aij = toAij(matrix);
    check(KSPReset(request.ksp));
    check(KSPSetOperators(request.ksp, aij, aij));
    return std::make_unique<KspSolver<Real>>(OwnedKSP::share(request.ksp), "the coarse KSP:");
  }
  const double tolerance = request.kind == PC_SHIFTTG_COARSE_LOWRANK ? TUNE("BLR", 1e-3) : 0;
  auto *mumps = dynamic_cast<Mumps<Real> *>(previous.get());
  if (!mumps || !mumps->update(matrix, tolerance)) {
    previous.reset();
    previous.reset(mumps = new Mumps<Real>(matrix, tolerance));
  }
  matrix = {};
  mumps->factor();
  return previous;
}

template std::unique_ptr<CoarseSolver<float>> makeCoarseSolver(SparseMatrix, const CoarseRequest &,
                                                               std::unique_ptr<CoarseSolver<float>>, std::vector<std::string> &);
template std::unique_ptr<CoarseSolver<double>>
makeCoarseSolver(SparseMatrix, const CoarseRequest &, std::unique_ptr<CoarseSolver<double>>, std::vector<std::string> &);

} // namespace shifttg
