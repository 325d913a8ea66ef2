// The C functions that read a solution.
#include "matrixfree/complete_vector.hpp"
#include "matrixfree/far_field.hpp"
#include "matrixfree/quadrature.hpp"
#include "support/arguments.hpp"
#include "support/basis.hpp"
#include "support/mpi.hpp"

#include <cmath>

using namespace shifttg;

namespace
{

/// With one Gauss point more than the operator's: at its own, the error is untypically small.
double squaredError(const Space &space, std::size_t b, int lane, const std::vector<Scalar> &nodal, const Field &exact)
{
  const int dim = space.dim(), order = space.order(), perCell = order + 2;
  const Quadrature rule = gaussRule(perCell);
  std::vector<double> basis;
  for (const double x : rule.points)
    for (int i = 0; i <= order; ++i) basis.push_back(Lagrange::ofOrder(order).value(i, x));
  const PointGrid grid(dim, space.cells(b), rule, wholePatch);
  std::vector<double> points;
  std::vector<Scalar> values;
  space.patch(b, lane).positions(dim, grid.lines, points);
  exact(points, values);
  double sum = 0;
  forEach(grid.extent, [&, nodes = space.nodes(b)](const Extent &index) {
    Scalar error = values[flatIndex(index, grid.extent)];
    forEach(cubeOf(dim, order + 1), [&](const Extent &offset) {
      double value = 1;
      for (int axis = 0; axis < dim; ++axis) value *= basis[index[axis] % perCell * (order + 1) + offset[axis]];
      error -= value * nodal[flatIndex(gridOf(3, [&](int axis) { return index[axis] / perCell * order + offset[axis]; }), nodes)];
    });
    double weight = grid.cellJacobian(space.patch(b, lane), index).determinant();
    for (int axis = 0; axis < dim; ++axis) weight *= rule.weights[index[axis] % perCell];
    sum += weight * std::norm(error);
  });
  return sum;
}

} // namespace

PetscErrorCode MatShiftTGComputeFarField(Mat A, Vec u, PetscInt n, const PetscReal directions[], PetscScalar values[])
{
  return guarded(commOf(A), [&] {
    checkArguments(A, u, n);
    if (n > 0 && !values) fail(PETSC_ERR_ARG_NULL, "The array for the values is null");
    std::vector<Point> units = Probes::from(dimensionOf(A), n, directions, nullptr).points;
    for (Point &direction : units) {
      if (!std::isnormal(norm(direction))) fail(PETSC_ERR_ARG_OUTOFRANGE, "A direction must be finite and not 0");
      direction = 1 / norm(direction) * direction;
    }
    const std::vector<Scalar> field = farField(discretizationOf(A), u, units);
    std::copy(field.begin(), field.end(), values);
  });
}

PetscErrorCode PetscShiftTGComputeSoundLevels(PetscInt n, const PetscScalar pressures[], PetscReal reference, PetscReal levels[])
{
  return guarded(PETSC_COMM_SELF, [&] {
    checkArguments(n);
    if (n < 0 || (n > 0 && (!pressures || !levels)))
      fail(PETSC_ERR_ARG_WRONG, "The arrays are null, or their length is negative");
    if (reference == PETSC_DECIDE || reference == PETSC_DEFAULT) reference = 20e-6;
    if (!(reference > 0)) fail(PETSC_ERR_ARG_OUTOFRANGE, "The reference pressure must be positive, not ", reference);
    for (PetscInt i = 0; i < n; ++i) levels[i] = 20 * std::log10(std::abs(pressures[i]) / (M_SQRT2 * reference));
  });
}

PetscErrorCode MatShiftTGComputeError(Mat A, Vec u, MatShiftTGFieldFn *exact, void *ctx, PetscReal *error)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, u, exact, Optional(ctx), error);
    const auto &space = discretizationOf(A).space();
    CompleteVector field(space, u);
    double sum = 0;
    collectively(space->comm(), [&] {
      field.forEachPatch([&](std::size_t b, int lane, const std::vector<Scalar> &nodal) {
        sum += squaredError(*space, b, lane, nodal, fieldOf(space->dim(), exact, ctx));
      });
    });
    *error = std::sqrt(allReduce(space->comm(), sum, MPI_SUM));
  });
}

PetscErrorCode MatShiftTGGetNodes(Mat A, PetscReal points[])
{
  return guarded(commOf(A), [&] {
    checkArguments(A);
    const Space &space = *discretizationOf(A).space();
    if (!points && space.localSize() > 0) fail(PETSC_ERR_ARG_NULL, "The array for the positions is null");
    positionsOfUnknowns(space, points);
  });
}

PetscErrorCode MatShiftTGVisitPatches(Mat A, Vec u, MatShiftTGPatchFn *visit, void *ctx)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, u, visit);
    const auto &space = discretizationOf(A).space();
    CompleteVector field(space, u);
    collectively(space->comm(), [&] {
      std::vector<double> points;
      field.forEachPatch([&](std::size_t b, int lane, const std::vector<Scalar> &values) {
        const Extent extent = space->cells(b);
        const std::array<PetscInt, 3> cells{extent[0], extent[1], extent[2]};
        space->patch(b, lane).positions(space->dim(), nodeLines(*space, b), points);
        check(visit(space->dim(), space->order(), cells.data(), points.data(), values.data(), ctx));
      });
    });
  });
}
