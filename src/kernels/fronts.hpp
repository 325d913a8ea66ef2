// The arithmetic of the coarse solvers: of factors with a matrix in each SIMD lane, of one dense front at a time, and of sweeps.
#pragma once

#include "kernels/kernels.hpp"

namespace shifttg::kernels
{

/// A dense symmetric matrix on some nodes of a patch, stored as its lower triangle row by row.
struct Front {
  int pivots, size; ///< the first `pivots` of its nodes are eliminated
  const int *nodes;
  int sourceCount;
  const int *sources; ///< pairs: an entry of the front, and the entry of the patch's matrix that adds to it
  int inheritedCount;
  const int *inherited; ///< the entry of the front that each one on top of the stack of Schur complements adds to
};

/// Fronts in the order of elimination. Every array of values has `lanes` of them for each entry.
struct Fronts {
  const Front *first;
  int count;
  std::size_t factorEntries, largestFront, mostPivots;
};

/// The vectors that a batch is solved for, each [node][lanes].
template <class Real>
struct Grids {
  std::complex<Real> *first;
  int count = 1;
  std::size_t stride = 0;
};

/// The columns of a triangular factor are stored in groups of this many, each a rectangle from its first diagonal entry down. The
/// diagonal holds the inverses.
constexpr int groupWidth = 4;

/// The kernels of one front work on whole registers, so up to `lanes` entries must follow each column that they are given.
template <class Real>
struct PanelKernels {
  using Complex = std::complex<Real>;
  /// C -= A B^T, on and below the diagonal of C at least. All three have their columns `stride` apart, but C has `strideC`.
  void (*update)(int rows, int columns, int depth, const Complex *A, const Complex *B, int stride, Complex *C, int strideC);
  /// x *= factor.
  void (*scale)(int rows, Complex factor, Complex *x);
  /// Solves with a factor in each of `count` vectors, which lie size + lanes apart.
  void (*forward)(int size, int pivots, const Complex *factor, int count, Complex *vectors);
  /// The same with its transpose. Zeros must follow each vector.
  void (*backward)(int size, int pivots, const Complex *factor, int count, Complex *vectors);
  /// The last two in place, on `lanes` vectors whose entries for each node lie side by side.
  void (*forwardSideBySide)(int size, int pivots, const Complex *factor, const std::int32_t *nodes, Complex *vectors);
  void (*backwardSideBySide)(int size, int pivots, const Complex *factor, const std::int32_t *nodes, Complex *vectors);
};

/// Some planes of a vector on a lattice.
struct SlabShape {
  std::size_t nodes; ///< of each plane
  int planes;
  std::size_t stride;
};

/// Counts are multiples of `lanes`, and planes have room for a whole register at their end.
template <class Real>
struct LatticeKernels {
  using Complex = std::complex<Real>;
  /// y -= the sum of factors[t] values[t], entry by entry, over a multiple of nine terms.
  void (*subtractProducts)(std::size_t count, int terms, const Complex *const *factors, const Complex *const *values, Complex *y);
  /// modes[node][lane] = the sum of matrix[plane][lane] planes[plane][node].
  void (*toModes)(const SlabShape &, const Complex *matrix, const Complex *planes, Complex *modes);
  /// Its transpose, which replaces the planes or adds to them.
  void (*fromModes)(const SlabShape &, const Complex *matrix, const Complex *modes, bool add, Complex *planes);
  /// The sum of conj(v) w.
  std::complex<double> (*dot)(std::size_t count, const Complex *v, const Complex *w);
  /// y = kept y + factor x.
  void (*combine)(std::size_t count, Real kept, Complex *y, Complex factor, const Complex *x);
};

template <class Real>
struct FrontKernels {
  using Complex = std::complex<Real>;
  /// Leaves the last front's Schur complement at the bottom of `stack`. Lanes cannot pivot apart, so a pivot below its lane's
  /// `smallest` is replaced by that, as damping. `work` holds largestFront + 2 mostPivots entries.
  void (*factor)(const Fronts &, const Complex *matrix, const Real *smallest, Complex *factors, Complex *stack, Complex *work);
  /// Solves with L and D on a grid of nodes, leaving the right-hand side of the Schur complement on its boundary.
  void (*forward)(const Fronts &, const Complex *factors, const Grids<Real> &, Complex *work);
  /// Solves with L^T, given the solution on the boundary.
  void (*backward)(const Fronts &, const Complex *factors, const Grids<Real> &, Complex *work);
  PanelKernels<Real> panels;
  LatticeKernels<Real> lattice;
};

struct FrontSet {
  FrontKernels<float> singlePrecision;
  FrontKernels<double> doublePrecision;
};
extern const FrontSet genericFronts, avx2Fronts, avx512Fronts;

/// Those of instructionSet().
template <class Real>
const FrontKernels<Real> &bestFronts();

} // namespace shifttg::kernels
