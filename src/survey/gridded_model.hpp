// The samples of a survey's velocity, density and Q, as fields of a medium and as the variables of its derivative.
#pragma once

#include "matrixfree/derivative.hpp"
#include "support/sample_grid.hpp"

namespace shifttg
{

/// For each PetscShiftTGProperty an array like its samples, or null.
template <class Value>
using ByProperty = std::array<Value *, PETSC_SHIFTTG_PROPERTIES>;

/// Copies share their samples.
class GriddedModel
{
public:
  /// Refuses impossible samples.
  void set(PetscShiftTGProperty property, const SampleGrid &grid, const PetscReal samples[]);

  [[nodiscard]] bool has(int property) const { return properties_.at(property) != nullptr; }
  [[nodiscard]] bool empty() const { return *this == GriddedModel(); }
  /// Of a property that it has; else an error.
  [[nodiscard]] std::size_t size(int property) const;
  /// Not negative. It changes when the samples do.
  [[nodiscard]] PetscInt64 checksum(int property) const;
  /// The least of any property along each axis.
  [[nodiscard]] Point spacing() const;
  /// 1 if it has none.
  [[nodiscard]] double valueAt(int property, int dim, const Point &point) const;
  [[nodiscard]] const SampleGrid &grid(int property) const { return properties_.at(property)->grid; }
  bool operator==(const GriddedModel &other) const { return properties_ == other.properties_; }

  /// Gives a medium that has the properties of `before` those in which this model differs.
  void replace(const GriddedModel &before, Scalar frequency, Medium &medium) const;
  /// For operatorChange(). The arrays must outlive the result.
  [[nodiscard]] std::vector<Variable> changedBy(const ByProperty<const Scalar> &changes, Scalar frequency) const;
  /// For passToMedium(), which then adds to the arrays.
  [[nodiscard]] std::vector<Variable> addingTo(const ByProperty<Scalar> &sums, Scalar frequency) const;

private:
  struct Property {
    SampleGrid grid;
    std::vector<double> samples;
  };

  std::array<std::shared_ptr<const Property>, PETSC_SHIFTTG_PROPERTIES> properties_;
};

} // namespace shifttg
