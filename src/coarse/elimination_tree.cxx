#include "coarse/elimination_tree.hpp"

#include <algorithm>
#include <numeric>

namespace shifttg
{
namespace
{

int packedEntry(int i, int j) { return std::max(i, j) * (std::max(i, j) + 1) / 2 + std::min(i, j); }

std::vector<Extent> nodesOf(const NodeBox &box)
{
  std::vector<Extent> nodes;
  forEach(box.size(), [&](const Extent &at) { nodes.push_back({box.lower[0] + at[0], box.lower[1] + at[1], 0}); });
  return nodes;
}

} // namespace

bool NodeBox::contains(const Extent &node) const
{
  return node[0] >= lower[0] && node[0] < upper[0] && node[1] >= lower[1] && node[1] < upper[1];
}

NodeBox NodeBox::grown(const Extent &plane) const
{
  return {{std::max(lower[0] - 1, 0), std::max(lower[1] - 1, 0), 0},
          {std::min(upper[0] + 1, plane[0]), std::min(upper[1] + 1, plane[1]), 0}};
}

std::vector<Extent> NodeBox::ring(const Extent &plane) const
{
  const NodeBox around = grown(plane);
  std::vector<Extent> nodes;
  for (Extent node = around.lower; node[1] < around.upper[1]; ++node[1])
    for (node[0] = around.lower[0]; node[0] < around.upper[0]; ++node[0])
      if (contains(node)) node[0] = upper[0] - 1;
      else nodes.push_back(node);
  return nodes;
}

std::array<NodeBox, 3> NodeBox::cut(int axis, int line) const
{
  std::array<NodeBox, 3> parts{*this, *this, *this};
  parts[0].upper[axis] = parts[2].lower[axis] = line;
  parts[1].lower[axis] = parts[2].upper[axis] = line + 1;
  return parts;
}

EliminationTree::EliminationTree(const Extent &plane, const NodeBox &box, const EntryOf &entryOf)
    : plane_(plane), vectorNodes_(product(box.grown(plane).size()))
{
  ring_ = dissect(box, box, entryOf);
}

EliminationTree::EliminationTree(const Extent &plane, const NodeBox &box, int axis, int line)
    : plane_(plane), ring_(box.ring(plane))
{
  const auto [before, behind, separator] = box.cut(axis, line);
  const std::array children{before.ring(plane), behind.ring(plane)};
  for (const std::vector<Extent> &child : children) stack_ += packedEntry(static_cast<int>(child.size()), 0);
  deepestStack_ = stack_;
  std::vector<Extent> nodes = nodesOf(separator);
  nodes.insert(nodes.end(), ring_.begin(), ring_.end());
  vectorNodes_ = nodes.size();
  std::vector<int> &numbers = lists_.emplace_back(nodes.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  addFront(nodes, static_cast<int>(product(separator.size())), children).nodes = numbers.data();
}

/// An entry of the matrix goes to the front that first eliminates one of its nodes, and to the last front if none does.
std::vector<Extent> EliminationTree::dissect(const NodeBox &box, const NodeBox &whole, const EntryOf &entryOf)
{
  const bool last = &box == &whole, hollow = product(box.size()) == 0;
  if (hollow && !last) return {};
  std::vector<Extent> nodes, ring = box.ring(plane_);
  std::array<std::vector<Extent>, 2> children;
  if (!hollow) {
    const int axis = box.longerAxis();
    const std::array<NodeBox, 3> parts = box.cut(axis, box.lower[axis] + (box.size()[axis] - 1) / 2);
    children = {dissect(parts[0], whole, entryOf), dissect(parts[1], whole, entryOf)};
    nodes = nodesOf(parts[2]);
  }
  const int pivots = static_cast<int>(nodes.size()), size = pivots + static_cast<int>(ring.size());
  nodes.insert(nodes.end(), ring.begin(), ring.end());
  const NodeBox numbered = whole.grown(plane_);
  std::vector<int> &numbers = lists_.emplace_back(), &sources = lists_.emplace_back();
  for (int j = 0; j < size; ++j) {
    numbers.push_back(numbered.numberOf(nodes[j]));
    for (int i = j; i < size && (last || j < pivots); ++i)
      if (std::abs(nodes[i][0] - nodes[j][0]) <= 1 && std::abs(nodes[i][1] - nodes[j][1]) <= 1)
        sources.insert(sources.end(), {packedEntry(i, j), entryOf(nodes[i], nodes[j])});
  }
  kernels::Front &front = addFront(nodes, pivots, children);
  front.nodes = numbers.data();
  front.sourceCount = static_cast<int>(sources.size() / 2);
  front.sources = sources.data();
  return ring;
}

kernels::Front &EliminationTree::addFront(const std::vector<Extent> &nodes, int pivots,
                                          const std::array<std::vector<Extent>, 2> &children)
{
  const int size = static_cast<int>(nodes.size());
  std::vector<int> &inherited = lists_.emplace_back();
  inherited.reserve(packedEntry(static_cast<int>(children[0].size()), 0) + packedEntry(static_cast<int>(children[1].size()), 0));
  for (const int side : {0, 1}) {
    std::vector<int> &places = sides_[side];
    places.clear();
    for (const Extent &node : children[side]) {
      places.push_back(static_cast<int>(std::find(nodes.begin(), nodes.end(), node) - nodes.begin()));
      for (const int earlier : places) inherited.push_back(packedEntry(places.back(), earlier));
    }
  }
  fronts_.push_back({pivots, size, nullptr, 0, nullptr, static_cast<int>(inherited.size()), inherited.data()});
  const std::size_t entries = packedEntry(size, 0), schur = packedEntry(size - pivots, 0);
  all_.first = fronts_.data();
  all_.count = static_cast<int>(fronts_.size());
  all_.factorEntries += entries - schur;
  all_.largestFront = std::max(all_.largestFront, entries);
  all_.mostPivots = std::max<std::size_t>(all_.mostPivots, pivots);
  stack_ = stack_ - inherited.size() + schur;
  deepestStack_ = std::max(deepestStack_, stack_);
  return fronts_.back();
}

} // namespace shifttg
