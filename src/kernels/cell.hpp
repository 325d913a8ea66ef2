// One cell's product with K - M, by sum factorisation.
#pragma once

#include "kernels/folded.hpp"

namespace shifttg::kernels
{

/// Tensor-product operations on N^Dim packs, the first axis fastest.
template <class S, int Dim, int N>
struct Tensor {
  using Pack = typename S::Pack;
  using Real = typename S::Real;
  static constexpr int size = Dim == 1 ? N : Dim == 2 ? N * N : N * N * N;
  static constexpr bool inRegisters = N <= mostUnrolled && size <= 16;

  /// Calls body(first, stride) for each line along an axis.
  template <int Axis, class Body>
  SHIFTTG_INLINE static void lines(Body body)
  {
    constexpr int stride = Axis == 0 ? 1 : Axis == 1 ? N : N * N;
    S::template repeat<size / N / stride, inRegisters || (N <= mostUnrolled && Axis != 0)>([&](int outer) SHIFTTG_INLINE {
      S::template repeat<stride, inRegisters || (N <= mostUnrolled && Axis != 2)>(
          [&](int inner) SHIFTTG_INLINE { body(outer * stride * N + inner, stride); });
    });
  }

  /// Calls put(i, row i of matrix times the line) along each line of `in`, which put may overwrite.
  template <int Axis, Symmetry Kind = Symmetry::Even, class Put>
  SHIFTTG_INLINE static void sweep(const Real *matrix, const Pack *in, Put put)
  {
    lines<Axis>([&](int first, int stride) SHIFTTG_INLINE {
      if constexpr (N == 2) {
        const Pack low = in[first], high = in[first + stride];
        put(first, matrix[0] * low + matrix[1] * high);
        put(first + stride, matrix[2] * low + matrix[3] * high);
      } else
        foldedProduct<S, N, Kind>(
            matrix, [&](int j) SHIFTTG_INLINE { return in[first + j * stride]; },
            [&](int i, Pack value) SHIFTTG_INLINE { put(first + i * stride, value); });
    });
  }

  /// Calls body(axis), the axis as a type.
  template <class Body>
  SHIFTTG_INLINE static void axes(Body body)
  {
    body(std::integral_constant<int, 0>());
    if constexpr (Dim > 1) body(std::integral_constant<int, 1>());
    if constexpr (Dim > 2) body(std::integral_constant<int, 2>());
  }

  template <class Body>
  SHIFTTG_INLINE static void points(Body body)
  {
    S::template repeat<size, inRegisters>(body);
  }

  /// Applies the trial or test matrix along every axis. For Q1 they are multiples of [1 r; r 1], which halves the work;
  /// leftOut() is the factor that is then missing.
  SHIFTTG_INLINE static void transform(const Real *matrix, Real ratio, Pack *u)
  {
    axes([&](auto axis) SHIFTTG_INLINE {
      if constexpr (N == 2)
        lines<axis()>([&](int first, int stride) SHIFTTG_INLINE {
          const Pack low = u[first], high = u[first + stride];
          u[first] = low + ratio * high;
          u[first + stride] = high + ratio * low;
        });
      else sweep<axis()>(matrix, u, [&](int i, Pack value) SHIFTTG_INLINE { u[i] = value; });
    });
  }
  static Real ratioOf(const CellMatrices<Real> &matrices) { return matrices.trial[1] / matrices.trial[0]; }
  static Real leftOut(const CellMatrices<Real> &matrices)
  {
    Real factor = 1;
    for (int axis = 0; axis < (N == 2 ? Dim : 0); ++axis) factor *= matrices.trial[0] * matrices.test[0];
    return factor;
  }
};

/// The operator at the Gauss points of one register's share of a cell.
template <class S, int Dim, int N>
struct PointOperator {
  using T = Tensor<S, Dim, N>;
  using Pack = typename S::Pack;
  using Real = typename S::Real;
  static constexpr int components = Dim * (Dim + 1) / 2;

  /// r = -mass u.
  SHIFTTG_INLINE static void mass(const Real *real, const Real *imaginary, const Pack *u, Pack *r)
  {
    T::points([&](int q) SHIFTTG_INLINE { r[q] = -S::loadReal(real + q * lanes) * u[q]; });
    if (imaginary)
      T::points([&](int q) SHIFTTG_INLINE { r[q] -= S::signedImaginary(S::loadReal(imaginary + q * lanes)) * S::swapped(u[q]); });
  }

  /// Adds the stiffness for a constant diagonal G, with one sweep an axis.
  SHIFTTG_INLINE static void rectangular(const Real *laplacian, const Pack *g, const Pack *u, Pack *r)
  {
    T::axes([&](auto axis) SHIFTTG_INLINE {
      T::template sweep<axis()>(laplacian, u, [&](int i, Pack value) SHIFTTG_INLINE { r[i] += g[axis()] * value; });
    });
  }

  /// The same for the complex diagonal G of a cell in a PML.
  SHIFTTG_INLINE static void stretched(const Real *laplacian, const Real *metric, const Pack *u, Pack *r)
  {
    T::axes([&](auto axis) SHIFTTG_INLINE {
      const Pack real = S::loadReal(metric + 2 * axis() * lanes);
      const Pack imaginary = S::signedImaginary(S::loadReal(metric + (2 * axis() + 1) * lanes));
      T::template sweep<axis()>(laplacian, u,
                                [&](int i, Pack value) SHIFTTG_INLINE { r[i] += real * value + imaginary * S::swapped(value); });
    });
  }

  /// Adds the stiffness for any G and density. `metric` is this cell's.
  SHIFTTG_INLINE static void general(const CellMatrices<Real> &matrices, Metric kind, const Real *metric, const Real *buoyancy,
                                     const Pack *u, Pack *r)
  {
    Pack flux[Dim][T::size];
    T::axes([&](auto axis) SHIFTTG_INLINE {
      T::template sweep<axis(), Symmetry::Odd>(matrices.gradient, u,
                                               [&](int i, Pack value) SHIFTTG_INLINE { flux[axis()][i] = value; });
    });
    if (buoyancy)
      T::points([&](int q) SHIFTTG_INLINE {
        const Pack factor = S::loadReal(buoyancy + q * lanes);
        S::template repeat<Dim>([&](int a) SHIFTTG_INLINE { flux[a][q] *= factor; });
      });
    if (kind == Metric::Rectangular) scaleReal(metric, flux);
    else if (kind == Metric::Stretched) scaleComplex(metric, flux);
    else if (kind == Metric::Complex) multiplyComplex(metric, flux);
    else multiplyFull(metric, kind == Metric::Multilinear ? components * lanes : 0, flux);
    T::axes([&](auto axis) SHIFTTG_INLINE {
      T::template sweep<axis(), Symmetry::Odd>(matrices.divergence, flux[axis()],
                                               [&](int i, Pack value) SHIFTTG_INLINE { r[i] += value; });
    });
  }

  using Flux = Pack[Dim][T::size];

  /// flux = G flux. Few batches are of this kind, so it stays out of line, and the others' code short.
  __attribute__((noinline)) static void multiplyComplex(const Real *metric, Flux &flux)
  {
    S::template repeat<T::size, false>([&](int q) SHIFTTG_INLINE {
      Pack gradient[Dim], turned[Dim];
      S::template repeat<Dim>([&](int a) SHIFTTG_INLINE { turned[a] = S::swapped(gradient[a] = flux[a][q]); });
      S::template repeat<Dim>([&](int a) SHIFTTG_INLINE {
        Pack sum{};
        S::template repeat<Dim>([&](int b) SHIFTTG_INLINE {
          const Real *g = metric + 2 * (q * components + (a == b ? a : Dim + a + b - 1)) * lanes;
          sum += S::loadReal(g) * gradient[b] + S::signedImaginary(S::loadReal(g + lanes)) * turned[b];
        });
        flux[a][q] = sum;
      });
    });
  }

private:
  SHIFTTG_INLINE static void scaleReal(const Real *metric, Flux &flux)
  {
    S::template repeat<Dim>([&](int a) SHIFTTG_INLINE {
      const Pack factor = S::loadReal(metric + a * lanes);
      T::points([&](int q) SHIFTTG_INLINE { flux[a][q] *= factor; });
    });
  }

  SHIFTTG_INLINE static void scaleComplex(const Real *metric, Flux &flux)
  {
    S::template repeat<Dim>([&](int a) SHIFTTG_INLINE {
      const Pack real = S::loadReal(metric + 2 * a * lanes);
      const Pack imaginary = S::signedImaginary(S::loadReal(metric + (2 * a + 1) * lanes));
      T::points([&](int q) SHIFTTG_INLINE { flux[a][q] = real * flux[a][q] + imaginary * S::swapped(flux[a][q]); });
    });
  }

  SHIFTTG_INLINE static void multiplyFull(const Real *metric, int pointStride, Flux &flux)
  {
    T::points([&](int q) SHIFTTG_INLINE {
      Pack g[components], gradient[Dim];
      S::template repeat<components>([&](int c) SHIFTTG_INLINE { g[c] = S::loadReal(metric + q * pointStride + c * lanes); });
      S::template repeat<Dim>([&](int a) SHIFTTG_INLINE { gradient[a] = flux[a][q]; });
      S::template repeat<Dim>([&](int a) SHIFTTG_INLINE {
        Pack sum = g[a] * gradient[a];
        S::template repeat<Dim>([&](int b) SHIFTTG_INLINE {
          if (b != a) sum += g[Dim + a + b - 1] * gradient[b];
        });
        flux[a][q] = sum;
      });
    });
  }
};

} // namespace shifttg::kernels
