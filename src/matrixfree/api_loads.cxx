// The C functions for loads in the volume and on the boundary.
#include "matrixfree/load.hpp"
#include "support/arguments.hpp"

using namespace shifttg;

namespace
{

using kernels::lanes;

void requireSomeSide(const Space &space, const SideFilter &chosen, const char *name, const char *condition)
{
  bool found = false;
  forEachBoundarySide(space, [&](std::size_t b, int lane, int side) { found = found || chosen(space.patch(b, lane), side); });
  if (!onAnyRank(space.comm(), found))
    fail(PETSC_ERR_ARG_WRONGSTATE, "No part of the boundary", name ? text(" \"", name, "\"") : "", " is ", condition,
         "; call MatShiftTGSetBoundary() first");
}

void addFlux(Mat A, const char *boundary, const BoundaryField &flux, Vec b)
{
  Load load(A, b);
  const SideFilter chosen = sidesNamed(load.discretization, boundary, std::not_fn(isDirichlet));
  const auto reachable = [&](const Patch &patch, int side) { return !patch.inPml() && chosen(patch, side); };
  requireSomeSide(load.space, reachable, boundary, "absorbing or rigid, and without a PML");
  load.add([&] { gatherFlux(load, chosen, flux); });
}

} // namespace

PetscErrorCode MatShiftTGAddVolumeLoad(Mat A, MatShiftTGFieldFn *f, void *ctx, Vec b)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, f, Optional(ctx), b);
    Load load(A, b);
    const Field source = fieldOf(load.dim, f, ctx);
    load.add([&] {
      std::vector<double> points;
      std::vector<Scalar> values, weighted;
      for (std::size_t batch = 0; batch < load.space.batchCount(); ++batch) {
        if (load.space.patch(batch, 0).inPml()) continue;
        const PointGrid &grid = load.grids.of(batch);
        const bool multilinear = load.space.topology().batches()[batch].shape == Shape::Distorted;
        weighted.resize(grid.byCell.size() * lanes);
        for (int lane = 0; lane < load.space.batch(batch).used; ++lane) {
          const Patch &patch = load.space.patch(batch, lane);
          patch.positions(load.dim, grid.lines, points);
          source(points, values);
          const double volume = grid.cellJacobian(patch, {}).determinant();
          forEach(grid.extent, [&, i = std::size_t{0}](const Extent &index) mutable {
            weighted[i * lanes + lane] = values[i] * (multilinear ? grid.cellJacobian(patch, index).determinant() : volume);
            ++i;
          });
        }
        load.addIntegral(batch, Term::mass(nullptr, 1), weighted);
      }
    });
  });
}

PetscErrorCode MatShiftTGAddBoundaryLoad(Mat A, const char boundary[], MatShiftTGBoundaryFn *g, void *ctx, Vec b)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, Optional(boundary), g, Optional(ctx), b);
    const auto flux = [&](const auto &points, const auto &normals, const MediumSamples &medium, std::vector<Scalar> &values) {
      check(g(dimensionOf(A), static_cast<PetscInt>(values.size()), points.data(), normals.data(), values.data(), ctx));
      for (std::size_t i = 0; i < values.size(); ++i) values[i] *= medium.buoyancyAt(i);
    };
    addFlux(A, boundary, flux, b);
  });
}

PetscErrorCode MatShiftTGAddVelocityLoad(Mat A, const char boundary[], PetscScalar frequency, PetscScalar velocity, Vec b)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, Optional(boundary), frequency, velocity, b);
    const auto flux = [&](const auto &, const auto &, const MediumSamples &, std::vector<Scalar> &values) {
      std::fill(values.begin(), values.end(), Scalar(0, -2 * M_PI) * frequency * velocity);
    };
    addFlux(A, boundary, flux, b);
  });
}

PetscErrorCode MatShiftTGAddDirichletLoad(Mat A, const char boundary[], MatShiftTGFieldFn *values, void *ctx, Vec b)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, Optional(boundary), values, Optional(ctx), b);
    Discretization &discretization = discretizationOf(A);
    requireLayout(*discretization.space(), b);
    const SideFilter chosen = sidesNamed(discretization, boundary, isDirichlet);
    requireSomeSide(*discretization.space(), chosen, boundary, "Dirichlet");
    setDirichletValues(discretization, chosen, fieldOf(discretization.mesh().dim, values, ctx), b);
  });
}
