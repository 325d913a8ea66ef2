// Jacobi steps on an application's matrix A, with its own diagonal as D.
#pragma once

#include "assembled/scaled_matrix.hpp"
#include "support/blas.hpp"

namespace shifttg::assembled
{

enum RowKind : std::uint8_t { OrdinaryRow, PmlRow, FixedRow };

template <class Real>
class JacobiOperator
{
public:
  using Complex = std::complex<Real>;
  using Weights = std::array<Real, 3>; ///< by RowKind

  /// Throws FactorizationFailure if this precision cannot hold the diagonal. Collective.
  JacobiOperator(GhostedLayout rows, const std::vector<Scalar> &entries, std::vector<RowKind> rowKinds);
  virtual ~JacobiOperator() = default;

  /// y = keep x + W D^-1 (b - A x), or the same with the transpose. x and y have room for the ghosts. Collective.
  virtual void step(Transpose transpose, Real keep, const Weights &weights, const Complex *b, Complex *x, Complex *y) = 0;
  /// A little more than the largest modulus of the eigenvalues of D^-1 A on the ordinary rows; see after theory (7.3). Collective.
  double largestEigenvalue();

  const GhostedLayout layout;
  const std::vector<RowKind> kinds;
  std::vector<Complex> diagonal, inverse;
};

inline std::vector<Scalar> unscaledDiagonal(const ScaledMatrix &scaled)
{
  std::vector<Scalar> diagonal = diagonalOf(scaled.matrix);
  for (std::size_t i = 0; i < diagonal.size(); ++i) diagonal[i] /= scaled.rowScale[i];
  return diagonal;
}

/// Holds D^-1 A without its diagonal. Rows are stored in slices, entry by entry across the slice, so that the arithmetic of a
/// slice is done in vectors and short rows cost no branches.
template <class Real>
class SlicedOperator final : public JacobiOperator<Real>
{
  using Complex = std::complex<Real>;
  using Weights = typename JacobiOperator<Real>::Weights;
  static constexpr Index height = 4;

  /// One entry from each row of a slice; zero in rows that have run out.
  struct Entries {
    std::array<Real, height> real, imaginary;
    std::array<Index, height> column;
  };
  struct Slice {
    Index first, rows;
    std::size_t start, end;
  };

public:
  /// With `fixedOnly`, A keeps just its diagonal and the columns of the fixed unknowns.
  SlicedOperator(const ScaledMatrix &scaled, std::vector<RowKind> kinds, bool fixedOnly)
      : JacobiOperator<Real>(scaled.matrix.layout, unscaledDiagonal(scaled), std::move(kinds))
  {
    const CsrMatrix &matrix = scaled.matrix;
    std::size_t count = 0;
    for (Index first = 0; first < matrix.rows(); first += height) {
      Slice &slice = slices_.emplace_back(Slice{first, std::min(height, matrix.rows() - first), count, count});
      for (Index row = first; row < first + slice.rows; ++row)
        count = slice.end = std::max(count, slice.start + scaled.coupling.length(row) + (fixedOnly ? 0 : matrix.length(row) - 1));
    }
    entries_ = Array<Entries>(count);
    for (const Slice &slice : slices_) {
      Entries *const begin = entries_.data() + slice.start;
      std::fill_n(begin, slice.end - slice.start, Entries{{}, {}, {slice.first, slice.first, slice.first, slice.first}});
      for (Index i = 0, row = slice.first; i < slice.rows; ++i, ++row) {
        auto store = [&, inverse = 1.0 / matrix.at(row, row), next = begin](Index column, Scalar value) mutable {
          if (column == row) return;
          next->real[i] = static_cast<Real>((inverse * value).real());
          next->imaginary[i] = static_cast<Real>((inverse * value).imag());
          (next++)->column[i] = column;
        };
        if (!fixedOnly) matrix.forRow(row, store);
        scaled.coupling.forRow(row, store);
      }
    }
    // The slices that need no ghosts come first, and are worked on while those travel.
    const auto isLocal = [&](const Slice &slice) {
      return std::all_of(entries_.data() + slice.start, entries_.data() + slice.end, [&](const Entries &entries) {
        return *std::max_element(entries.column.begin(), entries.column.end()) < matrix.rows();
      });
    };
    waiting_ = std::stable_partition(slices_.begin(), slices_.end(), isLocal) - slices_.begin();
  }

  void step(Transpose transpose, Real keep, const Weights &weights, const Complex *b, Complex *x, Complex *y) override
  {
    if (transpose == Transpose::Yes) return stepTransposed(keep, weights, b, x, y);
    this->layout.exchange().fetch(x, x + this->layout.owned(), [&] { sweep(0, waiting_, keep, weights, b, x, y); });
    sweep(waiting_, slices_.size(), keep, weights, b, x, y);
  }

private:
  void sweep(std::size_t from, std::size_t to, Real keep, Weights weights, const Complex *b, const Complex *x, Complex *y) const
  {
    const Complex *inverse = this->inverse.data();
    const RowKind *kinds = this->kinds.data();
    for (std::size_t s = from; s < to; ++s) {
      const Slice slice = slices_[s];
      std::array<Real, height> real{}, imaginary{};
      for (std::size_t e = slice.start; e < slice.end; ++e) {
        const Entries &entries = entries_[e];
#pragma GCC unroll 4
        for (Index i = 0; i < height; ++i) {
          const Complex value = x[entries.column[i]];
          real[i] += entries.real[i] * value.real() - entries.imaginary[i] * value.imag();
          imaginary[i] += entries.real[i] * value.imag() + entries.imaginary[i] * value.real();
        }
      }
      for (Index i = 0, row = slice.first; i < slice.rows; ++i, ++row)
        y[row] = keep * x[row] + weights[kinds[row]] * (inverse[row] * b[row] - x[row] - Complex(real[i], imaginary[i]));
    }
  }

  void stepTransposed(Real keep, const Weights &weights, const Complex *b, const Complex *x, Complex *y) const
  {
    std::fill_n(y, this->layout.size(), Complex());
    for (const Slice &slice : slices_) {
      std::array<Complex, height> factor{};
      for (Index i = 0; i < slice.rows; ++i) factor[i] = this->diagonal[slice.first + i] * x[slice.first + i];
      for (std::size_t e = slice.start; e < slice.end; ++e)
        for (Index i = 0; i < height; ++i)
          y[entries_[e].column[i]] += Complex(entries_[e].real[i], entries_[e].imaginary[i]) * factor[i];
    }
    this->layout.accumulate(y);
    for (Index i = 0; i < this->layout.owned(); ++i)
      y[i] = keep * x[i] + weights[this->kinds[i]] * (this->inverse[i] * (b[i] - y[i]) - x[i]);
  }

  std::vector<Slice> slices_;
  std::size_t waiting_; ///< the first slice that needs a ghost
  Array<Entries> entries_;
};

template <class Real>
class ShellOperator final : public JacobiOperator<Real>
{
  using Complex = std::complex<Real>;

public:
  ShellOperator(const ScaledShell &shell, std::vector<RowKind> kinds)
      : JacobiOperator<Real>({commOf(shell.matrix), static_cast<Index>(shell.diagonal.size())}, shell.diagonal, std::move(kinds)),
        matrix_(OwnedMat::share(shell.matrix))
  {
    check(MatCreateVecs(matrix_, in_.out(), out_.out()));
  }

  void step(Transpose transpose, Real keep, const std::array<Real, 3> &weights, const Complex *b, Complex *x, Complex *y) override
  {
    std::copy_n(x, this->layout.owned(), VecWriter(in_).data());
    check(transpose == Transpose::Yes ? MatMultTranspose(matrix_, in_, out_) : MatMult(matrix_, in_, out_));
    const VecReader out(out_);
    for (Index i = 0; i < this->layout.owned(); ++i)
      y[i] = keep * x[i] + weights[this->kinds[i]] * this->inverse[i] * (b[i] - Complex(out[i]));
  }

private:
  OwnedMat matrix_;
  OwnedVec in_, out_;
};

} // namespace shifttg::assembled
