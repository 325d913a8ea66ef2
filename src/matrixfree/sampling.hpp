// The values or the derivatives of a field at many points, and the transpose of that.
#pragma once

#include "matrixfree/locator.hpp"
#include "support/array.hpp"

namespace shifttg
{

/// Points, each with the direction of a derivative or with 0 for the value itself.
struct Probes {
  std::vector<Point> points, directions; ///< the second may be empty

  /// From the C API, where `directions` may be null.
  static Probes from(int dim, PetscInt count, const PetscReal points[], const PetscReal directions[]);
  [[nodiscard]] Point direction(std::size_t i) const { return directions.empty() ? Point{} : directions[i]; }
};

/// Each point is one rank's.
class Sampling
{
public:
  /// All ranks give the same points. Collective.
  Sampling(Locator &locator, const Probes &probes);

  [[nodiscard]] std::size_t size() const { return placement_.inside.size(); }
  [[nodiscard]] const Placement &placement() const { return placement_; }
  /// Fails on all ranks unless every point is in the mesh. `what` names one.
  void requireInside(const Probes &probes, const char *what) const;

  /// Calls visit(point, local number, weight) for each entry of this rank's rows.
  template <class Visit>
  void forEachWeight(Visit &&visit) const
  {
    const int n = size_;
    for (const Row &row : rows_) {
      const std::int32_t *node = &nodes_[row.firstNode];
      const double *x = &factors_[row.firstFactor], *y = x + n, *z = y + n;
      for (int k = 0; k < (dim_ == 3 ? n : 1); ++k)
        for (int j = 0; j < n; ++j) {
          const double across = dim_ == 3 ? y[j] * z[k] : y[j];
          for (int i = 0; i < n; ++i) visit(row.point, static_cast<std::size_t>(*node++), x[i] * across);
        }
    }
  }

private:
  /// A product of factors along the axes. A derivative is the sum of several.
  struct Row {
    std::size_t point, firstNode, firstFactor;
  };

  int dim_, size_; ///< the second is the nodes along a cell
  Placement placement_;
  std::vector<Row> rows_;
  std::vector<std::int32_t> nodes_; ///< of each cell that has points
  std::vector<double> factors_;
};

} // namespace shifttg
