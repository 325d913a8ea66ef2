// A sparse factorisation without pivoting, for a few ranks. Most fronts are so small that MUMPS spends several times as long on their
// bookkeeping as on their arithmetic, in each solve too. Here a front belongs to one rank, so only the tree is worked on in parallel.
#pragma once

#include "coarse/analysis.hpp"
#include "support/mpi.hpp"

namespace shifttg
{

template <class Real>
class Multifrontal final : public Factorisation<Real>
{
public:
  using Complex = std::complex<Real>;

  /// Takes the entries to the ranks that need them. All methods are collective.
  Multifrontal(const CooMatrix &matrix, std::shared_ptr<const FrontalAnalysis> analysis);

  /// Returns whether one solve shows the factors to be accurate. If not, they are freed.
  [[nodiscard]] bool factorAndCheck();
  /// The matrix again, with the keys of this order of elimination.
  [[nodiscard]] CooMatrix entries() const;
  [[nodiscard]] const std::shared_ptr<const FrontalAnalysis> &analysis() const { return analysis_; }

  void solve(Transpose transpose, int columns, Complex *block) override;
  [[nodiscard]] FactorEstimate estimate() const override { return analysis_->estimate(sides(), sizeof(Complex)); }
  void view(PetscViewer viewer) const override;

private:
  using Base = Factorisation<Real>;
  using Base::comm_, Base::localSize_, Base::layout_, Base::scale_, Base::symmetric_;

  /// In the tree's numbering. It lies in the column of `pivot` and the row of `node`, or mirrored if `node` is the complement of that.
  struct Entry {
    std::int32_t pivot, node;
    Complex value;
  };
  /// One of this rank's fronts, or another's whose Schur complement arrives here.
  struct Step {
    int front;
    int peer;                ///< the rank that it comes from, the rank that it goes to, or this one
    int tag;                 ///< of those messages
    bool own;                ///< whether it is eliminated here
    std::size_t firstFactor; ///< on one side
  };

  [[nodiscard]] int sides() const { return symmetric_ ? 1 : 2; }
  void planSteps();
  void planVectors();
  void distribute(const CooMatrix &matrix);
  [[nodiscard]] std::vector<Real> smallestPivots() const;
  void factor();
  // Solves work on vectors_, which has `width` entries for each node: 1, or kernels::lanes.
  void makeRoom(int width);
  void solveTogether(Transpose transpose, int columns, int width, Complex *block);
  void forward(const Complex *factors, int width);
  void backward(const Complex *factors, int width);
  void forEachEntry(const std::function<void(int, int, Scalar)> &visit) const override;

  std::shared_ptr<const FrontalAnalysis> analysis_;
  PrivateComm messages_;
  std::vector<Step> steps_;
  std::vector<int> firstEntry_; ///< for each front, and one more
  Array<Entry> entries_;
  std::size_t sideEntries_ = 0, passedEntries_ = 0; ///< of a factor, and of one vector's parts that go between ranks
  int largestFront_ = 0, widest_ = 0;
  std::vector<int> pivots_, borrowed_; ///< the nodes that this rank eliminates, by their unknowns, and the others of its fronts
  GhostExchange toPivots_;
  ComplexArray<Real> factors_, moved_, passed_;
  ComplexArray<Real> vectors_; ///< has room for all nodes, but only this rank's are ever touched
  FrontSolver<Real> solver_;
};

} // namespace shifttg
