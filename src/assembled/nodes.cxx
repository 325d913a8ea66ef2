#include "assembled/nodes.hpp"

#include "method/tuning/recognition.hpp"
#include "support/sampling.hpp"
#include <map>
#include <petscdmda.h>
#include <petscfe.h>

namespace shifttg::assembled
{
namespace
{

/// Evenly spaced, whatever the DMDA's coordinates: the matching reads any stretching or mapping from the matrix.
std::optional<Nodes> nodesOfGrid(DM dm, const Form &form)
{
  const Index rows = form.size();
  DMDALocalInfo grid;
  check(DMDAGetLocalInfo(dm, &grid));
  if (onAnyRank(commOf(dm), grid.dof * rows != form.rows() || grid.xm * grid.ym * grid.zm != rows)) return std::nullopt;
  Vec given = nullptr;
  check(DMGetCoordinates(dm, &given));
  const std::array<PetscInt, 3> counts{grid.mx, grid.my, grid.mz};
  std::array<double, 3> lower{}, upper{}, step{};
  if (given) check(DMGetBoundingBox(dm, lower.data(), upper.data()));
  const double longest = *std::max_element(counts.begin(), counts.end());
  for (int a = 0; a < 3; ++a)
    step[a] = upper[a] > lower[a] ? (upper[a] - lower[a]) / std::max<PetscInt>(counts[a] - 1, 1) : 1 / std::max(longest - 1, 1.0);
  std::vector<double> coordinates;
  coordinates.reserve(3 * static_cast<std::size_t>(rows));
  for (PetscInt k = grid.zs; k < grid.zs + grid.zm; ++k)
    for (PetscInt j = grid.ys; j < grid.ys + grid.ym; ++j)
      for (PetscInt i = grid.xs; i < grid.xs + grid.xm; ++i)
        coordinates.insert(coordinates.end(), {i * step[0], j * step[1], k * step[2]});
  return nodesFromCoordinates(commOf(dm), coordinates, rows, "the DMDA");
}

/// The components of each field, if all are Lagrange elements.
std::vector<PetscInt> lagrangeComponents(DM dm)
{
  PetscInt fields = 0;
  check(DMGetNumFields(dm, &fields));
  std::vector<PetscInt> components(fields);
  for (PetscInt field = 0; field < fields; ++field) {
    PetscObject discretisation = nullptr;
    PetscClassId id = 0;
    check(DMGetField(dm, field, nullptr, &discretisation));
    if (discretisation) check(PetscObjectGetClassId(discretisation, &id));
    if (id != PETSCFE_CLASSID) return {};
    auto *element = reinterpret_cast<PetscFE>(discretisation);
    PetscDualSpace dual = nullptr;
    check(PetscFEGetNumComponents(element, &components[field]));
    check(PetscFEGetDualSpace(element, &dual));
    if (!isOfType(asObject(dual), PETSCDUALSPACELAGRANGE)) return {};
  }
  return components;
}

/// Interpolates the coordinates, two at a time as the real and imaginary parts of a field where it has both.
std::optional<Nodes> nodesOfPlex(DM dm, const Form &form)
{
  const std::vector<PetscInt> components = lagrangeComponents(dm);
  if (std::accumulate(components.begin(), components.end(), PetscInt(0)) != (form.paired() ? 2 : 1)) return std::nullopt;
  OwnedVec field;
  PetscInt size = 0, dim = 0;
  check(DMCreateGlobalVector(dm, field.out()));
  check(VecGetLocalSize(field, &size));
  check(DMGetCoordinateDim(dm, &dim));
  if (onAnyRank(commOf(dm), size != form.rows())) return std::nullopt;

  using Function = PetscErrorCode (*)(PetscInt, PetscReal, const PetscReal[], PetscInt, PetscScalar *, void *);
  const Function fromAxis = [](PetscInt, PetscReal, const PetscReal x[], PetscInt count, PetscScalar *u,
                               void *context) -> PetscErrorCode {
    const auto [first, axes] = *static_cast<std::array<PetscInt, 2> *>(context);
    const auto along = [x, end = axes](PetscInt axis) { return axis < end ? x[axis] : 0; };
    for (PetscInt c = 0; c < count; ++c) u[c] = toPetsc({along(first + c), along(first + 1)});
    return PETSC_SUCCESS;
  };
  std::vector<double> coordinates(3 * static_cast<std::size_t>(form.size()));
  std::vector<Scalar> values(form.size());
  for (PetscInt axis = 0; axis < dim; axis += form.real() ? 1 : 2) {
    std::array<std::array<PetscInt, 2>, 2> requests{{{axis, dim}, {axis + 1, dim}}};
    std::array functions{fromAxis, fromAxis};
    std::array<void *, 2> contexts{&requests[0], &requests[1]};
    check(DMProjectFunction(dm, 0, functions.data(), contexts.data(), INSERT_VALUES, field));
    form.read(Role::Solution, VecReader(field).data(), values.data());
    for (std::size_t i = 0; i < values.size(); ++i) {
      coordinates[3 * i + axis] = values[i].real();
      if (axis == 0) coordinates[3 * i + 1] = values[i].imag();
    }
  }
  return nodesFromCoordinates(commOf(dm), coordinates, form.size(), "the DMPlex and its PetscFE");
}

/// The distances from the diagonal, above 1, at which most rows have an entry.
std::vector<PetscInt> commonOffsets(const CsrMatrix &matrix)
{
  std::vector<PetscInt> offsets;
  constexpr PetscInt samples = 500;
  PetscInt sampled = 0;
  for (const std::size_t place : sampledPlaces(matrix.layout.comm(), matrix.rows(), samples)) {
    const auto row = static_cast<Index>(place);
    if (matrix.length(row) < 2) continue;
    ++sampled;
    matrix.forRow(row,
                  [&](Index column, Scalar) { offsets.push_back(matrix.layout.global(column) - matrix.layout.global(row)); });
  }
  sampled = allReduce(matrix.layout.comm(), sampled, MPI_SUM);
  std::map<PetscInt, PetscInt> counts;
  for (const PetscInt offset : gather(matrix.layout.comm(), offsets)) ++counts[offset];
  offsets.clear();
  for (const auto &[offset, count] : counts)
    if (offset > 1 && 2 * count > sampled) offsets.push_back(offset);
  return offsets;
}

/// Points numbered line by line and plane by plane.
struct Numbering {
  PetscInt line, plane, total;

  [[nodiscard]] std::array<PetscInt, 3> counts() const { return {line, plane / line, total / plane}; }
  [[nodiscard]] std::array<PetscInt, 3> place(PetscInt i) const { return {i % line, i % plane / line, i / plane}; }
};

/// Whether every entry joins points a few steps apart, or does so across a periodic boundary.
bool fitsPattern(const Numbering &grid, const CsrMatrix &matrix)
{
  const PetscInt reach = tuned::widestPatternReach;
  const std::array<PetscInt, 3> counts = grid.counts();
  if (counts[0] <= 2 * reach || counts[1] <= 2 * reach) return false;
  const auto fits = [&](Index stride, const auto &placeOf) {
    bool near = true;
    for (Index row = 0; row < matrix.rows() && near; row += stride)
      matrix.forRow(row, [&, here = placeOf(row)](Index column, Scalar) {
        const auto there = placeOf(column);
        for (int a = 0; a < 3; ++a) {
          const PetscInt steps = std::abs(here[a] - there[a]);
          near &= steps <= reach || counts[a] - steps <= reach;
        }
      });
    return !onAnyRank(matrix.layout.comm(), !near);
  };
  const auto computed = [&](Index i) { return grid.place(matrix.layout.global(i)); };
  if (!fits(matrix.rows() / tuned::patternSample + 1, computed)) return false;
  std::vector<std::array<PetscInt, 3>> places(matrix.layout.size());
  for (Index i = 0; i < matrix.layout.size(); ++i) places[i] = computed(i);
  return fits(1, [&](Index i) { return places[i]; });
}

} // namespace

Bounds boundingBox(MPI_Comm comm, const std::vector<Point> &points)
{
  Bounds box;
  for (const Point &point : points) box.include(point);
  box.includeAllRanks(comm);
  return box;
}

Nodes nodesFromCoordinates(MPI_Comm comm, const std::vector<double> &coordinates, Index rows, std::string source)
{
  const std::size_t given = allReduce(comm, rows ? static_cast<int>(coordinates.size() / rows) : 0, MPI_MAX);
  collectively(comm, [&] {
    if (given < 1 || given > 3 || coordinates.size() != given * rows)
      fail(PETSC_ERR_ARG_SIZ, "The node positions from ", source, " have ", coordinates.size(), " coordinates on a rank with ",
           rows, " rows; give 1, 2 or 3 for each row that the rank owns");
    if (!std::all_of(coordinates.begin(), coordinates.end(), [](double x) { return std::isfinite(x); }))
      fail(PETSC_ERR_FP, "The node positions from ", source, " hold NaN or infinity");
  });
  Nodes nodes{0, std::vector<Point>(rows), {Point{}, Point{}}, std::move(source)};
  for (Index i = 0; i < rows; ++i) std::copy_n(&coordinates[given * i], given, nodes.points[i].begin());
  const Bounds box = boundingBox(comm, nodes.points);
  std::array<int, 3> axes{};
  for (int a = 0; a < 3; ++a)
    if (box.side(a) > 1e-10 * box.longestSide()) axes[nodes.dim++] = a;
  if (nodes.dim == 0 && allReduce<PetscInt64>(comm, rows, MPI_SUM) > 1)
    fail(PETSC_ERR_ARG_WRONG, "The node positions from ", nodes.source, " are all the same");
  for (int a = 0; a < nodes.dim; ++a) nodes.box.upper[a] = box.side(axes[a]);
  for (Point &point : nodes.points) {
    const Point offset = point - box.lower;
    for (int a = 0; a < 3; ++a) point[a] = a < nodes.dim ? offset[axes[a]] : 0;
  }
  return nodes;
}

std::optional<Nodes> nodesFromDM(DM dm, const Form &form)
{
  if (dm && isOfType(asObject(dm), DMDA)) return nodesOfGrid(dm, form);
  if (dm && isOfType(asObject(dm), DMPLEX)) return nodesOfPlex(dm, form);
  return std::nullopt;
}

std::optional<Nodes> nodesFromPattern(const CsrMatrix &matrix)
{
  const PetscInt total = matrix.layout.total();
  std::vector<PetscInt> strides = commonOffsets(matrix);
  strides.erase(std::remove_if(strides.begin(), strides.end(), [&](PetscInt s) { return total % s != 0; }), strides.end());
  strides.push_back(total);
  for (const PetscInt line : strides)
    for (const PetscInt plane : strides) {
      const Numbering grid{line, plane, total};
      if (plane % line != 0 || !fitsPattern(grid, matrix)) continue;
      const std::array<PetscInt, 3> counts = grid.counts();
      const double step = 1.0 / (*std::max_element(counts.begin(), counts.end()) - 1);
      std::vector<double> coordinates;
      coordinates.reserve(3 * static_cast<std::size_t>(matrix.rows()));
      for (Index row = 0; row < matrix.rows(); ++row)
        for (const PetscInt index : grid.place(matrix.layout.global(row))) coordinates.push_back(index * step);
      return nodesFromCoordinates(matrix.layout.comm(), coordinates, matrix.rows(),
                                  text("the sparsity pattern, which is that of a ", counts[0], " x ", counts[1],
                                       counts[2] > 1 ? text(" x ", counts[2]) : "", " grid"));
    }
  return std::nullopt;
}

} // namespace shifttg::assembled
