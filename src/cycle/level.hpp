// A level of the cycle: a matrix A, a diagonal D for Jacobi steps, and the interpolation P from the next coarser level.
#pragma once

#include "method/smoothing.hpp"
#include "scalars/entries.hpp"

namespace shifttg
{

/// For each of this rank's rows, whether it is one of a set.
using RowSet = std::vector<char>;

/// diag(rowScale) A on some rows and the same columns, in their order.
struct Submatrix {
  CooMatrix matrix;
  std::vector<Scalar> rowScale; ///< empty for 1
};

/// A level's Jacobi steps skip the hard rows that its builder knew of.
enum class Rows { All, Skipped };

/// It works on this rank's part of each vector, and all calls are collective. With Transpose::Yes, A is its transpose, and
/// restriction and interpolation are each other's.
template <class Real>
class Level
{
public:
  using Complex = std::complex<Real>;
  /// Has room for iterateSize() entries. A level may exchange it for one of its own, in place of a copy.
  using Iterate = ComplexArray<Real>;
  /// One right-hand side of a block, and its iterate.
  struct Column {
    const Complex *b;
    Iterate *x;
  };
  using Columns = std::vector<Column>;
  virtual ~Level() = default;

  [[nodiscard]] virtual std::size_t localSize() const = 0;
  [[nodiscard]] virtual std::size_t iterateSize() const { return localSize(); }
  [[nodiscard]] virtual std::size_t coarseLocalSize() const = 0;

  /// A step of theory (7.1) from x = 0.
  virtual void relaxFromZero(JacobiStep step, const Complex *b, Iterate &x) = 0;
  virtual void relax(Transpose transpose, JacobiStep step, const Complex *b, Iterate &x) = 0;
  /// The same on several columns, which may share a pass over the matrix.
  virtual void relaxTogether(Transpose transpose, JacobiStep step, const Columns &columns)
  {
    for (const auto &[b, x] : columns) relax(transpose, step, b, *x);
  }
  /// How many columns gain from that.
  [[nodiscard]] virtual int columnsTogether() const { return 1; }
  virtual void restrictResidual(Transpose transpose, const Complex *b, Iterate &x, Complex *coarse) = 0;
  virtual void addInterpolated(Transpose transpose, const Complex *coarse, Iterate &x) = 0;

  /// b - A x on those rows at least, valid until the next call of any method.
  virtual const Complex *residual(Transpose transpose, Rows rows, const Complex *b, Iterate &x) = 0;

  /// Nothing if the entries cannot be read.
  [[nodiscard]] virtual std::optional<Submatrix> submatrix(const RowSet &rows) const = 0;

  /// P, assembled.
  [[nodiscard]] virtual OwnedMat interpolation() const = 0;
  /// For -ksp_view.
  [[nodiscard]] virtual std::string description() const = 0;
};

} // namespace shifttg
