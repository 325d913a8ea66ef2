// The arithmetic on an assembled matrix and its interpolation.
#pragma once

#include "kernels/kernels.hpp"

namespace shifttg::kernels
{

enum RowKind : std::uint8_t { OrdinaryRow, BlockRow, FixedRow, MixedRows };

/// Rows of about one length, one in each lane. They are stored entry by entry across the slice, so short rows cost no branches.
struct Slice {
  std::int32_t rows[lanes]; ///< the last is repeated if there are too few
  std::int32_t length;
  RowKind kind;
  bool real;        ///< whether its values are, and so take half the room
  bool consecutive; ///< whether its rows are, and the columns of each entry, of which only the first is then stored

  bool repeated; ///< whether the next slice has the same values, as in a uniform bed, and shares them

  [[nodiscard]] std::size_t columnCount() const { return static_cast<std::size_t>(length) * (consecutive ? 1 : lanes); }
  [[nodiscard]] std::size_t valueCount() const { return static_cast<std::size_t>(length) * (real ? lanes : 2 * lanes); }
  [[nodiscard]] std::size_t valueStep() const { return repeated ? 0 : valueCount(); }
};

/// D^-1 A without its diagonal.
template <class Real>
struct Slices {
  const Slice *first, *end;
  const std::int32_t *columns;
  const Real *values;
};

/// y = keep x + W D^-1 (b - A x).
template <class Real>
struct Sweep {
  Real keep, weights[MixedRows];
  const RowKind *kinds;
  const std::complex<Real> *inverse, *b, *x;
  std::complex<Real> *y;
};

/// Rows of an interpolation that share their columns. Each has `width` weights, a multiple of `lanes`.
struct DenseRows {
  int count, width;
  const std::int32_t *rows;
  const float *weights;
};

template <class Real>
struct SparseKernels {
  using Complex = std::complex<Real>;
  void (*sweep)(Slices<Real>, const Sweep<Real> &);
  /// fine += P coarse, where `coarse` has the entries of these rows' columns.
  void (*interpolate)(const DenseRows &, const Complex *coarse, Complex *fine);
  /// coarse = P^T fine, likewise.
  void (*restrict)(const DenseRows &, const Complex *fine, Complex *coarse);
  /// y += factor weights, on a multiple of `lanes` entries.
  void (*addWeights)(int count, Real factor, const float *weights, Real *y);
};

struct SparseSet {
  SparseKernels<float> singlePrecision;
  SparseKernels<double> doublePrecision;
};
extern const SparseSet genericSparse, avx2Sparse, avx512Sparse;

/// Those of instructionSet().
template <class Real>
const SparseKernels<Real> &bestSparse();

} // namespace shifttg::kernels
