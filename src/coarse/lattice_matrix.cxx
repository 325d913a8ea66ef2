#include "coarse/lattice_matrix.hpp"

#include "coarse/factorisation.hpp"

namespace shifttg
{
namespace
{

/// Room for the farthest neighbour of a node, in whole registers.
std::size_t marginOf(const NodeBox &tile)
{
  return (tile.size()[0] / kernels::lanes + 2) * static_cast<std::size_t>(kernels::lanes);
}

std::size_t strideOf(const NodeBox &tile)
{
  return (product(tile.size()) / kernels::lanes + 1) * kernels::lanes + marginOf(tile);
}

Extent cellBetween(const Extent &a, const Extent &b) { return {std::min(a[0], b[0]), std::min(a[1], b[1]), 0}; }

int neighbourOf(const Extent &node, const Extent &other) { return other[0] - node[0] + 3 * (other[1] - node[1]); }

} // namespace

template <class Real>
LatticeMatrix<Real>::LatticeMatrix(const CooMatrix &matrix, const Lattice &lattice, int axis)
    : comm_(matrix.comm), axis_(axis), across_{axis == 0 ? 1 : 0, axis == 2 ? 1 : 2}, planes_(lattice.nodes[axis]),
      tiling_({lattice.nodes[across_[0]], lattice.nodes[across_[1]], 1}, rankCount(comm_)), tile_(tiling_.nodesOf(rankOf(comm_))),
      margin_(marginOf(tile_)), stride_(strideOf(tile_)), scale_(unitScaleOf(matrix))
{
  distribute(matrix, lattice);
  connect(lattice);
}

/// An entry goes to the rank that has the cell between its nodes.
template <class Real>
void LatticeMatrix<Real>::distribute(const CooMatrix &matrix, const Lattice &lattice)
{
  struct Entry {
    std::size_t place;
    Complex value;
  };
  const auto forEachEntry = [&](auto visit) {
    for (std::size_t e = 0; e < matrix.values.size(); ++e) {
      const Extent &row = lattice.places[lattice.layout.local(matrix.rows[e])];
      if (row[0] < 0 || matrix.values[e] == 0.0) continue;
      Node from = nodeAt(row), to = nodeAt(lattice.places[lattice.layout.local(matrix.columns[e])]);
      const int reach = std::max(
          {std::abs(to.plane - from.plane), std::abs(to.place[0] - from.place[0]), std::abs(to.place[1] - from.place[1])});
      if (reach > 1) {
        compact_ = false;
        return;
      }
      const int slot = 9 * (to.plane - from.plane) + neighbourOf(from.place, to.place);
      if (slot < 0) std::swap(from, to);
      const int rank = tiling_.ownerOf(cellBetween(from.place, to.place));
      const NodeBox &tile = tiling_.nodesOf(rank);
      visit(rank, Entry{marginOf(tile) + (static_cast<std::size_t>(from.plane) * slots + std::abs(slot)) * strideOf(tile) +
                            tile.numberOf(from.place),
                        Complex(scale_ * matrix.values[e])});
    }
  };
  const int own = rankOf(comm_);
  std::vector<int> starts(rankCount(comm_) + 2);
  Array<Entry> passing;
  collectively(comm_, [&] {
    entries_ = ComplexArray<Real>(startOf(planes_ * slots));
    std::fill(entries_.begin(), entries_.end(), Complex());
    if (rankCount(comm_) > 1) forEachEntry([&](int rank, const Entry &) { starts[rank + 2] += rank != own; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    passing = Array<Entry>(starts.back());
    forEachEntry([&](int rank, const Entry &entry) {
      if (rank == own) entries_[entry.place] += entry.value;
      else passing[starts[rank + 1]++] = entry;
    });
    starts.pop_back();
  });
  for (const Entry &entry : exchange(comm_, passing, starts)) entries_[entry.place] += entry.value;
}

template <class Real>
PetscSFNode LatticeMatrix<Real>::homeOf(const Node &node) const
{
  const int rank = tiling_.ownerOf(node.place);
  const NodeBox &tile = tiling_.nodesOf(rank);
  return {rank, static_cast<PetscInt>(marginOf(tile) + node.plane * strideOf(tile) + tile.numberOf(node.place))};
}

template <class Real>
void LatticeMatrix<Real>::connect(const Lattice &lattice)
{
  std::vector<PetscSFNode> ofUnknowns, ofShared;
  collectively(comm_, [&] {
    for (Index i = 0; i < lattice.layout.owned(); ++i) {
      if (lattice.places[i] == Lattice::nowhere) {
        alone_.emplace_back(i, lattice.diagonal[i]);
        continue;
      }
      placed_.push_back(i);
      ofUnknowns.push_back(homeOf(nodeAt(lattice.places[i])));
    }
    forEach(tile_.size(), [&, rank = rankOf(comm_)](const Extent &at) {
      const Extent place{tile_.lower[0] + at[0], tile_.lower[1] + at[1], 0};
      for (int plane = 0; plane < planes_ && tiling_.ownerOf(place) != rank; ++plane) {
        shared_.push_back(startOf(plane) + tile_.numberOf(place));
        ofShared.push_back(homeOf({plane, place}));
      }
    });
    passing_.resize(std::max(placed_.size(), shared_.size()));
  });
  toUnknowns_ = {comm_, startOf(planes_), std::move(ofUnknowns)};
  toShared_ = {comm_, startOf(planes_), std::move(ofShared)};
}

template <class Real>
bool LatticeMatrix<Real>::isFaithful() const
{
  const std::vector<std::int32_t> &taken = toUnknowns_.arrivals();
  return !onAnyRank(comm_, !compact_ || std::adjacent_find(taken.begin(), taken.end()) != taken.end());
}

template <class Real>
int LatticeMatrix<Real>::pairOf(const Extent &node, const Extent &neighbour) const
{
  return pairsOfACell * tile_.numberOf(cellBetween(node, neighbour)) + std::abs(neighbourOf(node, neighbour));
}

template <class Real>
void LatticeMatrix<Real>::spread(const Complex *unknowns, Complex *residual) const
{
  std::fill_n(residual, startOf(planes_), Complex());
  for (std::size_t i = 0; i < placed_.size(); ++i) passing_[i] = unknowns[placed_[i]];
  toUnknowns_.replace(passing_.data(), residual);
}

template <class Real>
void LatticeMatrix<Real>::collect(const Complex *solution, Complex *unknowns) const
{
  toUnknowns_.fetch(solution, passing_.data());
  for (std::size_t i = 0; i < placed_.size(); ++i) unknowns[placed_[i]] = static_cast<Real>(scale_) * passing_[i];
  for (const auto &[i, diagonal] : alone_) unknowns[i] = Complex(Scalar(unknowns[i]) * std::conj(diagonal) / std::norm(diagonal));
}

template <class Real>
void LatticeMatrix<Real>::sumShared(Complex *residual) const
{
  for (std::size_t i = 0; i < shared_.size(); ++i) passing_[i] = std::exchange(residual[shared_[i]], {});
  toShared_.accumulate(passing_.data(), residual);
}

template <class Real>
void LatticeMatrix<Real>::subtractProduct(const PlaneSlab &slab, int target, const Complex *vector, Complex *residual) const
{
  std::array<const Complex *, 27> factors{}, values{};
  int terms = 0;
  for (int source = std::max(target - 1, slab.first); source <= std::min(target + 1, slab.last); ++source)
    for (int neighbour = -4; neighbour <= 4; ++neighbour, ++terms) {
      const int slot = 9 * (source - target) + neighbour, offset = offsetOf(neighbour);
      factors[terms] = slot >= 0 ? entriesAt(target, slot) : entriesAt(source, -slot) + offset;
      values[terms] = vector + startOf(source - slab.first) + offset;
    }
  kernels::bestFronts<Real>().lattice.subtractProducts(stride_ - margin_, terms, factors.data(), values.data(),
                                                       residual + startOf(target));
}

/// Between two planes a pair has two entries, which a medium that is the same in both makes equal.
template <class Real>
void LatticeMatrix<Real>::linesIn(const PlaneSlab &slab, std::vector<Scalar> &lines) const
{
  lines.resize(nodes() * pairsOfACell * (2 * slab.planes() - 1));
  auto next = lines.begin();
  for (int cell = 0; cell < static_cast<int>(nodes()); ++cell)
    for (int pair = 0; pair < pairsOfACell; ++pair) {
      const int node = pair == 2 ? cell + 1 : cell, other = node + offsetOf(pair);
      *next++ = entry(slab.first, pair, node);
      for (int plane = slab.first; plane < slab.last; ++plane) {
        *next++ = Scalar(entry(plane, 9 + pair, node) + entry(plane, 9 - pair, other)) / 2.0;
        *next++ = entry(plane + 1, pair, node);
      }
    }
}

template <class Real>
LineMatrix LatticeMatrix<Real>::profile() const
{
  const Extent &plane = tiling_.plane();
  const NodeBox middle{{plane[0] / 3, plane[1] / 3, 0}, {plane[0] - plane[0] / 3, plane[1] - plane[1] / 3, 0}};
  LineMatrix line(2 * planes_ - 1);
  forEach(tile_.size(), [&](const Extent &at) {
    if (!middle.contains({tile_.lower[0] + at[0], tile_.lower[1] + at[1], 0})) return;
    const auto node = static_cast<int>(flatIndex(at, tile_.size()));
    for (int p = 0; p < planes_; ++p)
      for (int neighbour = -4; neighbour <= 4; ++neighbour) {
        line[2 * p] += entry(p, std::abs(neighbour), node + std::min(offsetOf(neighbour), 0));
        if (p + 1 < planes_) line[2 * p + 1] += entry(p, 9 + neighbour, node);
      }
  });
  allReduce(comm_, line.data(), line.size(), MPI_SUM);
  return line;
}

template <class Real>
auto LatticeMatrix<Real>::rowSums() const -> std::vector<Complex>
{
  std::vector<Complex> minusOnes, sums;
  collectively(comm_, [&] {
    minusOnes.assign(startOf(3), -1);
    sums.resize(startOf(planes_));
  });
  for (int plane = 0; plane < planes_; ++plane)
    subtractProduct({std::max(plane - 1, 0), std::min(plane + 1, planes_ - 1)}, plane, minusOnes.data(), sums.data());
  sumShared(sums.data());
  return sums;
}

template <class Real>
CooMatrix LatticeMatrix<Real>::entries() const
{
  CooMatrix matrix{comm_, static_cast<PetscInt>(placed_.size() + alone_.size()), true};
  const PetscInt first = sumBelow(comm_, matrix.localSize);
  std::vector<PetscInt> numbers(startOf(planes_)), passing(std::max(placed_.size(), shared_.size()));
  for (std::size_t i = 0; i < placed_.size(); ++i) passing[i] = first + placed_[i];
  toUnknowns_.replace(passing.data(), numbers.data());
  toShared_.fetch(numbers.data(), passing.data());
  for (std::size_t i = 0; i < shared_.size(); ++i) numbers[shared_[i]] = passing[i];
  for (const auto &[i, diagonal] : alone_) matrix.add(first + i, first + i, diagonal);
  forEach({static_cast<int>(nodes()), slots, planes_}, [&](const Extent &at) {
    const auto [node, slot, plane] = at;
    const int ahead = slot < inPlane ? 0 : 1;
    if (const Scalar value = entry(plane, slot, node); value != 0.0)
      matrix.add(numbers[startOf(plane) + node], numbers[startOf(plane + ahead) + node + offsetOf(slot - 9 * ahead)],
                 value / scale_);
  });
  return matrix;
}

template class LatticeMatrix<float>;
template class LatticeMatrix<double>;

} // namespace shifttg
