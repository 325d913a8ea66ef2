#include "mesh/halo.hpp"

#include <algorithm>

namespace shifttg
{
namespace
{

/// Calls shared(node, indices) at a batch's boundary nodes, and inner(node, entry, nodes) on each run of inner ones.
template <class Shared, class Inner>
void walkBatch(const Space &space, std::size_t b, Shared shared, Inner inner)
{
  const kernels::BatchNodes &batch = space.batch(b);
  const Extent nodes = space.nodes(b);
  const std::int32_t *indices = batch.skeleton;
  std::size_t entry = batch.interior, node = 0;
  for (int k = 0; k < nodes[2]; ++k)
    for (int j = 0; j < nodes[1]; ++j, node += nodes[0]) {
      const bool outer = j == 0 || j == nodes[1] - 1 || (nodes[2] > 1 && (k == 0 || k == nodes[2] - 1));
      for (int i = 0; i < nodes[0]; i += outer ? 1 : nodes[0] - 1, indices += kernels::lanes) shared(node + i, indices);
      if (outer) continue;
      inner(node + 1, entry, nodes[0] - 2);
      entry += static_cast<std::size_t>(nodes[0] - 2) * batch.used;
    }
}

} // namespace

template <class Real>
Halo<Real>::Halo(std::shared_ptr<const Space> space)
    : space_(std::move(space)), values_(space_->skeletonSize()), sums_(space_->skeletonSize())
{
  std::fill(values_.begin(), values_.end(), Complex());
}

template <class Real>
void Halo<Real>::spread(const Complex *vector, const std::vector<std::int32_t> &zeroed, const Work &meanwhile)
{
  std::copy_n(vector + space_->innerCount(), space_->ownedCount(), values());
  for (const std::int32_t node : zeroed) values_[node] = 0;
  space_->ghostExchange().fetch(values(), values() + space_->ownedCount(), meanwhile);
  interpolateHangingValues();
}

template <class Real>
void Halo<Real>::interpolateHangingValues()
{
  std::fill(values() + space_->ownedCount() + space_->ghostCount(), values_.end(), Complex());
  for (const Constraint &c : space_->constraints()) values_[c.hanging] += static_cast<Real>(c.weight) * values_[c.independent];
}

template <class Real>
void Halo<Real>::clearSums()
{
  std::fill(sums_.begin(), sums_.end(), Complex());
}

template <class Real>
void Halo<Real>::passOnHangingSums()
{
  for (const Constraint &c : space_->constraints()) sums_[c.independent] += static_cast<Real>(c.weight) * sums_[c.hanging];
  std::fill(sums() + space_->ownedCount() + space_->ghostCount(), sums_.end(), Complex());
}

template <class Real>
void Halo<Real>::collect(const Work &meanwhile)
{
  passOnHangingSums();
  space_->ghostExchange().accumulate(sums() + space_->ownedCount(), sums(), meanwhile);
}

template <class Real>
void Halo<Real>::collectInto(Complex *vector)
{
  collect();
  for (std::size_t i = 0; i < space_->ownedCount(); ++i) vector[space_->innerCount() + i] += sums_[i];
}

template <class Real>
void Halo<Real>::readBatch(std::size_t b, const Complex *vector, Complex *grid) const
{
  using kernels::lanes;
  const int used = space_->batch(b).used;
  walkBatch(
      *space_, b,
      [&](std::size_t node, const std::int32_t *indices) {
        for (int lane = 0; lane < lanes; ++lane) grid[node * lanes + lane] = values_[indices[lane]];
      },
      [&](std::size_t node, std::size_t entry, int count) {
        if (used == lanes) std::copy_n(vector + entry, count * lanes, grid + node * lanes);
        else
          for (int i = 0; i < count; ++i)
            std::fill_n(std::copy_n(vector + entry + i * used, used, grid + (node + i) * lanes), lanes - used, Complex());
      });
}

template <class Real>
void Halo<Real>::addBatch(std::size_t b, const Complex *grid, Complex *vector)
{
  using kernels::lanes;
  const int used = space_->batch(b).used;
  const auto add = kernels::best<Real>().add;
  walkBatch(
      *space_, b,
      [&](std::size_t node, const std::int32_t *indices) {
        for (int lane = 0; lane < used; ++lane) sums_[indices[lane]] += grid[node * lanes + lane];
      },
      [&](std::size_t node, std::size_t entry, int count) {
        if (used == lanes) add(count * lanes, grid + node * lanes, vector + entry);
        else
          for (int i = 0; i < count; ++i) add(used, grid + (node + i) * lanes, vector + entry + i * used);
      });
}

template class Halo<float>;
template class Halo<double>;

} // namespace shifttg
