#include "coarse/frontal.hpp"

#include <algorithm>
#include <utility>

namespace shifttg
{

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
    front.firstFactor = std::exchange(entries, entries + FrontNodes(front).factorEntries());
    largest = std::max(largest, front.nodes.size());
  }
  factors_ = allocateFactors<Real>(entries);

  DenseFront<Real> dense(1, kept.size(), static_cast<int>(largest));
  const auto add = [&](const Element<Real> &element) {
    dense.add(element.nodes.data(), static_cast<int>(element.nodes.size()), element.values.data());
  };
  std::vector<Element<Real>> unmerged;
  for (std::size_t f = 0; f < fronts_.size(); ++f) {
    const Front &front = fronts_[f];
    dense.open(front);
    const typename Planner::Parts &parts = planner.partsOf(f);
    for (int child = 0; child < parts.fronts; ++child, unmerged.pop_back()) add(unmerged.back());
    for (std::size_t leaf = parts.firstLeaf; leaf < parts.endLeaf; ++leaf) add(std::exchange(leaves[leaf].element, {}));
    Element<Real> &schur = unmerged.emplace_back();
    schur.nodes.assign(front.nodes.begin() + front.pivots, front.nodes.end());
    schur.values.resize(FrontNodes(front).schurEntries());
    dense.eliminate(smallest.data(), {factors_.data() + front.firstFactor}, schur.values.data());
  }
  fronts_.erase(std::remove_if(fronts_.begin(), fronts_.end(), [](const Front &front) { return front.pivots == 0; }),
                fronts_.end());
  return std::move(unmerged.back());
}

template <class Real>
void FrontalElimination<Real>::forward(const std::vector<Complex *> &vectors)
{
  for (const Front &front : fronts_) solver_.forward(front, factors_.data() + front.firstFactor, vectors);
}

template <class Real>
void FrontalElimination<Real>::backward(const std::vector<Complex *> &vectors)
{
  for (auto front = fronts_.rbegin(); front != fronts_.rend(); ++front)
    solver_.backward(*front, factors_.data() + front->firstFactor, vectors);
}

template class FrontalElimination<float>;
template class FrontalElimination<double>;

} // namespace shifttg
