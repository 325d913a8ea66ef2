// From fine samples of a patch to the polynomials of its cells.
#pragma once

#include "matrixfree/medium.hpp"
#include "matrixfree/quadrature.hpp"
#include "support/blas.hpp"

namespace shifttg
{

/// Along each axis of a patch with so many cells. Each part has Gauss's points for samples.
Extent partsOfACell(const Space &space, const Medium &medium, const Patch &patch, const Extent &cells);

/// Where the medium has finer detail than a patch's Gauss points, its values there would miss a thin layer, or take it for a thick one.
/// It is then sampled more finely, and projected onto each cell's polynomials. That keeps the order of a smooth medium.
class CellProjection
{
public:
  /// The samples along one axis.
  struct Line {
    std::vector<double> points;
    std::vector<int> firsts{0};  ///< of each cell, and their end
    std::vector<double> weights; ///< [cell][its Gauss point][its sample]
  };

  CellProjection(const Space &space, const Medium &medium, const Patch &patch, const PointGrid &grid);

  /// Whether the medium has detail within the cells.
  [[nodiscard]] bool detailed() const { return detailed_; }
  /// If not, the samples are those at the Gauss points.
  [[nodiscard]] bool needed() const { return needed_; }
  [[nodiscard]] const PointGrid &grid() const { return grid_; }
  [[nodiscard]] const Line &line(int axis) const { return lines_[axis]; }
  /// Of the samples, in the patch's unit box.
  [[nodiscard]] Lines places() const;
  [[nodiscard]] Extent extent() const
  {
    return gridOf(grid_.dim, [&](int axis) { return lines_[axis].firsts.back(); });
  }

  /// The values at the Gauss points.
  [[nodiscard]] std::vector<double> operator()(const std::vector<double> &samples) const;
  /// Adds those of complex samples to `to`, or with the transpose goes from the points to the samples.
  void addTo(const Scalar *from, Scalar *to, Transpose transpose) const;

  /// Calls visit(number, weight) on a cell's Gauss points.
  template <class Visit>
  void forEachPoint(const Extent &cell, Visit &&visit) const
  {
    const std::size_t first = flatIndex(gridOf(3, [&](int axis) { return cell[axis] * pointsACell_; }), grid_.extent);
    for (const auto &[offset, weight] : inCell_) visit(first + offset, weight);
  }
  /// Calls visit(indices) on a cell's samples.
  template <class Visit>
  void forEachSample(const Extent &cell, Visit &&visit) const
  {
    const auto first = [&](int axis, int step) { return lines_[axis].firsts[cell[axis] + step]; };
    forEach(gridOf(grid_.dim, [&](int axis) { return first(axis, 1) - first(axis, 0); }), [&](Extent index) {
      for (int axis = 0; axis < grid_.dim; ++axis) index[axis] += first(axis, 0);
      visit(index);
    });
  }

private:
  /// Each value has `parts` numbers.
  [[nodiscard]] std::vector<double> contract(const double *values, int parts, Transpose transpose) const;

  const PointGrid &grid_;
  int pointsACell_;
  bool detailed_, needed_;
  std::array<Line, 3> lines_;
  std::vector<std::pair<std::size_t, double>> inCell_; ///< offsets and weights
};

} // namespace shifttg
