#include "matrixfree/safe_diagonal.hpp"

#include "matrixfree/integrals.hpp"
#include "mesh/halo.hpp"
#include "method/smoothing.hpp"
#include "method/tuning/smoothing.hpp"

namespace shifttg
{
namespace
{

using kernels::lanes;

/// For each entry of a batch's grid, a bound on G / rho: its largest component, with Gershgorin's allowance for skew.
class LargestMetric
{
public:
  explicit LargestMetric(double pmlMargin) : pmlMargin_(pmlMargin) {}

  void measure(TermSource &terms, std::size_t b, const Space &space)
  {
    for (auto &axis : diagonal_) axis.clear();
    terms.metric(b, [&](int a, int c, const double *grid, Variation variation, Scalar scale) {
      variation_ = variation;
      const std::size_t count =
          lanes *
          (variation == Variation::PerPatch ? 1 : product(variation == Variation::PerCell ? space.cells(b) : space.points(b)));
      diagonal_[a].resize(count);
      diagonal_[c].resize(count);
      for (std::size_t i = 0; i < count; ++i)
        if (a == c) diagonal_[a][i] += scale * grid[i];
        else diagonal_[a][i] += std::abs(grid[i]), diagonal_[c][i] += std::abs(grid[i]);
    });
    std::array<Point, lanes> weights{};
    for (int lane = 0; lane < lanes; ++lane) weights[lane] = weightsOfAxes(space.patch(b, lane), space.dim());
    for (std::size_t i = 0; i < diagonal_[0].size(); ++i)
      diagonal_[0][i] = isotropicBound(space.dim(), {diagonal_[0][i], diagonal_[1][i], space.dim() == 3 ? diagonal_[2][i] : 0},
                                       weights[i % lanes], pmlMargin_);
    if (variation_ == Variation::PerPoint) evenOutCells(space, b);
  }
  [[nodiscard]] const double *complexGrid() const { return reinterpret_cast<const double *>(diagonal_[0].data()); }
  [[nodiscard]] Variation variation() const { return variation_; }

private:
  /// The weights of theory (8.3).
  static Point weightsOfAxes(const Patch &patch, int dim)
  {
    Point weights{1, 1, 1};
    for (int axis = 0; axis < dim && patch.pmlSides; ++axis) weights[axis] = std::sqrt(patch.cellSize(dim, axis));
    return weights;
  }

  /// Where the density jumps inside a cell, a few points carry its stiffness, and its eigenvalues exceed those of a cube: theory (7.9).
  void evenOutCells(const Space &space, std::size_t b)
  {
    const Extent inCell = cubeOf(space.dim(), space.order() + 1), points = space.points(b);
    std::vector<Scalar *> values;
    forEach(space.cells(b), [&](const Extent &cell) {
      values.clear();
      forEach(inCell, [&](const Extent &at) {
        values.push_back(
            &diagonal_[0][lanes * flatIndex(gridOf(3, [&](int axis) { return cell[axis] * inCell[axis] + at[axis]; }), points)]);
      });
      for (int lane = 0; lane < lanes; ++lane) {
        Scalar largest;
        for (const Scalar *value : values)
          if (std::norm(value[lane]) > std::norm(largest)) largest = value[lane];
        for (Scalar *value : values) value[lane] += tuned::cellStiffnessShare * (largest - value[lane]);
      }
    });
  }

  double pmlMargin_;
  std::array<std::vector<Scalar>, 3> diagonal_;
  Variation variation_ = Variation::PerPatch;
};

/// The stiffness's own diagonal, with a margin where a PML turns its axes apart: theory (8.8).
void addOwnDiagonals(TermSource &terms, Integrator &integrator, std::size_t b, double pmlMargin, std::vector<Scalar> &sums)
{
  std::array<std::vector<Scalar>, 3> parts;
  parts.fill(sums);
  terms.metric(b, [&](int a, int, const double *grid, Variation variation, Scalar scale) {
    integrator.accumulate(b, Term::stiffness(grid, variation, scale, a, a), Entries::Diagonal, parts[a]);
  });
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = withPmlMargin({parts[0][i], parts[1][i], parts[2][i]}, pmlMargin);
}

/// The diagonal of a Laplacian that bounds the stiffness.
void addBounds(const Space &space, TermSource &terms, Integrator &integrator, LargestMetric &metric, std::size_t b,
               double elongation, std::vector<Scalar> &sums)
{
  metric.measure(terms, b, space);
  for (int axis = 0; axis < space.dim(); ++axis) {
    const double *part =
        integrator.integrate(b, Term::stiffness(metric.complexGrid(), metric.variation(), 1, axis, axis), Entries::Diagonal, 2);
    kernels::best<double>().add(sums.size(), reinterpret_cast<const Scalar *>(part), sums.data());
  }
  // A smoother that is long enough for elongated cells would amplify the long waves in rounder ones.
  for (int lane = 0; lane < lanes && elongation > 1; ++lane)
    if (const double shortfall = elongation / space.patch(b, lane).elongation(space.dim()); shortfall > 1)
      for (std::size_t i = lane; i < sums.size(); i += lanes) sums[i] *= shortfall * shortfall;
}

} // namespace

template <class Real>
void computeSafeDiagonal(const std::shared_ptr<const Space> &space, const Coefficients<double> &coefficients,
                         const DiagonalMargins &margins, std::complex<Real> *diagonal)
{
  TermSource terms(*space, coefficients);
  Integrator integrator(*space, *space);
  Halo<Real> halo(space);
  halo.clearSums();
  std::fill_n(diagonal, space->localSize(), std::complex<Real>());
  LargestMetric metric(margins.pmlMargin);
  std::vector<Scalar> sums, others;
  std::vector<std::complex<Real>> rounded;
  for (std::size_t b = 0; b < space->batchCount(); ++b) {
    sums.assign(product(space->nodes(b)) * lanes, 0);
    if (margins.byAxis) addOwnDiagonals(terms, integrator, b, margins.pmlMargin, sums);
    else addBounds(*space, terms, integrator, metric, b, margins.elongation, sums);
    const auto addSafePart = [&](const auto &forEachTerm) {
      others.assign(sums.size(), 0);
      forEachTerm([&](const Term &term) { integrator.accumulate(b, term, Entries::Diagonal, others); });
      std::transform(sums.begin(), sums.end(), others.begin(), sums.begin(), withSafePart);
    };
    if (coefficients.batches[b].lossy) addSafePart([&](const auto &visit) { terms.mass(b, visit); });
    if (!coefficients.batches[b].absorbing.empty()) addSafePart([&](const auto &visit) { terms.boundary(b, visit); });
    rounded.assign(sums.begin(), sums.end());
    halo.addBatch(b, rounded.data(), diagonal);
  }
  // By Cauchy and Schwarz, absolute weights bound what a hanging node passes on.
  for (const Constraint &c : space->constraints())
    if (c.weight < 0) halo.sums()[c.independent] -= static_cast<Real>(2 * c.weight) * halo.sums()[c.hanging];
  halo.collectInto(diagonal);
  for (const std::int32_t node : coefficients.dirichletNodes)
    diagonal[space->innerCount() + node] = static_cast<Real>(coefficients.dirichletDiagonal);
}

template void computeSafeDiagonal(const std::shared_ptr<const Space> &, const Coefficients<double> &, const DiagonalMargins &,
                                  std::complex<float> *);
template void computeSafeDiagonal(const std::shared_ptr<const Space> &, const Coefficients<double> &, const DiagonalMargins &,
                                  std::complex<double> *);

} // namespace shifttg
