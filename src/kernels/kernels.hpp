// The vectorised arithmetic, on plain arrays.
//
// A patch is a tensor grid of cells. Patches of one shape form batches of `lanes`, and each SIMD lane works on one of them,
// so the arithmetic needs no shuffles and is the same for a box, a refined mesh and a forest. The nodes inside a batch's
// patches lie in the vector node by node, lane fastest. Those on patch boundaries, the skeleton, are reached by index.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>

namespace shifttg
{
struct FiniteElement;
}

namespace shifttg::kernels
{

constexpr int lanes = 8;
constexpr int maxPoints = 9;    ///< nodes, and quadrature points, along a cell's edge
constexpr int mostUnrolled = 4; ///< of those, up to which a cell's product is one piece of code

/// Where the nodes of a batch are.
struct BatchNodes {
  int cells[3];                 ///< along each axis; 0 beyond the dimension
  int used;                     ///< lanes that hold a patch
  std::size_t interior;         ///< the vector entry of the first inner node; each has `used` entries
  const std::int32_t *skeleton; ///< [boundary node, first axis fastest][lanes]
};

/// How a batch stores the G of theory (1.2). A full G is its diagonal, then xy, xz, yz.
enum class Metric : std::uint8_t {
  Rectangular, ///< [axis][lanes]
  Stretched,   ///< [cell][axis][real, imaginary][lanes]
  Affine,      ///< [component][lanes]
  Multilinear, ///< [cell][point][component][lanes]
  Complex      ///< [cell][point][component][real, imaginary][lanes]
};

/// A batch's coefficients. Values at Gauss points are stored as [cell][point][lanes], without the quadrature weights.
template <class Real>
struct BatchCoefficients {
  Metric kind;
  const Real *metric;
  const Real *mass;          ///< Re(|J| k^2 / rho)
  const Real *imaginaryMass; ///< null if 0
  const Real *buoyancy;      ///< 1 / rho; null if 1
};

/// A cell's 1-D matrices, row by row. Quadrature weights are part of `test`, and divided out of the others.
///
/// `trial`, `test` and `laplacian` look the same from both ends, and the other two change sign. Above Q1 all are stored folded: each
/// of the upper rows has the weights of the sums of mirrored entries, then of a middle one, then of their differences.
template <class Real>
struct CellMatrices {
  Real trial[maxPoints * maxPoints];      ///< nodes to points
  Real test[maxPoints * maxPoints];       ///< points to nodes
  Real gradient[maxPoints * maxPoints];   ///< points to points
  Real divergence[maxPoints * maxPoints]; ///< its adjoint
  Real laplacian[maxPoints * maxPoints];  ///< their product
  Real weights[maxPoints];
  bool collocated; ///< the points are the nodes, so `trial` is the identity and `test` the weights
};

enum class Outcome : std::uint8_t {
  Product,  ///< y = A x
  Residual, ///< y = b - A x
  Relaxed   ///< y = x + weight scaling (b - A x); y may be x
};

/// What becomes of A x, entry by entry, while it is still in cache.
template <class Real>
struct Pass {
  Outcome outcome;
  const std::complex<Real> *x;
  std::complex<Real> *y;
  const std::complex<Real> *b = nullptr, *scaling = nullptr;
  Real weight = 0;
};

/// The values of x on the skeleton, and the sums that A x gathers there.
template <class Real>
struct Skeleton {
  const std::complex<Real> *values;
  std::complex<Real> *sums;
};

/// Boundary cells in groups of `lanes`.
template <class Real>
struct FaceCells {
  std::size_t groups;
  const std::int32_t *nodes;             ///< [group][node][lanes], into the skeleton
  const std::complex<Real> *coefficient; ///< [group][point][lanes]
};

/// A 1-D operator whose rows each have one run of nonzeros.
template <class Real>
struct Band {
  int rows, columns;
  const int *firstColumn, *start; ///< a row's weights are those from start[row] to start[row + 1]
  const Real *weights;
};

/// The kernels of one dimension and order.
template <class Real>
struct OperatorKernels {
  /// Completes the pass on a batch's inner nodes, and adds its share to the skeleton. `work` holds 2 (order + 1) planes of nodes.
  void (*cells)(const CellMatrices<Real> &, const BatchNodes &, const BatchCoefficients<Real> &, const Pass<Real> &,
                const Skeleton<Real> &, std::complex<Real> *work);
  void (*faces)(const CellMatrices<Real> &, const FaceCells<Real> &, const Skeleton<Real> &);
};

template <class Real>
using OfEachOrder = std::array<OperatorKernels<Real>, maxPoints - 1>;

template <class Real>
struct Kernels {
  using Complex = std::complex<Real>;
  OfEachOrder<Real> helmholtz[2]; ///< by dimension - 2 and order - 1
  /// Completes the pass on `count` entries from `first`, given their A x.
  void (*finish)(const Pass<Real> &, std::size_t first, std::size_t count, const Complex *product);
  /// y = weight scaling b.
  void (*scale)(std::size_t count, Real weight, const Complex *scaling, const Complex *b, Complex *y);
  /// y += x.
  void (*add)(std::size_t count, const Complex *x, Complex *y);
  /// Applies a band along the middle axis of [outer][band][inner]. `inner` is a multiple of `lanes`.
  void (*contract)(const Band<Real> &, std::size_t outer, std::size_t inner, const Real *in, Real *out);
  /// y = factor x, from and to double precision.
  void (*narrow)(std::size_t count, double factor, const std::complex<double> *x, Complex *y);
  void (*widen)(std::size_t count, double factor, const Complex *x, std::complex<double> *y);
  /// The sum of conj(v) w, in double precision.
  std::complex<double> (*dot)(std::size_t count, const Complex *v, const std::complex<double> *w);
  /// w += factor v, in double precision.
  void (*axpy)(std::size_t count, std::complex<double> factor, const Complex *v, std::complex<double> *w);
};

struct InstructionSet {
  const char *name;
  Kernels<float> singlePrecision;
  Kernels<double> doublePrecision;
};

/// The widest that this processor has, or the one named by SHIFTTG_KERNELS (generic, avx2) if that is narrower.
const InstructionSet &instructionSet();

template <class Real>
const Kernels<Real> &best()
{
  if constexpr (sizeof(Real) == sizeof(float)) return instructionSet().singlePrecision;
  else return instructionSet().doublePrecision;
}

template <class Real>
CellMatrices<Real> cellMatrices(const FiniteElement &element);

extern const InstructionSet generic, avx2, avx512;

} // namespace shifttg::kernels
