#include "matrixfree/operator.hpp"

#include <algorithm>

namespace shifttg
{

template <class Real>
Operator<Real>::Operator(std::shared_ptr<const Space> space, std::shared_ptr<const Coefficients<Real>> coefficients)
    : space_(std::move(space)), coefficients_(std::move(coefficients)),
      kernels_(kernels::best<Real>().helmholtz[space_->dim() - 2][space_->order() - 1]),
      matrices_(kernels::cellMatrices<Real>(space_->element()))
{
  halos_.emplace_back(space_);
  const std::vector<Batch> &batches = space_->topology().batches();
  const auto independent = std::count_if(batches.begin(), batches.end(), [](const Batch &batch) { return !batch.needsHalo; });
  for (std::size_t b = 0; b < batches.size(); ++b) {
    phases_[batches[b].needsHalo ? 1 : 2 * static_cast<std::ptrdiff_t>(phases_[0].size()) < independent ? 0 : 2].push_back(b);
    const Extent nodes = space_->nodes(b);
    work_.reserve(2 * (space_->order() + 1) * product(nodes) / nodes[space_->dim() - 1] * kernels::lanes);
  }
  packFaces();
  if (space_->topology().mesh().hasPml()) findPmlNodes();
}

template <class Real>
void Operator<Real>::findPmlNodes()
{
  const std::vector<PetscInt64> inDomain = space_->topology().touchedBy(Region::Domain);
  for (std::size_t entity = 0; entity < inDomain.size(); ++entity)
    if (const auto [first, count] = space_->entityNodes(entity);
        !inDomain[entity] && static_cast<std::size_t>(first) < space_->ownedCount())
      pmlRuns_.emplace_back(first, count);
}

/// Absorbing boundary cells of all patches fill the lanes together.
template <class Real>
void Operator<Real>::packFaces()
{
  using kernels::lanes;
  const int order = space_->order(), dim = space_->dim();
  const std::size_t perCell = product(cubeOf(dim, order + 1)) / (order + 1);
  std::size_t packed = 0;
  const auto packCell = [&](std::size_t b, int lane, const AbsorbingSide &side, const Extent &cell) {
    if (packed % lanes == 0) {
      faceNodes_.resize(faceNodes_.size() + perCell * lanes, static_cast<std::int32_t>(space_->skeletonSize() - 1));
      faceCoefficients_.resize(faceNodes_.size());
    }
    const int across = side.side / 2;
    Extent points = space_->points(b);
    points[across] = 1;
    std::size_t at = faceNodes_.size() - perCell * lanes + packed++ % lanes;
    forEach(gridOf(dim, [&](int axis) { return axis == across ? 1 : order + 1; }), [&](const Extent &offset) {
      Extent node = gridOf(3, [&](int axis) { return cell[axis] * order + offset[axis]; });
      node[across] = side.side % 2 * (space_->nodes(b)[across] - 1);
      const std::size_t point =
          flatIndex(gridOf(3, [&](int axis) { return cell[axis] * (order + 1) + offset[axis]; }), points) * lanes + lane;
      faceNodes_[at] = static_cast<std::int32_t>(space_->localNumber(b, lane, node) - space_->innerCount());
      faceCoefficients_[at] = Scalar(side.real[point], side.imaginary[point]);
      at += lanes;
    });
  };
  for (const bool inPml : {false, true}) {
    packed = 0, firstPmlFace_ = faceNodes_.size();
    for (std::size_t b = 0; b < space_->batchCount(); ++b)
      for (const AbsorbingSide &side : coefficients_->batches[b].absorbing) {
        Extent cells = space_->cells(b);
        cells[side.side / 2] = 1;
        for (int lane = 0; lane < lanes && space_->patch(b, 0).inPml() == inPml; ++lane)
          if (side.laneMask >> lane & 1) forEach(cells, [&](const Extent &cell) { packCell(b, lane, side, cell); });
      }
  }
}

template <class Real>
void Operator<Real>::run(const std::vector<kernels::Pass<Real>> &passes, const std::vector<std::int32_t> &fixed, Reach reach)
{
  const std::size_t count = passes.size();
  if (halos_.size() < count)
    collectively(space_->comm(), [&] {
      while (halos_.size() < count) halos_.emplace_back(space_);
    });
  const auto runPhase = [&](int phase) {
    for (const std::size_t b : phases_[phase]) {
      if (reach != Reach::All && !space_->patch(b, 0).inPml()) continue;
      for (std::size_t p = 0; p < count; ++p)
        kernels_.cells(matrices_, space_->batch(b), coefficients_->of(b), passes[p], halos_[p].skeleton(), work_.data());
      // Three sweeps an axis, each a real row of order + 1 times complex numbers: those of a rectangular cell.
      check(PetscLogFlops(12.0 * space_->dim() * (space_->order() + 1) *
                          static_cast<double>(count * product(space_->points(b)) * space_->batch(b).used)));
    }
  };
  const std::size_t perGroup = product(cubeOf(space_->dim(), space_->order() + 1)) / (space_->order() + 1) * kernels::lanes;
  for (std::size_t p = 0; p < count; ++p) {
    halos_[p].clearSums();
    halos_[p].spread(passes[p].x, fixed, [&] {
      if (p + 1 == count) runPhase(0);
    });
  }
  runPhase(1);
  for (std::size_t p = 0; p < count; ++p) {
    Halo<Real> &halo = halos_[p];
    const kernels::Pass<Real> &pass = passes[p];
    const std::size_t skipped = reach == Reach::All ? 0 : firstPmlFace_;
    kernels_.faces(matrices_,
                   {(faceNodes_.size() - skipped) / perGroup, faceNodes_.data() + skipped, faceCoefficients_.data() + skipped},
                   halo.skeleton());
    halo.collect([&] {
      if (p == 0) runPhase(2);
    });
    for (const std::int32_t node : fixed)
      halo.sums()[node] = static_cast<Real>(coefficients_->dirichletDiagonal) * pass.x[space_->innerCount() + node];
    const auto finish = kernels::best<Real>().finish;
    if (reach != Reach::Pml) finish(pass, space_->innerCount(), space_->ownedCount(), halo.sums());
    else
      for (const auto &[first, length] : pmlRuns_) finish(pass, space_->innerCount() + first, length, halo.sums() + first);
  }
}

template class Operator<float>;
template class Operator<double>;

} // namespace shifttg
