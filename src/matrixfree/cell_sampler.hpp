// The medium as a patch's Gauss points see it.
#pragma once

#include "matrixfree/limiter.hpp"

namespace shifttg
{

/// The real fields that are projected: the two parts of k^2 / rho, those of the conjugate of 1 / rho, and rho.
enum class Component { Mass, Loss, Buoyancy, Drag, Density };
constexpr int componentCount = 5;

/// Any but the last, from k^2 / rho and 1 / rho, or its change from theirs.
inline double linearComponent(Component component, Scalar mass, Scalar buoyancy)
{
  return component == Component::Mass       ? mass.real()
         : component == Component::Loss     ? mass.imag()
         : component == Component::Buoyancy ? buoyancy.real()
                                            : -buoyancy.imag();
}

/// At the Gauss points. What the medium does not have is empty.
template <class Number>
struct CellMedium {
  std::vector<Number> mass, loss, buoyancy, drag;
  std::vector<TensorOf<Number>> anisotropy;
};

/// How that depends on the components, at the fine samples and once they are projected.
struct Trace {
  struct Input {
    Component component;
    Tape::Slot samples, points; ///< the first of each
  };

  bool densityVaries = false;
  bool stiffnessWanted = true; ///< if not, the anisotropy and the beds are left out
  Tape tape;
  std::vector<Input> inputs;
};

class CellSampler
{
public:
  CellSampler(const Space &space, const Medium &medium) : space_(space), medium_(medium) {}

  /// Throws on this rank alone if a value is impossible.
  void sample(const Patch &patch, const PointGrid &grid, MediumSamples &samples);
  /// The least and the largest Re k that the last patch showed, before any projection.
  [[nodiscard]] std::pair<double, double> wavenumberRange() const { return range_; }

  /// The same values, with their derivatives.
  CellMedium<Traced> trace(const Patch &patch, const PointGrid &grid, Trace &trace);
  // What that has gone by.
  [[nodiscard]] const CellProjection &projection() const { return projection_.value(); }
  [[nodiscard]] const std::vector<double> &finePoints() const { return points_; }
  [[nodiscard]] const MediumSamples &fineSamples() const { return fine_; }

private:
  /// Returns whether any k has an imaginary part.
  bool sampleFinely(const Patch &patch, const PointGrid &grid, MediumSamples &unprojected);
  template <class Number>
  ProjectedField<Number> projected(Component component, bool keptPositive, Trace *trace);
  [[nodiscard]] std::vector<Tensor> projectedAnisotropy() const;
  template <class Number>
  CellMedium<Number> project(const Patch &patch, bool lossy, Trace *trace);

  const Space &space_;
  const Medium &medium_;
  std::optional<CellProjection> projection_;
  std::vector<double> points_;
  MediumSamples fine_;
  std::array<std::vector<double>, componentCount> components_;
  std::pair<double, double> range_;
};

} // namespace shifttg
