// Static condensation of a 2D Q1 level onto the nodes that ranks share.
#pragma once

#include "coarse/elimination_tree.hpp"
#include "coarse/frontal.hpp"
#include "coarse/solver.hpp"
#include "matrixfree/assembly.hpp"
#include "mesh/halo.hpp"

namespace shifttg
{

/// Nearly all fronts of a 2D factorisation are small, and MUMPS spends far longer on the bookkeeping of such a front than on its
/// arithmetic. Here eight patches share that bookkeeping for their inner nodes. Dense fronts then merge a rank's patches, and MUMPS
/// gets the Schur complement that they leave.
template <class Real>
class Condensation final : public Reduction<Real>
{
public:
  using Complex = std::complex<Real>;

  /// Factors a matrix as far as it can, and leaves the Schur complement in `rest`. Collective.
  Condensation(std::shared_ptr<const Space> space, const FixedNodes &fixed, PairIntegralsFactory integrals, CooMatrix &rest);

  [[nodiscard]] PetscInt globalSize() const override { return space_->globalSize(); }
  [[nodiscard]] std::size_t reducedLocalSize() const override { return kept_.size(); }
  [[nodiscard]] double entriesRead() const override { return 2 * bytes() / sizeof(Complex); }
  void reduce(int columns, Complex *block, Complex *reduced) override;
  void expand(int columns, Complex *block, const Complex *reduced) override;
  [[nodiscard]] CooMatrix wholeEntries() const override { return assemblePairs(space_, {fixed_, fixedDiagonal_}, integrals_()); }
  void view(PetscViewer viewer) const override;

private:
  struct Scratch;
  [[nodiscard]] double bytes() const;
  void planPatches();
  void factorBatch(std::size_t b, Scratch &scratch);
  void addLeaf(std::size_t b, int lane, Real smallest, Scratch &scratch) const;
  [[nodiscard]] std::pair<Complex *, Complex *> innerNodes(std::size_t b, Complex *vector) const;
  template <class Kernel>
  void sweepBatch(std::size_t b, Kernel kernel, Halo<Real> &halo, Complex *vector);

  std::shared_ptr<const Space> space_;
  PairIntegralsFactory integrals_;
  double fixedDiagonal_;
  std::vector<std::int32_t> fixed_, kept_; ///< owned skeleton nodes; the kept ones are the reduced unknowns
  std::vector<Halo<Real>> halos_;          ///< one for each column
  std::map<Extent, EliminationTree> shapes_;
  std::vector<const EliminationTree *> trees_;
  std::vector<std::size_t> firstFactor_;
  std::vector<double> scales_; ///< a power of two for each batch, which keeps its pivots' squares in range
  ComplexArray<Real> factors_, grid_, work_;
  FrontalElimination<Real> skeleton_;
};

} // namespace shifttg
