// The kernels of sparse.hpp.
#pragma once

#include "kernels/pack.hpp"
#include "kernels/sparse.hpp"

namespace shifttg::kernels
{

template <class Real, int Bytes>
class Sweeps
{
  using S = Simd<Real, Bytes>;
  using Pack = typename S::Pack;
  using Complex = std::complex<Real>;

public:
  static void sweep(Slices<Real> matrix, const Sweep<Real> &given)
  {
    const Sweep<Real> pass = given; // so that stores to y cannot change it
    for (const Slice *slice = matrix.first; slice != matrix.end; ++slice) {
      const std::size_t ahead = slice->rows[0] + prefetched / sizeof(Complex);
      for (const Complex *vector :
           {pass.inverse, pass.b, pass.x + prefetched / sizeof(Complex), static_cast<const Complex *>(pass.y)})
        __builtin_prefetch(vector + ahead);
      __builtin_prefetch(slice + prefetched / sizeof(Slice));
      const bool idle = slice->kind != MixedRows && pass.weights[slice->kind] == 0;
      if (idle)
        for (const std::int32_t row : slice->rows) pass.y[row] = pass.keep * pass.x[row];
      else if (slice->consecutive && slice->real) sweepSlice<true, true>(*slice, matrix, pass);
      else if (slice->consecutive) sweepSlice<true, false>(*slice, matrix, pass);
      else if (slice->real) sweepSlice<false, true>(*slice, matrix, pass);
      else sweepSlice<false, false>(*slice, matrix, pass);
      matrix.columns += slice->columnCount();
      matrix.values += slice->valueStep();
    }
  }

  static void interpolate(const DenseRows &group, const Complex *coarse, Complex *fine)
  {
    const float *weights = group.weights;
    for (int i = 0; i < group.count; ++i) {
      prefetchRow(weights, group.width);
      Pack sums[S::parts]{};
      for (int j = 0; j < group.width; j += lanes, weights += lanes)
        S::template repeat<S::parts>([&](int part) SHIFTTG_INLINE {
          sums[part] += loadWeights(weights + part * S::width) * S::load(coarse + j + part * S::width);
        });
      for (int part = 1; part < S::parts; ++part) sums[0] += sums[part];
      fine[group.rows[i]] += S::sum(sums[0]);
    }
  }

  static void restrict(const DenseRows &group, const Complex *fine, Complex *coarse)
  {
    for (int j = 0; j < group.width; j += S::width) S::store(coarse + j, Pack{});
    const float *weights = group.weights;
    for (int i = 0; i < group.count; ++i) {
      prefetchRow(weights, group.width);
      const Pack value = S::generate([&](int) SHIFTTG_INLINE { return fine + group.rows[i]; });
      for (int j = 0; j < group.width; j += S::width, weights += S::width)
        S::store(coarse + j, S::load(coarse + j) + loadWeights(weights) * value);
    }
  }

  static void addWeights(int count, Real factor, const float *__restrict weights, Real *__restrict y)
  {
    for (int i = 0; i < count; i += lanes)
      S::template repeat<lanes>([&](int lane) SHIFTTG_INLINE { y[i + lane] += factor * weights[i + lane]; });
  }

private:
  /// How far ahead to fetch, in bytes. With so many streams the processor's own guess falls behind.
  static constexpr std::size_t prefetched = 2048;
  SHIFTTG_INLINE static void prefetchRow(const float *weights, int width)
  {
    for (int j = 0; j < width; j += 2 * lanes) __builtin_prefetch(weights + j + prefetched / sizeof(float));
  }

  SHIFTTG_INLINE static Pack loadWeights(const float *from)
  {
    Real weights[S::width];
    S::template repeat<S::width>([&](int i) SHIFTTG_INLINE { weights[i] = from[i]; });
    return S::loadReal(weights);
  }

  /// One register of a slice's entries of a vector.
  template <bool Consecutive>
  SHIFTTG_INLINE static Pack fetch(const Complex *vector, const std::int32_t *indices, int part)
  {
    if constexpr (Consecutive) return S::load(vector + *indices + part * S::width);
    else return S::generate([&](int i) SHIFTTG_INLINE { return vector + indices[part * S::width + i]; });
  }

  template <bool Consecutive, bool IsReal>
  SHIFTTG_INLINE static void sweepSlice(const Slice &slice, const Slices<Real> &matrix, const Sweep<Real> &pass)
  {
    Pack byReal[S::parts]{}, byImaginary[S::parts]{};
    const std::int32_t *columns = matrix.columns;
    const Real *values = matrix.values;
    for (int e = 0; e < slice.length; ++e, columns += Consecutive ? 1 : lanes, values += IsReal ? lanes : 2 * lanes) {
      __builtin_prefetch(values + prefetched / sizeof(Real));
      if constexpr (!Consecutive) __builtin_prefetch(columns + prefetched / sizeof *columns);
      S::template repeat<S::parts>([&](int part) SHIFTTG_INLINE {
        const Pack x = fetch<Consecutive>(pass.x, columns, part);
        byReal[part] += S::loadReal(values + part * S::width) * x;
        if constexpr (!IsReal) byImaginary[part] += S::loadReal(values + lanes + part * S::width) * x;
      });
    }
    Real weights[lanes]{};
    if (slice.kind == MixedRows)
      for (int lane = 0; lane < lanes; ++lane) weights[lane] = pass.weights[pass.kinds[slice.rows[lane]]];
    S::template repeat<S::parts>([&](int part) SHIFTTG_INLINE {
      const auto own = [&](const Complex *vector) SHIFTTG_INLINE { return fetch<Consecutive>(vector, slice.rows, part); };
      const Pack x = own(pass.x),
                 weight = slice.kind == MixedRows ? S::loadReal(weights + part * S::width) : Pack{} + pass.weights[slice.kind];
      Pack residual = S::times(own(pass.inverse), own(pass.b)) - x - byReal[part];
      if constexpr (!IsReal) residual -= S::signedImaginary(S::swapped(byImaginary[part]));
      const Pack y = pass.keep * x + weight * residual;
      if constexpr (Consecutive) S::store(pass.y + slice.rows[0] + part * S::width, y);
      else
        S::template repeat<S::width>([&](int i) SHIFTTG_INLINE {
          pass.y[slice.rows[part * S::width + i]] = {y[2 * i], y[2 * i + 1]};
        });
    });
  }
};

template <class Real, int Bytes>
constexpr SparseKernels<Real> sparseKernels{Sweeps<Real, Bytes>::sweep, Sweeps<Real, Bytes>::interpolate,
                                            Sweeps<Real, Bytes>::restrict, Sweeps<Real, Bytes>::addWeights};

} // namespace shifttg::kernels
