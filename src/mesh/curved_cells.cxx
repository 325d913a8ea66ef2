#include "mesh/curved_cells.hpp"

#include "support/basis.hpp"
#include "support/mpi.hpp"

#include <petsc/private/petscimpl.h>
#include <petscfe.h>

namespace shifttg
{
namespace
{

/// A cell's vertices in the order of its closure.
std::vector<PetscInt> verticesOf(DM dm, PetscInt cell)
{
  PetscInt size = 0, *closure = nullptr, first = 0, end = 0;
  check(DMPlexGetDepthStratum(dm, 0, &first, &end));
  check(DMPlexGetTransitiveClosure(dm, cell, PETSC_TRUE, &size, &closure));
  std::vector<PetscInt> vertices;
  for (PetscInt i = 0; i < size; ++i)
    if (closure[2 * i] >= first && closure[2 * i] < end) vertices.push_back(closure[2 * i]);
  check(DMPlexRestoreTransitiveClosure(dm, cell, PETSC_TRUE, &size, &closure));
  return vertices;
}

/// Where PETSc's reference cell has them, halved to the unit box.
std::vector<Point> referenceVertices(int dim, bool simplex)
{
  if (dim == 2 && simplex) return {{0, 0}, {1, 0}, {0, 1}};
  if (dim == 2) return {{0, 0}, {1, 0}, {1, 1}, {0, 1}};
  if (simplex) return {{0, 0, 0}, {0, 1, 0}, {1, 0, 0}, {0, 0, 1}};
  return {{0, 0, 0}, {0, 1, 0}, {1, 1, 0}, {1, 0, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}};
}

struct VertexPositions {
  std::vector<Point> positions;
  std::vector<bool> known;
  bool torn = false; ///< whether two cells put a vertex in different places

  explicit VertexPositions(PetscInt points) : positions(std::max<PetscInt>(points, 0)), known(positions.size()) {}
  void set(PetscInt vertex, const Point &position, double cellSize)
  {
    torn = torn || (known[vertex] && norm(positions[vertex] - position) > 1e-4 * cellSize);
    positions[vertex] = position, known[vertex] = true;
  }
};

/// The topology and the labels of a mesh, with a position for each vertex.
OwnedDM withVertices(DM dm, int dim, const std::vector<Point> &positions)
{
  OwnedDM clone, layout;
  check(DMClone(dm, clone.out()));
  check(DMSetCoordinateField(clone, nullptr));
  check(DMClone(clone, layout.out()));
  check(DMSetCoordinateDM(clone, layout));
  check(DMSetCoordinateDim(clone, dim));
  PetscInt first = 0, end = 0;
  check(DMPlexGetDepthStratum(dm, 0, &first, &end));
  Handle<PetscSection, PetscSectionDestroy> section;
  check(PetscSectionCreate(commOf(dm), section.out()));
  check(PetscSectionSetNumFields(section, 1));
  check(PetscSectionSetFieldComponents(section, 0, dim));
  check(PetscSectionSetChart(section, first, end));
  for (PetscInt vertex = first; vertex < end; ++vertex) {
    check(PetscSectionSetDof(section, vertex, dim));
    check(PetscSectionSetFieldDof(section, vertex, 0, dim));
  }
  check(PetscSectionSetUp(section));
  check(DMSetCoordinateSection(clone, dim, section));
  OwnedVec coordinates;
  check(VecCreate(PETSC_COMM_SELF, coordinates.out()));
  check(VecSetSizes(coordinates, dim * (end - first), PETSC_DETERMINE));
  check(VecSetBlockSize(coordinates, dim));
  check(VecSetType(coordinates, VECSTANDARD));
  {
    const VecWriter values(coordinates);
    for (PetscInt vertex = first; vertex < end; ++vertex)
      std::copy_n(positions[vertex].begin(), dim, values.data() + dim * (vertex - first));
  }
  check(DMSetCoordinatesLocal(clone, coordinates));
  return clone;
}

} // namespace

bool CurvedCells::areIn(DM dm)
{
  PetscSection coordinates = nullptr;
  PetscInt first = 0, end = 0, firstVertex = 0, endVertex = 0;
  check(DMGetCoordinateSection(dm, &coordinates));
  check(PetscSectionGetChart(coordinates, &first, &end));
  check(DMPlexGetDepthStratum(dm, 0, &firstVertex, &endVertex));
  bool found = false;
  for (PetscInt point = first; point < end && !found; ++point) {
    PetscInt count = 0;
    check(PetscSectionGetDof(coordinates, point, &count));
    found = count > 0 && (point < firstVertex || point >= endVertex);
  }
  return onAnyRank(commOf(dm), found);
}

CurvedCells::CurvedCells(DM dm, const std::vector<PetscInt> &numbers)
{
  DM layout = nullptr;
  PetscObject field = nullptr;
  PetscInt fields = 0, dim = 0, degree = 1, first = 0, end = 0, points = 0;
  check(DMGetCoordinateDM(dm, &layout));
  check(DMGetNumFields(layout, &fields));
  if (fields > 0) check(DMGetField(layout, 0, nullptr, &field));
  if (!field || field->classid != PETSCFE_CLASSID)
    fail(PETSC_ERR_SUP, "The mesh has coordinates of higher order, but no PetscFE that says what they mean");
  element_ = reinterpret_cast<PetscFE>(field);
  PetscSpace space = nullptr;
  PetscDualSpace dual = nullptr;
  DM reference = nullptr;
  PetscBool simplex = PETSC_FALSE;
  check(PetscFEGetBasisSpace(element_, &space));
  check(PetscSpaceGetDegree(space, &degree, nullptr));
  check(PetscFEGetDualSpace(element_, &dual));
  check(PetscDualSpaceGetDM(dual, &reference));
  check(DMPlexIsSimplex(reference, &simplex));
  check(PetscFEGetNumComponents(element_, &components_));
  check(PetscFEGetDimension(element_, &size_));
  check(DMGetDimension(dm, &dim));
  dim_ = static_cast<int>(dim), order_ = static_cast<int>(std::clamp<PetscInt>(degree, 1, maxOrder)), simplex_ = simplex;
  atVertices_ = basisAt(vertices_ = referenceVertices(dim_, simplex_));

  // Points at which a polynomial of this order that is not multilinear shows it.
  std::vector<Point> probes;
  forEach(cubeOf(dim_, order_ + 1), [&](const Extent &node) {
    if (!simplex_ || node[0] + node[1] + node[2] <= order_)
      probes.push_back(1.0 / order_ * Point{1.0 * node[0], 1.0 * node[1], 1.0 * node[2]});
  });
  const std::vector<double> atProbes = basisAt(probes);
  PetscSection section = nullptr;
  Vec coordinates = nullptr;
  check(DMGetCoordinateSection(dm, &section));
  check(DMGetCoordinatesLocal(dm, &coordinates));
  check(DMPlexGetHeightStratum(dm, 0, &first, &end));
  check(DMPlexGetChart(dm, nullptr, &points));
  // PETSc's Gmsh reader gives a tetrahedron's vertices in another order than its reference cell has. Neighbours tell which it is.
  std::array<VertexPositions, 2> candidates{VertexPositions(points), VertexPositions(points)};
  std::vector<PetscInt> curved;
  collectively(commOf(dm), [&] {
    for (PetscInt cell = first; cell < end; ++cell) {
      PetscInt count = 0;
      PetscScalar *values = nullptr;
      check(DMPlexVecGetClosure(layout, section, coordinates, cell, &count, &values));
      std::vector<double> own(count);
      std::transform(values, values + count, own.begin(), [](PetscScalar value) { return value.real(); });
      check(DMPlexVecRestoreClosure(layout, section, coordinates, cell, &count, &values));
      const std::vector<PetscInt> vertices = verticesOf(dm, cell);
      if (static_cast<PetscInt>(own.size()) != size_ || vertices.size() != vertices_.size())
        fail(PETSC_ERR_SUP, "The mesh's cells of higher order must all be of one shape");
      const std::vector<Point> corners = positions(atVertices_, own.data()), probed = positions(atProbes, own.data());
      const double size = norm(corners[1] - corners[0]);
      for (std::size_t i = 0; i < vertices.size(); ++i) {
        candidates[0].set(vertices[i], corners[i], size);
        candidates[1].set(vertices[i], corners[dim_ == 3 && simplex_ && i < 3 ? (i + 2) % 3 : i], size);
      }
      const Patch flat = straightCell(own.data());
      double departure = 0;
      for (std::size_t i = 0; i < probes.size(); ++i)
        departure = std::max(departure, norm(probed[i] - flat.position(dim_, probes[i])));
      if (numbers[cell] < 0 || departure < 1e-9 * size) continue;
      curved.push_back(numbers[cell]);
      coefficients_.insert(coefficients_.end(), own.begin(), own.end());
    }
  });
  // As a rule only the cells on a curved surface are, so all ranks can have them.
  coefficients_ = gather(commOf(dm), coefficients_);
  for (const PetscInt cell : gather(commOf(dm), curved)) places_.emplace(cell, size_ * places_.size());
  for (const VertexPositions &candidate : candidates)
    if (!straight_ && !onAnyRank(commOf(dm), candidate.torn)) straight_ = withVertices(dm, dim_, candidate.positions);
  if (!straight_) fail(PETSC_ERR_SUP, "The mesh's cells of higher order do not agree on the vertices that they share");
}

std::vector<double> CurvedCells::basisAt(const std::vector<Point> &points) const
{
  std::vector<PetscReal> packed;
  for (const Point &point : points)
    for (int axis = 0; axis < dim_; ++axis) packed.push_back(2 * point[axis] - 1);
  PetscTabulation table = nullptr;
  check(PetscFECreateTabulation(element_, 1, static_cast<PetscInt>(points.size()), packed.data(), 0, &table));
  std::vector<double> values(table->T[0], table->T[0] + points.size() * size_ * components_);
  check(PetscTabulationDestroy(&table));
  return values;
}

std::vector<Point> CurvedCells::positions(const std::vector<double> &basis, const double *coefficients) const
{
  std::vector<Point> points(basis.size() / size_ / components_);
  const double *value = basis.data();
  for (Point &point : points)
    for (PetscInt function = 0; function < size_; ++function, value += components_)
      for (int axis = 0; axis < dim_; ++axis) point[axis] += value[axis] * coefficients[function];
  return points;
}

Patch CurvedCells::straightCell(const double *coefficients) const
{
  const std::vector<Point> corners = positions(atVertices_, coefficients);
  Patch cell;
  for (std::size_t i = 0; i < corners.size(); ++i) cell.corners[static_cast<int>(dot(vertices_[i], {1, 2, 4}))] = corners[i];
  for (int corner = 3; corner < 1 << dim_ && simplex_; ++corner)
    if (const int lowest = corner & -corner; lowest != corner)
      cell.corners[corner] = cell.corners[corner - lowest] + cell.corners[lowest] - cell.corners[0];
  return cell;
}

/// A polynomial of a multilinear map has the same order along each axis, so the bend is exact.
void CurvedCells::bend(PetscInt cell, Patch &patch) const
{
  const auto place = places_.find(cell);
  if (place == places_.end()) return;
  const double *coefficients = &coefficients_[place->second];
  const Patch whole = straightCell(coefficients);
  MultilinearMap inCell;
  for (int corner = 0; corner < 1 << dim_; ++corner) inCell.corners[corner] = whole.nearestReference(dim_, patch.corners[corner]);
  Bend curve{order_, {1, 1, 1}, {}};
  const Lines lines = curve.nodes(dim_);
  const Extent extent = cubeOf(dim_, order_ + 1);
  std::vector<Point> nodes, references;
  forEach(extent, [&](const Extent &node) {
    nodes.push_back({lines[0][node[0]], lines[1][node[1]], dim_ == 3 ? lines[2][node[2]] : 0});
    references.push_back(inCell.position(dim_, nodes.back()));
  });
  const std::vector<Point> moved = positions(basisAt(references), coefficients);
  for (int corner = 0; corner < 1 << dim_; ++corner)
    patch.corners[corner] = moved[flatIndex(gridOf(3, [&](int axis) { return (corner >> axis & 1) * order_; }), extent)];
  for (std::size_t i = 0; i < nodes.size(); ++i)
    for (int axis = 0; axis < dim_; ++axis) curve.offsets[axis].push_back((moved[i] - patch.position(dim_, nodes[i]))[axis]);
  patch.bend = std::make_shared<const Bend>(std::move(curve));
}

} // namespace shifttg
