#include "scalars/labelled_rows.hpp"

namespace shifttg
{
namespace
{

/// The matrix, or a copy of it in that format.
OwnedMat asAij(Mat matrix)
{
  PetscBool aij = PETSC_FALSE, assembled = PETSC_FALSE;
  check(MatAssembled(matrix, &assembled));
  check(PetscObjectBaseTypeCompareAny(asObject(matrix), &aij, MATSEQAIJ, MATMPIAIJ, ""));
  if (aij && !assembled)
    fail(PETSC_ERR_ARG_WRONGSTATE, "Not for unassembled matrix: call MatAssemblyBegin() and MatAssemblyEnd()");
  if (aij) return OwnedMat::share(matrix);
  OwnedMat copy;
  check(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, copy.out()));
  return copy;
}

/// Calls visit(i, j, block) for those of a MATNEST that are not null.
template <class Visit>
void forEachBlock(Mat nest, Visit &&visit)
{
  PetscInt rows = 0, columns = 0;
  Mat **blocks = nullptr;
  check(MatNestGetSubMats(nest, &rows, &columns, &blocks));
  for (PetscInt i = 0; i < rows; ++i)
    for (PetscInt j = 0; j < columns; ++j)
      if (blocks[i][j]) visit(i, j, blocks[i][j]);
}

/// Counts the lists' numbers from this rank's first. False if any rank lists what another has.
bool makeLocal(MPI_Comm comm, std::vector<std::vector<PetscInt>> &lists)
{
  PetscInt count = 0;
  for (const std::vector<PetscInt> &list : lists) count += static_cast<PetscInt>(list.size());
  const PetscInt first = sumBelow(comm, count);
  bool own = true;
  for (std::vector<PetscInt> &list : lists)
    for (PetscInt &number : list) own = (number -= first) >= 0 && number < count && own;
  return !onAnyRank(comm, !own);
}

} // namespace

bool hasEntries(Mat matrix)
{
  PetscBool rows = PETSC_FALSE;
  check(MatHasOperation(matrix, MATOP_GET_ROW, &rows));
  if (!isOfType(asObject(matrix), MATNEST)) return rows || isOfType(asObject(matrix), MATIS);
  // PETSc would convert such a block by one product for each column.
  bool opaque = false;
  forEachBlock(matrix, [&](PetscInt, PetscInt, Mat block) {
    opaque = opaque || (isOfType(asObject(block), MATSHELL, MATPYTHON, MATNEST) && !hasEntries(block));
  });
  return !opaque;
}

std::vector<std::vector<PetscInt>> blocksOf(Mat matrix, Side side)
{
  if (!isOfType(asObject(matrix), MATNEST)) return {};
  PetscInt rows = 0, columns = 0;
  check(MatNestGetSize(matrix, &rows, &columns));
  std::vector<IS> ofRows(rows), ofColumns(columns);
  check(MatNestGetISs(matrix, ofRows.data(), ofColumns.data()));
  std::vector<std::vector<PetscInt>> lists;
  for (IS set : side == Side::Rows ? ofRows : ofColumns) lists.push_back(indicesOf(set));
  return lists;
}

LabelledRows::LabelledRows(Mat matrix, const std::vector<PetscInt> &labels)
{
  std::vector<std::vector<PetscInt>> rows = blocksOf(matrix, Side::Rows), columns = blocksOf(matrix, Side::Columns);
  if (rows.empty() || !makeLocal(commOf(matrix), rows) || !makeLocal(commOf(matrix), columns)) {
    blocks_.resize(1);
    addBlock(0, matrix, labels);
    return;
  }
  blocks_.resize(rows.size());
  for (const std::vector<PetscInt> &list : rows) rowsInBlocks_.resize(rowsInBlocks_.size() + list.size());
  for (std::size_t i = 0; i < rows.size(); ++i)
    for (std::size_t k = 0; k < rows[i].size(); ++k) rowsInBlocks_[rows[i][k]] = {static_cast<int>(i), static_cast<Index>(k)};
  for (std::vector<PetscInt> &list : columns)
    for (PetscInt &column : list) column = labels[column];
  forEachBlock(matrix, [&](PetscInt i, PetscInt j, Mat block) { addBlock(i, block, columns[j]); });
}

void LabelledRows::addBlock(std::size_t blockRow, Mat matrix, std::vector<PetscInt> labels)
{
  Block &block = blocks_[blockRow].emplace_back(Block{asAij(matrix), std::move(labels)});
  const auto owned = static_cast<Index>(block.labels.size());
  PetscBool parallel = PETSC_FALSE;
  check(PetscObjectBaseTypeCompare(asObject(block.aij.get()), MATMPIAIJ, &parallel));
  Mat own = block.aij, others = nullptr;
  if (parallel) {
    const PetscInt *ghosts = nullptr; // they are sorted
    PetscInt count = 0;
    check(MatMPIAIJGetSeqAIJ(block.aij, &own, &others, &ghosts));
    check(MatGetSize(others, nullptr, &count));
    const GhostedLayout layout(commOf(matrix), owned, {ghosts, ghosts + count});
    block.labels = layout.extend(std::move(block.labels));
    block.lowerGhosts = static_cast<PetscInt>(std::lower_bound(ghosts, ghosts + count, layout.first()) - ghosts);
  }
  const auto borrow = [](Piece &piece, Mat part, const PetscInt *itsLabels) {
    PetscBool done = PETSC_FALSE;
    check(MatGetRowIJ(part, 0, PETSC_FALSE, PETSC_FALSE, &piece.rows, &piece.starts, &piece.columns, &done));
    check(MatSeqAIJGetArrayRead(part, &piece.values));
    piece.matrix = part;
    piece.labels = itsLabels;
  };
  borrow(block.own, own, block.labels.data());
  if (others) borrow(block.others, others, block.labels.data() + owned);
}

LabelledRows::~LabelledRows()
{
  for (std::vector<Block> &blockRow : blocks_)
    for (Block &block : blockRow)
      for (Piece *piece : {&block.own, &block.others}) {
        if (!piece->matrix) continue;
        PetscBool done = PETSC_FALSE;
        (void)MatSeqAIJRestoreArrayRead(piece->matrix, &piece->values);
        (void)MatRestoreRowIJ(piece->matrix, 0, PETSC_FALSE, PETSC_FALSE, &piece->rows, &piece->starts, &piece->columns, &done);
      }
}

std::size_t LabelledRows::entries() const
{
  std::size_t count = 0;
  for (const std::vector<Block> &blockRow : blocks_)
    for (const Block &block : blockRow)
      for (const Piece *piece : {&block.own, &block.others}) count += piece->starts ? piece->starts[piece->rows] : 0;
  return count;
}

} // namespace shifttg
