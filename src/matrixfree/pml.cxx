#include "matrixfree/pml.hpp"

#include "mesh/topography.hpp"
#include "method/smoothing.hpp"

namespace shifttg
{

PmlProfile::PmlProfile(const PatchMesh &mesh, const std::array<double, sidesOfBox> &longestWave, double reflection) : mesh_(mesh)
{
  for (int side = 0; side < sidesOfBox; ++side)
    if (const double thickness = mesh.pmlThickness[side]; !mesh.cartesian)
      across_[side] = {longestWave[side] * thickness, reflection};
    else if (thickness > 0 && !mesh.graded())
      damping_[side] = pmlDamping(mesh.dim, longestWave[side] * thickness, thickness / mesh.domain.longestSide());
  round_ = {longestWave[0] * mesh.roundPml.thickness, reflection};
}

double PmlProfile::longestStretch(int axis) const
{
  return std::abs(pmlStretch(std::max(damping_[2 * axis], damping_[2 * axis + 1]), 1));
}

std::vector<Scalar> PmlProfile::stretch(const Patch &patch, int axis, int cells) const
{
  std::vector<Scalar> factors(cells, 1.0);
  for (const int side : {2 * axis, 2 * axis + 1}) {
    if (!(patch.pmlSides >> side & 1)) continue;
    if (mesh_.graded()) {
      const GradedPml &pml = mesh_.grid[axis].pml[side % 2];
      for (int cell = 0; cell < cells; ++cell)
        factors[side % 2 ? cell : cells - 1 - cell] = pml.turn * pml.lengths[(2 * cell + 1) * pml.cells() / (2 * cells)];
      continue;
    }
    const double inner = side % 2 ? mesh_.domain.upper[axis] : mesh_.domain.lower[axis];
    const double start = patch.corners[0][axis], size = (patch.corners[1 << axis][axis] - start) / cells;
    for (int cell = 0; cell < cells; ++cell)
      factors[cell] = pmlStretch(damping_[side], std::abs(start + (cell + 0.5) * size - inner) / mesh_.pmlThickness[side]);
  }
  return factors;
}

PmlProfile::Step PmlProfile::stepAt(const Point &point) const
{
  Step step{};
  const RoundPml &round = mesh_.roundPml;
  const Point offset = round.offsetOf(point);
  const double distance = norm(offset);
  for (int axis = 0; axis < mesh_.dim; ++axis) {
    const double beyond = point[axis] - mesh_.domain.nearest(point)[axis];
    const int side = 2 * axis + (beyond > 0 ? 1 : 0);
    if (round.has(axis) && distance > round.radius)
      step[axis] = offset[axis] / distance * round.thickness * round_.stepAt((distance - round.radius) / round.thickness);
    else if (const double thickness = mesh_.pmlThickness[side]; !round.has(axis) && thickness > 0)
      step[axis] = std::copysign(thickness, beyond) * across_[side].stepAt(std::abs(beyond) / thickness);
  }
  return step;
}

std::vector<Triad<Scalar>> PmlProfile::mapsInRegion(const Patch &patch, const PointGrid &grid) const
{
  const int dim = mesh_.dim;
  std::array<Bend, 2> steps{Bend{1, grid.cells, {}}, Bend{1, grid.cells, {}}}; // their real and imaginary parts
  std::vector<double> corners;
  patch.positions(dim, steps[0].nodes(dim), corners);
  for (std::size_t i = 0; i < corners.size(); i += dim) {
    const Step step = stepAt(toPoint(dim, &corners[i]));
    for (int a = 0; a < dim; ++a) steps[0].offsets[a].push_back(step[a].real()), steps[1].offsets[a].push_back(step[a].imag());
  }
  std::vector<Triad<double>> inverses;
  for (const Jacobian &jacobian : grid.cellJacobians(patch))
    for (Point &row : inverses.emplace_back(adjugate(jacobian.columns))) row = 1 / jacobian.determinant() * row;
  std::vector<Triad<Scalar>> maps(inverses.size(), {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}});
  for (int along = 0; along < dim; ++along)
    for (int component = 0; component < dim; ++component) {
      const std::vector<double> real = steps[0].on(dim, grid.inside, component, along),
                                imaginary = steps[1].on(dim, grid.inside, component, along);
      for (std::size_t i = 0; i < maps.size(); ++i)
        for (int a = 0; a < dim; ++a)
          maps[i][along][a] += inverses[i][a][component] / grid.cells[along] * Scalar(real[i], imaginary[i]);
    }
  return maps;
}

std::vector<Triad<Scalar>> PmlProfile::maps(const Patch &patch, const PointGrid &grid) const
{
  if (patch.inPmlRegion) return mapsInRegion(patch, grid);
  const int dim = mesh_.dim, down = dim - 1;
  std::vector<Triad<Scalar>> maps(grid.byCell.size(), {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}});
  const std::vector<Jacobian> jacobians = mesh_.topography ? grid.cellJacobians(patch) : std::vector<Jacobian>();
  for (int axis = 0; axis < dim; ++axis) {
    if (patch.pmlEnd(axis) < 0) continue;
    const std::vector<Scalar> factors = stretch(patch, axis, grid.cells[axis]);
    forEach(grid.extent, [&, i = std::size_t{0}](const Extent &index) mutable {
      const int cell = std::min(static_cast<int>(grid.inside[axis][index[axis]] * grid.cells[axis]), grid.cells[axis] - 1);
      maps[i][axis][axis] = factors[cell];
      if (mesh_.topography && axis != down) // the surface goes on at its slope
        maps[i][axis][down] = factors[cell] * mesh_.topography->slopeBeyond(2 * axis + patch.pmlEnd(axis)) *
                              jacobians[i].columns[axis][axis] / jacobians[i].columns[down][down];
      ++i;
    });
  }
  return maps;
}

Scalar PmlProfile::spreadingAt(const Patch &patch, int side) const
{
  const RoundPml &round = mesh_.roundPml;
  if (!patch.inPmlRegion || round.axes == 0 || !endsPml(mesh_, patch, side)) return 0;
  Point middle{0.5, 0.5, 0.5};
  middle[side / 2] = side % 2;
  const Point normal = patch.jacobian(mesh_.dim, middle).cofactor(side / 2);
  double curvatures = -1, inRoundAxes = 0;
  for (int axis = 0; axis < mesh_.dim; ++axis)
    if (round.has(axis)) ++curvatures, inRoundAxes += normal[axis] * normal[axis] / dot(normal, normal);
  return Scalar(0, inRoundAxes * curvatures / 2) / (round.radius + round.thickness * (1.0 + round_.stepAt(1)));
}

bool endsPml(const PatchMesh &mesh, const Patch &patch, int side)
{
  if (!patch.inPmlRegion) return (patch.pmlSides >> side & 1) != 0;
  Point middle{0.5, 0.5, 0.5};
  middle[side / 2] = side % 2;
  const Point point = patch.position(mesh.dim, middle), outwards = point - mesh.nearestInDomain(point);
  const Point normal = (side % 2 ? 1 : -1) * patch.jacobian(mesh.dim, middle).cofactor(side / 2);
  // A side that runs along the stretch has no part in it, and the far end a large one, even at the edge of a box.
  return dot(normal, outwards) > norm(normal) * norm(outwards) / 4;
}

} // namespace shifttg
