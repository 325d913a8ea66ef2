// One double sweep through the slabs of a lattice: theory section 10.
#pragma once

#include "coarse/lattice_matrix.hpp"
#include "coarse/plane_solver.hpp"

namespace shifttg
{

/// Every method is collective. All ranks work on each slab, so the result does not depend on how many they are.
template <class Real>
class DoubleSweep
{
public:
  using Complex = std::complex<Real>;
  /// Vectors of the LatticeMatrix.
  struct Column {
    Complex *residual, *solution;
  };

  /// `matrix` must outlive it.
  explicit DoubleSweep(const LatticeMatrix<Real> &matrix);

  /// Adds a correction to each solution, and takes its image from the residual.
  void apply(const std::vector<Column> &columns);
  [[nodiscard]] std::size_t slabs() const { return slabs_.size(); }
  /// This rank's.
  [[nodiscard]] std::size_t bytes() const { return planes_.factorEntries() * sizeof(Complex); }

private:
  /// Of kernels::lanes modes, as in SlabModes.
  struct Batch {
    std::vector<Complex> analysis, synthesis;
  };

  /// What the set-up of each slab needs.
  struct Scratch {
    std::vector<Complex> rowSums;
    std::vector<Scalar> lines{}, exact{};
    ComplexArray<Real> entries{};
  };

  void dampMismatch(const PlaneSlab &slab, Scratch &scratch) const;
  void factorSlab(std::size_t number, Scratch &scratch);
  /// Solves for the residual in a slab, but for its first `skipped` planes.
  void visit(std::size_t number, int skipped, const std::vector<Column> &columns);

  const LatticeMatrix<Real> &matrix_;
  LineMatrix profile_;
  std::vector<PlaneSlab> slabs_;
  std::vector<int> firstBatch_; ///< of each slab, and their end
  std::vector<Batch> batches_;
  PlaneSolver<Real> planes_;
  std::vector<std::vector<Complex>> corrections_; ///< of each column, in the present slab
};

} // namespace shifttg
