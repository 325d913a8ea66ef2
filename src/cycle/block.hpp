// An exact solve on the rows that no point smoother can handle: those in a PML, at a jump in density, or on slivers. They lie in thin
// layers, so their factors are small. Theory (7.11).
#pragma once

#include "coarse/solver.hpp"
#include "cycle/level.hpp"

namespace shifttg
{

/// All calls are collective.
template <class Real>
class BlockSolve
{
public:
  using Complex = std::complex<Real>;

  /// Null if there are no rows, or if the level or the request does not allow their factors.
  static std::unique_ptr<BlockSolve> create(MPI_Comm comm, Level<Real> &level, RowSet rows, Rows among,
                                            const CoarseRequest &request);

  /// Sets x to the solution on the rows, and to 0 on the others.
  void relaxFromZero(Transpose transpose, const Complex *b, ComplexArray<Real> &x);
  /// Corrects x so that the residual vanishes on the rows.
  void relax(Level<Real> &level, Transpose transpose, const Complex *b, ComplexArray<Real> &x);
  [[nodiscard]] const RowSet &rows() const { return set_; }
  [[nodiscard]] const CoarseSolver<Real> &solver() const { return *solver_; }
  void view(PetscViewer viewer) const;

private:
  void addSolution(Transpose transpose, const Complex *residual, ComplexArray<Real> &x);

  RowSet set_;
  std::vector<std::size_t> rows_;
  std::vector<Complex> rowScale_, work_;
  std::unique_ptr<CoarseSolver<Real>> solver_;
  Rows among_ = Rows::All;
};

} // namespace shifttg
