// The Gauss points of a patch or of one of its sides, and the geometry there.
#pragma once

#include "mesh/space.hpp"

#include <map>

namespace shifttg
{

constexpr int wholePatch = -1; ///< in place of a side

/// A tensor grid of points in a patch's unit box.
struct PointGrid {
  int dim;
  Extent cells, extent;
  Lines lines;
  Lines inside; ///< the same, but just off the faces between cells, across which a bent patch's derivatives jump
  /// For each point, its place when points are stored cell by cell.
  std::vector<std::int32_t> byCell;

  /// A rule's points along each axis of each cell, or on a side just the patch's end along that axis.
  PointGrid(int dim, const Extent &cells, const Quadrature &rule, int side);
  [[nodiscard]] Point reference(const Extent &index) const
  {
    return {lines[0][index[0]], lines[1][index[1]], dim == 3 ? lines[2][index[2]] : 0};
  }
  /// The derivatives of the map from a unit cell.
  [[nodiscard]] Jacobian cellJacobian(const Patch &patch, const Extent &index) const;
  /// The same at all points.
  [[nodiscard]] std::vector<Jacobian> cellJacobians(const Patch &patch) const;
  /// The outward normal of a side, as long as the ratio of a boundary cell's area to the unit cell's.
  [[nodiscard]] Point areaNormal(const Patch &patch, int side, const Extent &index) const;
};

/// The grids of a space's Gauss points, each made once.
class PointGrids
{
public:
  explicit PointGrids(const Space &space) : space_(space) {}
  const PointGrid &of(std::size_t batch, int side = wholePatch);

private:
  const Space &space_;
  std::map<std::pair<Extent, int>, PointGrid> grids_;
};

/// At all points of a grid on a batch's patch, or just one if they are all the same.
std::vector<Jacobian> cellJacobiansOf(const Space &space, std::size_t batch, const Patch &patch, const PointGrid &grid);

/// The reference positions of a batch's nodes along each axis.
Lines nodeLines(const Space &space, std::size_t batch);

/// Calls visit(batch, lane, side) on each side of a patch that lies on the boundary.
template <class Visit>
void forEachBoundarySide(const Space &space, Visit &&visit)
{
  for (std::size_t b = 0; b < space.batchCount(); ++b)
    for (int lane = 0; lane < space.batch(b).used; ++lane)
      for (int side = 0; side < 2 * space.dim(); ++side)
        if (space.patch(b, lane).boundary[side] != noGroup) visit(b, lane, side);
}

/// The owned skeleton nodes on the boundary sides that `chosen` accepts, in order. Collective.
std::vector<std::int32_t> boundaryNodes(const std::shared_ptr<const Space> &space,
                                        const std::function<bool(const Patch &, int side)> &chosen);

enum class Bends { Followed, Ignored };

/// The position of each local unknown, `dim` numbers each.
void positionsOfUnknowns(const Space &space, double *points, Bends bends = Bends::Followed);

} // namespace shifttg
