// MUMPS, called directly: PETSc's interface has neither single precision nor an ordering given on several ranks.
#pragma once

#include "coarse/assembly_tree.hpp"
#include "coarse/factorisation.hpp"

namespace shifttg
{

/// How hard MUMPS looks for an order of elimination: by least fill at each step, or by the best nested dissection that it has.
enum class Effort { Quick, Thorough };

/// Each unknown's place in such an order. It works on this rank alone.
std::vector<int> placesByGraph(const Pattern &pattern, Effort effort);

enum class Pivoting : bool { No, Yes };

template <class Real>
struct MumpsInstance;

template <class Real>
class Mumps final : public Factorisation<Real>
{
public:
  using Complex = std::complex<Real>;

  /// Takes the matrix and analyses its pattern. With a tolerance above 0 the factors are block low-rank. All methods are collective.
  Mumps(const CooMatrix &matrix, double lowRankTolerance);
  ~Mumps() override;

  /// Takes new values if the pattern and the tolerance are the same, and says whether they are.
  bool update(const CooMatrix &matrix, double lowRankTolerance);
  [[nodiscard]] FactorEstimate estimate() const override;
  [[nodiscard]] bool lowRank() const { return tolerance_ > 0; }
  /// Throws FactorizationFailure, or an error with the memory needed.
  void factor(Pivoting pivoting = Pivoting::Yes);
  /// Factors in the quickest way that one solve shows to be accurate. Throws FactorizationFailure if there is none.
  void factorAndCheck();
  /// The workspace beyond the analysis's estimate, in percent, that the next factorisation starts with.
  void setWorkspaceMargin(int percent);
  [[nodiscard]] int workspaceMargin() const;

  void solve(Transpose transpose, int columns, Complex *block) override;
  void view(PetscViewer viewer) const override;

private:
  using Base = Factorisation<Real>;
  using Base::comm_, Base::localSize_, Base::layout_, Base::scale_, Base::testResidual;

  void takeValues(const CooMatrix &matrix);
  void forEachEntry(const std::function<void(int, int, Scalar)> &visit) const override;
  /// Each rank gives its part of the right-hand sides, and gets the solutions where it has the factors.
  void solveDistributed(int columns, Complex *block);
  void analyse(const CooMatrix &matrix);
  [[noreturn]] void reportError(const char *phase) const;

  using Instance = MumpsInstance<Real>;
  std::unique_ptr<Instance> instance_;
  double tolerance_;
  int factorisations_ = 1;
  std::vector<int> rows_, columns_;
  std::vector<Complex> values_, solved_;
  std::vector<PetscInt> solvedRows_; ///< the unknowns of the last solve's solved_
  GhostExchange toSolved_;
};

} // namespace shifttg
