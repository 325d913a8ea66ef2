// Static condensation of a 2D Q1 level onto its skeleton.
#pragma once

#include "cycle/elimination_tree.hpp"
#include "cycle/level.hpp"
#include "mesh/halo.hpp"
#include "operator/assembly.hpp"

namespace shifttg
{

/// Nearly all fronts of a 2D factorisation are tiny and lie inside patches, and MUMPS spends far longer on the bookkeeping of such
/// a front than on its arithmetic. Here eight patches share that bookkeeping, and MUMPS gets the Schur complement on the skeleton.
/// In the cycle this is a level with an exact smoother: forward elimination on the way down, back substitution on the way up.
template <class Real>
class Condensation final : public Level<Real>
{
public:
  using Complex = std::complex<Real>;

  /// Factors the patches of a matrix, and leaves the Schur complement in `skeleton`. Collective.
  Condensation(std::shared_ptr<const Space> space, const FixedNodes &fixed, const PairIntegrals &integrals,
               SparseMatrix &skeleton);

  [[nodiscard]] std::size_t localSize() const override { return space_->localSize(); }
  [[nodiscard]] std::size_t coarseLocalSize() const override { return space_->ownedCount(); }
  void descend(Transpose, const Complex *b, Complex *x, Complex *coarseResidual) override;
  void ascend(Transpose, const Complex *b, Complex *x, const Complex *coarseCorrection) override;
  void view(PetscViewer viewer) const override;

private:
  struct Scratch;
  void factorBatch(std::size_t b, Scratch &scratch, EntrySink &sink);

  std::shared_ptr<const Space> space_;
  std::vector<std::int32_t> fixed_;
  Halo<Real> halo_;
  std::map<Extent, EliminationTree> shapes_;
  std::vector<const EliminationTree *> trees_;
  std::vector<std::size_t> firstFactor_;
  std::vector<double> scales_; ///< a power of two for each batch, which keeps its pivots' squares in range
  ComplexArray<Real> factors_, grid_, work_;
};

} // namespace shifttg
