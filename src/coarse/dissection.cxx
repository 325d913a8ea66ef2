#include "coarse/dissection.hpp"

#include "method/tuning/solvers.hpp"
#include "support/lists.hpp"

#include <algorithm>
#include <limits>

namespace shifttg
{
namespace
{

class Dissector
{
public:
  Dissector(const Pattern &pattern, int dim, const std::vector<double> &positions)
      : dim_(dim), neighbours_(pattern.size,
                               [&](const auto &add) {
                                 for (std::size_t e = 0; e < pattern.rows.size(); ++e) {
                                   add(pattern.rows[e], pattern.columns[e]);
                                   add(pattern.columns[e], pattern.rows[e]);
                                 }
                               }),
        nodes_(pattern.size), marks_(pattern.size, -1)
  {
    for (int i = 0; i < pattern.size; ++i) {
      nodes_[i].number = i;
      for (int a = 0; a < dim; ++a)
        nodes_[i].at[a] = static_cast<float>(positions[static_cast<std::size_t>(i) * dim + a] - positions[a]);
    }
    for (Node &node : nodes_) {
      node.reach = node.at;
      for (const int other : neighbours_[node.number])
        for (int a = 0; a < 3; ++a) node.reach[a] = std::max(node.reach[a], nodes_[other].at[a]);
    }
    dissect(nodes_.data(), nodes_.data() + nodes_.size());
  }

  [[nodiscard]] std::vector<int> places() const
  {
    std::vector<int> places(nodes_.size());
    for (std::size_t i = 0; i < nodes_.size(); ++i) places[nodes_[i].number] = static_cast<int>(i);
    return places;
  }

private:
  struct Node {
    std::array<float, 3> at, reach; ///< the second is the highest coordinate of any neighbour
    int number;
  };
  struct Cut {
    int axis = 0;
    float at = 0;
    double cost = std::numeric_limits<double>::max();
  };

  /// Of a few planes across each axis, the one with the fewest nodes beside it for those that it parts.
  Cut bestCut(const Node *first, const Node *end)
  {
    const std::ptrdiff_t count = end - first, samples = std::min<std::ptrdiff_t>(count, tuned::dissectionSamples);
    const int tries = count > tuned::carefullyDissected ? 2 : 0; // to either side of the median
    Cut best;
    for (int axis = 0; axis < dim_; ++axis) {
      sample_.resize(samples);
      for (std::ptrdiff_t i = 0; i < samples; ++i) sample_[i] = first[i * count / samples].at[axis];
      for (int shift = -tries; shift <= tries; ++shift) {
        const auto chosen = sample_.begin() + static_cast<std::ptrdiff_t>((0.5 + tuned::dissectionShift * shift) * (samples - 1));
        std::nth_element(sample_.begin(), chosen, sample_.end());
        const float at = *chosen;
        std::ptrdiff_t below = 0, above = 0;
        for (const Node *node = first; node != end; ++node) {
          below += node->reach[axis] <= at;
          above += node->at[axis] > at;
        }
        const double cost = static_cast<double>(count - below - above) / (static_cast<double>(below) * above);
        if (below > 0 && above > 0 && cost < best.cost) best = {axis, at, cost};
      }
    }
    return best;
  }

  /// Sorts the nodes into the lower part, the upper part and their separator, and each part likewise.
  void dissect(Node *first, Node *end)
  {
    const Cut cut = end - first > tuned::smallestDissected ? bestCut(first, end) : Cut();
    if (cut.cost == Cut().cost) { // the inner nodes of an element have the fewest neighbours
      std::sort(first, end, [&](const Node &a, const Node &b) {
        return std::pair(neighbours_[a.number].size(), a.number) < std::pair(neighbours_[b.number].size(), b.number);
      });
      return;
    }
    Node *upper = std::partition(first, end, [&](const Node &node) { return node.reach[cut.axis] <= cut.at; });
    Node *beside = std::partition(upper, end, [&](const Node &node) { return node.at[cut.axis] > cut.at; });
    // Of the nodes that reach across the plane, only those that touch the lower part need separate it: the faces of elements.
    const int mark = ++cuts_;
    for (const Node *node = first; node != upper; ++node) marks_[node->number] = mark;
    Node *separator = std::partition(beside, end, [&](const Node &node) {
      const Lists::Range others = neighbours_[node.number];
      return std::none_of(others.begin(), others.end(), [&](int other) { return marks_[other] == mark; });
    });
    // Neighbours along a separator stay together, so that fronts add to long runs of their parents.
    const int along = (cut.axis + 1) % dim_;
    std::sort(separator, end, [&](const Node &a, const Node &b) { return a.at[along] < b.at[along]; });
    dissect(first, upper);
    dissect(upper, separator);
  }

  int dim_, cuts_ = 0;
  Lists neighbours_;
  std::vector<Node> nodes_;
  std::vector<int> marks_;
  std::vector<float> sample_;
};

} // namespace

std::vector<int> placesByPositions(const Pattern &pattern, int dim, const std::vector<double> &positions)
{
  return Dissector(pattern, dim, positions).places();
}

} // namespace shifttg
