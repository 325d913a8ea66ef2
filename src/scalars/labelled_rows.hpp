// The rows of an assembled Mat where they lie, with a label of the caller's in place of each column's number.
#pragma once

#include "support/ghosts.hpp"

namespace shifttg
{

/// Whether it has entries that can be read. Collective.
bool hasEntries(Mat matrix);

/// The global numbers of the rows of each block row of a MATNEST on this rank, or of its columns. Empty for another type.
enum class Side : bool { Rows, Columns };
std::vector<std::vector<PetscInt>> blocksOf(Mat matrix, Side side);

class LabelledRows
{
public:
  /// `labels` has one for each of this rank's columns. Collective.
  LabelledRows(Mat matrix, const std::vector<PetscInt> &labels);
  LabelledRows(const LabelledRows &) = delete;
  LabelledRows &operator=(const LabelledRows &) = delete;
  ~LabelledRows();

  /// Those stored on this rank, which may be zero.
  [[nodiscard]] std::size_t entries() const;

  /// Calls visit(label, value) for the nonzero entries of a local row, in the order of each block's columns.
  template <class Visit>
  void forRow(Index row, Visit &&visit) const
  {
    const auto [blockRow, within] = rowsInBlocks_.empty() ? std::pair(0, row) : rowsInBlocks_[row];
    for (const Block &block : blocks_[blockRow]) {
      const auto run = [&](const Piece &piece, PetscInt first, PetscInt end) {
        for (PetscInt e = first; e < end; ++e)
          if (piece.values[e] != 0.0) visit(piece.labels[piece.columns[e]], piece.values[e]);
      };
      const Piece &own = block.own, &others = block.others;
      const PetscInt first = others.starts ? others.starts[within] : 0, end = others.starts ? others.starts[within + 1] : 0;
      PetscInt middle = first;
      while (middle < end && others.columns[middle] < block.lowerGhosts) ++middle;
      run(others, first, middle);
      run(own, own.starts[within], own.starts[within + 1]);
      run(others, middle, end);
    }
  }

private:
  /// The borrowed arrays of a MATSEQAIJ.
  struct Piece {
    Mat matrix = nullptr;
    PetscInt rows = 0;
    const PetscInt *starts = nullptr, *columns = nullptr, *labels = nullptr;
    const PetscScalar *values = nullptr;
  };
  struct Block {
    OwnedMat aij;
    std::vector<PetscInt> labels; ///< of its own columns, and then of its ghosts
    Piece own{}, others{};
    PetscInt lowerGhosts = 0;
  };
  void addBlock(std::size_t blockRow, Mat matrix, std::vector<PetscInt> labels);

  std::vector<std::vector<Block>> blocks_;
  std::vector<std::pair<int, Index>> rowsInBlocks_; ///< empty unless it is a MATNEST
};

} // namespace shifttg
