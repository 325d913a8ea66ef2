// The C functions that read a solution.
#include "matrixfree/discretization.hpp"
#include "matrixfree/near_field.hpp"
#include "matrixfree/quadrature.hpp"
#include "support/arguments.hpp"
#include "support/basis.hpp"
#include "support/mpi.hpp"

#include <cmath>

using namespace shifttg;

namespace
{

/// A vector with its ghosts and hanging nodes, by local number.
class CompleteVector
{
public:
  CompleteVector(const std::shared_ptr<const Space> &space, Vec u)
      : space_(*space), halo_(space), entries_((requireLayout(*space, u), u))
  {
    halo_.spread(entries_.data());
  }
  Scalar operator[](std::size_t number)
  {
    return number < space_.innerCount() ? entries_[number] : halo_.values()[number - space_.innerCount()];
  }

  /// Calls visit(batch, lane, values) with the nodes of each patch outside the PML.
  template <class Visit>
  void forEachPatch(Visit visit)
  {
    std::vector<Scalar> grid, values;
    for (std::size_t b = 0; b < space_.batchCount(); ++b) {
      if (space_.patch(b, 0).pmlSides) continue;
      values.resize(product(space_.nodes(b)));
      grid.resize(values.size() * kernels::lanes);
      halo_.readBatch(b, entries_.data(), grid.data());
      for (int lane = 0; lane < space_.batch(b).used; ++lane) {
        for (std::size_t i = 0; i < values.size(); ++i) values[i] = grid[i * kernels::lanes + lane];
        visit(b, lane, values);
      }
    }
  }

private:
  const Space &space_;
  Halo<double> halo_;
  VecReader entries_;
};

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

void requirePoints(PetscInt n, const PetscReal points[], const PetscScalar values[])
{
  if (n < 0 || (n > 0 && (!points || !values)))
    fail(PETSC_ERR_ARG_WRONG, "The points or their values are null, or their count is negative");
}

} // namespace

PetscErrorCode MatShiftTGEvaluate(Mat A, Vec u, PetscInt n, const PetscReal points[], PetscScalar values[], PetscBool inside[])
{
  return guarded(commOf(A), [&] {
    checkArguments(A, u, n);
    requirePoints(n, points, values);
    Discretization &discretization = discretizationOf(A);
    const int dim = discretization.mesh().dim;
    CompleteVector field(discretization.space(), u);
    // Ranks that share a point agree on its value, so their mean is taken.
    std::vector<int> finders(n);
    for (PetscInt i = 0; i < n; ++i) {
      values[i] = 0;
      const auto location = discretization.locator().find(toPoint(dim, points + dim * i));
      if (!location) continue;
      finders[i] = 1;
      discretization.locator().forEachBasisFunction(
          *location, [&](std::size_t number, double weight) { values[i] += weight * field[number]; });
    }
    allReduce(commOf(A), finders.data(), n, MPI_SUM);
    allReduce(commOf(A), values, n, MPI_SUM);
    for (PetscInt i = 0; i < n; ++i) {
      if (finders[i] > 1) values[i] /= finders[i];
      if (inside) inside[i] = finders[i] > 0 ? PETSC_TRUE : PETSC_FALSE;
      else if (finders[i] == 0)
        fail(PETSC_ERR_ARG_OUTOFRANGE, "The point ", describe(dim, toPoint(dim, points + dim * i)), " is outside the mesh");
    }
  });
}

PetscErrorCode MatShiftTGAddNearField(Mat A, const PetscReal source[], PetscScalar amplitude, PetscInt n,
                                      const PetscReal points[], PetscScalar values[])
{
  return guarded(commOf(A), [&] {
    checkArguments(A, source, amplitude, n);
    requirePoints(n, points, values);
    Discretization &discretization = discretizationOf(A);
    if (!discretization.mesh().graded())
      fail(PETSC_ERR_SUP,
           "The near field is known only on the mesh of a plan; create the operator with MatCreateShiftTGFromPlan()");
    const int dim = discretization.mesh().dim;
    std::vector<Point> receivers(n);
    for (PetscInt i = 0; i < n; ++i) receivers[i] = toPoint(dim, points + dim * i);
    const std::vector<Scalar> correction = nearFieldCorrection(discretization, toPoint(dim, source), receivers);
    for (PetscInt i = 0; i < n; ++i) values[i] += amplitude * correction[i];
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
