// The PanelKernels of fronts.hpp. On the small fronts that most are, a call of BLAS takes longer than its arithmetic.
#pragma once

#include "kernels/fronts.hpp"
#include "kernels/pack.hpp"

namespace shifttg::kernels
{

template <class Real, int Bytes>
class Panels
{
  using S = Simd<Real, Bytes>;
  using Pack = typename S::Pack;
  using Complex = std::complex<Real>;
  static constexpr int tileColumns = 3;

public:
  static void update(int rows, int columns, int depth, const Complex *A, const Complex *B, int stride, Complex *C, int strideC)
  {
    for (int j = 0; j < columns; j += tileColumns) {
      const auto strip = columns - j == 1 ? updateStrip<1> : columns - j == 2 ? updateStrip<2> : updateStrip<tileColumns>;
      const int top = j - j % S::width;
      strip(rows - top, depth, A + top, B + j, stride, C + top + static_cast<std::size_t>(j) * strideC, strideC);
    }
  }

  static void scale(int rows, Complex factor, Complex *x)
  {
    for (int i = 0; i < rows; i += S::width) S::store(x + i, scaled(factor, S::load(x + i)));
  }

  static void forward(int size, int pivots, const Complex *factor, int count, Complex *vectors)
  {
    for (int j = 0; j < pivots; factor += groupWidth * (size - j), j += groupWidth)
      for (Complex *x = vectors + j, *end = x + count * (size + lanes); x < end; x += size + lanes)
        withWidth(pivots - j, [&](auto width) SHIFTTG_INLINE { forwardGroup<width>(size - j, factor, x); });
  }

  static void backward(int size, int pivots, const Complex *factor, int count, Complex *vectors)
  {
    for (int j = (pivots - 1) / groupWidth * groupWidth; j >= 0; j -= groupWidth) {
      const Complex *group = factor + groupStart(size, j);
      for (Complex *x = vectors + j, *end = x + count * (size + lanes); x < end; x += size + lanes)
        withWidth(pivots - j, [&](auto width) SHIFTTG_INLINE { backwardGroup<width>(size - j, group, x); });
    }
  }

  static void forwardSideBySide(int size, int pivots, const Complex *factor, const std::int32_t *nodes, Complex *vectors)
  {
    for (int j = 0; j < pivots; j += groupWidth)
      for (Complex *x = vectors; x < vectors + lanes; x += S::width)
        withWidth(pivots - j,
                  [&](auto width) SHIFTTG_INLINE { forwardPack<width>(size - j, factor + groupStart(size, j), nodes + j, x); });
  }

  static void backwardSideBySide(int size, int pivots, const Complex *factor, const std::int32_t *nodes, Complex *vectors)
  {
    for (int j = (pivots - 1) / groupWidth * groupWidth; j >= 0; j -= groupWidth)
      for (Complex *x = vectors; x < vectors + lanes; x += S::width)
        withWidth(pivots - j,
                  [&](auto width) SHIFTTG_INLINE { backwardPack<width>(size - j, factor + groupStart(size, j), nodes + j, x); });
  }

private:
  SHIFTTG_INLINE static std::size_t groupStart(int size, int column)
  {
    return static_cast<std::size_t>(column) * (2 * size - column + groupWidth) / 2;
  }
  SHIFTTG_INLINE static Complex *at(Complex *x, std::int32_t node) { return x + static_cast<std::size_t>(node) * lanes; }
  SHIFTTG_INLINE static Pack scaled(Complex factor, Pack z) { return joined(z * factor.real(), z * factor.imag()); }

  template <int Width>
  SHIFTTG_INLINE static void forwardPack(int height, const Complex *L, const std::int32_t *nodes, Complex *x)
  {
    Pack solved[Width], turned[Width]; // the second is i times the first
    S::template repeat<Width>([&](int j) SHIFTTG_INLINE {
      Pack left = S::load(at(x, nodes[j]));
      for (int k = 0; k < j; ++k) left -= scaled(L[k * height + j], solved[k]);
      S::store(at(x, nodes[j]), solved[j] = scaled(L[j * height + j], left));
      turned[j] = S::signedImaginary(S::swapped(solved[j]));
    });
    for (int i = Width; i < height; ++i) {
      Pack left = S::load(at(x, nodes[i])), other{};
      S::template repeat<Width>([&](int j) SHIFTTG_INLINE {
        left -= solved[j] * L[j * height + i].real();
        other += turned[j] * L[j * height + i].imag();
      });
      S::store(at(x, nodes[i]), left - other);
    }
  }

  template <int Width>
  SHIFTTG_INLINE static void backwardPack(int height, const Complex *L, const std::int32_t *nodes, Complex *x)
  {
    Pack byReal[Width]{}, byImaginary[Width]{}, solved[Width];
    for (int i = Width; i < height; ++i) {
      const Pack z = S::load(at(x, nodes[i]));
      S::template repeat<Width>([&](int j) SHIFTTG_INLINE {
        byReal[j] += z * L[j * height + i].real();
        byImaginary[j] += z * L[j * height + i].imag();
      });
    }
    S::template repeat<Width>([&](int fromLast) SHIFTTG_INLINE {
      const int j = Width - 1 - fromLast;
      Pack left = S::load(at(x, nodes[j])) - joined(byReal[j], byImaginary[j]);
      for (int k = Width - 1; k > j; --k) left -= scaled(L[j * height + k], solved[k]);
      S::store(at(x, nodes[j]), solved[j] = scaled(L[j * height + j], left));
    });
  }
  /// The product of z and a + ib, from z a and z b.
  SHIFTTG_INLINE static Pack joined(Pack byReal, Pack byImaginary)
  {
    return byReal + S::signedImaginary(S::swapped(byImaginary));
  }

  template <class Body>
  SHIFTTG_INLINE static void withWidth(int left, Body body)
  {
    if (left >= groupWidth) body(std::integral_constant<int, groupWidth>());
    else if (left == 3) body(std::integral_constant<int, 3>());
    else if (left == 2) body(std::integral_constant<int, 2>());
    else body(std::integral_constant<int, 1>());
  }

  template <int Packs, int Columns>
  SHIFTTG_INLINE static void updateTile(int depth, const Complex *A, const Complex *B, std::size_t stride, Complex *C,
                                        std::size_t strideC)
  {
    Pack byReal[Packs * Columns]{}, byImaginary[Packs * Columns]{};
    for (int k = 0; k < depth; ++k, A += stride, B += stride)
      S::template repeat<Packs * Columns>([&](int t) SHIFTTG_INLINE {
        const Pack a = S::load(A + t % Packs * S::width);
        byReal[t] += a * B[t / Packs].real();
        byImaginary[t] += a * B[t / Packs].imag();
      });
    S::template repeat<Packs * Columns>([&](int t) SHIFTTG_INLINE {
      Complex *c = C + t % Packs * S::width + t / Packs * strideC;
      S::store(c, S::load(c) - joined(byReal[t], byImaginary[t]));
    });
  }

  template <int Columns>
  static void updateStrip(int rows, int depth, const Complex *A, const Complex *B, int stride, Complex *C, int strideC)
  {
    int i = 0;
    for (; i + S::width < rows; i += 2 * S::width) updateTile<2, Columns>(depth, A + i, B, stride, C + i, strideC);
    if (i < rows) updateTile<1, Columns>(depth, A + i, B, stride, C + i, strideC);
  }

  template <int Width>
  SHIFTTG_INLINE static void forwardGroup(int height, const Complex *L, Complex *x)
  {
    Complex solved[Width];
    S::template repeat<Width>([&](int j) SHIFTTG_INLINE {
      Complex left = x[j];
      for (int k = 0; k < j; ++k) left -= L[k * height + j] * solved[k];
      x[j] = solved[j] = left * L[j * height + j];
    });
    for (int i = Width; i < height; i += S::width) {
      Pack byReal{}, byImaginary{};
      __builtin_prefetch(L + Width * (height + i) + prefetched);
      __builtin_prefetch(L + Width * (height + i) + prefetched + Width * S::width / 2);
      S::template repeat<Width>([&](int j) SHIFTTG_INLINE {
        const Pack l = S::load(L + j * height + i);
        byReal += l * solved[j].real();
        byImaginary += l * solved[j].imag();
      });
      S::store(x + i, S::load(x + i) - joined(byReal, byImaginary));
    }
  }

  template <int Width>
  SHIFTTG_INLINE static void backwardGroup(int height, const Complex *L, Complex *x)
  {
    Pack byReal[Width]{}, byImaginary[Width]{};
    for (int i = Width; i < height; i += S::width) {
      const Pack z = S::load(x + i), real = S::realPart(z), imaginary = S::imaginaryPart(z);
      __builtin_prefetch(L - Width * i - prefetched);
      __builtin_prefetch(L - Width * i - prefetched - Width * S::width / 2);
      S::template repeat<Width>([&](int j) SHIFTTG_INLINE {
        const Pack l = S::load(L + j * height + i);
        byReal[j] += l * real;
        byImaginary[j] += l * imaginary;
      });
    }
    Complex solved[Width];
    S::template repeat<Width>([&](int fromLast) SHIFTTG_INLINE {
      const int j = Width - 1 - fromLast;
      Complex left = x[j] - S::sum(joined(byReal[j], byImaginary[j]));
      for (int k = Width - 1; k > j; --k) left -= L[j * height + k] * solved[k];
      x[j] = solved[j] = left * L[j * height + j];
    });
  }

  /// How far beyond the next group to fetch, in entries. The processor does not follow several short columns by itself.
  static constexpr int prefetched = 2048 / sizeof(Complex);
};

template <class Real, int Bytes>
constexpr PanelKernels<Real> panelKernels{Panels<Real, Bytes>::update,
                                          Panels<Real, Bytes>::scale,
                                          Panels<Real, Bytes>::forward,
                                          Panels<Real, Bytes>::backward,
                                          Panels<Real, Bytes>::forwardSideBySide,
                                          Panels<Real, Bytes>::backwardSideBySide};

} // namespace shifttg::kernels
