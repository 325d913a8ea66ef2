// The V-cycle, between PETSc's double precision and its own.
#pragma once

#include "cycle/hierarchy.hpp"

namespace shifttg
{

/// Columns of vectors, this rank's part of them.
template <class Entry>
struct Columns {
  Entry *first;
  std::size_t stride;
  Entry *operator[](int column) const { return first + column * stride; }
};

/// A cycle of either precision.
class Cycle
{
public:
  virtual ~Cycle() = default;
  /// The columns share one coarse solve. Collective.
  virtual void apply(Transpose transpose, int columns, Columns<const PetscScalar> b, Columns<PetscScalar> x) = 0;
  /// From the coarsest level to the finest. Collective, like the next.
  [[nodiscard]] virtual OwnedMat interpolation() const = 0;
  /// A new matrix, scaled like P^T A P.
  [[nodiscard]] virtual OwnedMat coarseMatrix() const = 0;
  virtual void view(PetscViewer viewer) const = 0;
};

template <class Real>
class VCycle final : public Cycle
{
public:
  /// `coarse` has taken the hierarchy's coarse matrix.
  VCycle(MPI_Comm comm, Hierarchy<Real> hierarchy, std::unique_ptr<CoarseSolver<Real>> coarse);
  void apply(Transpose transpose, int columns, Columns<const PetscScalar> b, Columns<PetscScalar> x) override;
  [[nodiscard]] OwnedMat interpolation() const override;
  [[nodiscard]] OwnedMat coarseMatrix() const override;
  void view(PetscViewer viewer) const override;
  /// Ends the cycle's use, and hands on the solver with its analysis.
  std::unique_ptr<CoarseSolver<Real>> takeCoarseSolver() { return std::move(coarse_); }

private:
  /// One column's vectors on one level.
  struct Vectors {
    ComplexArray<Real> b, x;
  };
  void makeRoom(std::size_t columns);

  MPI_Comm comm_;
  Hierarchy<Real> hierarchy_;
  std::unique_ptr<CoarseSolver<Real>> coarse_;
  std::vector<std::vector<Vectors>> vectors_; ///< by column and level
  ComplexArray<Real> coarsest_, reduced_;     ///< all columns without gaps; they are solved in place
};

} // namespace shifttg
