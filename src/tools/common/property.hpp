// One property of the medium, such as its velocity, at any point of the domain.
#pragma once

#include "io/model/sampled.hpp"
#include "tools/common/domain.hpp"

namespace shifttg::tools
{

class Property
{
public:
  static Property constant(double value) { return {Kind::Constant, value}; }
  /// Three dipping layers, with 0.55, 0.75 and 1 times `largest` from the top down.
  static Property wedge(double largest) { return {Kind::Wedge, largest}; }
  /// The value is `factor` times the velocity that the unit gives; for anything but a velocity, pass m/s.
  static Property gridded(io::ModelFile file, io::VelocityUnit unit, double factor);

  /// Stretches the model over a box, with its surface at the top.
  void stretchOver(const Domain &box) { box_ = box; }
  /// Reads the part of the model that sample() needs between two corners. Not collective.
  void keep(const Point &lower, const Point &upper);
  /// Prepares extremesIn(). Collective.
  void keepExtremes(MPI_Comm comm);

  [[nodiscard]] bool isConstant() const { return kind_ == Kind::Constant; }
  [[nodiscard]] const io::ModelFile *file() const { return file_ ? &*file_ : nullptr; }
  /// The distance between samples along an axis of the domain; infinite if there are none along it.
  [[nodiscard]] double spacing(int axis) const;
  [[nodiscard]] io::Extremes extremes() const;
  /// Bounds on the values in any box, on any rank.
  [[nodiscard]] io::Extremes extremesIn(const Point &lower, const Point &upper) const;

  /// At points in the part that is kept, with the domain's number of coordinates each.
  void sample(std::size_t count, const double *points, double *values) const;
  /// At points that all ranks give; NaN where none keeps the model. Collective.
  [[nodiscard]] std::vector<double> sampleTogether(MPI_Comm comm, const std::vector<double> &points) const;
  /// All samples as [x][y][depth], with the surface first; none for the wedge. Times factor() they are the values.
  [[nodiscard]] std::vector<double> samples() const;
  [[nodiscard]] io::Index3 shape() const { return file_ ? file_->shape().size : io::Index3{1, 1, 1}; }
  [[nodiscard]] double factor() const { return file_ ? factor_ : 1; }
  /// Anywhere, from the file: slow.
  [[nodiscard]] double valueAt(const Point &point) const;

private:
  enum class Kind { Constant, Wedge, Gridded };
  Property(Kind kind, double factor) : kind_(kind), factor_(factor) {}

  void locate(std::size_t count, const double *points, io::Fraction3 *places) const;
  [[nodiscard]] io::Fraction3 placeOf(const Point &point) const;
  [[nodiscard]] io::Extremes converted(io::Extremes stored) const;

  Kind kind_;
  double factor_;
  Domain box_;
  std::optional<io::ModelFile> file_;
  io::VelocityUnit unit_{};
  io::SampledWindow kept_;
  std::optional<io::BlockExtremes> blocks_;
};

} // namespace shifttg::tools
