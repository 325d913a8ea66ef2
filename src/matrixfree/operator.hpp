// The matrix-free product with A = K - M - iB.
#pragma once

#include "matrixfree/coefficients.hpp"
#include "mesh/halo.hpp"

#include <deque>

namespace shifttg
{

template <class Real>
class Operator
{
public:
  using Complex = std::complex<Real>;

  /// Collective.
  Operator(std::shared_ptr<const Space> space, std::shared_ptr<const Coefficients<Real>> coefficients);

  /// With `Pml`, a pass works on the nodes that only patches of a PML touch, and leaves the rest of y as it is. With `PmlShare`,
  /// the skeleton gets the share of A x that those patches give it.
  enum class Reach { All, Pml, PmlShare };

  /// Collective.
  void apply(const kernels::Pass<Real> &pass) { run({pass}, coefficients_->dirichletNodes, Reach::All); }
  /// The same as if no node were fixed.
  void applyUnconstrained(const kernels::Pass<Real> &pass, Reach reach = Reach::All) { run({pass}, {}, reach); }
  /// Several passes, which use the coefficients of each batch while those are in cache.
  void applyTogether(const std::vector<kernels::Pass<Real>> &passes, Reach reach)
  {
    run(passes, coefficients_->dirichletNodes, reach);
  }

  [[nodiscard]] const std::shared_ptr<const Space> &space() const { return space_; }
  [[nodiscard]] const std::shared_ptr<const Coefficients<Real>> &coefficients() const { return coefficients_; }
  /// Scratch for others between products.
  [[nodiscard]] Halo<Real> &halo() { return halos_.front(); }

private:
  void packFaces();
  void findPmlNodes();
  void run(const std::vector<kernels::Pass<Real>> &passes, const std::vector<std::int32_t> &fixed, Reach reach);

  std::shared_ptr<const Space> space_;
  std::shared_ptr<const Coefficients<Real>> coefficients_;
  kernels::OperatorKernels<Real> kernels_;
  kernels::CellMatrices<Real> matrices_;
  std::deque<Halo<Real>> halos_; ///< for each of the passes that go together
  /// Batches that need no halo run while it travels: the first of these lists as values arrive, the last as sums leave.
  std::array<std::vector<std::size_t>, 3> phases_;
  std::vector<std::int32_t> faceNodes_;
  std::vector<Complex> faceCoefficients_;
  std::size_t firstPmlFace_ = 0;                             ///< in those two
  std::vector<std::pair<std::size_t, std::size_t>> pmlRuns_; ///< of owned skeleton nodes: the first, and how many
  ComplexArray<Real> work_;
};

} // namespace shifttg
