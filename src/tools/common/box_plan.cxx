#include "tools/common/box_plan.hpp"

#include "io/file.hpp"
#include "io/words.hpp"

#include <cmath>

namespace shifttg::tools
{
namespace
{

constexpr double mostLayerNodes = 48;

/// The leading term of the error is this times (kh)^2p; see Ainsworth, SIAM J. Numer. Anal. 42 (2004).
double dispersionConstant(PetscInt order) { return std::array{1 / 24.0, 1 / 1440.0, 1 / 201600.0}.at(order - 1); }

/// Enough to keep the slowest wave's phase error along the longest side small, where that can be afforded.
double defaultPointsPerWavelength(PetscInt order, double radiansAcross)
{
  constexpr double phaseError = 0.05;
  constexpr std::array<double, 3> fewest{12, 10, 8}, most{30, 20, 16};
  const auto p = static_cast<double>(order);
  const double kh = std::pow(phaseError / (radiansAcross * dispersionConstant(order)), 1 / (2 * p));
  return std::clamp(2 * PETSC_PI * p / kh, fewest.at(order - 1), most.at(order - 1));
}

double wantedCellSize(const ProblemOptions &options, const Domain &domain, PetscInt order, WavenumberRange k, bool layers)
{
  const double side = domain.longestSide(), nodesInRadian = static_cast<double>(order) / k.max;
  if (options.level) return std::ldexp(side, -static_cast<int>(*options.level));
  if (options.pointsPerWavelength) return 2 * PETSC_PI * nodesInRadian / *options.pointsPerWavelength;
  // The paper's tables go up to k h / p = 0.62, on levels.
  if (!options.physical()) return std::exp2(std::min(std::floor(std::log2(0.625 * nodesInRadian)), -3.0));
  // A long wave still needs a mesh that follows the model. But a PML has the same cells, and in 3D too many of those cost too much.
  const double forLayer = layers && domain.dim == 3 ? 2 * PETSC_PI / k.min * static_cast<double>(order) / mostLayerNodes : 0;
  return std::min(2 * PETSC_PI * nodesInRadian / defaultPointsPerWavelength(order, k.max * side),
                  std::clamp(forLayer, side / 16, side / 4));
}

/// The coarse level halves the mesh once or twice.
PetscInt64 coarsenable(double cells)
{
  const double step = cells > 32 ? 4 : 2;
  return static_cast<PetscInt64>(step * std::ceil(std::clamp(cells - 1e-9, 1.0, 1e15) / step));
}

/// The thickness that leaves about 1% of a wave that goes into the layer and returns at the far end of the domain.
double thicknessForGrazing(const Domain &domain, double k)
{
  return std::sqrt(2.5 * std::hypot(domain.extent(0), domain.dim == 3 ? domain.extent(1) : 0) / k);
}

/// Both lengths are in cells.
PetscInt defaultPmlCells(int dim, PetscInt order, double longestWavelength, double forGrazing)
{
  constexpr double fewestNodes = 8;
  const double mostForGrazing = dim == 2 ? 4 * mostLayerNodes : mostLayerNodes;
  const auto p = static_cast<double>(order);
  const double step = dim == 2 ? 4 : 2; // a forest needs fours, which in 3D would cost the box too much
  const double cells =
      std::max(std::clamp(longestWavelength, fewestNodes / p, mostLayerNodes / p), std::min(forGrazing, mostForGrazing / p));
  return static_cast<PetscInt>(step * std::ceil(cells / step));
}

std::optional<int> sideCalled(const Domain &domain, const std::string &name)
{
  for (int side = 0; side < 2 * domain.dim; ++side) {
    const char *end = side % 2 ? "max" : "min";
    const bool depthAsZ = domain.depthLast && side / 2 == domain.depthAxis() && name == text("z", end);
    if (name == sideName(domain, side) || name == text("xyz"[side / 2], end) || depthAsZ) return side;
  }
  return std::nullopt;
}

} // namespace

std::array<PetscInt64, 3> BoxPlan::cellsWithPml() const
{
  return {cells[0] + pml[0] + pml[1], cells[1] + pml[2] + pml[3], cells[2] + pml[4] + pml[5]};
}

std::string sideName(const Domain &domain, int side)
{
  const bool upper = side % 2 == 1;
  if (side / 2 == domain.depthAxis()) return upper == domain.depthLast ? "bottom" : "top";
  if (side / 2 == 0) return upper ? "right" : "left";
  return upper ? "back" : "front";
}

std::array<BoundaryKind, 6> sidesOf(const ProblemOptions &options, const Domain &domain)
{
  std::array<BoundaryKind, 6> sides{};
  std::array<std::string, 6> setBy;
  std::fill_n(sides.begin(), 2 * domain.dim, options.defaultBoundary);
  for (const auto &[name, kind] : options.boundaries) {
    const std::optional<int> side = sideCalled(domain, io::lowerCase(name));
    if (!side)
      fail(PETSC_ERR_USER_INPUT, "-bc_", name, ": the box has no side '", name, "'; its sides are top, bottom, left, right",
           domain.dim == 3 ? ", front and back, or xmin to zmax" : ", or xmin to ymax");
    if (!setBy.at(*side).empty() && sides.at(*side) != kind)
      fail(PETSC_ERR_USER_INPUT, "-bc_", setBy.at(*side), " and -bc_", name, " name the same side");
    sides.at(*side) = kind;
    setBy.at(*side) = name;
  }
  return sides;
}

bool hasLayerAboveSurvey(const ProblemOptions &options, const Domain &domain)
{
  return options.physical() && sidesOf(options, domain).at(2 * domain.depthAxis()) == BoundaryKind::Pml;
}

BoxPlan planBox(const ProblemOptions &options, const Domain &domain, PetscInt order, WavenumberRange k)
{
  if (!options.cells.empty() && static_cast<int>(options.cells.size()) != domain.dim)
    fail(PETSC_ERR_USER_INPUT, "-cells has ", options.cells.size(), " values, but the problem is ", domain.dim, "D");
  const std::array<BoundaryKind, 6> sides = sidesOf(options, domain);
  const double wanted = wantedCellSize(options, domain, order, k, std::count(sides.begin(), sides.end(), BoundaryKind::Pml) > 0);
  BoxPlan plan;
  for (int axis = 0; axis < domain.dim; ++axis) {
    plan.cells.at(axis) = options.cells.empty() ? coarsenable(domain.extent(axis) / wanted) : options.cells[axis];
    const double size = domain.extent(axis) / static_cast<double>(plan.cells.at(axis));
    plan.cellSize = std::max(plan.cellSize, size);
    for (const int side : {2 * axis, 2 * axis + 1}) {
      if (sides.at(side) != BoundaryKind::Pml) continue;
      const double grazing =
          options.physical() && side == 2 * domain.depthAxis() ? thicknessForGrazing(domain, k.leastAtSurface) : 0;
      plan.pml.at(side) =
          options.pmlCells.value_or(defaultPmlCells(domain.dim, order, 2 * PETSC_PI / (k.min * size), grazing / size));
      plan.thinLayer = plan.thinLayer || k.min * size * static_cast<double>(plan.pml.at(side)) < 1;
    }
  }
  return plan;
}

double dispersionError(PetscInt order, double kh)
{
  return dispersionConstant(order) * std::pow(kh, 2 * static_cast<double>(order));
}

} // namespace shifttg::tools
