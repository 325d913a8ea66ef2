#include "matrixfree/condensation.hpp"

#include "support/bisection.hpp"
#include "support/events.hpp"
#include "support/host.hpp"
#include "support/mpi.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{

using kernels::lanes;

template <class Real>
struct Condensation<Real>::Scratch {
  std::vector<Scalar> pairs;
  ComplexArray<Real> matrix, stack;
  std::vector<Leaf<Real>> leaves;
  std::vector<Point> centres; ///< of their patches
  static constexpr int absent = -1, fixed = -2;
  std::vector<int> places;    ///< of each skeleton node in the present leaf
  std::vector<Real> smallest; ///< pivot that each skeleton node may have
};

template <class Real>
Condensation<Real>::Condensation(std::shared_ptr<const Space> space, const FixedNodes &fixed, PairIntegralsFactory integrals,
                                 CooMatrix &rest)
    : space_(std::move(space)), integrals_(std::move(integrals)), fixedDiagonal_(fixed.diagonal), fixed_(fixed.nodes)
{
  std::vector<bool> shared(space_->ownedCount()); // with another rank
  for (const std::int32_t node : space_->ghostExchange().arrivals()) shared[node] = true;
  shared.resize(space_->skeletonSize(), true);
  Element<Real> schur;
  collectively(space_->comm(), [&] {
    planPatches();
    const PairIntegrals integrate = integrals_();
    Scratch scratch;
    scratch.places.assign(shared.size(), Scratch::absent);
    scratch.smallest.resize(shared.size());
    for (const std::int32_t node : fixed_) scratch.places[node] = Scratch::fixed;
    for (std::size_t b = 0; b < space_->batchCount(); ++b) {
      scratch.pairs.assign(product(gridOf(2, [&](int axis) { return 3 * space_->cells(b)[axis] + 1; })) * lanes, 0);
      integrate(b, scratch.pairs);
      factorBatch(b, scratch);
    }
    const LoggedEvent event(Event::CoarseFactor);
    std::vector<double> weights;
    for (const Leaf<Real> &leaf : scratch.leaves) weights.push_back(1.0 + leaf.element.values.size());
    const std::vector<PetscInt64> paths = dissectPoints(scratch.centres, weights);
    for (std::size_t i = 0; i < paths.size(); ++i) scratch.leaves[i].path = paths[i];
    schur = skeleton_.factor(std::move(scratch.leaves), shared, scratch.smallest);
  });

  std::vector<bool> keep = shared;
  for (const std::int32_t node : schur.nodes) keep[node] = true;
  for (const std::int32_t node : fixed_) keep[node] = true;
  for (std::size_t node = 0; node < space_->ownedCount(); ++node)
    if (keep[node]) kept_.push_back(static_cast<std::int32_t>(node));
  EntrySink sink(space_, fixed, &kept_, space_->innerCount());
  collectively(space_->comm(), [&] {
    sink.reserve(schur.values.size() + fixed_.size());
    const std::size_t inner = space_->innerCount();
    for (std::size_t j = 0, entry = 0; j < schur.nodes.size(); ++j)
      for (std::size_t i = j; i < schur.nodes.size(); ++i)
        sink.addSymmetric(inner + schur.nodes[i], inner + schur.nodes[j], schur.values[entry++]);
    rest = sink.finish();
  });
}

template <class Real>
void Condensation<Real>::planPatches()
{
  std::size_t factors = 0;
  for (std::size_t b = 0; b < space_->batchCount(); ++b) {
    const Extent cells = space_->cells(b);
    const auto pairOf = [&](const Extent &i, const Extent &j) {
      return (2 * i[1] + j[1]) * (3 * cells[0] + 1) + 2 * i[0] + j[0];
    };
    const EliminationTree &tree =
        shapes_.try_emplace(cells, space_->nodes(b), NodeBox{{1, 1, 0}, {cells[0], cells[1], 0}}, pairOf).first->second;
    trees_.push_back(&tree);
    firstFactor_.push_back(std::exchange(factors, factors + tree.fronts().factorEntries * lanes));
    grid_.reserve(product(space_->nodes(b)) * lanes);
    work_.reserve((tree.fronts().largestFront + 2 * tree.fronts().mostPivots) * lanes);
  }
  factors_ = ComplexArray<Real>(factors);
}

template <class Real>
void Condensation<Real>::factorBatch(std::size_t b, Scratch &scratch)
{
  const EliminationTree &tree = *trees_[b];
  const std::size_t count = scratch.pairs.size();
  const int used = space_->batch(b).used;
  std::array<double, lanes> sizes{};
  for (std::size_t i = 0; i < count; i += lanes)
    for (int lane = 0; lane < lanes; ++lane) sizes[lane] += std::norm(scratch.pairs[i + lane]);
  for (double &size : sizes) size *= lanes / static_cast<double>(count);
  const double scale = scales_.emplace_back(std::isnormal(sizes[0]) ? std::ldexp(1.0, -std::ilogb(sizes[0]) / 2) : 1);
  // Replacing a small pivot errs by its size, and keeping it by the unit roundoff over its size.
  std::array<Real, lanes> smallest{};
  for (int lane = 0; lane < lanes; ++lane)
    smallest[lane] = lane < used ? static_cast<Real>(scale * std::sqrt(sizes[lane] * std::numeric_limits<Real>::epsilon())) : 1;
  scratch.matrix.reserve(count);
  scratch.stack.reserve(tree.stackEntries() * lanes);
  kernels::best<Real>().narrow(count, scale, scratch.pairs.data(), scratch.matrix.data());
  kernels::bestFronts<Real>().factor(tree.fronts(), scratch.matrix.data(), smallest.data(), factors_.data() + firstFactor_[b],
                                     scratch.stack.data(), work_.data());
  for (int lane = 0; lane < used; ++lane) addLeaf(b, lane, static_cast<Real>(smallest[lane] / scale), scratch);
}

/// A patch's Schur complement, without hanging nodes and this rank's fixed ones.
template <class Real>
void Condensation<Real>::addLeaf(std::size_t b, int lane, Real smallest, Scratch &scratch) const
{
  const std::size_t inner = space_->innerCount();
  Element<Real> &element = scratch.leaves.emplace_back().element;
  scratch.centres.push_back(space_->patch(b, lane).position(2, {0.5, 0.5, 0.5}));
  std::vector<std::size_t> numbers;
  for (const Extent &node : trees_[b]->ring())
    forEachIndependent(*space_, numbers.emplace_back(space_->localNumber(b, lane, node)), [&](std::size_t number, double) {
      if (scratch.places[number - inner] != Scratch::absent) return;
      scratch.places[number - inner] = static_cast<int>(element.nodes.size());
      element.nodes.push_back(static_cast<std::int32_t>(number - inner));
    });
  element.values.resize(element.nodes.size() * (element.nodes.size() + 1) / 2);
  const auto add = [&](std::size_t row, std::size_t column, Scalar value) {
    const auto [lower, higher] = std::minmax(scratch.places[row - inner], scratch.places[column - inner]);
    if (lower >= 0) element.values[element.entry(higher, lower)] += Complex(value);
  };
  const Complex *entry = scratch.stack.data() + lane;
  const double unscaled = 1 / scales_[b];
  for (std::size_t i = 0; i < numbers.size(); ++i)
    for (std::size_t j = 0; j <= i; ++j, entry += lanes)
      spreadSymmetric(*space_, numbers[i], numbers[j], unscaled * Scalar(*entry), add);
  for (const std::int32_t node : element.nodes) {
    scratch.places[node] = Scratch::absent;
    scratch.smallest[node] = std::max(scratch.smallest[node], smallest);
  }
}

template <class Real>
auto Condensation<Real>::innerNodes(std::size_t b, Complex *vector) const -> std::pair<Complex *, Complex *>
{
  return {vector + space_->batch(b).interior,
          vector + (b + 1 < space_->batchCount() ? space_->batch(b + 1).interior : space_->innerCount())};
}

/// Replaces a batch's inner nodes in a vector, and adds to the halo's sums.
template <class Real>
template <class Kernel>
void Condensation<Real>::sweepBatch(std::size_t b, Kernel kernel, Halo<Real> &halo, Complex *vector)
{
  halo.readBatch(b, vector, grid_.data());
  kernel(trees_[b]->fronts(), factors_.data() + firstFactor_[b], {grid_.data()}, work_.data());
  const auto [first, last] = innerNodes(b, vector);
  std::fill(first, last, Complex());
  halo.addBatch(b, grid_.data(), vector);
}

template <class Real>
void Condensation<Real>::reduce(int columns, Complex *block, Complex *reduced)
{
  const std::size_t size = space_->localSize(), inner = space_->innerCount();
  while (halos_.size() < static_cast<std::size_t>(columns)) halos_.emplace_back(space_);
  std::vector<Complex *> sums;
  for (int column = 0; column < columns; ++column) {
    Halo<Real> &halo = halos_[column];
    std::fill_n(halo.values(), space_->skeletonSize(), Complex());
    halo.clearSums();
    std::copy_n(block + column * size + inner, space_->ownedCount(), sums.emplace_back(halo.sums()));
  }
  // All columns use a batch's factors while they are in cache.
  for (std::size_t b = 0; b < space_->batchCount(); ++b)
    for (int column = 0; column < columns; ++column)
      sweepBatch(b, kernels::bestFronts<Real>().forward, halos_[column], block + column * size);
  for (int column = 0; column < columns; ++column) halos_[column].passOnHangingSums();
  skeleton_.forward(sums);
  for (int column = 0; column < columns; ++column) {
    halos_[column].collect();
    for (const std::int32_t node : fixed_) sums[column][node] = 0;
    std::copy_n(sums[column], space_->ownedCount(), block + column * size + inner);
    for (const std::int32_t node : kept_) *reduced++ = sums[column][node];
  }
}

template <class Real>
void Condensation<Real>::expand(int columns, Complex *block, const Complex *reduced)
{
  const std::size_t size = space_->localSize(), inner = space_->innerCount();
  std::vector<Complex *> values;
  for (int column = 0; column < columns; ++column) {
    for (const std::int32_t node : kept_) block[column * size + inner + node] = *reduced++;
    halos_[column].spread(block + column * size, fixed_);
    values.push_back(halos_[column].values());
  }
  skeleton_.backward(values);
  for (int column = 0; column < columns; ++column) {
    halos_[column].interpolateHangingValues();
    std::copy_n(values[column], space_->ownedCount(), block + column * size + inner);
  }
  for (std::size_t b = space_->batchCount(); b-- > 0;)
    for (int column = 0; column < columns; ++column) {
      // The factors are those of the scaled matrix, which changes D alone.
      const auto [first, last] = innerNodes(b, block + column * size);
      std::for_each(first, last, [scale = static_cast<Real>(scales_[b])](Complex &entry) { entry *= scale; });
      sweepBatch(b, kernels::bestFronts<Real>().backward, halos_[column], block + column * size);
    }
}

template <class Real>
double Condensation<Real>::bytes() const
{
  return allReduce(space_->comm(), static_cast<double>(factors_.size() * sizeof(Complex) + skeleton_.bytes()), MPI_SUM);
}

template <class Real>
void Condensation<Real>::view(PetscViewer viewer) const
{
  printLine(viewer, space_->globalSize(), " coarse unknowns, condensed on each rank by geometric nested dissection; ",
            describeBytes(bytes()));
}

template class Condensation<float>;
template class Condensation<double>;

} // namespace shifttg
