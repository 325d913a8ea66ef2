#include "tools/common/box_plan.hpp"

#include "io/file.hpp"

#include <cmath>
#include <petscshifttg.h>

namespace shifttg::tools
{
namespace
{

/// The cell size that the options ask for, or PETSC_DECIDE.
double askedCellSize(const ProblemOptions &options, const Domain &domain, PetscInt order, WavenumberRange k)
{
  const double side = domain.longestSide(), nodesInRadian = static_cast<double>(order) / k.max;
  if (options.level) return std::ldexp(side, -static_cast<int>(*options.level));
  if (options.pointsPerWavelength) return 2 * PETSC_PI * nodesInRadian / *options.pointsPerWavelength;
  // The paper's tables go up to k h / p = 0.62, on levels.
  if (!options.physical()) return std::exp2(std::min(std::floor(std::log2(0.625 * nodesInRadian)), -3.0));
  return PETSC_DECIDE;
}

std::optional<int> sideCalled(const Domain &domain, const std::string &name)
{
  for (int side = 0; side < 2 * domain.dim; ++side) {
    const char *end = side % 2 ? "max" : "min";
    const bool depthAsZ = domain.depthLast && side / 2 == domain.depthAxis() && name == text("z", end);
    if (name == sideName(domain, side) || name == librarySideName(side) || depthAsZ) return side;
  }
  return std::nullopt;
}

} // namespace

std::array<PetscInt64, 3> BoxPlan::cellsWithPml() const
{
  const auto along = [&](int axis) { return PetscInt64{cells.at(axis)} + pml.at(2 * axis) + pml.at(2 * axis + 1); };
  return {along(0), along(1), along(2)};
}

std::string sideName(const Domain &domain, int side)
{
  const bool upper = side % 2 == 1;
  if (side / 2 == domain.depthAxis()) return upper == domain.depthLast ? "bottom" : "top";
  if (side / 2 == 0) return upper ? "right" : "left";
  return upper ? "back" : "front";
}

std::array<BoundaryChoice, 6> sidesOf(const ProblemOptions &options, const Domain &domain)
{
  std::array<BoundaryChoice, 6> sides{};
  std::fill_n(sides.begin(), 2 * domain.dim, options.defaultBoundary);
  BoundaryChoice &top = sides.at(2 * domain.depthAxis());
  if (options.topography && top.isOpen()) top.kind = BoundaryKind::Free;
  for (const BoundaryChoice &choice : options.boundaries) {
    const std::string &name = choice.name;
    const std::optional<int> side = sideCalled(domain, io::lowerCase(name));
    if (!side)
      fail(PETSC_ERR_USER_INPUT, "-bc_", name, ": the box has no side '", name, "'; its sides are top, bottom, left, right",
           domain.dim == 3 ? ", front and back, or xmin to zmax" : ", or xmin to ymax");
    if (const BoundaryChoice &earlier = sides.at(*side); !earlier.name.empty() && earlier.description() != choice.description())
      fail(PETSC_ERR_USER_INPUT, "-bc_", earlier.name, " and -bc_", name, " name the same side");
    sides.at(*side) = choice;
  }
  if (options.topography && top.kind == BoundaryKind::Pml)
    fail(PETSC_ERR_USER_INPUT, "-bc_", top.name, " pml: the side that follows -topography cannot have a PML");
  return sides;
}

bool hasPmlAboveSurvey(const ProblemOptions &options, const Domain &domain)
{
  return options.physical() && sidesOf(options, domain).at(2 * domain.depthAxis()).kind == BoundaryKind::Pml;
}

std::vector<PetscInt> givenCells(const ProblemOptions &options, const Domain &domain)
{
  if (!options.cells.empty() && static_cast<int>(options.cells.size()) != domain.dim)
    fail(PETSC_ERR_USER_INPUT, "-cells has ", options.cells.size(), " values, but the problem is ", domain.dim, "D");
  std::vector<PetscInt> cells(options.cells.begin(), options.cells.end());
  for (int axis = 0; options.level && axis < domain.dim; ++axis) {
    const double count = std::ldexp(domain.extent(axis) / domain.longestSide(), static_cast<int>(*options.level));
    cells.push_back(static_cast<PetscInt>(std::max(std::ceil(count - 1e-9), 1.0)));
  }
  return cells;
}

BoxPlan planBox(MPI_Comm comm, const ProblemOptions &options, const Domain &domain, PetscInt order, WavenumberRange k)
{
  const std::vector<PetscInt> cells = givenCells(options, domain);
  const std::array<BoundaryChoice, 6> sides = sidesOf(options, domain);
  BoxPlan plan{order};
  Point extent{};
  std::array<double, 6> grazing{};
  if (hasPmlAboveSurvey(options, domain)) grazing.at(2 * domain.depthAxis()) = k.leastAtSurface;
  for (int axis = 0; axis < domain.dim; ++axis) {
    extent.at(axis) = domain.extent(axis);
    plan.cells.at(axis) = options.cells.empty() ? PETSC_DECIDE : cells[axis];
    for (const int side : {2 * axis, 2 * axis + 1})
      if (sides.at(side).kind == BoundaryKind::Pml) plan.pml.at(side) = options.pmlCells.value_or(PETSC_DECIDE);
  }
  check(PetscShiftTGSizeBox(comm, domain.dim, order, extent.data(), k.min, k.max, askedCellSize(options, domain, order, k),
                            grazing.data(), plan.cells.data(), plan.pml.data()));
  for (int axis = 0; axis < domain.dim; ++axis)
    plan.kh = std::max(plan.kh, k.max * extent.at(axis) / static_cast<double>(plan.cells.at(axis)));
  return plan;
}

} // namespace shifttg::tools
