// The medium as a patch's Gauss points see it.
#pragma once

#include "matrixfree/beds.hpp"
#include "matrixfree/medium.hpp"

namespace shifttg
{

/// Where the medium has finer detail than the points, its values there would miss a thin layer, or take it for a thick one. It is then
/// sampled more finely, and k^2 / rho and 1 / rho are projected onto each cell's polynomials. That keeps the order of a smooth medium.
class CellSampler
{
public:
  CellSampler(const Space &space, const Medium &medium) : space_(space), medium_(medium) {}

  /// Throws on this rank alone if a value is impossible.
  void sample(const Patch &patch, const PointGrid &grid, MediumSamples &samples);
  /// The least and the largest Re k that the last patch showed, before any projection.
  [[nodiscard]] std::pair<double, double> wavenumberRange() const { return range_; }

private:
  /// For each Gauss point its value, and for each cell the least sample if the values are to be kept positive.
  struct Projection {
    std::vector<double> values, least;
  };

  /// Gauss's points in each part of each cell.
  struct Line : SampleLine {
    std::vector<double> projection; ///< [cell][its point][its sample]
  };

  [[nodiscard]] Line lineOf(const Patch &patch, int axis, int cells, int parts) const;
  [[nodiscard]] Extent partsOfACell(const Patch &patch, const Extent &cells) const;
  [[nodiscard]] Projection project(const std::vector<double> &fine, bool keptPositive) const;
  void limit(const PointGrid &grid, const std::vector<Projection *> &fields, double shareOfMean) const;
  /// Of value(sample).
  template <class Value>
  Projection projectionOf(Value value, bool keptPositive = true);
  void projectMassAndDensity(const PointGrid &grid, bool lossy, MediumSamples &samples);
  void projectAnisotropy(const PointGrid &grid, MediumSamples &samples);
  void findBeds(const Patch &patch, const PointGrid &grid, MediumSamples &samples);

  const Space &space_;
  const Medium &medium_;
  std::vector<double> points_, values_;
  MediumSamples fine_;
  std::array<Line, 3> lines_;
  std::pair<double, double> range_;
};

} // namespace shifttg
