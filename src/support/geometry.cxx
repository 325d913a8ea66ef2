#include "support/geometry.hpp"

#include "support/handle.hpp"
#include "support/mpi.hpp"

#include <algorithm>
#include <numeric>

namespace shifttg
{

std::string describe(int dim, const Point &point)
{
  return text("(", point[0], ", ", point[1], dim == 3 ? text(", ", point[2]) : "", ")");
}

void Bounds::include(const Point &point)
{
  for (int axis = 0; axis < 3; ++axis) {
    lower[axis] = std::min(lower[axis], point[axis]);
    upper[axis] = std::max(upper[axis], point[axis]);
  }
}

void Bounds::includeAllRanks(MPI_Comm comm)
{
  allReduce(comm, lower.data(), 3, MPI_MIN);
  allReduce(comm, upper.data(), 3, MPI_MAX);
}

bool Bounds::contains(const Point &point) const
{
  for (int axis = 0; axis < 3; ++axis)
    if (!(point[axis] >= lower[axis] && point[axis] <= upper[axis])) return false;
  return true;
}

Point Bounds::nearest(const Point &point) const
{
  Point inside;
  for (int axis = 0; axis < 3; ++axis) inside[axis] = std::clamp(point[axis], lower[axis], upper[axis]);
  return inside;
}

Point Jacobian::cofactor(int axis) const
{
  const Point &a = columns[(axis + 1) % 3], &b = columns[(axis + 2) % 3];
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

std::array<double, 6> Jacobian::metric(int dim) const
{
  const std::array<Point, 3> cofactors{cofactor(0), cofactor(1), cofactor(2)};
  const double inverse = 1 / dot(columns[0], cofactors[0]);
  std::array<double, 6> tensor{};
  for (int a = 0; a < dim; ++a)
    for (int b = 0; b <= a; ++b) tensor[tensorEntry(dim, a, b)] = dot(cofactors[a], cofactors[b]) * inverse;
  return tensor;
}

Point MultilinearMap::position(int dim, const Point &reference) const
{
  Point sum{};
  for (int corner = 0; corner < 1 << dim; ++corner) {
    double weight = 1;
    for (int axis = 0; axis < dim; ++axis) weight *= (corner >> axis & 1) ? reference[axis] : 1 - reference[axis];
    sum += weight * corners[corner];
  }
  return sum;
}

Jacobian MultilinearMap::jacobian(int dim, const Point &reference) const
{
  Jacobian result{{Point{}, Point{}, Point{0, 0, dim == 2 ? 1.0 : 0.0}}};
  for (int along = 0; along < dim; ++along)
    for (int corner = 0; corner < 1 << dim; ++corner) {
      if (corner >> along & 1) continue;
      double weight = 1;
      for (int axis = 0; axis < dim; ++axis)
        if (axis != along) weight *= (corner >> axis & 1) ? reference[axis] : 1 - reference[axis];
      result.columns[along] += weight * (corners[corner | 1 << along] - corners[corner]);
    }
  return result;
}

Bounds boundsOfPoints(DM dm, const std::vector<PetscInt> &points)
{
  PetscInt components = 0;
  PetscSection section = nullptr;
  Vec coordinates = nullptr;
  check(DMGetCoordinateDim(dm, &components));
  check(DMGetCoordinateSection(dm, &section));
  check(DMGetCoordinatesLocal(dm, &coordinates));
  if (onAnyRank(commOf(dm), !coordinates)) fail(PETSC_ERR_ARG_WRONGSTATE, "The mesh has no coordinates");
  Bounds box;
  collectively(commOf(dm), [&] {
    for (const PetscInt cell : points) {
      PetscInt count = 0;
      PetscScalar *values = nullptr;
      check(DMPlexVecGetClosure(dm, section, coordinates, cell, &count, &values));
      for (PetscInt node = 0; node < count; node += components) {
        Point point{};
        for (int axis = 0; axis < components && axis < 3; ++axis) point[axis] = PetscRealPart(values[node + axis]);
        box.include(point);
      }
      check(DMPlexVecRestoreClosure(dm, section, coordinates, cell, &count, &values));
    }
  });
  box.includeAllRanks(commOf(dm));
  return box;
}

Bounds boundsOfCells(DM dm)
{
  PetscInt first = 0, end = 0;
  check(DMPlexGetHeightStratum(dm, 0, &first, &end));
  std::vector<PetscInt> cells(end - first);
  std::iota(cells.begin(), cells.end(), first);
  return boundsOfPoints(dm, cells);
}

} // namespace shifttg
