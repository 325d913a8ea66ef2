#include "matrixfree/load.hpp"

namespace shifttg
{

using kernels::lanes;

void addPointLoads(Mat A, const Probes &sources, const Scalar *amplitudes, Vec b)
{
  Load load(A, b);
  const Sampling sampling(load.discretization.locator(), sources);
  sampling.requireInside(sources, "The source at");
  load.add([&] { load.addPoints(sampling, amplitudes); });
}

SideFilter sidesNamed(const Discretization &discretization, const char *name, std::function<bool(const Condition &)> accept)
{
  if (name) requireName(discretization.mesh().boundaryNames, name, "boundary");
  return [&discretization, name, accept = std::move(accept)](const Patch &patch, int side) {
    return (!name || discretization.mesh().inGroup(patch.boundary[side], name)) &&
           accept(discretization.medium().conditionAt(discretization.mesh(), patch, side));
  };
}

void gatherFlux(Load &load, const SideFilter &chosen, const BoundaryField &flux)
{
  std::vector<double> points, sampled, normals, areas;
  std::vector<Scalar> values, weighted;
  MediumSamples samples;
  forEachBoundarySide(load.space, [&](std::size_t b, int lane, int side) {
    const Patch &patch = load.space.patch(b, lane);
    if (patch.inPml() || !chosen(patch, side)) return;
    const PointGrid &grid = load.grids.of(b, side);
    patch.positions(load.dim, grid.lines, points);
    normals.clear();
    areas.clear();
    forEach(grid.extent, [&](const Extent &index) {
      const Point normal = grid.areaNormal(patch, side, index);
      areas.push_back(norm(normal));
      for (int axis = 0; axis < load.dim; ++axis) normals.push_back(normal[axis] / areas.back());
    });
    values.resize(areas.size());
    load.discretization.medium().sample(load.discretization.mesh(), patch, sampled = points, samples);
    flux(points, normals, samples, values);
    weighted.assign(values.size() * lanes, 0);
    for (std::size_t i = 0; i < values.size(); ++i) weighted[i * lanes + lane] = values[i] * areas[i];
    load.addIntegral(b, Term::onSide(nullptr, 1, side), weighted);
  });
}

void setDirichletValues(Discretization &discretization, const SideFilter &chosen, const Field &field, Vec b)
{
  Operator<double> &matrixFree = discretization.matrixFree();
  const Space &space = *matrixFree.space();
  const std::vector<std::int32_t> nodes = boundaryNodes(matrixFree.space(), chosen);
  std::vector<Scalar> values;
  collectively(space.comm(), [&] {
    if (nodes.empty()) return;
    std::vector<double> all(space.dim() * space.localSize()), points;
    positionsOfUnknowns(space, all.data());
    for (const std::int32_t node : nodes)
      std::copy_n(&all[space.dim() * (space.innerCount() + node)], space.dim(), std::back_inserter(points));
    field(points, values);
    if (!std::all_of(values.begin(), values.end(), [](Scalar value) { return std::isfinite(std::norm(value)); }))
      fail(PETSC_ERR_FP, "The Dirichlet values are not finite");
  });
  const VecWriter rhs(b);
  const double diagonal = matrixFree.coefficients()->dirichletDiagonal;
  std::vector<Scalar> change(space.localSize()), effect(space.localSize());
  for (std::size_t i = 0; i < nodes.size(); ++i)
    change[space.innerCount() + nodes[i]] = values[i] - rhs[space.innerCount() + nodes[i]] / diagonal;
  matrixFree.applyUnconstrained({kernels::Outcome::Product, change.data(), effect.data()});
  for (const std::int32_t node : matrixFree.coefficients()->dirichletNodes)
    effect[space.innerCount() + node] = -diagonal * change[space.innerCount() + node];
  kernels::best<double>().axpy(effect.size(), -1, effect.data(), rhs.data());
}

} // namespace shifttg
