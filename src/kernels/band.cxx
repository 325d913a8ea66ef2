#include "kernels/band.hpp"

namespace shifttg
{

LineOperator LineOperator::transposed() const
{
  LineOperator result{static_cast<int>(rows.size()), std::vector<std::map<int, double>>(columns)};
  for (int row = 0; row < result.columns; ++row)
    for (const auto &[column, weight] : rows[row]) result.rows[column][row] = weight;
  return result;
}

template <class Real>
BandMatrix<Real>::BandMatrix(const LineOperator &line) : columns_(line.columns)
{
  for (const auto &row : line.rows) {
    const int first = row.empty() ? 0 : row.begin()->first;
    const std::size_t offset = weights_.size();
    weights_.resize(offset + (row.empty() ? 0 : row.rbegin()->first - first + 1));
    for (const auto &[column, weight] : row) weights_[offset + column - first] = static_cast<Real>(weight);
    firstColumn_.push_back(first);
    start_.push_back(static_cast<int>(weights_.size()));
  }
}

template <class Real>
Real *TensorProduct<Real>::operator()(int dim, const Bands &bands, std::size_t perNode, const Real *grid)
{
  std::array<std::size_t, 3> extent{1, 1, 1};
  for (int axis = 0; axis < dim; ++axis) extent[axis] = bands[axis]->view().columns;
  // The first axis has the shortest runs, so it goes where the grid is smallest.
  const bool shrinks = bands[0]->view().rows < bands[0]->view().columns;
  Real *result = nullptr;
  for (int step = 0; step < dim; ++step) {
    const int axis = shrinks ? dim - 1 - step : step;
    const kernels::Band<Real> band = bands[axis]->view();
    std::size_t inner = perNode, outer = 1;
    for (int other = 0; other < dim; ++other) (other < axis ? inner : outer) *= other == axis ? 1 : extent[other];
    extent[axis] = band.rows;
    work_[step % 2].reserve(outer * band.rows * inner);
    result = work_[step % 2].data();
    kernels::best<Real>().contract(band, outer, inner, grid, result);
    grid = result;
  }
  return result;
}

template class BandMatrix<float>;
template class BandMatrix<double>;
template class TensorProduct<float>;
template class TensorProduct<double>;

} // namespace shifttg
