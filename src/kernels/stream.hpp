// Loops over whole vectors, and the banded contraction.
#pragma once

#include "kernels/pack.hpp"

namespace shifttg::kernels
{

/// `Bytes` only tells the instruction sets' copies apart where a loop's tail takes narrower registers.
template <class Real, int Bytes>
struct Streams {
  using S = Simd<Real, Bytes>;
  using Pack = typename S::Pack;
  using Complex = std::complex<Real>;

  /// Calls body(simd, i) on full registers, and then on single numbers.
  template <class Number = Real, class Body>
  SHIFTTG_INLINE static void each(std::size_t count, Body body)
  {
    using Wide = Simd<Number, Bytes>;
    std::size_t i = 0;
    for (; i + Wide::width <= count; i += Wide::width) body(Wide(), i);
    for (; i < count; ++i) body(Simd<Number, 2 * sizeof(Number)>(), i);
  }

  static void finish(const Pass<Real> &pass, std::size_t first, std::size_t count, const Complex *product)
  {
    Complex *y = pass.y + first;
    if (pass.outcome == Outcome::Product) {
      each(count, [&](auto s, std::size_t i) SHIFTTG_INLINE { s.store(y + i, s.load(product + i)); });
      return;
    }
    const Complex *b = pass.b + first;
    if (pass.outcome == Outcome::Residual) {
      each(count, [&](auto s, std::size_t i) SHIFTTG_INLINE { s.store(y + i, s.load(b + i) - s.load(product + i)); });
      return;
    }
    const Complex *x = pass.x + first, *scaling = pass.scaling + first;
    const Real weight = pass.weight;
    each(count, [&](auto s, std::size_t i) SHIFTTG_INLINE {
      s.store(y + i, s.load(x + i) + weight * s.times(s.load(scaling + i), s.load(b + i) - s.load(product + i)));
    });
  }

  static void scale(std::size_t count, Real weight, const Complex *scaling, const Complex *b, Complex *y)
  {
    each(count,
         [&](auto s, std::size_t i) SHIFTTG_INLINE { s.store(y + i, weight * s.times(s.load(scaling + i), s.load(b + i))); });
  }

  static void add(std::size_t count, const Complex *x, Complex *y)
  {
    each(count, [&](auto s, std::size_t i) SHIFTTG_INLINE { s.store(y + i, s.load(y + i) + s.load(x + i)); });
  }

  static void contract(const Band<Real> &band, std::size_t outer, std::size_t inner, const Real *in, Real *out)
  {
    if (inner % (4 * S::reals) == 0) contractBy<S::reals, 4>(band, outer, inner, in, out);
    else if (inner % S::reals == 0) contractBy<S::reals, 1>(band, outer, inner, in, out);
    else if constexpr (S::reals > lanes) contractBy<lanes, 1>(band, outer, inner, in, out);
  }

  static void narrow(std::size_t count, double factor, const std::complex<double> *x, Complex *y)
  {
    each<double>(count, [&](auto s, std::size_t i) SHIFTTG_INLINE {
      s.store(y + i, __builtin_convertvector(factor * s.load(x + i), typename VectorOf<Real, decltype(s)::reals>::Type));
    });
  }

  static void widen(std::size_t count, double factor, const Complex *x, std::complex<double> *y)
  {
    each<double>(count, [&](auto s, std::size_t i) SHIFTTG_INLINE { s.store(y + i, factor * loadWide<decltype(s)>(x + i)); });
  }

  static std::complex<double> dot(std::size_t count, const Complex *v, const std::complex<double> *w)
  {
    using D = Simd<double, Bytes>;
    constexpr int chains = 4; // independent sums hide the latency of an addition
    typename D::Pack straight[chains] = {}, crossed[chains] = {};
    std::size_t i = 0;
    for (; i + chains * D::width <= count; i += chains * D::width)
      D::template repeat<chains>([&](int c) SHIFTTG_INLINE {
        __builtin_prefetch(v + i + c * D::width + ahead, 0, 2);
        const auto left = loadWide<D>(v + i + c * D::width), right = D::load(w + i + c * D::width);
        straight[c] += left * right;
        crossed[c] += left * D::swapped(right);
      });
    double real = 0, imaginary = 0;
    for (int c = 0; c < chains; ++c)
      for (int j = 0; j < D::reals; j += 2) {
        real += straight[c][j] + straight[c][j + 1];
        imaginary += crossed[c][j] - crossed[c][j + 1];
      }
    using One = Simd<double, 2 * sizeof(double)>;
    for (; i < count; ++i) {
      const auto left = loadWide<One>(v + i), right = One::load(w + i);
      real += left[0] * right[0] + left[1] * right[1];
      imaginary += left[0] * right[1] - left[1] * right[0];
    }
    return {real, imaginary};
  }

  static void axpy(std::size_t count, std::complex<double> factor, const Complex *v, std::complex<double> *w)
  {
    const double real = factor.real(), imaginary = factor.imag();
    each<double>(count, [&](auto s, std::size_t i) SHIFTTG_INLINE {
      using D = decltype(s);
      __builtin_prefetch(v + i + ahead, 0, 2);
      const auto value = loadWide<D>(v + i);
      s.store(w + i, s.load(w + i) + real * value + s.signedImaginary(typename D::Pack{} + imaginary) * s.swapped(value));
    });
  }

private:
  /// A basis is read a short piece of each vector at a time, too short for the hardware to fetch the next one.
  static constexpr std::size_t ahead = 512;

  template <class D>
  SHIFTTG_INLINE static typename D::Pack loadWide(const Complex *from)
  {
    return loadWide<D>(reinterpret_cast<const Real *>(from), typename D::Indices());
  }
  template <class D, int... I>
  SHIFTTG_INLINE static typename D::Pack loadWide(const Real *from, std::integer_sequence<int, I...>)
  {
    const auto narrow = D::template load<typename VectorOf<Real, D::reals>::Type>(from);
    return typename D::Pack{static_cast<double>(narrow[I])...};
  }

  template <int Reals, int Registers>
  static void contractBy(const Band<Real> &band, std::size_t outer, std::size_t inner, const Real *in, Real *out)
  {
    using Vector = typename VectorOf<Real, Reals>::Type;
    for (std::size_t o = 0; o < outer; ++o, in += band.columns * inner)
      for (int row = 0; row < band.rows; ++row, out += inner) {
        const Real *weights = band.weights + band.start[row], *source = in + band.firstColumn[row] * inner;
        const int length = band.start[row + 1] - band.start[row];
        for (std::size_t i = 0; i < inner; i += Reals * Registers) {
          Vector sums[Registers] = {};
          for (int j = 0; j < length; ++j)
            S::template repeat<Registers>([&](int r) SHIFTTG_INLINE {
              sums[r] += weights[j] * S::template load<Vector>(source + j * inner + i + r * Reals);
            });
          S::template repeat<Registers>([&](int r) SHIFTTG_INLINE { S::store(out + i + r * Reals, sums[r]); });
        }
      }
  }
};

} // namespace shifttg::kernels
