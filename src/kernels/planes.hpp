// Moves the nodes of a batch between a vector and planes of [node][lanes].
#pragma once

#include "kernels/pack.hpp"

namespace shifttg::kernels
{

/// Walks through a batch's planes along its last axis, in order. A plane is one row of nodes in 2D.
template <class S>
class PlaneCursor
{
public:
  using Complex = typename S::Complex;

  PlaneCursor(const BatchNodes &batch, int dim, int order)
      : rowLength_(batch.cells[0] * order + 1), rows_(dim == 3 ? batch.cells[1] * order + 1 : 1),
        lastPlane_(batch.cells[dim - 1] * order), used_(batch.used), interior_(batch.interior), skeleton_(batch.skeleton)
  {
  }

  [[nodiscard]] int rowLength() const { return rowLength_; }
  [[nodiscard]] std::size_t nextEntry() const { return interior_; }
  [[nodiscard]] int planes() const { return lastPlane_ + 1; }
  [[nodiscard]] std::size_t planeEntries() const { return static_cast<std::size_t>(rowLength_) * rows_ * lanes; }

  SHIFTTG_INLINE void read(const Complex *vector, const Skeleton<typename S::Real> &skeleton, Complex *plane)
  {
    int turn = 0;
    walk(
        plane,
        [&](const std::int32_t *index, Complex *node) SHIFTTG_INLINE {
          gather(skeleton.values, index, node);
          if (rows_ > 1 && turn++ % 3 == 0) fetchAhead(skeleton, index);
        },
        [&](std::size_t first, int nodes, Complex *row) SHIFTTG_INLINE {
          if (used_ == lanes)
            for (int i = 0; i < nodes * lanes; i += S::width) S::store(row + i, S::load(vector + first + i));
          else
            for (int i = 0; i < nodes; ++i)
              for (int lane = 0; lane < lanes; ++lane)
                row[i * lanes + lane] = lane < used_ ? vector[first + i * used_ + lane] : Complex();
        });
  }

  /// Adds the plane's boundary nodes to `skeleton`, and calls put(first, count, values) on each run of inner ones. Spoils the plane.
  template <class Put>
  SHIFTTG_INLINE void write(Complex *plane, Complex *skeleton, Put put)
  {
    walk(
        plane, [&](const std::int32_t *index, Complex *node) SHIFTTG_INLINE { scatterAdd(node, index, skeleton); },
        [&](std::size_t first, int nodes, Complex *row) SHIFTTG_INLINE {
          if (used_ != lanes)
            for (int i = 1; i < nodes; ++i)
              for (int lane = 0; lane < used_; ++lane) row[i * used_ + lane] = row[i * lanes + lane];
          put(first, static_cast<std::size_t>(nodes) * used_, row);
        });
  }

  SHIFTTG_INLINE static void gather(const Complex *skeleton, const std::int32_t *index, Complex *node)
  {
    S::template repeat<lanes>([&](int lane) SHIFTTG_INLINE { One::store(node + lane, One::load(skeleton + index[lane])); });
  }

  SHIFTTG_INLINE static void scatterAdd(const Complex *node, const std::int32_t *index, Complex *skeleton)
  {
    S::template repeat<lanes>([&](int lane) SHIFTTG_INLINE {
      Complex *sum = skeleton + index[lane];
      One::store(sum, One::load(sum) + One::load(node + lane));
    });
  }

private:
  using One = Simd<typename S::Real, sizeof(Complex)>;

  /// The faces of eight 3D patches are more streams than the hardware follows. A face's nodes are consecutive.
  SHIFTTG_INLINE static void fetchAhead(const Skeleton<typename S::Real> &skeleton, const std::int32_t *index)
  {
    S::template repeat<lanes>([&](int lane) SHIFTTG_INLINE {
      __builtin_prefetch(skeleton.values + index[lane] + 32, 0, 2);
      __builtin_prefetch(skeleton.sums + index[lane] + 8, 0, 2);
    });
  }

  template <class Shared, class Inner>
  SHIFTTG_INLINE void walk(Complex *plane, Shared shared, Inner inner)
  {
    const bool outerPlane = plane_ == 0 || plane_ == lastPlane_;
    ++plane_;
    for (int j = 0; j < rows_; ++j, plane += rowLength_ * lanes) {
      const bool outerRow = outerPlane || (rows_ > 1 && (j == 0 || j == rows_ - 1));
      const int step = outerRow ? 1 : rowLength_ - 1;
      for (int i = 0; i < rowLength_; i += step, skeleton_ += lanes) shared(skeleton_, plane + i * lanes);
      if (outerRow) continue;
      inner(interior_, rowLength_ - 2, plane + lanes);
      interior_ += static_cast<std::size_t>(rowLength_ - 2) * used_;
    }
  }

  int rowLength_, rows_, lastPlane_, used_, plane_ = 0;
  std::size_t interior_;
  const std::int32_t *skeleton_;
};

} // namespace shifttg::kernels
