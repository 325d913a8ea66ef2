// Collects the entries of a symmetric matrix by local node numbers, eliminating hanging and fixed nodes.
#pragma once

#include "mesh/space.hpp"
#include "support/coo.hpp"

#include <algorithm>

namespace shifttg
{

/// The owned skeleton nodes whose rows and columns hold a diagonal entry alone.
struct FixedNodes {
  const std::vector<std::int32_t> &nodes;
  double diagonal;
};

/// Calls visit(number, weight) for the node itself, or for each that it hangs on.
template <class Visit>
void forEachIndependent(const Space &space, std::size_t number, Visit &&visit)
{
  if (!space.hangs(number)) return visit(number, 1.0);
  const auto hanging = static_cast<std::int32_t>(number - space.innerCount());
  const std::vector<Constraint> &all = space.constraints();
  auto share =
      std::lower_bound(all.begin(), all.end(), hanging, [](const Constraint &c, std::int32_t node) { return c.hanging < node; });
  for (; share != all.end() && share->hanging == hanging; ++share) visit(space.innerCount() + share->independent, share->weight);
}

/// Calls put(row, column, value) on one triangle of what an entry between two nodes, and its mirror image, become without hanging nodes.
template <class Put>
void spreadSymmetric(const Space &space, std::size_t i, std::size_t j, std::complex<double> value, Put &&put)
{
  if (!space.hangs(std::max(i, j))) return put(i, j, value);
  forEachIndependent(space, i, [&](std::size_t row, double rowWeight) {
    forEachIndependent(space, j, [&](std::size_t column, double columnWeight) {
      if (i != j || row <= column) put(row, column, (i != j && row == column ? 2 : 1) * rowWeight * columnWeight * value);
    });
  });
}

class EntrySink
{
public:
  /// The matrix is on all owned nodes, or `only` on some, counted from the local number `skipped`. Those below it get no entries.
  /// Collective.
  EntrySink(const std::shared_ptr<const Space> &space, const FixedNodes &fixed, const std::vector<std::int32_t> *only = nullptr,
            std::size_t skipped = 0);

  /// Whether entries at this node are kept.
  [[nodiscard]] bool keeps(std::size_t node) const { return space_.hangs(node) || numbers_[node - skipped_] >= 0; }

  void reserve(std::size_t entries) { matrix_.reserve(entries + entries / 16); }
  /// Adds to the entry between two nodes and to its mirror image.
  void addSymmetric(std::size_t i, std::size_t j, std::complex<double> value)
  {
    spreadSymmetric(space_, i, j, value, [&](std::size_t row, std::size_t column, std::complex<double> share) {
      const PetscInt first = numbers_[row - skipped_], second = numbers_[column - skipped_];
      if (first >= 0 && second >= 0) matrix_.add(first, second, share);
    });
  }
  CooMatrix finish() { return std::move(matrix_); }

private:
  const Space &space_;
  std::size_t skipped_;
  std::vector<PetscInt> numbers_; ///< global, or -1 for a fixed node
  CooMatrix matrix_;
};

} // namespace shifttg
