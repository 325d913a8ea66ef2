#include "coarse/assembly_tree.hpp"

#include "method/tuning/solvers.hpp"
#include "support/lists.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace shifttg
{
namespace
{

enum class Towards { Earlier, Later };

Lists neighboursOf(const Pattern &pattern, const std::vector<int> &places, Towards towards)
{
  return {places.size(), [&](const auto &add) {
            for (std::size_t e = 0; e < pattern.rows.size(); ++e) {
              const int a = places[pattern.rows[e]], b = places[pattern.columns[e]], low = std::min(a, b), high = std::max(a, b);
              if (towards == Towards::Later) add(low, high);
              else add(high, low);
            }
          }};
}

/// Liu's algorithm.
std::vector<int> eliminationTree(int size, const Lists &earlier)
{
  std::vector<int> parents(size, -1), ancestors(size, -1);
  for (int j = 0; j < size; ++j)
    for (int i : earlier[j])
      while (i != j) {
        const int next = std::exchange(ancestors[i], j);
        if (next < 0) parents[i] = j;
        i = next < 0 ? j : next;
      }
  return parents;
}

/// Of a forest whose parents follow their children.
struct Postorder {
  std::vector<int> numbers, firsts; ///< of each node, and of its first descendant

  explicit Postorder(const std::vector<int> &parents) : numbers(parents.size()), firsts(parents.size(), 1)
  {
    const auto size = static_cast<int>(parents.size());
    std::vector<int> &sizes = firsts, free(size);
    for (int j = 0; j < size; ++j)
      if (parents[j] >= 0) sizes[parents[j]] += sizes[j];
    for (int j = size - 1, freeForRoots = size; j >= 0; --j) {
      int &end = parents[j] < 0 ? freeForRoots : free[parents[j]];
      numbers[j] = free[j] = end - 1;
      firsts[j] = end -= sizes[j];
    }
  }
};

std::vector<int> inverseOf(const std::vector<int> &permutation)
{
  std::vector<int> inverse(permutation.size());
  for (std::size_t i = 0; i < permutation.size(); ++i) inverse[permutation[i]] = static_cast<int>(i);
  return inverse;
}

/// The entries in each column of L, by Gilbert, Ng and Peyton. Each row of L is a subtree: it adds 1 at its leaves, and takes 1 away
/// where the paths from two of them meet, and above its top.
std::vector<int> columnCounts(const std::vector<int> &parents, const Lists &later)
{
  const auto size = static_cast<int>(parents.size());
  const Postorder post(parents);
  std::vector<int> counts(size), lastSeen(size, -1), lastLeaf(size, -1), sets(size);
  std::iota(sets.begin(), sets.end(), 0);
  for (const int j : inverseOf(post.numbers)) {
    if (post.firsts[j] == post.numbers[j]) ++counts[j];
    for (const int row : later[j]) {
      if (row == j || std::exchange(lastSeen[row], post.numbers[j]) >= post.firsts[j]) continue;
      ++counts[j];
      int meeting = std::exchange(lastLeaf[row], j);
      if (meeting < 0) continue;
      while (sets[meeting] != meeting) meeting = sets[meeting] = sets[sets[meeting]];
      --counts[meeting];
    }
    if (parents[j] < 0) continue;
    sets[j] = parents[j];
    counts[parents[j]] += counts[j] - 1;
  }
  return counts;
}

/// For each column, the last one of its front. A child joins its parent if the zeros that this stores cost less than a front does.
std::vector<int> amalgamate(const std::vector<int> &parents, const std::vector<int> &counts)
{
  const auto size = static_cast<int>(parents.size());
  std::vector<int> tops(size), pivots(size, 1);
  std::vector<double> zeros(size);
  for (int j = 0; j < size; ++j) {
    tops[j] = j;
    const int parent = parents[j];
    if (parent < 0) continue;
    const double joined = pivots[j] + pivots[parent], rest = counts[parent] - 1;
    const double added = 1.0 * pivots[j] * (pivots[parent] + counts[parent] - counts[j]), all = added + zeros[j] + zeros[parent];
    if (added > 0 && all > tuned::frontOverhead + 2 * rest + tuned::frontZeroShare * joined * (rest + joined / 2)) continue;
    tops[j] = parent;
    pivots[parent] += pivots[j];
    zeros[parent] = all;
  }
  for (int j = size - 1; j >= 0; --j) tops[j] = tops[tops[j]];
  return tops;
}

Lists childrenOf(const std::vector<int> &parents)
{
  return {parents.size(), [&](const auto &add) {
            for (std::size_t f = 0; f < parents.size(); ++f)
              if (parents[f] >= 0) add(parents[f], static_cast<int>(f));
          }};
}

/// A front's rest is what its pivots are joined to, and what its children leave. `numbers` renumbers the columns of `later`.
void findNodes(AssemblyTree &tree, const Lists &later, const std::vector<int> &numbers)
{
  const Lists children = childrenOf(tree.parents);
  const std::vector<int> columns = inverseOf(numbers);
  std::vector<int> seen(numbers.size(), -1), rest, merged;
  for (int f = 0, first = 0; f < tree.fronts(); first += tree.pivots[f++]) {
    const int end = first + tree.pivots[f];
    const auto take = [&](int node) {
      if (node >= end && std::exchange(seen[node], f) != f) rest.push_back(node);
    };
    const auto mergeFrom = [&](std::size_t old) {
      if (old == 0 || old == rest.size()) return;
      merged.resize(rest.size());
      std::merge(rest.begin(), rest.begin() + old, rest.begin() + old, rest.end(), merged.begin());
      std::swap(rest, merged);
    };
    rest.clear();
    for (const int child : children[f]) {
      const std::size_t old = rest.size();
      const FrontNodes below = tree.front(child);
      std::for_each(below.nodes + below.pivots, below.nodes + below.size, take);
      mergeFrom(old);
    }
    const std::size_t old = rest.size();
    for (int pivot = first; pivot < end; ++pivot) {
      tree.nodes.push_back(pivot);
      for (const int row : later[columns[pivot]]) take(numbers[row]);
    }
    std::sort(rest.begin() + old, rest.end());
    mergeFrom(old);
    tree.nodes.insert(tree.nodes.end(), rest.begin(), rest.end());
    tree.starts.push_back(static_cast<std::int64_t>(tree.nodes.size()));
  }
}

} // namespace

double AssemblyTree::operations(int f) const
{
  const double size = front(f).size, rest = front(f).rest();
  return (size * size * size - rest * rest * rest) / 3 + tuned::assemblyOperations * size * size;
}

double AssemblyTree::operations() const
{
  double sum = 0;
  for (int f = 0; f < fronts(); ++f) sum += operations(f);
  return sum;
}

AssemblyTree buildAssemblyTree(const Pattern &pattern, const std::vector<int> &places)
{
  const int size = pattern.size;
  const std::vector<int> parents = eliminationTree(size, neighboursOf(pattern, places, Towards::Earlier));
  const Lists later = neighboursOf(pattern, places, Towards::Later);
  const std::vector<int> counts = columnCounts(parents, later), tops = amalgamate(parents, counts);

  std::vector<int> fronts(size), frontParents; // in the order of their last columns
  for (int j = 0; j < size; ++j)
    if (tops[j] == j) {
      fronts[j] = static_cast<int>(frontParents.size());
      frontParents.push_back(parents[j]);
    }
  for (int &parent : frontParents) parent = parent < 0 ? -1 : fronts[tops[parent]];
  const Postorder post(frontParents);

  AssemblyTree tree;
  tree.parents.resize(frontParents.size());
  tree.pivots.resize(frontParents.size());
  for (int f = 0; f < tree.fronts(); ++f)
    tree.parents[post.numbers[f]] = frontParents[f] < 0 ? -1 : post.numbers[frontParents[f]];
  std::vector<int> numbers(size), next(tree.fronts());
  std::size_t nodes = size;
  for (int j = 0; j < size; ++j) {
    ++tree.pivots[numbers[j] = post.numbers[fronts[tops[j]]]];
    if (tops[j] == j) nodes += counts[j] - 1;
  }
  std::exclusive_scan(tree.pivots.begin(), tree.pivots.end(), next.begin(), 0);
  for (int &number : numbers) number = next[number]++;
  tree.nodes.reserve(nodes);
  findNodes(tree, later, numbers);
  tree.places.reserve(size);
  for (const int place : places) tree.places.push_back(numbers[place]);
  return tree;
}

Schedule scheduleFronts(const AssemblyTree &tree, int ranks)
{
  const int count = tree.fronts();
  const Postorder post(tree.parents);
  std::vector<double> below(count), chain(count); // the operations of a front's subtree, and from its start to the end
  for (int f = 0; f < count; ++f) {
    below[f] += tree.operations(f);
    if (tree.parents[f] >= 0) below[tree.parents[f]] += below[f];
  }
  const double share = tree.operations() / (ranks > 1 ? tuned::subtreesPerRank * ranks : 1);
  const auto isAbove = [&](int f) { return f < 0 || below[f] > share; };
  const auto cost = [&](int f) { return isAbove(f) ? tree.operations(f) : below[f]; };
  std::vector<int> tasks;
  for (int f = count - 1; f >= 0; --f)
    if (isAbove(tree.parents[f])) {
      tasks.push_back(f);
      chain[f] = cost(f) + (tree.parents[f] < 0 ? 0 : chain[tree.parents[f]]);
    }
  std::reverse(tasks.begin(), tasks.end());
  if (ranks > 1) std::stable_sort(tasks.begin(), tasks.end(), [&](int a, int b) { return chain[a] > chain[b]; });

  Schedule schedule{std::vector<int>(count), {}};
  std::vector<double> busy(ranks), ready(count);
  std::vector<int> favourite(count); // the rank of the child that ends last
  for (const int f : tasks) {
    const auto start = [&](int rank) { return std::max(busy[rank], ready[f]); };
    int rank = favourite[f];
    for (int other = 0; other < ranks; ++other)
      if (start(other) < start(rank)) rank = other;
    busy[rank] = start(rank) + cost(f);
    if (const int parent = tree.parents[f]; parent >= 0 && busy[rank] > ready[parent]) {
      ready[parent] = busy[rank];
      favourite[parent] = rank;
    }
    for (int member = isAbove(f) ? f : post.firsts[f]; member <= f; ++member) {
      schedule.ranks[member] = rank;
      schedule.sequence.push_back(member);
    }
  }
  schedule.longest = *std::max_element(busy.begin(), busy.end());
  return schedule;
}

} // namespace shifttg
