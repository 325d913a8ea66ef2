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

/// G / rho at each entry of a batch's grid, as a diagonal that bounds it.
struct DiagonalMetric {
  std::array<std::vector<Scalar>, 3> entries;
  Variation variation = Variation::PerPatch;

  /// Gershgorin's allowance for skew, after each axis is scaled to 1 or as it is: theory (7.8).
  void measure(TermSource &terms, std::size_t b, const Space &space, bool scaled)
  {
    const int dim = space.dim();
    std::array<std::vector<Scalar>, 6> full;
    terms.metric(b, [&](int a, int c, const double *grid, Variation given, Scalar scale) {
      variation = given;
      std::vector<Scalar> &component = full[tensorEntry(dim, a, c)];
      component.resize(
          lanes * (given == Variation::PerPatch ? 1 : product(given == Variation::PerCell ? space.cells(b) : space.points(b))));
      for (std::size_t i = 0; i < component.size(); ++i) component[i] += scale * grid[i];
    });
    if (full[dim].empty()) return static_cast<void>(std::move(full.begin(), full.begin() + dim, entries.begin()));
    for (int a = 0; a < dim; ++a) {
      entries[a] = full[a];
      for (int c = 0; c < dim; ++c)
        for (std::size_t i = 0; i < entries[a].size() && c != a; ++i) {
          const double unit = scaled ? std::sqrt(std::norm(full[a][i] * full[c][i])) : std::norm(full[a][i]);
          entries[a][i] += full[a][i] * std::sqrt(std::norm(full[tensorEntry(dim, a, c)][i]) / unit);
        }
    }
  }
};

/// The largest of those components.
class LargestMetric
{
public:
  explicit LargestMetric(double pmlMargin) : pmlMargin_(pmlMargin) {}

  void measure(TermSource &terms, std::size_t b, const Space &space)
  {
    metric_.measure(terms, b, space, false);
    std::array<Point, lanes> weights{};
    for (int lane = 0; lane < lanes; ++lane) weights[lane] = weightsOfAxes(space.patch(b, lane), space.dim());
    for (std::size_t i = 0; i < metric_.entries[0].size(); ++i)
      metric_.entries[0][i] = isotropicBound(
          space.dim(), {metric_.entries[0][i], metric_.entries[1][i], space.dim() == 3 ? metric_.entries[2][i] : 0},
          weights[i % lanes], pmlMargin_);
    if (metric_.variation == Variation::PerPoint) evenOutCells(space, b);
  }
  [[nodiscard]] const double *complexGrid() const { return reinterpret_cast<const double *>(metric_.entries[0].data()); }
  [[nodiscard]] Variation variation() const { return metric_.variation; }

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
            &metric_.entries[0][lanes *
                                flatIndex(gridOf(3, [&](int axis) { return cell[axis] * inCell[axis] + at[axis]; }), points)]);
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
  DiagonalMetric metric_;
};

/// The stiffness's own diagonal, with a margin where a PML turns its axes apart: theory (8.8).
void addOwnDiagonals(const Space &space, TermSource &terms, Integrator &integrator, std::size_t b, double pmlMargin,
                     std::vector<Scalar> &sums)
{
  DiagonalMetric metric;
  metric.measure(terms, b, space, true);
  std::array<std::vector<Scalar>, 3> parts;
  parts.fill(sums);
  for (int a = 0; a < space.dim(); ++a) {
    const Term term = Term::stiffness(reinterpret_cast<const double *>(metric.entries[a].data()), metric.variation, 1, a, a);
    std::copy_n(reinterpret_cast<const Scalar *>(integrator.integrate(b, term, Entries::Diagonal, 2)), sums.size(),
                parts[a].begin());
  }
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
    if (margins.byAxis) addOwnDiagonals(*space, terms, integrator, b, margins.pmlMargin, sums);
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
