// Factors of many symmetric nine-point matrices on one plane, which all ranks share. A batch has one matrix in each SIMD lane.
#pragma once

#include "coarse/tiling.hpp"
#include "support/mpi.hpp"

namespace shifttg
{

/// Each rank eliminates its tile. Pairs of ranks then eliminate the line between them, and so on up to the whole plane. Which of a
/// pair does that changes from batch to batch, so that all hold as much. Every method is collective.
template <class Real>
class PlaneSolver
{
public:
  using Complex = std::complex<Real>;

  /// `tiling` must outlive it. A matrix is the sum of the ranks' parts, and `entryOf` says where this rank's has each entry.
  PlaneSolver(MPI_Comm comm, const Tiling &tiling, int batches, const EliminationTree::EntryOf &entryOf);

  /// The entries should be of the order of 1: there is no pivoting, and a pivot near the unit roundoff is replaced.
  void factor(int batch, const Complex *matrix);
  /// Makes room for solves of so many columns.
  void reserve(int columns);
  /// A column's [node][lanes]: before a solve this rank's part of the right-hand side, and after it the solution.
  [[nodiscard]] Complex *column(int number) { return stages_.empty() ? nullptr : stages_[0].column(number); }
  void solve(int batch, int columns);
  /// This rank's.
  [[nodiscard]] std::size_t factorEntries() const { return factors_.size(); }

private:
  /// The elimination of this rank's tile, or of a line.
  struct Stage {
    const Tiling::Part *part;
    std::unique_ptr<EliminationTree> tree;
    int side = 0; ///< of the line, on which this rank is
    ComplexArray<Real> vectors{};

    [[nodiscard]] std::size_t stride() const { return tree->vectorNodes() * kernels::lanes; }
    Complex *column(int number) { return vectors.data() + number * stride(); }
  };

  /// The rank that eliminates a part's line.
  [[nodiscard]] int leaderOf(const Tiling::Part &part, int batch) const;
  /// This rank leads the stages before that one.
  [[nodiscard]] std::size_t stagesLed(int batch) const;
  /// The leader of the line's other side.
  [[nodiscard]] int partnerAt(const Stage &stage, int batch) const;
  /// Moves some nodes of a stage's columns to passed_, and returns how many entries that makes.
  std::size_t pack(Stage &stage, const int *places, std::size_t count, int columns);
  /// The way back, by combine(entry, passed).
  template <class Combine>
  void unpack(Stage &stage, const int *places, std::size_t count, int columns, Combine combine);
  void send(const Complex *values, std::size_t count, int rank) const;
  void receive(Complex *values, std::size_t count, int rank) const;

  PrivateComm comm_;
  int rank_, columns_ = 0;
  const Tiling &tiling_;
  std::vector<Stage> stages_;
  std::vector<std::size_t> firstFactor_{0}; ///< of each batch, whose stages follow each other
  ComplexArray<Real> factors_, stack_, work_, passed_;
};

} // namespace shifttg
