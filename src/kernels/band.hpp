// Banded 1-D operators, and their tensor products on the grids of a batch.
#pragma once

#include "kernels/kernels.hpp"
#include "support/array.hpp"

#include <array>
#include <map>
#include <vector>

namespace shifttg
{

/// A 1-D operator while it is put together: for each row, its weights by column.
struct LineOperator {
  int columns = 0;
  std::vector<std::map<int, double>> rows;

  [[nodiscard]] LineOperator transposed() const;
};

/// The same in the form that the kernels read.
template <class Real>
class BandMatrix
{
public:
  BandMatrix() = default;
  explicit BandMatrix(const LineOperator &line);
  [[nodiscard]] kernels::Band<Real> view() const
  {
    return {static_cast<int>(firstColumn_.size()), columns_, firstColumn_.data(), start_.data(), weights_.data()};
  }

private:
  int columns_ = 0;
  std::vector<int> firstColumn_, start_{0};
  std::vector<Real> weights_;
};

/// Applies one band along each axis of a grid, first axis fastest, with `perNode` reals (a multiple of the lanes) at each node.
template <class Real>
class TensorProduct
{
public:
  using Bands = std::array<const BandMatrix<Real> *, 3>;
  /// The result stays valid until the next call.
  Real *operator()(int dim, const Bands &bands, std::size_t perNode, const Real *grid);

private:
  std::array<Array<Real>, 2> work_;
};

} // namespace shifttg
