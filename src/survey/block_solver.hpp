// A survey's KSP: it solves for a few shots together, and judges each by its true residual.
#pragma once

#include "support/array.hpp"
#include "support/handle.hpp"

namespace shifttg
{

/// Vectors of an operator that are also the columns of a dense matrix. They start as 0.
class VectorBlock
{
public:
  /// Collective.
  VectorBlock(Mat A, std::size_t count);

  [[nodiscard]] std::size_t size() const { return vectors_.size(); }
  Vec operator[](std::size_t i) const { return vectors_[i]; }
  [[nodiscard]] Mat matrix() const { return matrix_; }
  /// After a write through the matrix, of which the vectors' cached norms know nothing.
  void markChanged() const;

private:
  ComplexArray<double> entries_;
  OwnedMat matrix_;
  std::vector<OwnedVec> vectors_;
};

/// All methods are collective.
class BlockSolver
{
public:
  struct Outcome {
    PetscInt iterations;
    double residual;
    std::string failure; ///< empty if it has converged
  };
  /// Is given each iteration's number and relative residual.
  using Watcher = std::function<void(PetscInt, double)>;

  BlockSolver(OwnedKSP ksp, Watcher watcher);
  BlockSolver(const BlockSolver &) = delete;
  BlockSolver &operator=(const BlockSolver &) = delete;
  ~BlockSolver() = default;

  [[nodiscard]] KSP ksp() const { return ksp_; }
  [[nodiscard]] double tolerance() const;
  /// Again after each change of the operator.
  void setUp(Mat A);
  /// How many shots go together, if each needs so many vectors.
  [[nodiscard]] std::size_t width(int vectors) const;
  /// With `last` it frees its work at once, and needs a new setUp().
  std::vector<Outcome> solve(const VectorBlock &loads, const VectorBlock &solutions, bool last);
  /// In all solves so far.
  [[nodiscard]] double seconds() const { return seconds_; }

private:
  Outcome judge(PetscInt iterations, KSPConvergedReason reason, Vec b, Vec x, Vec work);

  OwnedKSP ksp_;
  Mat A_ = nullptr;
  Watcher watcher_;
  double firstNorm_ = 1, seconds_ = 0;
  bool roundingNoted_ = false;
};

} // namespace shifttg
