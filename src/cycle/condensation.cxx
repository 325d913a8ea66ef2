#include "cycle/condensation.hpp"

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
};

template <class Real>
Condensation<Real>::Condensation(std::shared_ptr<const Space> space, const FixedNodes &fixed, const PairIntegrals &integrals,
                                 SparseMatrix &skeleton)
    : space_(std::move(space)), fixed_(fixed.nodes), halo_(space_)
{
  EntrySink sink(space_, fixed, EntrySink::Unknowns::Skeleton);
  collectively(space_->comm(), [&] {
    std::size_t factors = 0, entries = 0;
    for (std::size_t b = 0; b < space_->batchCount(); ++b) {
      const EliminationTree &tree = shapes_.try_emplace(space_->cells(b), space_->cells(b)).first->second;
      trees_.push_back(&tree);
      firstFactor_.push_back(std::exchange(factors, factors + tree.fronts().factorEntries * lanes));
      entries += tree.ring().size() * (tree.ring().size() + 1) / 2 * space_->batch(b).used;
      grid_.reserve(product(space_->nodes(b)) * lanes);
      work_.reserve((tree.fronts().largestFront + 2 * tree.fronts().mostPivots) * lanes);
    }
    factors_ = ComplexArray<Real>(factors);
    sink.reserve(entries);
    Scratch scratch;
    for (std::size_t b = 0; b < space_->batchCount(); ++b) {
      scratch.pairs.assign(product(gridOf(2, [&](int axis) { return 3 * space_->cells(b)[axis] + 1; })) * lanes, 0);
      integrals(b, scratch.pairs);
      factorBatch(b, scratch, sink);
    }
    skeleton = sink.finish();
  });
}

template <class Real>
void Condensation<Real>::factorBatch(std::size_t b, Scratch &scratch, EntrySink &sink)
{
  const EliminationTree &tree = *trees_[b];
  const std::size_t count = scratch.pairs.size();
  const int used = space_->batch(b).used;
  std::array<double, lanes> sizes{};
  for (std::size_t i = 0; i < count; ++i) sizes[i % lanes] += std::norm(scratch.pairs[i]) * lanes / static_cast<double>(count);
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

  std::vector<std::size_t> numbers(tree.ring().size());
  for (int lane = 0; lane < used; ++lane) {
    std::transform(tree.ring().begin(), tree.ring().end(), numbers.begin(),
                   [&](const Extent &node) { return space_->localNumber(b, lane, node); });
    const Complex *entry = scratch.stack.data() + lane;
    for (std::size_t i = 0; i < numbers.size(); ++i)
      for (std::size_t j = 0; j <= i; ++j, entry += lanes)
        sink.addSymmetric(numbers[i], numbers[j], Scalar(*entry) * (1 / scale));
  }
}

template <class Real>
void Condensation<Real>::descend(Transpose, const Complex *b, Complex *x, Complex *coarseResidual)
{
  const std::size_t inner = space_->innerCount();
  std::fill_n(halo_.values(), space_->skeletonSize(), Complex());
  std::fill_n(x, inner, Complex());
  std::copy_n(b + inner, space_->ownedCount(), x + inner);
  halo_.clearSums();
  for (std::size_t batch = 0; batch < space_->batchCount(); ++batch) {
    halo_.readBatch(batch, b, grid_.data());
    kernels::bestFronts<Real>().forward(trees_[batch]->fronts(), factors_.data() + firstFactor_[batch], grid_.data(),
                                        work_.data());
    halo_.addBatch(batch, grid_.data(), x);
  }
  halo_.collectInto(x);
  for (const std::int32_t node : fixed_) x[inner + node] = 0;
  std::copy_n(x + inner, space_->ownedCount(), coarseResidual);
}

template <class Real>
void Condensation<Real>::ascend(Transpose, const Complex *, Complex *x, const Complex *coarseCorrection)
{
  std::copy_n(coarseCorrection, space_->ownedCount(), x + space_->innerCount());
  halo_.spread(x, fixed_);
  for (std::size_t batch = space_->batchCount(); batch-- > 0;) {
    // The factors are those of the scaled matrix, which changes D alone.
    Complex *first = x + space_->batch(batch).interior,
            *last = x + (batch + 1 < space_->batchCount() ? space_->batch(batch + 1).interior : space_->innerCount());
    std::for_each(first, last, [scale = static_cast<Real>(scales_[batch])](Complex &entry) { entry *= scale; });
    halo_.readBatch(batch, x, grid_.data());
    kernels::bestFronts<Real>().backward(trees_[batch]->fronts(), factors_.data() + firstFactor_[batch], grid_.data(),
                                         work_.data());
    std::fill(first, last, Complex());
    halo_.addBatch(batch, grid_.data(), x);
  }
}

template <class Real>
void Condensation<Real>::view(PetscViewer viewer) const
{
  const double bytes = allReduce(space_->comm(), static_cast<double>(factors_.size() * sizeof(Complex)), MPI_SUM);
  const std::string line =
      text(space_->globalSize(), " coarse unknowns, of which those inside patches are eliminated first; ", describeBytes(bytes));
  check(PetscViewerASCIIPrintf(viewer, "%s\n", line.c_str()));
}

template class Condensation<float>;
template class Condensation<double>;

} // namespace shifttg
