// The kernels of fronts.hpp.
#pragma once

#include "kernels/lattice.hpp"
#include "kernels/panels.hpp"

namespace shifttg::kernels
{

/// A front's factors are its first `pivots` columns, row by row, with 1 / D on the diagonal.
template <class Real, int Bytes>
class Elimination
{
  using S = Simd<Real, Bytes>;
  using Pack = typename S::Pack;
  using Complex = std::complex<Real>;

public:
  static void factor(const Fronts &fronts, const Complex *matrix, const Real *smallest, Complex *factors, Complex *stack,
                     Complex *work)
  {
    Complex *dense = work + 2 * fronts.mostPivots * lanes;
    for (const Front *front = fronts.first; front != fronts.first + fronts.count; ++front) {
      stack -= front->inheritedCount * lanes;
      for (int i = 0; i < triangle(front->size) * lanes; i += S::width) S::store(dense + i, Pack{});
      for (int i = 0; i < front->sourceCount; ++i)
        addEntry(matrix + front->sources[2 * i + 1] * lanes, dense + front->sources[2 * i] * lanes);
      for (int i = 0; i < front->inheritedCount; ++i) addEntry(stack + i * lanes, dense + front->inherited[i] * lanes);
      for (int lane = 0; lane < lanes; lane += S::width)
        eliminate(*front, dense + lane, smallest + lane, factors + lane, stack + lane, work + lane);
      factors += rowStart(*front, front->size) * lanes;
      stack += triangle(front->size - front->pivots) * lanes;
    }
  }

  static void forward(const Fronts &fronts, const Complex *factors, const Grids<Real> &grids, Complex *work)
  {
    for (const Front *front = fronts.first; front != fronts.first + fronts.count; ++front) {
      for (int g = 0; g < grids.count; ++g)
        for (int lane = 0; lane < lanes; lane += S::width)
          for (int i = 0; i < front->size; ++i) {
            const Complex *row = factors + rowStart(*front, i) * lanes + lane;
            Complex *node = grids.first + g * grids.stride + front->nodes[i] * lanes + lane;
            Pack value = S::load(node) - dot(row, work + lane, i < front->pivots ? i : front->pivots);
            if (i < front->pivots) {
              split(value, work + 2 * i * lanes + lane);
              value = S::times(S::load(row + i * lanes), value);
            }
            S::store(node, value);
          }
      factors += rowStart(*front, front->size) * lanes;
    }
  }

  static void backward(const Fronts &fronts, const Complex *factors, const Grids<Real> &grids, Complex *work)
  {
    factors += fronts.factorEntries * lanes;
    for (const Front *front = fronts.first + fronts.count; front-- != fronts.first;) {
      factors -= rowStart(*front, front->size) * lanes;
      for (int g = 0; g < grids.count; ++g)
        for (int lane = 0; lane < lanes; lane += S::width) {
          for (int k = 0; k < front->pivots; ++k)
            S::store(work + k * lanes, S::load(grids.first + g * grids.stride + front->nodes[k] * lanes + lane));
          for (int i = front->size - 1; i >= 0; --i) {
            const Complex *row = factors + rowStart(*front, i) * lanes + lane;
            Complex *node = grids.first + g * grids.stride + front->nodes[i] * lanes + lane;
            if (i < front->pivots) S::store(node, S::load(work + i * lanes));
            const Pack value = S::load(node), real = S::realPart(value), imaginary = S::signedImaginary(S::imaginaryPart(value));
            for (int k = i < front->pivots ? i : front->pivots; k-- > 0;) {
              __builtin_prefetch(row + (k - ahead) * lanes);
              const Pack entry = S::load(row + k * lanes);
              S::store(work + k * lanes, S::load(work + k * lanes) - real * entry - imaginary * S::swapped(entry));
            }
          }
        }
    }
  }

private:
  static constexpr int ahead = 48; ///< entries that are fetched before their turn

  static int triangle(int size) { return size * (size + 1) / 2; }
  static int rowStart(const Front &front, int row)
  {
    return row < front.pivots ? triangle(row) : triangle(front.pivots) + (row - front.pivots) * front.pivots;
  }

  SHIFTTG_INLINE static void addEntry(const Complex *from, Complex *to)
  {
    for (int lane = 0; lane < lanes; lane += S::width) S::store(to + lane, S::load(to + lane) + S::load(from + lane));
  }

  /// Stores a factor's real and imaginary parts as two entries, as dot() reads them.
  SHIFTTG_INLINE static void split(Pack value, Complex *to)
  {
    S::store(to, S::realPart(value));
    S::store(to + lanes, S::imaginaryPart(value));
  }

  SHIFTTG_INLINE static Pack dot(const Complex *row, const Complex *parts, int count)
  {
    Pack byReal{}, byImaginary{};
    for (int k = 0; k < count; ++k) {
      __builtin_prefetch(row + (k + ahead) * lanes);
      const Pack entry = S::load(row + k * lanes);
      byReal += entry * S::load(parts + 2 * k * lanes);
      byImaginary += entry * S::load(parts + (2 * k + 1) * lanes);
    }
    return byReal + S::signedImaginary(S::swapped(byImaginary));
  }

  static Pack inverseOfPivot(Pack pivot, const Real *smallest)
  {
    Pack inverse{};
    for (int i = 0; i < S::reals; i += 2) {
      const Real size = pivot[i] * pivot[i] + pivot[i + 1] * pivot[i + 1], least = smallest[i / 2];
      inverse[i] = size < least * least ? 0 : pivot[i] / size;
      inverse[i + 1] = size < least * least ? 1 / least : -pivot[i + 1] / size;
    }
    return inverse;
  }

  /// Row by row. `scaled` holds the present row of L D.
  static void eliminate(const Front &front, const Complex *dense, const Real *smallest, Complex *factors, Complex *schur,
                        Complex *scaled)
  {
    for (int i = 0; i < front.size; ++i) {
      Complex *row = factors + rowStart(front, i) * lanes;
      for (int j = 0; j <= i; ++j, dense += lanes) {
        const Complex *other = factors + rowStart(front, j) * lanes;
        const Pack value = S::load(dense) - dot(other, scaled, j < front.pivots ? j : front.pivots);
        if (j >= front.pivots) {
          S::store(schur, value);
          schur += lanes;
        } else if (j == i) {
          S::store(row + j * lanes, inverseOfPivot(value, smallest));
        } else {
          split(value, scaled + 2 * j * lanes);
          S::store(row + j * lanes, S::times(S::load(other + j * lanes), value));
        }
      }
    }
  }
};

template <class Real, int Bytes>
constexpr FrontKernels<Real> frontKernels{Elimination<Real, Bytes>::factor, Elimination<Real, Bytes>::forward,
                                          Elimination<Real, Bytes>::backward, panelKernels<Real, Bytes>,
                                          latticeKernels<Real, Bytes>};

} // namespace shifttg::kernels
