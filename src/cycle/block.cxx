#include "cycle/block.hpp"

#include "support/sampling.hpp"

namespace shifttg
{

template <class Real>
std::unique_ptr<BlockSolve<Real>> BlockSolve<Real>::create(MPI_Comm comm, Level<Real> &level, RowSet rows, Rows among,
                                                           const CoarseRequest &request)
{
  if (countOnAllRanks(comm, rows, 1) == 0) return nullptr;
  std::optional<Submatrix> part = level.submatrix(rows);
  if (!part) return nullptr;
  auto block = std::make_unique<BlockSolve>();
  CoarseRequest own = request;
  own.kind = PC_SHIFTTG_COARSE_AUTO;
  std::vector<std::string> unusedNotes;
  block->solver_ = makeCoarseSolver<Real>(std::move(part->matrix), own, nullptr, unusedNotes);
  if (!block->solver_) return nullptr;

  for (std::size_t row = 0; row < rows.size(); ++row)
    if (rows[row]) block->rows_.push_back(row);
  block->rowScale_.assign(part->rowScale.begin(), part->rowScale.end());
  block->rowScale_.resize(block->rows_.size(), 1);
  block->work_.resize(block->rows_.size());
  block->set_ = std::move(rows);
  block->among_ = among;
  return block;
}

template <class Real>
void BlockSolve<Real>::relaxFromZero(Transpose transpose, const Complex *b, ComplexArray<Real> &x)
{
  std::fill(x.begin(), x.end(), Complex());
  addSolution(transpose, b, x);
}

template <class Real>
void BlockSolve<Real>::relax(Level<Real> &level, Transpose transpose, const Complex *b, ComplexArray<Real> &x)
{
  addSolution(transpose, level.residual(transpose, among_, b, x), x);
}

template <class Real>
void BlockSolve<Real>::addSolution(Transpose transpose, const Complex *residual, ComplexArray<Real> &x)
{
  const bool scaleAfter = transpose == Transpose::Yes;
  for (std::size_t i = 0; i < rows_.size(); ++i) work_[i] = scaleAfter ? residual[rows_[i]] : rowScale_[i] * residual[rows_[i]];
  solver_->solve(transpose, 1, work_.data());
  for (std::size_t i = 0; i < rows_.size(); ++i) x[rows_[i]] += scaleAfter ? rowScale_[i] * work_[i] : work_[i];
}

template <class Real>
void BlockSolve<Real>::view(PetscViewer viewer) const
{
  printLine(viewer, "and a block solve ", among_ == Rows::Skipped ? "in a PML or at lossy walls:" : "where smoothing was slow:");
  check(PetscViewerASCIIPushTab(viewer));
  solver_->view(viewer);
  check(PetscViewerASCIIPopTab(viewer));
}

template class BlockSolve<float>;
template class BlockSolve<double>;

} // namespace shifttg
