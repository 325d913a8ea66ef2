// One front of a multifrontal factorisation A = L U^T without pivoting, where U = L if A is symmetric. The two have the square roots
// of the pivots on their diagonals, which spares the D that BLAS has no update for.
#pragma once

#include "support/array.hpp"
#include "support/blas.hpp"

#include <array>
#include <cstdint>
#include <vector>

namespace shifttg
{

/// The unknowns of a front: those that it eliminates, and then the rest.
struct FrontNodes {
  const std::int32_t *nodes;
  int size, pivots;

  [[nodiscard]] int rest() const { return size - pivots; }
  /// Of its columns of one factor.
  [[nodiscard]] std::size_t factorEntries() const;
  /// Of one triangle of its Schur complement.
  [[nodiscard]] std::size_t schurEntries() const { return static_cast<std::size_t>(rest()) * (rest() + 1) / 2; }
};

/// The workspace that fronts are summed and eliminated in. A matrix has one side if it is symmetric: its lower triangle. Otherwise the
/// second is the lower triangle of its transpose, whose diagonal is not used. Packed sides follow each other, column by column.
template <class Real>
class DenseFront
{
public:
  using Complex = std::complex<Real>;

  DenseFront(int sides, std::size_t unknowns, int largestFront);
  /// The entries that it takes for one side.
  static std::size_t entriesFor(int size);

  /// Begins a front of zeros.
  void open(const FrontNodes &front);
  /// Adds to the entry of a side in the column of a pivot.
  void add(int side, std::int32_t node, int pivot, Complex value) { columns_[side][pivot][places_[node]] += value; }
  /// Adds a packed matrix on some of the front's nodes. With two sides they must be in the front's order.
  void add(const std::int32_t *nodes, int count, const Complex *packed);
  /// Writes its columns of each factor, and its packed Schur complement. A pivot below its node's `smallest` is replaced by that, as
  /// damping.
  void eliminate(const Real *smallest, const std::array<Complex *, 2> &factors, Complex *schur);

private:
  /// Columns that are stored as one rectangle, from the first one's diagonal entry down.
  struct Panel {
    int first, end, stride;
  };
  void eliminateColumns(const Panel &panel, int first, int end, const Real *smallest);
  void update(const Panel &from, int firstPivot, int endPivot, const Panel &to, int first, int end);

  int sides_;
  FrontNodes front_{};
  ComplexArray<Real> storage_;
  std::vector<Panel> panels_;
  std::array<std::vector<Complex *>, 2> columns_; ///< indexed by the front's rows
  std::vector<int> places_, rows_, runs_;         ///< the first has the front's row of each node
};

/// Solves with the columns that DenseFront has written, in vectors over all nodes. kernels::lanes finite entries must follow the last.
template <class Real>
class FrontSolver
{
public:
  using Complex = std::complex<Real>;

  void reserve(int largestFront, std::size_t vectors);
  /// Leaves the right-hand side of the Schur complement on the rest.
  void forward(const FrontNodes &front, const Complex *factor, const std::vector<Complex *> &vectors);
  /// With the transposed factor, given the solution on the rest.
  void backward(const FrontNodes &front, const Complex *factor, const std::vector<Complex *> &vectors);

private:
  void gather(const FrontNodes &front, const std::vector<Complex *> &vectors);
  void scatter(const FrontNodes &front, int count, const std::vector<Complex *> &vectors);

  ComplexArray<Real> work_;
};

/// An array for factors of this many entries.
template <class Real>
ComplexArray<Real> allocateFactors(std::size_t entries);

} // namespace shifttg
