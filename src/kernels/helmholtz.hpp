// The Helmholtz operator on a batch of patches and on boundary cells, and the table of all kernels.
#pragma once

#include "kernels/cell.hpp"
#include "kernels/high_order.hpp"
#include "kernels/planes.hpp"
#include "kernels/stream.hpp"

namespace shifttg::kernels
{

template <class Real, int Bytes, int Dim, int Order>
class Helmholtz
{
  using S = Simd<Real, Bytes>;
  using Pack = typename S::Pack;
  using Complex = std::complex<Real>;
  static constexpr int N = Order + 1;
  using T = Tensor<S, Dim, N>;
  using Points = PointOperator<S, Dim, N>;
  static constexpr int cellEntries = T::size * lanes;

public:
  /// Only the planes of one slab of cells are held at a time. They stay in cache, and a finished plane is not read
  /// again, which is why a relaxation may overwrite x.
  static void cells(const CellMatrices<Real> &matrices, const BatchNodes &batch, const BatchCoefficients<Real> &coefficients,
                    const Pass<Real> &pass, const Skeleton<Real> &skeleton, Complex *work)
  {
    PlaneCursor<S> reader(batch, Dim, Order), writer = reader;
    const std::size_t entries = reader.planeEntries();
    Complex *in[N], *out[N];
    for (int k = 0; k < N; ++k) {
      in[k] = work + 2 * k * entries;
      out[k] = in[k] + entries;
    }
    const bool simple = coefficients.kind == Metric::Rectangular && !coefficients.buoyancy;
    const std::size_t slabCells = static_cast<std::size_t>(batch.cells[0]) * (Dim == 3 ? batch.cells[1] : 1);
    for (int plane = 0; plane < reader.planes(); ++plane) {
      const int k = plane == 0 ? 0 : (plane - 1) % Order + 1;
      reader.read(pass.x, skeleton, in[k]);
      // The linear kernel starts the sums of its upper plane itself, but for those of a first row in 3D.
      const std::size_t zeros = Order == 1 && simple && k == 1 ? (Dim - 2) * reader.rowLength() * lanes : entries;
      for (std::size_t i = 0; i < zeros; i += S::width) S::store(out[k] + i, Pack{});
      if (k < Order) continue;
      const std::size_t firstCell = (plane / Order - 1) * slabCells;
      [[maybe_unused]] const Upcoming upcoming(pass, reader.nextEntry(), writer.nextEntry());
      if constexpr (N > mostUnrolled) highOrderSlab(matrices, batch, coefficients, firstCell, in[0], out[0]);
      else if (!simple) slab<false>(matrices, batch, coefficients, firstCell, in, out, upcoming);
      else if constexpr (Order == 1)
        (coefficients.imaginaryMass ? linearSlab<true> : linearSlab<false>)(matrices, batch, coefficients, firstCell, in, out,
                                                                            upcoming);
      else slab<true>(matrices, batch, coefficients, firstCell, in, out, upcoming);
      for (int done = 0; done < (plane + 1 == reader.planes() ? N : Order); ++done)
        writer.write(out[done], skeleton.sums, [&](std::size_t first, std::size_t count, const Complex *product) SHIFTTG_INLINE {
          Streams<Real, Bytes>::finish(pass, first, count, product);
        });
      if constexpr (N > mostUnrolled) { // its planes stay evenly spaced
        __builtin_memcpy(work, in[Order], 2 * entries * sizeof(Complex));
      } else {
        exchange(in[0], in[Order]);
        exchange(out[0], out[Order]);
      }
    }
  }

  static void faces(const CellMatrices<Real> &matrices, const FaceCells<Real> &faces, const Skeleton<Real> &skeleton)
  {
    using F = Tensor<S, Dim - 1, N>;
    const Real ratio = F::ratioOf(matrices), factor = F::leftOut(matrices);
    for (std::size_t group = 0; group < faces.groups; ++group) {
      const std::int32_t *index = faces.nodes + group * F::size * lanes;
      const Complex *coefficient = faces.coefficient + group * F::size * lanes;
      alignas(Pack) Real storage[2 * F::size * lanes];
      auto *nodes = reinterpret_cast<Complex *>(storage);
      for (int i = 0; i < F::size; ++i) PlaneCursor<S>::gather(skeleton.values, index + i * lanes, nodes + i * lanes);
      for (int lane = 0; lane < lanes; lane += S::width) {
        Pack u[F::size];
        F::points([&](int i) SHIFTTG_INLINE { u[i] = S::load(nodes + i * lanes + lane); });
        F::transform(matrices.trial, ratio, u);
        F::points([&](int q) SHIFTTG_INLINE { u[q] = S::times(S::load(coefficient + q * lanes + lane), u[q]); });
        F::transform(matrices.test, ratio, u);
        F::points([&](int i) SHIFTTG_INLINE { S::store(nodes + i * lanes + lane, factor * u[i]); });
      }
      for (int i = 0; i < F::size; ++i) PlaneCursor<S>::scatterAdd(nodes + i * lanes, index + i * lanes, skeleton.sums);
    }
  }

private:
  static void exchange(Complex *&a, Complex *&b)
  {
    Complex *first = a;
    a = b;
    b = first;
  }

  /// Calls body(node of the cell, its plane, its entry in that plane relative to the cell's first).
  template <class Body>
  SHIFTTG_INLINE static void cellNodes(int rowEntries, Body body)
  {
    constexpr int rows = Dim == 3 ? N : 1;
    S::template repeat<N>([&](int k) SHIFTTG_INLINE {
      S::template repeat<rows>([&](int j) SHIFTTG_INLINE {
        S::template repeat<N>([&](int i) SHIFTTG_INLINE { body((k * rows + j) * N + i, k, j * rowEntries + i * lanes); });
      });
    });
  }

  /// Asks for one of `Steps` shares of `Count` values. Asked for at once, they would stall the arithmetic until most had come.
  template <int Count, int Steps, class Value>
  SHIFTTG_INLINE static void prefetch(const Value *values, std::size_t step)
  {
    constexpr int size = Count * sizeof(Value), line = 64;
    const char *share = reinterpret_cast<const char *>(values) + step * size / Steps;
    for (int i = 0; i * Steps < size; i += line) __builtin_prefetch(share + i, 0, 2);
  }

  /// How far coefficients are fetched ahead. The passes over the vectors interrupt the hardware's own guess.
  static constexpr int ahead = 8192 / sizeof(Real);

  /// The parts of the vectors that are next in turn. They are fetched during the arithmetic, which leaves the memory idle.
  class Upcoming
  {
  public:
    Upcoming(const Pass<Real> &pass, std::size_t read, std::size_t written)
        : x_(pass.x + read), y_(pass.y + written), b_(pass.b ? pass.b + written : y_),
          scaling_(pass.scaling ? pass.scaling + written : y_)
    {
    }
    /// Fetches a cell's entries in `Steps` calls.
    template <int Steps>
    SHIFTTG_INLINE void fetch()
    {
      constexpr int entries = Order * Order * (Dim == 3 ? Order : 1) * lanes;
      prefetch<entries, Steps>(x_, step_);
      prefetch<entries, Steps>(y_, step_);
      if (b_ != y_) {
        prefetch<entries, Steps>(b_, step_);
        prefetch<entries, Steps>(scaling_, step_);
      }
      ++step_;
    }

  private:
    const Complex *x_, *y_, *b_, *scaling_;
    std::size_t step_ = 0;
  };

  /// Q1 on rectangles. Neighbours in a row share a face, so each face is taken to its Gauss points and back just once. A row is worked
  /// in runs that stay in the first-level cache while the registers take their turns at the lanes.
  template <bool Lossy>
  __attribute__((noinline)) static void linearSlab(const CellMatrices<Real> &matrices, const BatchNodes &batch,
                                                   const BatchCoefficients<Real> &stored, std::size_t cell,
                                                   Complex *const *inPlanes, Complex *const *outPlanes, Upcoming upcoming)
  {
    using F = Tensor<S, Dim - 1, 2>;
    constexpr int longestRun = 16;
    const Complex *in[2] = {inPlanes[0], inPlanes[1]};
    Complex *out[2] = {outPlanes[0], outPlanes[1]};
    const int across = batch.cells[0], rows = Dim == 3 ? batch.cells[1] : 1, rowEntries = (across + 1) * lanes;
    const Real ratio = T::ratioOf(matrices), factor = T::leftOut(matrices);
    const Real *const realMass = stored.mass;
    [[maybe_unused]] const Real *const imaginaryMass = stored.imaginaryMass;
    Pack carried[S::parts][F::size] = {}; // from a run to the next in its row
    for (int row = 0; row < rows; ++row, cell += across)
      for (int first = 0; first < across; first += longestRun)
        for (int lane = 0; lane < lanes; lane += S::width) {
          const int end = first + longestRun < across ? first + longestRun : across;
          Pack g[Dim], diagonal{}, left[F::size], sum[F::size];
          for (int a = 0; a < Dim; ++a) diagonal += g[a] = matrices.laplacian[0] * S::loadReal(stored.metric + a * lanes + lane);
          const auto offset = [&](int i, int column)
                                  SHIFTTG_INLINE { return (row + (Dim == 3 ? i % 2 : 0)) * rowEntries + column * lanes + lane; };
          const auto read = [&](int column, Pack *face) SHIFTTG_INLINE {
            F::points([&](int i) SHIFTTG_INLINE { face[i] = S::load(in[i / (Dim - 1)] + offset(i, column)); });
            F::transform(nullptr, ratio, face);
          };
          const auto write = [&](int column, Pack *face) SHIFTTG_INLINE {
            F::transform(nullptr, ratio, face);
            F::points([&](int i) SHIFTTG_INLINE {
              Complex *total = out[i / (Dim - 1)] + offset(i, column);
              S::store(total, i + 1 == F::size ? factor * face[i] : S::load(total) + factor * face[i]);
            });
          };
          read(first, left);
          F::points([&](int i) SHIFTTG_INLINE { sum[i] = first > 0 ? carried[lane / S::width][i] : Pack{}; });
          for (int column = first; column < end; ++column) {
            const std::size_t point = (cell + column) * cellEntries + lane;
            upcoming.template fetch<S::parts>();
            // The next run's, in the order of memory.
            const std::size_t nextRun = (cell + end) * cellEntries, step = lane / S::width * (end - first) + column - first;
            prefetch<cellEntries, S::parts>(realMass + nextRun, step);
            if constexpr (Lossy) prefetch<cellEntries, S::parts>(imaginaryMass + nextRun, step);
            Pack right[F::size], next[F::size], u[T::size];
            read(column + 1, right);
            F::points([&](int i) SHIFTTG_INLINE {
              u[2 * i] = left[i] + ratio * right[i];
              u[2 * i + 1] = right[i] + ratio * left[i];
              left[i] = right[i];
            });
            // Two points at a time, which is what AVX2's registers have room for.
            F::points([&](int i) SHIFTTG_INLINE {
              Pack r[2];
              S::template repeat<2>([&](int e) SHIFTTG_INLINE {
                const int q = 2 * i + e;
                r[e] = (diagonal - S::loadReal(realMass + point + q * lanes)) * u[q];
                S::template repeat<Dim>([&](int a) SHIFTTG_INLINE { r[e] -= g[a] * u[q ^ 1 << a]; });
                if constexpr (Lossy)
                  r[e] -= S::signedImaginary(S::loadReal(imaginaryMass + point + q * lanes)) * S::swapped(u[q]);
              });
              sum[i] += r[0] + ratio * r[1];
              next[i] = r[1] + ratio * r[0];
            });
            write(column, sum);
            F::points([&](int i) SHIFTTG_INLINE { sum[i] = next[i]; });
          }
          if (end == across) write(end, sum);
          else F::points([&](int i) SHIFTTG_INLINE { carried[lane / S::width][i] = sum[i]; });
        }
  }

  static int metricEntriesOf(Metric kind)
  {
    if (kind == Metric::Complex) return 2 * Points::components * cellEntries;
    return kind == Metric::Multilinear ? Points::components * cellEntries : kind == Metric::Stretched ? 2 * Dim * lanes : 0;
  }

  static void highOrderSlab(const CellMatrices<Real> &matrices, const BatchNodes &batch, const BatchCoefficients<Real> &stored,
                            std::size_t cell, Complex *in, Complex *out)
  {
    const int across = batch.cells[0], rows = Dim == 3 ? batch.cells[1] : 1, rowEntries = (across * Order + 1) * lanes;
    const int planeStride = 2 * rowEntries * (Dim == 3 ? rows * Order + 1 : 1);
    for (int row = 0; row < rows; ++row)
      for (int column = 0; column < across; ++column, ++cell)
        for (int lane = 0; lane < batch.used; lane += S::width) {
          const auto atPoints = [&](const Real *values) { return values ? values + cell * cellEntries + lane : nullptr; };
          const int corner = Order * (row * rowEntries + column * lanes) + lane;
          HighOrderCell<S, Dim, N>::add(matrices,
                                        {stored.kind, stored.metric + cell * metricEntriesOf(stored.kind) + lane,
                                         atPoints(stored.mass), atPoints(stored.imaginaryMass), atPoints(stored.buoyancy)},
                                        {{lanes, Dim == 3 ? rowEntries : planeStride, planeStride}}, in + corner, out + corner);
        }
  }

  template <bool Simple>
  __attribute__((noinline)) static void slab(const CellMatrices<Real> &shared, const BatchNodes &batch,
                                             const BatchCoefficients<Real> &stored, std::size_t cell, Complex *const *inPlanes,
                                             Complex *const *outPlanes, Upcoming upcoming)
  {
    // Local copies tell the compiler that no store changes them.
    const CellMatrices<Real> matrices = shared;
    const BatchCoefficients<Real> c = stored;
    Complex *in[N], *out[N];
    for (int k = 0; k < N; ++k) in[k] = inPlanes[k], out[k] = outPlanes[k];
    const int across = batch.cells[0], rows = Dim == 3 ? batch.cells[1] : 1, rowEntries = (across * Order + 1) * lanes;
    const Real ratio = T::ratioOf(matrices), factor = T::leftOut(matrices);
    const int metricEntries = metricEntriesOf(c.kind);
    Pack diagonal[S::parts][Dim];
    if constexpr (Simple)
      for (int part = 0; part < S::parts; ++part)
        for (int a = 0; a < Dim; ++a) diagonal[part][a] = S::loadReal(c.metric + a * lanes + part * S::width);

    for (int row = 0; row < rows; ++row)
      for (int column = 0; column < across; ++column, ++cell) {
        S::template repeat<S::parts, false>([&](int part) SHIFTTG_INLINE {
          const int lane = part * S::width, corner = Order * (row * rowEntries + column * lanes) + lane;
          const std::size_t point = cell * cellEntries + lane;
          const auto fetch = [&](int phase) SHIFTTG_INLINE {
            constexpr int phases = 3, steps = phases * S::parts;
            const std::size_t turn = cell * S::parts + part;
            if (phase == 0) prefetch<cellEntries, S::parts>(c.mass + ahead, turn);
            if (phase == 2 && c.imaginaryMass) prefetch<cellEntries, S::parts>(c.imaginaryMass + ahead, turn);
            if (!Simple && c.kind == Metric::Multilinear)
              prefetch<Points::components * cellEntries, steps>(c.metric + ahead, phases * turn + phase);
            upcoming.template fetch<steps>();
          };
          fetch(0);
          Pack u[T::size], r[T::size];
          cellNodes(rowEntries, [&](int i, int k, int at) SHIFTTG_INLINE { u[i] = S::load(in[k] + corner + at); });
          T::transform(matrices.trial, ratio, u);
          fetch(1);
          Points::mass(c.mass + point, c.imaginaryMass ? c.imaginaryMass + point : nullptr, u, r);
          if constexpr (Simple) Points::rectangular(matrices.laplacian, diagonal[part], u, r);
          else if (c.kind == Metric::Stretched && !c.buoyancy)
            Points::stretched(matrices.laplacian, c.metric + cell * metricEntries + lane, u, r);
          else
            Points::general(matrices, c.kind, c.metric + cell * metricEntries + lane, c.buoyancy ? c.buoyancy + point : nullptr,
                            u, r);
          fetch(2);
          T::transform(matrices.test, ratio, r);
          cellNodes(rowEntries, [&](int i, int k, int at) SHIFTTG_INLINE {
            Complex *sum = out[k] + corner + at;
            S::store(sum, S::load(sum) + (N == 2 ? factor * r[i] : r[i]));
          });
        });
      }
  }
};

template <class Real, int Bytes, int Dim, int Order>
constexpr OperatorKernels<Real> operatorKernels{Helmholtz<Real, Bytes, Dim, Order>::cells,
                                                Helmholtz<Real, Bytes, Dim, Order>::faces};

template <class Real, int Bytes, int Dim, int... Lower>
constexpr OfEachOrder<Real> ofEachOrder(std::integer_sequence<int, Lower...>)
{
  return {{operatorKernels<Real, Bytes, Dim, Lower + 1>...}};
}

// These take longer to compile than all the rest of a build without the matrix-free operator.
#ifdef SHIFTTG_HAVE_OPERATOR
using Orders = std::make_integer_sequence<int, maxPoints - 1>;
#else
using Orders = std::integer_sequence<int>;
#endif

template <class Real, int Bytes>
constexpr Kernels<Real> kernelTable{{ofEachOrder<Real, Bytes, 2>(Orders()), ofEachOrder<Real, Bytes, 3>(Orders())},
                                    Streams<Real, Bytes>::finish,
                                    Streams<Real, Bytes>::scale,
                                    Streams<Real, Bytes>::add,
                                    Streams<Real, Bytes>::contract,
                                    Streams<Real, Bytes>::narrow,
                                    Streams<Real, Bytes>::widen,
                                    Streams<Real, Bytes>::dot,
                                    Streams<Real, Bytes>::axpy};

} // namespace shifttg::kernels
