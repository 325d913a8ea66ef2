// MUMPS, called directly: PETSc's interface has neither single precision nor an ordering given on several ranks.
#pragma once

#include "coarse/solver.hpp"

namespace shifttg
{

/// What the analysis expects of a full-rank factorisation, over all ranks.
struct FactorEstimate {
  double bytes, operations;
};

enum class Pivoting : bool { No, Yes };

template <class Real>
class Mumps final : public CoarseSolver<Real>
{
public:
  using Complex = std::complex<Real>;

  /// Takes the matrix and analyses its pattern. With a tolerance above 0 the factors are block low-rank. All methods are collective.
  Mumps(const CooMatrix &matrix, double lowRankTolerance);
  ~Mumps() override;

  /// Takes new values if the pattern and the tolerance are the same, and says whether they are.
  bool update(const CooMatrix &matrix, double lowRankTolerance);
  [[nodiscard]] FactorEstimate estimate() const;
  [[nodiscard]] bool lowRank() const { return tolerance_ > 0; }
  /// Throws FactorizationFailure, or an error with the memory needed.
  void factor(Pivoting pivoting = Pivoting::Yes);
  /// Factors in the quickest way that one solve shows to be accurate. Throws FactorizationFailure if there is none.
  void factorAndCheck();
  /// The workspace beyond the analysis's estimate, in percent, that the next factorisation starts with.
  void setWorkspaceMargin(int percent);
  [[nodiscard]] int workspaceMargin() const;

  void solve(Transpose transpose, int columns, Complex *block) override;
  [[nodiscard]] double reusableBytes() const override { return estimate().bytes; }
  [[nodiscard]] OwnedMat matrix() const override;
  void view(PetscViewer viewer) const override;

private:
  struct Instance;
  void takeValues(const CooMatrix &matrix);
  /// The relative residual of a solve with a random right-hand side.
  double testResidual();
  void analyse(const CooMatrix &matrix);
  [[noreturn]] void reportError(const char *phase) const;

  MPI_Comm comm_;
  std::unique_ptr<Instance> instance_;
  double tolerance_, scale_ = 1;
  int localSize_, factorisations_ = 1, gatheredColumns_ = 0;
  std::vector<int> counts_, starts_; ///< of each rank's part of a vector
  std::vector<int> rows_, columns_;
  std::vector<Complex> values_, gathered_;
};

} // namespace shifttg
