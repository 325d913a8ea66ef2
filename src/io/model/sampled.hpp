// The parts of a model that a rank keeps in memory.
#pragma once

#include "io/model/model_file.hpp"
#include "io/units.hpp"

#include <variant>

namespace shifttg::io
{

/// A place in a model along x, y and depth: 0 at the first sample and 1 at the last. Beyond, the model is continued by its edge.
using Fraction3 = std::array<double, 3>;

/// The samples that interpolation between two corners needs; the corners may come in any order.
Window windowAround(const GridShape &shape, const Fraction3 &corner, const Fraction3 &opposite);

/// A window of a model, interpolated multilinearly.
class SampledWindow
{
public:
  SampledWindow() = default;
  /// Slowness becomes velocity here, before interpolation, so that the unit of a file does not change the model.
  SampledWindow(const ModelFile &file, const Window &window, const VelocityUnit &unit);

  [[nodiscard]] const Window &window() const { return window_; }
  [[nodiscard]] bool covers(const Fraction3 &place) const;
  void interpolate(std::size_t count, const Fraction3 *places, double *values) const;

private:
  template <class Real>
  void interpolateIn(const Real *samples, std::size_t count, const Fraction3 *places, double *values) const;

  Window window_;
  Index3 modelSize_{}, stride_{};
  std::variant<std::vector<float>, std::vector<double>> samples_;
};

struct Extremes {
  double min, max;
};

/// The extremes of a whole model in blocks, few enough for every rank to hold.
class BlockExtremes
{
public:
  /// Collective.
  BlockExtremes(MPI_Comm comm, const ModelFile &file);
  /// Bounds on the stored values in a window.
  [[nodiscard]] Extremes in(const Window &window) const;

private:
  [[nodiscard]] std::size_t placeOf(const Index3 &block) const
  {
    return (block[0] * blocks_[1] + block[1]) * blocks_[2] + block[2];
  }

  std::int64_t side_ = 1;
  Index3 blocks_{};
  std::vector<float> min_, max_;
};

} // namespace shifttg::io
