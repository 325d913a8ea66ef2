// The V-cycle, between PETSc's double precision and its own.
#pragma once

#include "cycle/hierarchy.hpp"

namespace shifttg
{

/// A cycle of either precision.
class Cycle
{
public:
  virtual ~Cycle() = default;
  /// The columns share one coarse solve. x may be b. Collective.
  virtual void apply(Transpose transpose, int columns, Columns<const Scalar> b, Columns<Scalar> x) = 0;
  /// From the coarsest level to the finest, as toAij() makes it. Collective, like the next.
  [[nodiscard]] virtual OwnedMat interpolation() const = 0;
  /// A new matrix, scaled like P^T A P.
  [[nodiscard]] virtual OwnedMat coarseMatrix() const = 0;
  virtual void view(PetscViewer viewer) const = 0;
  /// Of an iteration after `earlier` ones. Collective, like the next two.
  [[nodiscard]] virtual double cost(const ProblemSize &size, double earlier) const = 0;
  /// The entries that its coarse solve reads.
  [[nodiscard]] virtual double coarseEntries() const = 0;
  /// As for its CoarseSolver.
  [[nodiscard]] virtual double outgrownAt() const = 0;
  /// Gives a block solve to the rows on which it reduces errors slowly, if they are few and the request allows their factors.
  /// Returns how many rows the block then has, or 0.
  virtual PetscInt64 strengthen(const CoarseRequest &request) = 0;
};

template <class Real>
class VCycle final : public Cycle
{
public:
  /// `coarse` has taken the hierarchy's coarse matrix.
  VCycle(MPI_Comm comm, Hierarchy<Real> hierarchy, std::unique_ptr<CoarseSolver<Real>> coarse);
  void apply(Transpose transpose, int columns, Columns<const Scalar> b, Columns<Scalar> x) override;
  [[nodiscard]] OwnedMat interpolation() const override;
  [[nodiscard]] OwnedMat coarseMatrix() const override;
  void view(PetscViewer viewer) const override;
  [[nodiscard]] double cost(const ProblemSize &size, double earlier) const override;
  [[nodiscard]] double coarseEntries() const override;
  [[nodiscard]] double outgrownAt() const override { return coarse_->outgrownAt(); }
  PetscInt64 strengthen(const CoarseRequest &request) override;
  /// Ends the cycle's use, and hands on the solver with its analysis.
  std::unique_ptr<CoarseSolver<Real>> takeCoarseSolver() { return std::move(coarse_); }

private:
  /// One column's vectors on one level.
  struct Vectors {
    ComplexArray<Real> b, x;
  };
  void makeRoom(std::size_t columns);
  /// The two halves of the cycle on the columns from `first` up to `end`, and the solve between them.
  void descend(Transpose transpose, int first, int end);
  void solveCoarsest(Transpose transpose, int columns);
  void ascend(Transpose transpose, int first, int end);
  [[nodiscard]] typename Level<Real>::Columns columnsOn(std::size_t level, int first, int end);
  [[nodiscard]] std::complex<Real> *coarsestOf(int column);

  MPI_Comm comm_;
  Hierarchy<Real> hierarchy_;
  std::unique_ptr<CoarseSolver<Real>> coarse_;
  std::vector<std::vector<Vectors>> vectors_; ///< by column and level
  ComplexArray<Real> coarsest_, reduced_;     ///< all columns without gaps; they are solved in place
};

} // namespace shifttg
