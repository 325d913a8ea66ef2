// One cell's product from order 4 up. Such a cell does not fit in registers, so it is swept a line at a time by a few short loops,
// which all axes and both dimensions share.
#pragma once

#include "kernels/cell.hpp"

namespace shifttg::kernels
{

template <class S, int N>
class LineSweeps
{
public:
  using Pack = typename S::Pack;
  using Real = typename S::Real;
  using Complex = typename S::Complex;

  /// The distances between a cell's entries: along a line, to the next line, and to the next sheet of lines.
  struct Steps {
    int along, line, sheet;
  };
  /// One register's share of a cell's values, as lines along one axis.
  struct Lines {
    Complex *first;
    Steps steps;
  };
  /// What the lines of one axis are multiplied by. Values at points have the steps `points`, in lanes.
  struct Terms {
    Pack real, imaginary; ///< of G; the second as signedImaginary() gives it
    const Real *mass, *imaginaryMass, *buoyancy;
    Steps points;
    int sheets;
  };
  enum class Stiffness : std::uint8_t { RealMetric, ComplexMetric, WithDensity };
  /// The first sweep starts the sum with the mass. With collocated points, the last one weighs it and adds it to the result.
  enum class Stage : std::uint8_t { First, Further, Last };

  /// to = matrix from, or with `Add` to += matrix from. They may be the same.
  template <Symmetry Kind, bool Add>
  __attribute__((noinline)) static void transform(const Real *__restrict matrix, int sheets, Lines from, Lines to)
  {
    for (int sheet = 0; sheet < sheets; ++sheet)
      S::template repeat<N, false>([&](int line) SHIFTTG_INLINE {
        const Complex *in = start(from, sheet, line);
        Complex *out = start(to, sheet, line);
        foldedProduct<S, N, Kind>(
            matrix, [&](int j) SHIFTTG_INLINE { return S::load(in + j * from.steps.along); },
            [&](int i, Pack value)
                SHIFTTG_INLINE { S::store(out + i * to.steps.along, Add ? S::load(out + i * to.steps.along) + value : value); });
      });
  }

  /// Adds one axis's stiffness of u to `sum`, which has the steps of the points in registers. `result` has those of u.
  template <Stiffness Kind, Stage When>
  __attribute__((noinline)) static void stiffen(const CellMatrices<Real> &__restrict matrices, const Terms &given, Lines u,
                                                Complex *sum, Complex *result)
  {
    const Terms terms = given;
    const int step = When == Stage::First ? 1 : terms.points.along;
    for (int sheet = 0; sheet < terms.sheets; ++sheet)
      S::template repeat<N, false>([&](int line) SHIFTTG_INLINE {
        const Complex *in = start(u, sheet, line);
        const int point = sheet * terms.points.sheet + line * terms.points.line;
        Complex *total = sum + point * S::width;
        const auto get = [&](int j) SHIFTTG_INLINE { return S::load(in + j * u.steps.along); };
        const Real weight = matrices.weights[line] * (terms.sheets > 1 ? matrices.weights[sheet] : 1);
        const auto put = [&](int i, Pack value) SHIFTTG_INLINE {
          Pack next = When == Stage::First ? -S::loadReal(terms.mass + (point + i) * lanes) * get(i)
                                           : S::load(total + i * step * S::width);
          next += terms.real * value;
          if constexpr (Kind != Stiffness::RealMetric) next += terms.imaginary * S::swapped(value);
          if constexpr (When == Stage::Last) {
            Complex *out = result + (in - u.first) + i * u.steps.along;
            S::store(out, S::load(out) + weight * matrices.weights[i] * next);
          } else S::store(total + i * step * S::width, next);
        };
        if constexpr (Kind == Stiffness::WithDensity) {
          Pack flux[N];
          foldedProduct<S, N, Symmetry::Odd>(matrices.gradient, get, [&](int i, Pack value) SHIFTTG_INLINE {
            flux[i] = value * S::loadReal(terms.buoyancy + (point + i * step) * lanes);
          });
          foldedProduct<S, N, Symmetry::Odd>(
              matrices.divergence, [&](int j) SHIFTTG_INLINE { return flux[j]; }, put);
        } else foldedProduct<S, N, Symmetry::Even>(matrices.laplacian, get, put);
        if (When == Stage::First && terms.imaginaryMass)
          S::template repeat<N>([&](int i) SHIFTTG_INLINE {
            const Pack loss = S::signedImaginary(S::loadReal(terms.imaginaryMass + (point + i) * lanes));
            S::store(total + i * S::width, S::load(total + i * S::width) - loss * S::swapped(get(i)));
          });
      });
  }

private:
  SHIFTTG_INLINE static Complex *start(const Lines &lines, int sheet, int line)
  {
    return lines.first + sheet * lines.steps.sheet + line * lines.steps.line;
  }
};

template <class S, int Dim, int N>
class HighOrderCell
{
  using L = LineSweeps<S, N>;
  using Pack = typename S::Pack;
  using Real = typename S::Real;
  using Complex = typename S::Complex;
  using Lines = typename L::Lines;
  using Stage = typename L::Stage;
  using Stiffness = typename L::Stiffness;
  static constexpr int sheets = Dim == 3 ? N : 1, size = N * N * sheets, components = Dim * (Dim + 1) / 2;
  static constexpr auto even = Symmetry::Even, odd = Symmetry::Odd;

public:
  /// The distances between neighbouring nodes along each axis.
  struct Strides {
    int of[3];
  };

  /// out += (K - M) in, on one register's share of a cell. The coefficients begin at that share.
  static void add(const CellMatrices<Real> &matrices, const BatchCoefficients<Real> &c, Strides strides, Complex *in,
                  Complex *out)
  {
    const bool diagonal = c.kind == Metric::Rectangular || c.kind == Metric::Stretched;
    Pack u[size], r[size];
    if (diagonal && matrices.collocated) return stiffness<Stage::Last>(matrices, c, in, strides, entries(r), out);
    L::template transform<even, false>(matrices.trial, sheets, along(0, in, strides), along(0, u));
    for (int axis = 1; axis < Dim && !matrices.collocated; ++axis)
      L::template transform<even, false>(matrices.trial, sheets, along(axis, u), along(axis, u));
    if (diagonal) stiffness<Stage::Further>(matrices, c, entries(u), compact(S::width), entries(r), nullptr);
    else skewed(matrices, c, u, r);
    if (matrices.collocated) weighLines(matrices.weights, r);
    for (int axis = 1; axis < Dim && !matrices.collocated; ++axis)
      L::template transform<even, false>(matrices.test, sheets, along(axis, r), along(axis, r));
    L::template transform<even, true>(matrices.test, sheets, along(0, r), along(0, out, strides));
  }

private:
  static Complex *entries(Pack *values) { return reinterpret_cast<Complex *>(values); }
  static constexpr Strides compact(int unit) { return {{unit, N * unit, N * N * unit}}; }
  static typename L::Steps stepsAlong(int axis, Strides strides)
  {
    return {strides.of[axis], strides.of[axis == 0 ? 1 : 0], strides.of[axis == 2 ? 1 : 2]};
  }
  static Lines along(int axis, Complex *first, Strides strides) { return {first, stepsAlong(axis, strides)}; }
  static Lines along(int axis, Pack *values) { return along(axis, entries(values), compact(S::width)); }

  /// The test matrix along all axes but the first, where that is diagonal.
  static void weighLines(const Real *weights, Pack *r)
  {
    for (int line = 0; line < N * sheets; ++line) {
      const Real weight = weights[line % N] * (Dim == 3 ? weights[line / N] : 1);
      S::template repeat<N>([&](int i) SHIFTTG_INLINE { r[line * N + i] *= weight; });
    }
  }

  template <Stage Final>
  SHIFTTG_INLINE static void stiffness(const CellMatrices<Real> &matrices, const BatchCoefficients<Real> &c, Complex *u,
                                       Strides strides, Complex *sum, Complex *out)
  {
    sweep<Stage::First>(0, matrices, c, along(0, u, strides), sum, out);
    if constexpr (Dim == 3) sweep<Stage::Further>(1, matrices, c, along(1, u, strides), sum, out);
    sweep<Final>(Dim - 1, matrices, c, along(Dim - 1, u, strides), sum, out);
  }

  template <Stage When>
  SHIFTTG_INLINE static void sweep(int axis, const CellMatrices<Real> &matrices, const BatchCoefficients<Real> &c, Lines u,
                                   Complex *sum, Complex *out)
  {
    const bool stretched = c.kind == Metric::Stretched;
    const Real *g = c.metric + (stretched ? 2 : 1) * axis * lanes;
    const typename L::Terms terms{S::loadReal(g), stretched ? S::signedImaginary(S::loadReal(g + lanes)) : Pack{},
                                  c.mass,         c.imaginaryMass,
                                  c.buoyancy,     stepsAlong(axis, compact(1)),
                                  sheets};
    if (c.buoyancy) L::template stiffen<Stiffness::WithDensity, When>(matrices, terms, u, sum, out);
    else if (stretched) L::template stiffen<Stiffness::ComplexMetric, When>(matrices, terms, u, sum, out);
    else L::template stiffen<Stiffness::RealMetric, When>(matrices, terms, u, sum, out);
  }

  /// r = (K - M) u at the points, for a full G.
  __attribute__((noinline)) static void skewed(const CellMatrices<Real> &matrices, const BatchCoefficients<Real> &c, Pack *u,
                                               Pack *r)
  {
    Pack flux[Dim][size];
    for (int a = 0; a < Dim; ++a) L::template transform<odd, false>(matrices.gradient, sheets, along(a, u), along(a, flux[a]));
    const int pointStride = c.kind == Metric::Multilinear ? components * lanes : 0;
    const bool complex = c.kind == Metric::Complex;
    if (complex) PointOperator<S, Dim, N>::multiplyComplex(c.metric, flux);
    S::template repeat<size, false>([&](int q) SHIFTTG_INLINE {
      Pack value = -S::loadReal(c.mass + q * lanes) * u[q], gradient[Dim];
      if (c.imaginaryMass) value -= S::signedImaginary(S::loadReal(c.imaginaryMass + q * lanes)) * S::swapped(u[q]);
      r[q] = value;
      S::template repeat<Dim>([&](int a) SHIFTTG_INLINE {
        gradient[a] = c.buoyancy ? S::loadReal(c.buoyancy + q * lanes) * flux[a][q] : flux[a][q];
      });
      if (complex) return S::template repeat<Dim>([&](int a) SHIFTTG_INLINE { flux[a][q] = gradient[a]; });
      S::template repeat<Dim>([&](int a) SHIFTTG_INLINE {
        Pack total{};
        S::template repeat<Dim>([&](int b) SHIFTTG_INLINE {
          total += S::loadReal(c.metric + q * pointStride + (a == b ? a : Dim + a + b - 1) * lanes) * gradient[b];
        });
        flux[a][q] = total;
      });
    });
    for (int a = 0; a < Dim; ++a) L::template transform<odd, true>(matrices.divergence, sheets, along(a, flux[a]), along(a, r));
  }
};

} // namespace shifttg::kernels
