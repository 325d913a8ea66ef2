#include "matrixfree/beds.hpp"

#include "method/tuning/meshes.hpp"

namespace shifttg
{
namespace
{

/// The integral over a cell of the density's gradient times itself, in the patch's coordinates.
template <class Number>
TensorOf<Number> structureOf(const CellProjection &projection, const Inputs<Number> &density, const Extent &cell)
{
  const int dim = projection.grid().dim;
  const Extent extent = projection.extent();
  std::array<Number, 6> sums{};
  projection.forEachSample(cell, [&](const Extent &index) {
    std::array<Number, 3> gradient{};
    double weight = 1;
    for (int axis = 0; axis < dim; ++axis) {
      const CellProjection::Line &line = projection.line(axis);
      Extent before = index, after = index;
      before[axis] = std::max(index[axis] - 1, line.firsts[cell[axis]]);
      after[axis] = std::min(index[axis] + 1, line.firsts[cell[axis] + 1] - 1);
      const double gap = line.points[after[axis]] - line.points[before[axis]];
      gradient[axis] = (density[flatIndex(after, extent)] - density[flatIndex(before, extent)]) / gap;
      weight *= gap;
    }
    for (int a = 0; a < dim; ++a) {
      const Number weighted = weight * gradient[a];
      for (int b = 0; b <= a; ++b) sums[tensorEntry(dim, a, b)] += weighted * gradient[b];
    }
  });
  return {sums[0], sums[1], sums[2], sums[3], sums[4], sums[5]};
}

/// T N T over the trace of N T.
template <class Complex>
std::array<Complex, 6> acrossBeds(int dim, const Tensor &anisotropy, const std::array<Complex, 6> &structure)
{
  Triad<Scalar> rows{};
  Complex trace{};
  for (int a = 0; a < dim; ++a)
    for (int b = 0; b < dim; ++b) trace += (rows[a][b] = anisotropy[tensorEntry(dim, a, b)]) * structure[tensorEntry(dim, a, b)];
  if (complexValue(trace) == 0.0) return {};
  std::array<Complex, 6> across = congruent(dim, rows, structure);
  for (Complex &entry : across) entry = entry / trace;
  return across;
}

} // namespace

template <class Number>
void addBeds(const Patch &patch, const CellProjection &projection, const ProjectedField<Number> &density,
             const std::vector<Number> &buoyancy, double least, std::vector<TensorOf<Number>> &anisotropy)
{
  const PointGrid &grid = projection.grid();
  const int dim = grid.dim;
  const auto lossAt = [](const auto &rho, const auto &inverse) {
    return 1.0 - clamped(1.0 / (rho * inverse), tuned::leastAcrossBeds, 1 / tuned::leastAcrossBeds);
  };
  std::vector<Number> losses;
  forEach(grid.cells, [&](const Extent &cell) {
    double plainMean = 0;
    projection.forEachPoint(
        cell, [&](std::size_t i, double weight) { plainMean += weight * lossAt(plain(density.values[i]), plain(buoyancy[i])); });
    if (!(plainMean > least / 2)) return;
    Number mean = 0;
    losses.clear();
    projection.forEachPoint(
        cell, [&](std::size_t i, double weight) { mean += weight * losses.emplace_back(lossAt(density.values[i], buoyancy[i])); });
    // The tensor fades in, so that the field does not jump as the model changes.
    const Number rise = clamped((mean - least / 2) / least, 0, 1), share = rise * rise * (3.0 - 2.0 * rise);
    Point centre{};
    for (int axis = 0; axis < dim; ++axis) centre[axis] = (cell[axis] + 0.5) / grid.cells[axis];
    const Triad<double> rows = transposed(adjugate(patch.jacobian(dim, centre).columns));
    const TensorOf<Number> structure = congruent(dim, rows, structureOf(projection, density.samples, cell));
    if (anisotropy.empty()) anisotropy.assign(buoyancy.size(), {1.0, 1.0, dim == 3 ? 1.0 : 0.0});
    Tensor before{}, own{};
    TensorOf<Number> across{};
    projection.forEachPoint(cell, [&, next = losses.begin()](std::size_t i, double) mutable {
      for (int c = 0; c < tensorSize(dim); ++c) own[c] = complexValue(anisotropy[i][c]);
      if (own != before) across = acrossBeds(dim, before = own, structure);
      const Number loss = share * *next++;
      for (int c = 0; c < tensorSize(dim); ++c) anisotropy[i][c] -= loss * across[c];
    });
  });
}

template void addBeds(const Patch &, const CellProjection &, const ProjectedField<double> &, const std::vector<double> &, double,
                      std::vector<TensorOf<double>> &);
template void addBeds(const Patch &, const CellProjection &, const ProjectedField<Traced> &, const std::vector<Traced> &, double,
                      std::vector<TensorOf<Traced>> &);

} // namespace shifttg
