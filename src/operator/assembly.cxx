#include "operator/assembly.hpp"

#include "mesh/halo.hpp"

#include <algorithm>

namespace shifttg
{
namespace
{

using kernels::lanes;

/// Calls put(row, column, value) with local numbers, on one triangle of a batch's pairs.
template <class Put>
void forEachEntry(const Space &space, std::size_t b, const std::vector<Scalar> &pairs, Put put)
{
  const int n = space.order() + 1, used = space.batch(b).used;
  const Extent nodes = space.nodes(b);
  std::vector<std::size_t> numbers(product(nodes) * lanes);
  forEach(nodes, [&](const Extent &node) {
    for (int lane = 0; lane < used; ++lane) numbers[flatIndex(node, nodes) * lanes + lane] = space.localNumber(b, lane, node);
  });
  std::array<std::vector<std::pair<int, int>>, 3> lines{{{{0, 0}}, {{0, 0}}, {{0, 0}}}};
  for (int axis = 0; axis < space.dim(); ++axis)
    for (int first = 0; first + 1 < nodes[axis]; first += n - 1)
      for (int pair = 1; pair < n * n; ++pair) lines[axis].emplace_back(first + pair / n, first + pair % n);

  const Scalar *value = pairs.data();
  forEach(gridOf(3, [&](int axis) { return static_cast<int>(lines[axis].size()); }), [&](const Extent &pair) {
    const std::size_t *rows =
        &numbers[lanes * flatIndex(gridOf(3, [&](int axis) { return lines[axis][pair[axis]].first; }), nodes)];
    const std::size_t *columns =
        &numbers[lanes * flatIndex(gridOf(3, [&](int axis) { return lines[axis][pair[axis]].second; }), nodes)];
    for (int lane = 0; lane < used && rows <= columns; ++lane) put(rows[lane], columns[lane], value[lane]);
    value += lanes;
  });
}

bool hasHangingNodes(const Space &space, std::size_t b)
{
  for (int lane = 0; lane < space.batch(b).used; ++lane)
    for (const Entity &entity : space.patch(b, lane).entities)
      if (entity.hangingAxes) return true;
  return false;
}

/// For each entry of a batch's grid, a bound on G / rho: its largest component, with Gershgorin's allowance for skew.
class LargestMetric
{
public:
  explicit LargestMetric(double caution) : caution_(caution) {}

  void measure(TermSource &terms, std::size_t b, const Space &space)
  {
    for (auto &axis : diagonal_) axis.clear();
    terms.metric(b, [&](int a, int c, const double *grid, Grain grain, Scalar scale) {
      grain_ = grain;
      const std::size_t count =
          lanes * (grain == Grain::Patch ? 1 : product(grain == Grain::Cell ? space.cells(b) : space.points(b)));
      diagonal_[a].resize(count);
      diagonal_[c].resize(count);
      for (std::size_t i = 0; i < count; ++i)
        if (a == c) diagonal_[a][i] += scale * grid[i];
        else diagonal_[a][i] += std::abs(grid[i]), diagonal_[c][i] += std::abs(grid[i]);
    });
    std::array<Point, lanes> weights{};
    for (int lane = 0; lane < lanes; ++lane) weights[lane] = weightsOfAxes(space.patch(b, lane), space.dim());
    for (std::size_t i = 0; i < diagonal_[0].size(); ++i) {
      Scalar sum;
      double sizes = 0, largest = 0;
      for (int axis = 0; axis < space.dim(); ++axis) {
        const double size = std::sqrt(std::norm(diagonal_[axis][i]));
        sum += diagonal_[axis][i] * weights[i % lanes][axis];
        sizes += size * weights[i % lanes][axis];
        largest = std::max(largest, size);
      }
      // Where a PML turns the components apart, eigenvalues leave the real axis, and the smoother must take shorter steps.
      const double aligned = std::sqrt(std::norm(sum));
      diagonal_[0][i] = sum * (largest / aligned * (1 + caution_ * (sizes / aligned - 1)));
    }
    if (grain_ == Grain::Point) evenOutCells(space, b);
  }
  [[nodiscard]] const double *complexGrid() const { return reinterpret_cast<const double *>(diagonal_[0].data()); }
  [[nodiscard]] Grain grain() const { return grain_; }

private:
  /// In a PML, a D that turned with the short side of a cell would leave the eigenvalues of the long side imaginary, and the
  /// smoother would amplify those. Turned much further, it would amplify the short side's.
  static Point weightsOfAxes(const Patch &patch, int dim)
  {
    Point weights{1, 1, 1};
    for (int axis = 0; axis < dim && patch.layers; ++axis) weights[axis] = std::sqrt(patch.cellSize(dim, axis));
    return weights;
  }

  /// Where the density jumps inside a cell, a few points carry its stiffness, and its eigenvalues exceed those of a cube.
  void evenOutCells(const Space &space, std::size_t b)
  {
    constexpr double share = 0.04; // of the cell's largest; more would starve its light side of smoothing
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
        for (Scalar *value : values) value[lane] += share * (largest - value[lane]);
      }
    });
  }

  double caution_;
  std::array<std::vector<Scalar>, 3> diagonal_;
  Grain grain_ = Grain::Patch;
};

} // namespace

SparseMatrix assemblePairs(const std::shared_ptr<const Space> &space, const FixedNodes &fixed, const PairIntegrals &integrals)
{
  EntrySink sink(space, fixed);
  collectively(space->comm(), [&] {
    const Integrator shapes(*space, *space);
    std::size_t entries = fixed.nodes.size();
    for (std::size_t b = 0; b < space->batchCount(); ++b)
      entries += (product(shapes.extent(b, Rows::Pairs)) + product(space->nodes(b))) / 2 * space->batch(b).used;
    sink.reserve(entries);
    std::vector<Scalar> pairs;
    for (std::size_t b = 0; b < space->batchCount(); ++b) {
      pairs.assign(product(shapes.extent(b, Rows::Pairs)) * lanes, 0);
      integrals(b, pairs);
      forEachEntry(*space, b, pairs,
                   [&](std::size_t row, std::size_t column, Scalar value) { sink.addSymmetric(row, column, value); });
    }
  });
  return sink.finish();
}

PairIntegrals galerkinIntegrals(const Space &source, const Coefficients<double> &coefficients, const Space &target)
{
  const auto terms = std::make_shared<TermSource>(source, coefficients);
  const auto integrator = std::make_shared<Integrator>(source, target);
  return [=](std::size_t b, std::vector<Scalar> &pairs) {
    terms->all(b, [&](const Term &term) { integrator->accumulate(b, term, Rows::Pairs, pairs); });
  };
}

SparseMatrix assembleOperator(const std::shared_ptr<const Space> &space, const Coefficients<double> &coefficients)
{
  return assemblePairs(space, {coefficients.dirichletNodes, coefficients.dirichletDiagonal},
                       galerkinIntegrals(*space, coefficients, *space));
}

void computeDiagonal(const std::shared_ptr<const Space> &space, const Coefficients<double> &coefficients, Scalar *diagonal)
{
  TermSource terms(*space, coefficients);
  Integrator integrator(*space, *space);
  Halo<double> halo(space);
  halo.clearSums();
  std::fill_n(diagonal, space->localSize(), Scalar());
  std::vector<Scalar> sums;
  for (std::size_t b = 0; b < space->batchCount(); ++b) {
    // A hanging node brings entries from off the patch's diagonal onto the matrix's.
    const Rows rows = hasHangingNodes(*space, b) ? Rows::Pairs : Rows::Diagonal;
    sums.assign(product(integrator.extent(b, rows)) * lanes, 0);
    terms.all(b, [&](const Term &term) { integrator.accumulate(b, term, rows, sums); });
    if (rows == Rows::Diagonal) halo.addBatch(b, sums.data(), diagonal);
    else
      forEachEntry(*space, b, sums, [&](std::size_t i, std::size_t j, Scalar entry) {
        spreadSymmetric(*space, i, j, entry, [&](std::size_t row, std::size_t column, Scalar value) {
          if (row == column) (row < space->innerCount() ? diagonal[row] : halo.sums()[row - space->innerCount()]) += value;
        });
      });
  }
  halo.collectInto(diagonal);
  for (const std::int32_t node : coefficients.dirichletNodes)
    diagonal[space->innerCount() + node] = coefficients.dirichletDiagonal;
}

template <class Real>
void computeSafeDiagonal(const std::shared_ptr<const Space> &space, const Coefficients<double> &coefficients,
                         const DiagonalMargins &margins, std::complex<Real> *diagonal)
{
  TermSource terms(*space, coefficients);
  Integrator integrator(*space, *space);
  Halo<Real> halo(space);
  halo.clearSums();
  std::fill_n(diagonal, space->localSize(), std::complex<Real>());
  LargestMetric metric(margins.layerCaution);
  std::vector<Scalar> sums, others;
  std::vector<std::complex<Real>> rounded;
  for (std::size_t b = 0; b < space->batchCount(); ++b) {
    sums.assign(product(space->nodes(b)) * lanes, 0);
    metric.measure(terms, b, *space);
    for (int axis = 0; axis < space->dim(); ++axis) {
      const double *part =
          integrator.integrate(b, Term::stiffness(metric.complexGrid(), metric.grain(), 1, axis, axis), Rows::Diagonal, 2);
      kernels::best<double>().add(sums.size(), reinterpret_cast<const Scalar *>(part), sums.data());
    }
    // A smoother that is long enough for elongated cells would amplify the long waves in rounder ones.
    for (int lane = 0; lane < lanes && margins.elongation > 1; ++lane)
      if (const double shortfall = margins.elongation / space->patch(b, lane).elongation(space->dim()); shortfall > 1)
        for (std::size_t i = lane; i < sums.size(); i += lanes) sums[i] *= shortfall * shortfall;
    // Of the other terms, D takes what lengthens it or turns it; in a PML that is not just their imaginary part. The rest
    // would shorten it, and make it singular where the wave is not resolved.
    const auto addSafePart = [&](const auto &forEachTerm) {
      others.assign(sums.size(), 0);
      forEachTerm([&](const Term &term) { integrator.accumulate(b, term, Rows::Diagonal, others); });
      for (std::size_t i = 0; i < sums.size(); ++i) {
        const Scalar share = others[i] / sums[i];
        sums[i] *= Scalar(1 + std::max(share.real(), 0.0), share.imag());
      }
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
