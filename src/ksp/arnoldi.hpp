// The flexible Arnoldi process of one right-hand side, and its least-squares problem.
#pragma once

#include "ksp/basis.hpp"
#include "ksp/hessenberg.hpp"

#include <petscsys.h>

namespace shifttg
{

/// Rounding a new basis vector perturbs the solution's residual by the unit roundoff times the residual at that step. So once
/// the residual is within a factor 10^6 of its target, single precision is enough, with no restart and no lost iteration.
///
/// Vectors are neither normalised nor exactly orthogonal. Their Gram matrix is measured in the pass that projects, and corrects that
/// projection: this is as stable as two passes of classical Gram-Schmidt, in half the memory traffic.
class Arnoldi
{
public:
  Arnoldi(MPI_Comm comm, VectorPool &pool) : comm_(comm), pool_(&pool) {}

  /// Starts from a residual of this norm, above 0. `work` then holds the vector to precondition. A target of 0 keeps all in double precision.
  void start(Scalar *work, double norm, double target);
  /// Keeps the preconditioned vector, and rounds `z` to what was kept.
  void keepDirection(Scalar *z);
  /// Takes A z in `work`, and leaves the next vector to precondition there. Collective.
  void extend(Scalar *work);
  /// Adds the correction that minimises the residual.
  void addCorrection(Scalar *x) const;
  /// Returns the vectors to the pool.
  void clear();

  [[nodiscard]] double residualNorm() const { return std::abs(right_.back()); }
  [[nodiscard]] std::size_t steps() const { return triangle_.size(); }
  /// The last step found no new direction, so the process must start again.
  [[nodiscard]] bool exhausted() const { return exhausted_; }
  /// Of the steps since start(). It outlives clear().
  [[nodiscard]] const Hessenberg &hessenberg() const { return hessenberg_; }

private:
  [[nodiscard]] Storage storageNow() const;
  std::vector<Scalar> project(const Scalar *w, double &norm);
  void addColumn(std::vector<Scalar> column);

  MPI_Comm comm_;
  VectorPool *pool_;
  double target_ = 0;
  bool exhausted_ = false;
  std::vector<StoredVector> basis_, directions_;
  std::vector<double> norms_;                 ///< of the basis vectors as stored
  std::vector<std::vector<Scalar>> overlaps_; ///< [j][i]: of normalised vector j with an earlier i
  std::vector<std::vector<Scalar>> triangle_; ///< columns of the Hessenberg matrix after the rotations
  std::vector<std::pair<Scalar, Scalar>> rotations_;
  std::vector<Scalar> right_{0};
  Hessenberg hessenberg_;
};

} // namespace shifttg
