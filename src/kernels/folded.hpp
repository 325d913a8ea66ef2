// A line of a cell's values times a 1-D matrix that CellMatrices has folded.
#pragma once

#include "kernels/pack.hpp"

namespace shifttg::kernels
{

/// Whether a matrix keeps or changes its sign when it is read from the other end.
enum class Symmetry : bool { Even, Odd };

/// Calls put(i, row i times the line), after all calls of get(j). It works on the sums and differences of mirrored entries.
/// That halves the multiplications, and many processors add on units of their own.
template <class S, int N, Symmetry Kind, class Get, class Put>
SHIFTTG_INLINE inline void foldedProduct(const typename S::Real *matrix, Get get, Put put)
{
  using Pack = typename S::Pack;
  constexpr int pairs = N / 2, evens = N - pairs;
  Pack even[evens], odd[pairs];
  S::template repeat<pairs>([&](int j) SHIFTTG_INLINE {
    const Pack low = get(j), high = get(N - 1 - j);
    even[j] = low + high;
    odd[j] = low - high;
  });
  if constexpr (evens > pairs) even[pairs] = get(pairs);
  S::template repeat<evens>([&](int i) SHIFTTG_INLINE {
    Pack sum = matrix[i * N] * even[0], difference = matrix[i * N + evens] * odd[0];
    S::template repeat<evens - 1>([&](int j) SHIFTTG_INLINE { sum += matrix[i * N + j + 1] * even[j + 1]; });
    S::template repeat<pairs - 1>([&](int j) SHIFTTG_INLINE { difference += matrix[i * N + evens + j + 1] * odd[j + 1]; });
    if (i == pairs) return put(i, Kind == Symmetry::Even ? sum : difference);
    put(i, sum + difference);
    put(N - 1 - i, Kind == Symmetry::Even ? sum - difference : difference - sum);
  });
}

} // namespace shifttg::kernels
