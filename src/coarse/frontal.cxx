#include "coarse/frontal.hpp"

#include "method/tuning/solvers.hpp"

#include <algorithm>
#include <utility>

namespace shifttg
{
namespace
{

/// Turns the first columns of a front into those of L, and the rest into their Schur complement. Square roots of complex pivots
/// spare the D of L D L^T, which BLAS has no update for.
template <class Real>
void eliminateColumns(const DenseBlock<Real> &front, int pivots, const std::int32_t *nodes, const std::vector<Real> &smallest)
{
  const DenseBlock<Real> square = front.part(0, 0, pivots, pivots);
  if (pivots > tuned::fewPivotsForBlas) {
    const int half = pivots / 2, rest = pivots - half;
    eliminateColumns(square, half, nodes, smallest);
    eliminateColumns(square.part(half, half, rest, rest), rest, nodes + half, smallest);
  } else {
    for (int j = 0; j < pivots; ++j) {
      const Real least = smallest[nodes[j]];
      square(j, j) = std::sqrt(std::abs(square(j, j)) < least ? std::complex<Real>(0, -least) : square(j, j));
      const auto inverse = std::complex<Real>(1.0 / std::complex<double>(square(j, j)));
      for (int i = j + 1; i < pivots; ++i) square(i, j) *= inverse;
      for (int k = j + 1; k < pivots; ++k)
        for (int i = k; i < pivots; ++i) square(i, k) -= square(i, j) * square(k, j);
    }
  }
  if (const int others = front.rows - pivots; others > 0 && pivots > 0) {
    const DenseBlock<Real> below = front.part(pivots, 0, others, pivots);
    Blas<Real>::solveFromRight(square, below);
    Blas<Real>::subtractSquare(below, front.part(pivots, pivots, others, others));
  }
}

/// `places` has the front's row of each node.
template <class Real>
void addToFront(const Element<Real> &element, const std::vector<int> &places, const DenseBlock<Real> &front)
{
  std::vector<int> rows(element.nodes.size());
  std::transform(element.nodes.begin(), element.nodes.end(), rows.begin(), [&](std::int32_t node) { return places[node]; });
  const std::complex<Real> *value = element.values.data();
  for (std::size_t j = 0; j < rows.size(); ++j)
    for (std::size_t i = j; i < rows.size(); ++i) front(std::max(rows[i], rows[j]), std::min(rows[i], rows[j])) += *value++;
}

} // namespace

/// Finds the fronts, children first.
template <class Real>
class FrontalElimination<Real>::Planner
{
public:
  /// What a front is the sum of: the Schur complements of the last `fronts` unmerged ones, and a range of leaves.
  struct Parts {
    int fronts;
    std::size_t firstLeaf, endLeaf;
  };

  /// The leaves are sorted by path.
  Planner(const std::vector<Leaf<Real>> &leaves, const std::vector<bool> &kept, std::vector<Front> &fronts)
      : leaves_(leaves), fronts_(fronts), reach_(kept.size(), {leaves.size(), 0})
  {
    for (std::size_t leaf = 0; leaf < leaves.size(); ++leaf)
      for (const std::int32_t node : leaves[leaf].element.nodes)
        reach_[node] = {std::min(reach_[node].first, leaf), kept[node] ? leaves.size() : leaf};
    plan(0, leaves.size());
  }

  [[nodiscard]] const Parts &partsOf(std::size_t front) const { return parts_[front]; }

private:
  /// Returns the nodes that these leaves leave uneliminated.
  std::vector<std::int32_t> plan(std::size_t first, std::size_t end)
  {
    Parts parts{0, first, end};
    std::vector<std::int32_t> nodes;
    const auto append = [&](const std::vector<std::int32_t> &more) { nodes.insert(nodes.end(), more.begin(), more.end()); };
    if (const std::int64_t differing = leaves_[first].path ^ leaves_[end - 1].path; differing != 0 && end - first > 2) {
      int bit = 0;
      while (differing >> (bit + 1)) ++bit;
      std::size_t middle = first;
      while (!(leaves_[middle].path >> bit & 1)) ++middle;
      append(plan(first, middle));
      append(plan(middle, end));
      parts = {2, end, end};
    }
    for (std::size_t leaf = parts.firstLeaf; leaf < parts.endLeaf; ++leaf) append(leaves_[leaf].element.nodes);
    // Nodes between the same leaves stay together, so that a child adds to long runs of its parent.
    std::sort(nodes.begin(), nodes.end(),
              [&](std::int32_t a, std::int32_t b) { return std::pair(reach_[a], a) < std::pair(reach_[b], b); });
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    auto rest = std::stable_partition(
        nodes.begin(), nodes.end(), [&](std::int32_t node) { return reach_[node].first >= first && reach_[node].second < end; });
    if (rest == nodes.end() && !nodes.empty() && !std::exchange(keptSeparator_, true)) {
      rest = nodes.begin();
      for (const std::int32_t node : nodes) reach_[node].second = leaves_.size();
    }
    fronts_.push_back({nodes, static_cast<int>(rest - nodes.begin()), 0});
    parts_.push_back(parts);
    return {rest, nodes.end()};
  }

  const std::vector<Leaf<Real>> &leaves_;
  std::vector<Front> &fronts_;
  std::vector<std::pair<std::size_t, std::size_t>> reach_; ///< each node's first and last leaf; beyond them all if it is kept
  std::vector<Parts> parts_;
  bool keptSeparator_ = false;
};

template <class Real>
Element<Real> FrontalElimination<Real>::factor(std::vector<Leaf<Real>> leaves, const std::vector<bool> &kept,
                                               const std::vector<Real> &smallest)
{
  const SerialBlas serial;
  fronts_.clear();
  if (leaves.empty()) return {};
  std::stable_sort(leaves.begin(), leaves.end(), [](const Leaf<Real> &a, const Leaf<Real> &b) { return a.path < b.path; });
  const Planner planner(leaves, kept, fronts_);
  std::size_t entries = 0, largest = 0;
  for (Front &front : fronts_) {
    front.firstFactor = std::exchange(entries, entries + front.nodes.size() * front.pivots);
    largest = std::max(largest, front.nodes.size());
  }
  factors_ = ComplexArray<Real>(entries);

  ComplexArray<Real> storage(largest * largest);
  std::vector<int> places(kept.size());
  std::vector<Element<Real>> unmerged;
  for (std::size_t f = 0; f < fronts_.size(); ++f) {
    const Front &front = fronts_[f];
    const int size = static_cast<int>(front.nodes.size());
    const DenseBlock<Real> dense{storage.data(), size, size, size};
    for (int j = 0; j < size; ++j) {
      places[front.nodes[j]] = j;
      std::fill_n(&dense(j, j), size - j, Complex());
    }
    const typename Planner::Parts &parts = planner.partsOf(f);
    for (int child = 0; child < parts.fronts; ++child, unmerged.pop_back()) addToFront(unmerged.back(), places, dense);
    for (std::size_t leaf = parts.firstLeaf; leaf < parts.endLeaf; ++leaf)
      addToFront(std::exchange(leaves[leaf].element, {}), places, dense);
    eliminateColumns(dense, front.pivots, front.nodes.data(), smallest);

    Element<Real> &schur = unmerged.emplace_back();
    schur.nodes.assign(front.nodes.begin() + front.pivots, front.nodes.end());
    schur.values.reserve(schur.nodes.size() * (schur.nodes.size() + 1) / 2);
    for (int j = 0; j < size; ++j)
      if (j < front.pivots) std::copy_n(&dense(j, j), size - j, &columnsOf(front)(j, j));
      else schur.values.insert(schur.values.end(), &dense(j, j), &dense(j, j) + (size - j));
  }
  fronts_.erase(std::remove_if(fronts_.begin(), fronts_.end(), [](const Front &front) { return front.pivots == 0; }),
                fronts_.end());
  return std::move(unmerged.back());
}

template <class Real>
DenseBlock<Real> FrontalElimination<Real>::columnsOf(const Front &front)
{
  const int size = static_cast<int>(front.nodes.size());
  return {factors_.data() + front.firstFactor, size, front.pivots, size};
}

template <class Real>
DenseBlock<Real> FrontalElimination<Real>::gather(const Front &front, const std::vector<Complex *> &vectors)
{
  const int size = static_cast<int>(front.nodes.size());
  work_.reserve(front.nodes.size() * vectors.size());
  const DenseBlock<Real> block{work_.data(), size, static_cast<int>(vectors.size()), size};
  for (int column = 0; column < block.columns; ++column)
    for (int i = 0; i < size; ++i) block(i, column) = vectors[column][front.nodes[i]];
  return block;
}

template <class Real>
void FrontalElimination<Real>::scatter(const Front &front, const DenseBlock<Real> &block, const std::vector<Complex *> &vectors)
{
  for (int column = 0; column < block.columns; ++column)
    for (int i = 0; i < block.rows; ++i) vectors[column][front.nodes[i]] = block(i, column);
}

template <class Real>
void FrontalElimination<Real>::forward(const std::vector<Complex *> &vectors)
{
  const SerialBlas serial;
  for (const Front &front : fronts_) {
    const DenseBlock<Real> L = columnsOf(front), x = gather(front, vectors), solved = x.part(0, 0, front.pivots, x.columns);
    const int others = L.rows - front.pivots;
    Blas<Real>::solve(Transpose::No, L, solved);
    if (others > 0)
      Blas<Real>::subtractProduct(Transpose::No, L.part(front.pivots, 0, others, front.pivots), solved,
                                  x.part(front.pivots, 0, others, x.columns));
    scatter(front, x, vectors);
  }
}

template <class Real>
void FrontalElimination<Real>::backward(const std::vector<Complex *> &vectors)
{
  const SerialBlas serial;
  for (auto front = fronts_.rbegin(); front != fronts_.rend(); ++front) {
    const DenseBlock<Real> L = columnsOf(*front), x = gather(*front, vectors), solved = x.part(0, 0, front->pivots, x.columns);
    if (const int others = L.rows - front->pivots; others > 0)
      Blas<Real>::subtractProduct(Transpose::Yes, L.part(front->pivots, 0, others, front->pivots),
                                  x.part(front->pivots, 0, others, x.columns), solved);
    Blas<Real>::solve(Transpose::Yes, L, solved);
    scatter(*front, solved, vectors);
  }
}

template class FrontalElimination<float>;
template class FrontalElimination<double>;

} // namespace shifttg
