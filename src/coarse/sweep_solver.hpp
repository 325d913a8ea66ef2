// The coarse solver of a lattice: a minimal residual method around double sweeps. Its set-up and memory grow about linearly.
#pragma once

#include "coarse/solver.hpp"
#include "coarse/sweep.hpp"
#include "method/costs.hpp"

namespace shifttg
{

template <class Real>
class SweepSolver final : public CoarseSolver<Real>
{
public:
  using Complex = std::complex<Real>;

  /// The one along the first axis that takes few steps in a test solve, and at most `mostSteps`, or else along the best. Null if the
  /// matrix is not faithful to the lattice. Collective.
  static std::unique_ptr<SweepSolver> create(const CooMatrix &matrix, const Lattice &lattice, double tolerance, double mostSteps);
  /// Collective.
  SweepSolver(std::unique_ptr<LatticeMatrix<Real>> matrix, PetscInt localSize, int axis, double tolerance);

  /// Those that a solve takes to reach its tolerance, or would take: by the test at first, and then by the solves so far.
  [[nodiscard]] double steps() const { return solves_ > 0 ? neededSteps_ / static_cast<double>(solves_) : testSteps_; }
  /// Says what factors would cost in its place.
  void weighAgainst(const LatticeCosts &costs) { costs_ = costs; }

  void solve(Transpose transpose, int columns, Complex *block) override;
  [[nodiscard]] bool iterative() const override { return true; }
  [[nodiscard]] double outgrownAt() const override { return costs_ ? costs_->repayingRightHandSides(steps()) : HUGE_VAL; }
  [[nodiscard]] double entriesRead() const override;
  [[nodiscard]] double reusableBytes() const override { return bytes_; }
  [[nodiscard]] CooMatrix heldEntries() const override { return matrix_->entries(); }
  void view(PetscViewer viewer) const override;

private:
  using Vector = ComplexArray<Real>;
  using Norms = std::vector<double>; ///< before each step, and after the last
  /// The state of one right-hand side. Its images are orthogonal, and those of its directions are `triangle` times them.
  struct Column {
    Complex *unknowns;
    Vector residual;
    std::vector<Vector> directions{}, images{};
    std::vector<std::vector<Scalar>> triangle{};
    std::vector<Scalar> shares{}; ///< of each image in the right-hand side
    std::vector<double> imageSquares{};
    Norms residualNorms{};
  };

  Vector takeVector();
  /// Steps on each column until it meets the tolerance, or `enough` says so of its residual norms. Returns those of each.
  std::vector<Norms> solveTogether(int columns, Complex *block, double tolerance,
                                   const std::function<bool(const Norms &)> &enough);
  /// Returns the residual norms of a test solve. It gives up once they fall behind those of a rival, if there are any.
  Norms test(const Lattice &lattice, const Norms &rival);
  void advance(const std::vector<Column *> &active);
  void finish(Column &column);

  std::unique_ptr<LatticeMatrix<Real>> matrix_;
  DoubleSweep<Real> sweep_;
  std::size_t localSize_, length_;
  int axis_;
  double tolerance_, unknowns_, bytes_, testSteps_ = 0, neededSteps_ = 0;
  std::optional<LatticeCosts> costs_;
  PetscInt64 solves_ = 0, sweeps_ = 0;
  std::vector<Vector> spare_;
};

} // namespace shifttg
