// The solvers of the coarsest level, and the choice between them.
#pragma once

#include "coarse/matrix.hpp"
#include "support/blas.hpp"

#include <memory>
#include <petscshifttg.h>

namespace shifttg
{

template <class Real>
class CoarseSolver
{
public:
  using Complex = std::complex<Real>;
  virtual ~CoarseSolver() = default;

  /// Replaces `columns` right-hand sides, whose local parts follow each other in `block`, by the solutions. Collective.
  virtual void solve(Transpose transpose, int columns, Complex *block) = 0;
  /// Whether it stops at a tolerance, and so is no linear operator.
  [[nodiscard]] virtual bool iterative() const { return false; }
  /// Bytes over all ranks that the next set-up frees or uses again.
  [[nodiscard]] virtual double reusableBytes() const = 0;
  /// A line or two for -ksp_view, on an ASCII viewer.
  virtual void view(PetscViewer viewer) const = 0;
};

/// The matrix is singular, or too near it for this precision. All ranks throw it.
struct FactorizationFailure : Error {
  explicit FactorizationFailure(const std::string &message) : Error(PETSC_ERR_MAT_LU_ZRPVT, message, ErrorScope::AllRanks) {}
};

struct CoarseRequest {
  PCShiftTGCoarseSolver kind;
  double memoryLimit; ///< bytes over all ranks for the whole process; 0 for what is free
  double reserved;    ///< bytes that the fine level's solve is yet to take
  double reusable;    ///< bytes in use that are at hand all the same
  KSP ksp;            ///< for PC_SHIFTTG_COARSE_KSP
};

/// A solver that is ready for this matrix. `previous`, if any, gives it an analysis of the same pattern. Adds the reason for
/// its choice to `notes`. Collective.
template <class Real>
std::unique_ptr<CoarseSolver<Real>> makeCoarseSolver(SparseMatrix matrix, const CoarseRequest &request,
                                                     std::unique_ptr<CoarseSolver<Real>> previous,
                                                     std::vector<std::string> &notes);

} // namespace shifttg
