// SIMD registers of interleaved complex numbers.
//
// This header and those that include it are compiled once for each instruction set. Everything in them is a template on the
// register width, so that the linker never takes a wide function for a narrow one.
#pragma once

#include "kernels/kernels.hpp"

#include <utility>
#ifdef __AVX2__
#include <immintrin.h>
#endif

#define SHIFTTG_INLINE __attribute__((always_inline))

namespace shifttg::kernels
{

template <class Real, int Count>
struct VectorOf {
  typedef Real Type __attribute__((vector_size(Count * sizeof(Real)))); // NOLINT(modernize-use-using): GCC needs the typedef
};

template <class Number, int Bytes>
struct Simd {
  using Real = Number;
  using Complex = std::complex<Real>;
  static constexpr int reals = Bytes / sizeof(Real);
  static constexpr int width = reals / 2;     ///< complex numbers in a register
  static constexpr int parts = lanes / width; ///< registers in a node of a batch
  using Pack = typename VectorOf<Real, reals>::Type;
  using Indices = std::make_integer_sequence<int, reals>;

  template <class Value = Pack>
  SHIFTTG_INLINE static Value load(const void *from)
  {
    Value value;
    __builtin_memcpy(&value, from, sizeof value);
    return value;
  }
  template <class Value>
  SHIFTTG_INLINE static void store(void *to, Value value)
  {
    __builtin_memcpy(to, &value, sizeof value);
  }

  /// `width` real numbers, each beside itself: the factor that scales a pack.
  SHIFTTG_INLINE static Pack loadReal(const Real *from) { return spread(from, Indices()); }
  SHIFTTG_INLINE static Pack swapped(Pack z) { return select<1, 0>(z, Indices()); }
  SHIFTTG_INLINE static Pack realPart(Pack z) { return select<0, 0>(z, Indices()); }
  SHIFTTG_INLINE static Pack imaginaryPart(Pack z) { return select<1, 1>(z, Indices()); }
  /// Prepares an imaginary part for use as a factor: i b z = signedImaginary(b) swapped(z).
  SHIFTTG_INLINE static Pack signedImaginary(Pack b) { return b * signs(Indices()); }
  SHIFTTG_INLINE static Pack times(Pack a, Pack z) { return realPart(a) * z + signedImaginary(imaginaryPart(a)) * swapped(z); }

  /// The pack whose number i is at the address that at(i) gives.
  template <class At>
  SHIFTTG_INLINE static Pack generate(At at)
  {
    // Moved as doubles, a complex float takes one instruction.
    using Doubles = typename VectorOf<double, Bytes / sizeof(double)>::Type;
    return reinterpret_cast<Pack>(collect<Doubles>(at, std::make_integer_sequence<int, Bytes / sizeof(double)>()));
  }
  /// The sum of a pack's numbers.
  SHIFTTG_INLINE static Complex sum(Pack z)
  {
    using Narrow = typename VectorOf<Real, 16 / sizeof(Real)>::Type;
    Narrow pieces[Bytes / 16];
    __builtin_memcpy(pieces, &z, sizeof z);
    for (int i = 1; i < Bytes / 16; ++i) pieces[0] += pieces[i];
    if constexpr (sizeof(Real) == sizeof(double)) return {pieces[0][0], pieces[0][1]};
    else return {pieces[0][0] + pieces[0][2], pieces[0][1] + pieces[0][3]};
  }

  /// Calls body(i) for i below Count, unrolled if asked.
  template <int Count, bool Unroll = true, class Body>
  SHIFTTG_INLINE static void repeat(Body body)
  {
    if constexpr (Unroll) {
#pragma GCC unroll 16
      for (int i = 0; i < Count; ++i) body(i);
    } else {
#pragma GCC unroll 1
      for (int i = 0; i < Count; ++i) body(i);
    }
  }

private:
  template <int... I>
  SHIFTTG_INLINE static Pack spread(const Real *from, std::integer_sequence<int, I...>)
  {
    if constexpr (width == 1) {
      return Pack{from[0], from[0]};
#ifdef __AVX2__
    } else if constexpr (Bytes == 32) {
      // Loading into both halves is free, and a permutation within them costs AMD's processors much less than one across.
      const __m256 twice = _mm256_broadcast_ps(reinterpret_cast<const __m128 *>(from));
      if constexpr (width == 2) return _mm256_permute_pd(_mm256_castps_pd(twice), 0b1100);
      else return _mm256_permutevar_ps(twice, _mm256_setr_epi32((I / 2)...));
#endif
    } else {
      using Half = typename VectorOf<Real, width>::Type;
      const auto half = load<Half>(from);
      // Widening first, with an undefined upper half, is what makes GCC emit a single permutation.
      const Pack wide = __builtin_shufflevector(half, half, (I < width ? I : -1)...);
      return __builtin_shufflevector(wide, wide, (I / 2)...);
    }
  }
  template <class Doubles, class At, int... I>
  SHIFTTG_INLINE static Doubles collect(At at, std::integer_sequence<int, I...>)
  {
    constexpr int each = sizeof(Complex) / sizeof(double);
    return Doubles{load<double>(reinterpret_cast<const char *>(at(I / each)) + I % each * sizeof(double))...};
  }
  template <int Even, int Odd, int... I>
  SHIFTTG_INLINE static Pack select(Pack z, std::integer_sequence<int, I...>)
  {
    return __builtin_shufflevector(z, z, (I - I % 2 + (I % 2 == 0 ? Even : Odd))...);
  }
  template <int... I>
  SHIFTTG_INLINE static Pack signs(std::integer_sequence<int, I...>)
  {
    return Pack{static_cast<Real>(I % 2 == 0 ? -1 : 1)...};
  }
};

} // namespace shifttg::kernels
