// The V-cycle, between PETSc's double precision and its own.
#pragma once

#include "coarse/solver.hpp"
#include "cycle/hierarchy.hpp"
#include "support/array.hpp"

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
  virtual void view(PetscViewer viewer) const = 0;
};

template <class Real>
class VCycle final : public Cycle
{
public:
  VCycle(MPI_Comm comm, std::vector<std::unique_ptr<Level<Real>>> levels, std::unique_ptr<Reduction<Real>> reduction,
         std::unique_ptr<CoarseSolver<Real>> coarse);
  void apply(Transpose transpose, int columns, Columns<const PetscScalar> b, Columns<PetscScalar> x) override;
  void view(PetscViewer viewer) const override;
  /// Ends the cycle's use, and hands on the solver with its analysis.
  std::unique_ptr<CoarseSolver<Real>> takeCoarseSolver() { return std::move(coarse_); }

private:
  MPI_Comm comm_;
  int capacity_ = 0; ///< columns
  std::vector<std::unique_ptr<Level<Real>>> levels_;
  std::unique_ptr<Reduction<Real>> reduction_; ///< may be null
  std::unique_ptr<CoarseSolver<Real>> coarse_;
  ComplexArray<Real> reduced_;
  std::vector<ComplexArray<Real>> rights_, solutions_; ///< for each level, all columns; the coarsest solves in place
};

} // namespace shifttg
