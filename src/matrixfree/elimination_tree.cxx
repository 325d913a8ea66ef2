#include "matrixfree/elimination_tree.hpp"

#include <algorithm>

namespace shifttg
{
namespace
{

int packedEntry(int i, int j) { return std::max(i, j) * (std::max(i, j) + 1) / 2 + std::min(i, j); }

} // namespace

EliminationTree::EliminationTree(const Extent &cells) : cells_(cells)
{
  ring_ = dissect({0, 0, 0}, {cells[0], cells[1], 0});
  all_.first = fronts_.data();
  all_.count = static_cast<int>(fronts_.size());
}

std::vector<Extent> EliminationTree::dissect(const Extent &lower, const Extent &upper)
{
  const Extent size{upper[0] - lower[0], upper[1] - lower[1], 0};
  const bool whole = size[0] == cells_[0] && size[1] == cells_[1], hollow = size[0] < 2 || size[1] < 2;
  if (hollow && !whole) return {};
  std::vector<Extent> nodes, ring;
  std::vector<std::vector<Extent>> children;
  if (!hollow) {
    const int axis = size[0] >= size[1] ? 0 : 1;
    Extent cutEnd = upper, cutStart = lower;
    cutEnd[axis] = cutStart[axis] = lower[axis] + size[axis] / 2;
    children.push_back(dissect(lower, cutEnd));
    children.push_back(dissect(cutStart, upper));
    for (Extent node = cutStart; ++node[1 - axis] < upper[1 - axis];) nodes.push_back(node);
  }
  const int pivots = static_cast<int>(nodes.size());
  forEach({size[0] + 1, size[1] + 1, 1}, [&](const Extent &at) {
    if (at[0] % size[0] == 0 || at[1] % size[1] == 0) ring.push_back({lower[0] + at[0], lower[1] + at[1], 0});
  });
  nodes.insert(nodes.end(), ring.begin(), ring.end());
  addFront(nodes, pivots, whole, children);
  return ring;
}

/// An entry of the matrix goes to the front that first eliminates one of its nodes, and to the last front if none does.
void EliminationTree::addFront(const std::vector<Extent> &nodes, int pivots, bool whole,
                               const std::vector<std::vector<Extent>> &children)
{
  const int size = static_cast<int>(nodes.size());
  std::vector<int> &numbers = lists_.emplace_back(), &sources = lists_.emplace_back(), &inherited = lists_.emplace_back();
  for (int j = 0; j < size; ++j) {
    numbers.push_back(nodes[j][1] * (cells_[0] + 1) + nodes[j][0]);
    for (int i = j; i < size && (whole || j < pivots); ++i) {
      if (std::abs(nodes[i][0] - nodes[j][0]) > 1 || std::abs(nodes[i][1] - nodes[j][1]) > 1) continue;
      const auto pair = [&](int axis) { return 2 * nodes[i][axis] + nodes[j][axis]; };
      sources.insert(sources.end(), {packedEntry(i, j), pair(1) * (3 * cells_[0] + 1) + pair(0)});
    }
  }
  for (const std::vector<Extent> &child : children) {
    std::vector<int> places;
    for (const Extent &node : child) {
      places.push_back(static_cast<int>(std::find(nodes.begin(), nodes.end(), node) - nodes.begin()));
      for (const int earlier : places) inherited.push_back(packedEntry(places.back(), earlier));
    }
  }
  fronts_.push_back({pivots, size, numbers.data(), static_cast<int>(sources.size() / 2), sources.data(),
                     static_cast<int>(inherited.size()), inherited.data()});
  const std::size_t entries = packedEntry(size, 0), schur = packedEntry(size - pivots, 0);
  all_.factorEntries += entries - schur;
  all_.largestFront = std::max(all_.largestFront, entries);
  all_.mostPivots = std::max<std::size_t>(all_.mostPivots, pivots);
  stack_ = stack_ - inherited.size() + schur;
  deepestStack_ = std::max(deepestStack_, stack_);
}

} // namespace shifttg
