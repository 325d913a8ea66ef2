// The solvers of the coarsest level, and the choice between them.
#pragma once

#include "support/blas.hpp"
#include "support/coo.hpp"
#include "support/geometry.hpp"
#include "support/host.hpp"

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
  /// The right-hand sides of the whole problem from which factors would repay their set-up.
  [[nodiscard]] virtual double outgrownAt() const { return HUGE_VAL; }
  /// The entries that one solve reads, over all ranks, if that is known.
  [[nodiscard]] virtual double entriesRead() const { return 0; }
  /// Bytes over all ranks that the next set-up frees or uses again.
  [[nodiscard]] virtual double reusableBytes() const = 0;
  /// Those that it holds. Collective.
  [[nodiscard]] virtual CooMatrix heldEntries() const = 0;
  /// A line or two for -ksp_view, on an ASCII viewer.
  virtual void view(PetscViewer viewer) const = 0;
};

/// An exact elimination of most unknowns of the coarsest level, which leaves the rest to the coarse solver. In a block, this rank's
/// parts of the columns follow each other. All calls are collective.
template <class Real>
class Reduction
{
public:
  using Complex = std::complex<Real>;
  virtual ~Reduction() = default;

  [[nodiscard]] virtual PetscInt globalSize() const = 0;
  [[nodiscard]] virtual std::size_t reducedLocalSize() const = 0;
  /// The entries that one solve reads, over all ranks.
  [[nodiscard]] virtual double entriesRead() const = 0;
  /// Forward elimination in place, which gives the right-hand sides of the Schur complement.
  virtual void reduce(int columns, Complex *block, Complex *reduced) = 0;
  /// Back substitution in place, from its solutions.
  virtual void expand(int columns, Complex *block, const Complex *reduced) = 0;
  /// The whole coarse matrix, assembled anew.
  [[nodiscard]] virtual CooMatrix wholeEntries() const = 0;
  virtual void view(PetscViewer viewer) const = 0;
};

/// The matrix is singular, or too near it for this precision. All ranks throw it.
struct FactorizationFailure : Error {
  explicit FactorizationFailure(const std::string &message) : Error(PETSC_ERR_MAT_LU_ZRPVT, message, ErrorScope::AllRanks) {}
};

/// Gives a matrix the positions of this rank's unknowns.
inline void setPositions(CooMatrix &matrix, int dim, const Point *points)
{
  matrix.dim = dim;
  matrix.positions.resize(static_cast<std::size_t>(dim) * matrix.localSize);
  for (std::size_t i = 0; i < matrix.positions.size(); ++i) matrix.positions[i] = points[i / dim][i % dim];
}

/// An empty value leaves the choice to set-up.
struct SchwarzRequest {
  std::optional<PetscInt> subdomainSize, overlap, iterations;
  std::optional<double> tolerance;
};

struct CoarseRequest {
  PCShiftTGCoarseSolver kind = PC_SHIFTTG_COARSE_AUTO;
  SchwarzRequest schwarz;
  double memoryLimit = 0; ///< bytes over all ranks for the whole process; 0 for what is free
  double reserved = 0;    ///< bytes that the fine level's solve is yet to take
  double reusable = 0;    ///< bytes that an earlier set-up and solve hold, and that this one takes over
  KSP ksp = nullptr;      ///< for PC_SHIFTTG_COARSE_KSP
  /// If given, the solver is a full factorisation within these operations and the budget, or there is none.
  std::optional<double> mostOperations{};
  /// Whether the matrix is the fine one. Memory then counts for more than the time to touch freed pages again.
  bool whole = false;
  /// Whether it is what a Reduction has left, for which only full factors will do.
  bool reduced = false;

  /// The bytes that the coarse level may take. Collective.
  [[nodiscard]] double budget(MPI_Comm comm, Claim claim = Claim::Share) const;
  /// Whether factors of this cost would be made, and not left to Schwarz. Collective.
  [[nodiscard]] bool allows(MPI_Comm comm, double operations, double bytes) const;
};

/// Which factors `auto` has the memory for, given the bytes of full ones.
struct FactorRoom {
  double budget;
  double bySchwarz; ///< the least that Schwarz would take in their place

  [[nodiscard]] bool holdsFull(double bytes) const;
  [[nodiscard]] bool holdsLowRank(double bytes) const;
};

/// A solver that is ready for this matrix. `previous`, if any, gives it an analysis of the same pattern. Adds the reason for
/// its choice to `notes`. Collective.
template <class Real>
std::unique_ptr<CoarseSolver<Real>> makeCoarseSolver(CooMatrix matrix, const CoarseRequest &request,
                                                     std::unique_ptr<CoarseSolver<Real>> previous,
                                                     std::vector<std::string> &notes);

} // namespace shifttg
