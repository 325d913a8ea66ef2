// The LatticeKernels of fronts.hpp.
#pragma once

#include "kernels/fronts.hpp"
#include "kernels/pack.hpp"

namespace shifttg::kernels
{

template <class Real, int Bytes>
class LatticeLoops
{
  using S = Simd<Real, Bytes>;
  using Pack = typename S::Pack;
  using Complex = std::complex<Real>;

  /// A sum of complex products, whose real and imaginary factors are kept apart until the end.
  struct Sum {
    Pack byReal{}, byImaginary{};

    SHIFTTG_INLINE void add(Pack factor, Pack value) { add(S::realPart(factor), S::imaginaryPart(factor), value); }
    template <class Part>
    SHIFTTG_INLINE void add(Part real, Part imaginary, Pack value)
    {
      byReal += real * value;
      byImaginary += imaginary * value;
    }
    SHIFTTG_INLINE void add(const Complex &factor, Pack value) { add(factor.real(), factor.imag(), value); }
    [[nodiscard]] SHIFTTG_INLINE Pack total() const { return byReal + S::signedImaginary(S::swapped(byImaginary)); }
  };

public:
  /// Nine terms at a time are as many streams as the processor fetches ahead.
  static void subtractProducts(std::size_t count, int terms, const Complex *const *factors, const Complex *const *values,
                               Complex *y)
  {
    for (int first = 0; first < terms; first += 9) {
      const Complex *factor[9], *value[9];
      S::template repeat<9>([&](int t) SHIFTTG_INLINE { factor[t] = factors[first + t], value[t] = values[first + t]; });
      for (std::size_t i = 0; i < count; i += S::width) {
        Sum sums[2];
        S::template repeat<9>([&](int t) SHIFTTG_INLINE { sums[t % 2].add(S::load(factor[t] + i), S::load(value[t] + i)); });
        const Sum sum{sums[0].byReal + sums[1].byReal, sums[0].byImaginary + sums[1].byImaginary};
        S::store(y + i, S::load(y + i) - sum.total());
      }
    }
  }

  static void toModes(const SlabShape &slab, const Complex *matrix, const Complex *planes, Complex *modes)
  {
    for (std::size_t node = 0; node < slab.nodes; ++node) {
      Sum sums[S::parts];
      for (int plane = 0; plane < slab.planes; ++plane)
        S::template repeat<S::parts>([&](int part) SHIFTTG_INLINE {
          sums[part].add(planes[plane * slab.stride + node], S::load(matrix + plane * lanes + part * S::width));
        });
      S::template repeat<S::parts>([&](int part)
                                       SHIFTTG_INLINE { S::store(modes + node * lanes + part * S::width, sums[part].total()); });
    }
  }

  static void fromModes(const SlabShape &slab, const Complex *matrix, const Complex *modes, bool add, Complex *planes)
  {
    const Complex zero;
    for (std::size_t node = 0; node < slab.nodes; node += S::width) {
      Pack across[lanes]; // each mode, at a register's nodes
      S::template repeat<lanes>([&](int lane) SHIFTTG_INLINE {
        const Complex *first = modes + node * lanes + lane;
        if (node + S::width <= slab.nodes) across[lane] = S::generate([&](int i) SHIFTTG_INLINE { return first + i * lanes; });
        else across[lane] = S::generate([&](int i) SHIFTTG_INLINE { return node + i < slab.nodes ? first + i * lanes : &zero; });
      });
      for (int plane = 0; plane < slab.planes; ++plane) {
        Complex *out = planes + plane * slab.stride + node;
        Sum sum;
        if (add) sum.byReal = S::load(out);
        S::template repeat<lanes>([&](int lane) SHIFTTG_INLINE { sum.add(matrix[plane * lanes + lane], across[lane]); });
        S::store(out, sum.total());
      }
    }
  }

  static std::complex<double> dot(std::size_t count, const Complex *v, const Complex *w)
  {
    constexpr std::size_t run = 1024; // summed in the vectors' own precision
    std::complex<double> total;
    for (std::size_t first = 0; first < count; first += run) {
      Sum sum;
      for (std::size_t i = first; i < count && i < first + run; i += S::width) sum.add(S::load(v + i), S::load(w + i));
      sum.byImaginary = -sum.byImaginary;
      total += S::sum(sum.total());
    }
    return total;
  }

  static void combine(std::size_t count, Real kept, Complex *y, Complex factor, const Complex *x)
  {
    for (std::size_t i = 0; i < count; i += S::width) {
      Sum sum{kept * S::load(y + i)};
      sum.add(factor, S::load(x + i));
      S::store(y + i, sum.total());
    }
  }
};

template <class Real, int Bytes>
constexpr LatticeKernels<Real> latticeKernels{LatticeLoops<Real, Bytes>::subtractProducts, LatticeLoops<Real, Bytes>::toModes,
                                              LatticeLoops<Real, Bytes>::fromModes, LatticeLoops<Real, Bytes>::dot,
                                              LatticeLoops<Real, Bytes>::combine};

} // namespace shifttg::kernels
