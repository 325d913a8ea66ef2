#include "io/model/sampled.hpp"

#include "support/mpi.hpp"
#include "support/sample_grid.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

namespace shifttg::io
{
namespace
{

std::int64_t volumeOf(const Index3 &size) { return size[0] * size[1] * size[2]; }

double indexAt(double fraction, std::int64_t size) { return std::clamp(fraction, 0.0, 1.0) * static_cast<double>(size - 1); }

} // namespace

Window windowAround(const GridShape &shape, const Fraction3 &corner, const Fraction3 &opposite)
{
  Window window;
  for (int a = 0; a < 3; ++a) {
    const auto [low, high] = std::minmax(corner[a], opposite[a]);
    const std::int64_t size = shape.size[a];
    window.first[a] = std::min(static_cast<std::int64_t>(indexAt(low, size)), std::max<std::int64_t>(size - 2, 0));
    window.last[a] = std::min(std::max(static_cast<std::int64_t>(std::ceil(indexAt(high, size))) + 1, window.first[a] + 2), size);
  }
  return window;
}

SampledWindow::SampledWindow(const ModelFile &file, const Window &window, const VelocityUnit &unit)
    : window_(window), modelSize_(file.shape().size)
{
  const auto &order = file.shape().storageOrder;
  std::int64_t count = 1;
  for (auto axis = order.rbegin(); axis != order.rend(); ++axis) {
    stride_[*axis] = count;
    count *= window.last[*axis] - window.first[*axis];
  }
  constexpr std::int64_t mostInDouble = 1 << 22;
  if (volumeOf(modelSize_) <= mostInDouble) samples_ = std::vector<double>();
  std::visit(
      [&](auto &samples) {
        samples.reserve(count);
        file.forEachRun(window, [&](const Index3 &, const std::vector<double> &run) {
          if (unit.exponent == 1) samples.insert(samples.end(), run.begin(), run.end());
          else
            std::transform(run.begin(), run.end(), std::back_inserter(samples),
                           [&](double value) { return unit.velocity(value); });
        });
      },
      samples_);
}

bool SampledWindow::covers(const Fraction3 &place) const
{
  for (int a = 0; a < 3; ++a) {
    const double index = indexAt(place[a], modelSize_[a]);
    if (index < static_cast<double>(window_.first[a]) || index > static_cast<double>(window_.last[a] - 1)) return false;
  }
  return true;
}

template <class Real>
void SampledWindow::interpolateIn(const Real *samples, std::size_t count, const Fraction3 *places, double *values) const
{
  std::array<double, 3> scale{}, first{}, last{};
  Index3 lastCell{};
  for (int a = 0; a < 3; ++a) {
    lastCell[a] = window_.last[a] - window_.first[a] - 2;
    scale[a] = static_cast<double>(modelSize_[a] - 1);
    first[a] = static_cast<double>(window_.first[a]);
    last[a] = static_cast<double>(lastCell[a] + 1);
  }
  const Index3 stride = stride_;
  const bool solid = modelSize_[1] > 1;
  const auto locate = [&](const Fraction3 &place, int a) {
    const double index = std::min(std::max(place[a] * scale[a] - first[a], 0.0), last[a]);
    const std::int64_t cell = std::min(static_cast<std::int64_t>(index), lastCell[a]);
    return std::pair(cell * stride[a], index - static_cast<double>(cell));
  };
  // Places come in rows along x, and several lie between the same two samples.
  for (std::size_t i = 0; i < count;) {
    const Fraction3 row = places[i];
    const std::pair y = solid ? locate(row, 1) : std::pair<std::int64_t, double>(), z = locate(row, 2);
    const auto inRow = [&](std::int64_t offset) {
      const Real *at = samples + offset + y.first + z.first;
      const double front = between<double>(at[0], at[stride[2]], z.second);
      return solid ? between<double>(front, between<double>(at[stride[1]], at[stride[1] + stride[2]], z.second), y.second)
                   : front;
    };
    std::int64_t known = -2 * stride[0];
    double left = 0, right = 0;
    do {
      const auto [offset, weight] = locate(places[i], 0);
      if (offset != known) {
        left = offset == known + stride[0] ? right : inRow(offset);
        right = inRow(offset + stride[0]);
        known = offset;
      }
      values[i] = between<double>(left, right, weight);
    } while (++i < count && places[i][1] == row[1] && places[i][2] == row[2]);
  }
}

void SampledWindow::interpolate(std::size_t count, const Fraction3 *places, double *values) const
{
  if (count > 0 && window_.empty()) fail(PETSC_ERR_PLIB, "the model was sampled on a rank that holds none of it");
  std::visit([&](const auto &samples) { interpolateIn(samples.data(), count, places, values); }, samples_);
}

BlockExtremes::BlockExtremes(MPI_Comm comm, const ModelFile &file) : blocks_(file.shape().size)
{
  constexpr std::int64_t mostBlocks = 1 << 21;
  const GridShape &shape = file.shape();
  while (volumeOf(blocks_) > mostBlocks) {
    ++side_;
    for (int a = 0; a < 3; ++a) blocks_[a] = (shape.size[a] + side_ - 1) / side_;
  }
  min_.assign(volumeOf(blocks_), HUGE_VALF);
  max_.assign(volumeOf(blocks_), 0);
  collectively(comm, [&] {
    file.forEachRun(file.share(rankOf(comm), rankCount(comm)), [&](const Index3 &start, const std::vector<double> &run) {
      Index3 block{start[0] / side_, start[1] / side_, start[2] / side_};
      for (auto from = run.begin(); from != run.end(); ++block[shape.storageOrder[2]]) {
        const auto to = from + std::min(side_, static_cast<std::int64_t>(run.end() - from));
        const auto [low, high] = std::minmax_element(std::exchange(from, to), to);
        min_[placeOf(block)] = std::min(min_[placeOf(block)], static_cast<float>(*low));
        max_[placeOf(block)] = std::max(max_[placeOf(block)], static_cast<float>(*high));
      }
    });
  });
  allReduce(comm, min_.data(), min_.size(), MPI_MIN);
  allReduce(comm, max_.data(), max_.size(), MPI_MAX);
}

Extremes BlockExtremes::in(const Window &window) const
{
  float min = HUGE_VALF, max = 0;
  for (std::int64_t i = window.first[0] / side_; i * side_ < window.last[0]; ++i)
    for (std::int64_t j = window.first[1] / side_; j * side_ < window.last[1]; ++j)
      for (std::int64_t k = window.first[2] / side_; k * side_ < window.last[2]; ++k) {
        min = std::min(min, min_[placeOf({i, j, k})]);
        max = std::max(max, max_[placeOf({i, j, k})]);
      }
  return {min, max};
}

} // namespace shifttg::io
