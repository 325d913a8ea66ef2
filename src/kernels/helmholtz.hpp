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
    [[maybe_unused]] const bool simple = coefficients.kind == Metric::Rectangular && !coefficients.buoyancy;
    const std::size_t slabCells = static_cast<std::size_t>(batch.cells[0]) * (Dim == 3 ? batch.cells[1] : 1);
    for (int plane = 0; plane < reader.planes(); ++plane) {
      const int k = plane == 0 ? 0 : (plane - 1) % Order + 1;
      reader.read(pass.x, skeleton, in[k]);
      for (std::size_t i = 0; i < entries; i += S::width) S::store(out[k] + i, Pack{});
      if (k < Order) continue;
      const std::size_t firstCell = (plane / Order - 1) * slabCells;
      const Upcoming upcoming(pass, reader.nextEntry(), writer.nextEntry());
      if constexpr (N > mostUnrolled) highOrderSlab(matrices, batch, coefficients, firstCell, in[0], out[0], upcoming);
      else if (!simple) slab<false>(matrices, batch, coefficients, firstCell, in, out, upcoming);
      else if constexpr (Order == 1) linearSlab(matrices, batch, coefficients, firstCell, in, out, upcoming);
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

  /// Asks for a later cell's share of a coefficient array. The passes over the vectors interrupt the hardware's own guess.
  SHIFTTG_INLINE static void prefetch(const Real *values, int entries)
  {
    constexpr int ahead = 2048 / sizeof(Real), line = 64 / sizeof(Real);
    for (int i = 0; i < entries; i += line) __builtin_prefetch(values + ahead + i);
  }

  /// The parts of the vectors that are next in turn. They are fetched during the arithmetic, which leaves the memory idle.
  class Upcoming
  {
  public:
    Upcoming(const Pass<Real> &pass, std::size_t read, std::size_t written)
        : x_(pass.x + read), y_(pass.y + written), b_(pass.b ? pass.b + written : y_),
          scaling_(pass.scaling ? pass.scaling + written : y_)
    {
    }
    /// Fetches the next cell's share.
    SHIFTTG_INLINE void fetch()
    {
      constexpr int line = 64 / sizeof(Complex);
      for (int i = 0; i < Order * Order * (Dim == 3 ? Order : 1) * lanes; i += line, at_ += line) {
        __builtin_prefetch(x_ + at_, 0, 2);
        __builtin_prefetch(y_ + at_, 0, 2);
        if (b_ == y_) continue;
        __builtin_prefetch(b_ + at_, 0, 2);
        __builtin_prefetch(scaling_ + at_, 0, 2);
      }
    }

  private:
    const Complex *x_, *y_, *b_, *scaling_;
    std::size_t at_ = 0;
  };

  /// Q1 on rectangles. Neighbours in a row share a face, so each face is taken to its Gauss points and back just once.
  __attribute__((noinline)) static void linearSlab(const CellMatrices<Real> &matrices, const BatchNodes &batch,
                                                   const BatchCoefficients<Real> &stored, std::size_t cell,
                                                   Complex *const *inPlanes, Complex *const *outPlanes, Upcoming upcoming)
  {
    using F = Tensor<S, Dim - 1, 2>;
    const Complex *in[2] = {inPlanes[0], inPlanes[1]};
    Complex *out[2] = {outPlanes[0], outPlanes[1]};
    const int across = batch.cells[0], rows = Dim == 3 ? batch.cells[1] : 1, rowEntries = (across + 1) * lanes;
    const Real ratio = T::ratioOf(matrices), factor = T::leftOut(matrices);
    const Real *const realMass = stored.mass, *const imaginaryMass = stored.imaginaryMass;
    for (int row = 0; row < rows; ++row, cell += across)
      for (int lane = 0; lane < lanes; lane += S::width) {
        Pack g[Dim], left[F::size], sum[F::size] = {};
        for (int a = 0; a < Dim; ++a) g[a] = matrices.laplacian[0] * S::loadReal(stored.metric + a * lanes + lane);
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
            S::store(total, S::load(total) + factor * face[i]);
          });
        };
        read(0, left);
        for (int column = 0; column < across; ++column) {
          const std::size_t point = (cell + column) * cellEntries + lane;
          if (column % S::parts == 0) upcoming.fetch();
          // The next row's, in the order of memory.
          prefetch(realMass + (cell + across) * cellEntries + (lane / S::width * across + column) * (cellEntries / S::parts),
                   cellEntries / S::parts);
          Pack right[F::size], u[T::size], r[T::size];
          read(column + 1, right);
          F::points([&](int i) SHIFTTG_INLINE {
            u[2 * i] = left[i] + ratio * right[i];
            u[2 * i + 1] = right[i] + ratio * left[i];
            left[i] = right[i];
          });
          Points::mass(realMass + point, imaginaryMass ? imaginaryMass + point : nullptr, u, r);
          Points::jumps(g, u, r);
          F::points([&](int i) SHIFTTG_INLINE { sum[i] += r[2 * i] + ratio * r[2 * i + 1]; });
          write(column, sum);
          F::points([&](int i) SHIFTTG_INLINE { sum[i] = r[2 * i + 1] + ratio * r[2 * i]; });
        }
        write(across, sum);
      }
  }

  static int metricEntriesOf(Metric kind)
  {
    return kind == Metric::Multilinear ? Points::components * cellEntries : kind == Metric::Stretched ? 2 * Dim * lanes : 0;
  }

  static void highOrderSlab(const CellMatrices<Real> &matrices, const BatchNodes &batch, const BatchCoefficients<Real> &stored,
                            std::size_t cell, Complex *in, Complex *out, Upcoming)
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
        prefetch(c.mass + cell * cellEntries, cellEntries);
        if (!Simple && c.imaginaryMass) prefetch(c.imaginaryMass + cell * cellEntries, cellEntries);
        if (!Simple && c.kind == Metric::Multilinear) prefetch(c.metric + cell * metricEntries, metricEntries);
        upcoming.fetch();
        S::template repeat<S::parts, false>([&](int part) SHIFTTG_INLINE {
          const int lane = part * S::width, corner = Order * (row * rowEntries + column * lanes) + lane;
          const std::size_t point = cell * cellEntries + lane;
          Pack u[T::size], r[T::size];
          cellNodes(rowEntries, [&](int i, int k, int at) SHIFTTG_INLINE { u[i] = S::load(in[k] + corner + at); });
          T::transform(matrices.trial, ratio, u);
          Points::mass(c.mass + point, c.imaginaryMass ? c.imaginaryMass + point : nullptr, u, r);
          if constexpr (Simple) Points::rectangular(matrices.laplacian, diagonal[part], u, r);
          else if (c.kind == Metric::Stretched && !c.buoyancy)
            Points::stretched(matrices.laplacian, c.metric + cell * metricEntries + lane, u, r);
          else
            Points::general(matrices, c.kind, c.metric + cell * metricEntries + lane, c.buoyancy ? c.buoyancy + point : nullptr,
                            u, r);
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

template <class Real, int Bytes>
constexpr Kernels<Real> kernelTable{{ofEachOrder<Real, Bytes, 2>(std::make_integer_sequence<int, maxPoints - 1>()),
                                     ofEachOrder<Real, Bytes, 3>(std::make_integer_sequence<int, maxPoints - 1>())},
                                    Streams<Real, Bytes>::finish,
                                    Streams<Real, Bytes>::scale,
                                    Streams<Real, Bytes>::add,
                                    Streams<Real, Bytes>::contract,
                                    Streams<Real, Bytes>::narrow,
                                    Streams<Real, Bytes>::widen,
                                    Streams<Real, Bytes>::dot,
                                    Streams<Real, Bytes>::axpy};

} // namespace shifttg::kernels
