// The problem's boundaries: their conditions, their vibration, and the topography of its top.
#include "tools/common/medium.hpp"
#include "tools/common/mesh_file.hpp"
#include "tools/common/problem.hpp"

namespace shifttg::tools
{
namespace
{

MatShiftTGBoundaryType operatorBoundary(BoundaryKind kind)
{
  return kind == BoundaryKind::Free    ? MAT_SHIFTTG_DIRICHLET
         : kind == BoundaryKind::Rigid ? MAT_SHIFTTG_RIGID
                                       : MAT_SHIFTTG_ABSORBING;
}

} // namespace

void Problem::readBoundaryTables()
{
  for (BoundaryChoice *choice : options_.allBoundaries()) {
    for (std::optional<OverFrequency> *given : {&choice->impedance, &choice->velocity}) {
      if (!*given) continue;
      OverFrequency &values = **given;
      values.readTable(all_);
      for (const Frequency frequency : frequencies_)
        if (const PetscScalar value = values.at(frequency.real());
            given == &choice->impedance && (value.real() < 0 || value == 0.0))
          fail(PETSC_ERR_USER_INPUT, values.option, ": the impedance ",
               values.constant ? "" : text("at ", frequency.real(), " Hz "),
               value == 0.0 ? "is 0; that is a free boundary"
                            : "has a negative real part, so the wall would give energy to the waves");
    }
  }
}

void Problem::readTopography()
{
  if (!options_.topography) return;
  const Domain &box = domain();
  topography_ =
      readPoints({"-topography", *options_.topography, options_.topographyColumns, io::PointRole::Surface}, "").coordinates;
  Bounds covered;
  for (std::size_t i = 0; i < topography_.size(); i += box.dim) covered.include(toPoint(box.dim, &topography_[i]));
  for (int axis = 0; axis + 1 < box.dim; ++axis) {
    const double lower = covered.lower.at(axis), upper = covered.upper.at(axis), slack = 0.05 * box.extent(axis);
    const std::string spans = text("along ", box.axisName(axis), " ", *options_.topography, " reaches from ", lower, " to ",
                                   upper, ", and the model from ", box.lower.at(axis), " to ", box.upper.at(axis));
    if (upper < box.lower.at(axis) || lower > box.upper.at(axis)) fail(PETSC_ERR_USER_INPUT, spans, "; -origin moves the model");
    if (lower > box.lower.at(axis) + slack || upper < box.upper.at(axis) - slack)
      warn(comm_, spans + "; beyond that it is continued");
  }
  OwnedMat oneCell;
  Point lower{};
  check(MatCreateShiftTGTerrain(comm_, box.dim, 1, std::array<PetscInt, 3>{1, 1, 1}.data(), box.lower.data(), box.upper.data(),
                                nullptr, pointCount(topography_), topography_.data(), oneCell.out()));
  check(MatShiftTGGetBounds(oneCell, lower.data(), nullptr));
  const double top = lower.at(box.depthAxis()), modelTop = box.lower.at(box.depthAxis());
  if (!medium_->files().empty() && top < modelTop - 0.05 * box.extent(box.depthAxis()))
    warn(comm_, text(*options_.topography, " rises to a depth of ", top, ", and the model begins at ", modelTop,
                     "; above that its top values are continued. -origin moves the model"));
  medium_->moveTop(top);
}

/// The mesh's top is only near the surface, so what the solution has there is not the 0 that other warnings look for.
void Problem::doubtPointsOnSurface(const io::PointList &points, const std::string &what) const
{
  const Domain &box = domain();
  const int dim = box.dim, down = dim - 1;
  if (topography_.empty() || sidesOf(options_, box).at(2 * down).kind != BoundaryKind::Free) return;
  std::map<std::pair<double, double>, double> depths;
  const auto placeOf = [&](const double *point) { return std::pair(point[0], dim == 3 ? point[1] : 0); };
  for (std::size_t i = 0; i < topography_.size(); i += dim) depths[placeOf(&topography_[i])] = topography_[i + down];
  // Between the points of a 3D surface only the library knows it.
  const auto depthAbove = [&](const double *point) {
    const auto next = depths.lower_bound(placeOf(point));
    if (next != depths.end() && next->first == placeOf(point)) return next->second;
    if (dim == 3 || next == depths.end() || next == depths.begin()) return HUGE_VAL;
    const auto &[place, depth] = *std::prev(next);
    return depth + (point[0] - place.first) / (next->first.first - place.first) * (next->second - depth);
  };
  std::vector<const double *> found;
  for (std::size_t i = 0; i < points.coordinates.size(); i += dim) {
    const double *point = &points.coordinates[i];
    const bool directed = !points.directions.empty() && toPoint(dim, &points.directions[i]) != Point{};
    if (!directed && std::abs(point[down] - depthAbove(point)) < 1e-6 * box.longestSide()) found.push_back(point);
  }
  if (!found.empty())
    warn(comm_, text("the ", what, " at ", pointText(found[0], dim),
                     found.size() > 1 ? text(" and ", found.size() - 1, " more lie") : " lies", " on the free surface of ",
                     *options_.topography, ", where the field is 0; bury such points, or give them a direction"));
}

std::vector<BoundaryChoice> Problem::namedBoundaries() const
{
  std::vector<BoundaryChoice> choices = options_.boundaries;
  if (mesh_) {
    mesh_->sortLargestFirst(choices, &BoundaryChoice::name, domain().dim - 1);
    for (BoundaryChoice &choice : choices) choice.name = mesh_->boundary(choice.name);
    choices.insert(choices.begin(), options_.defaultBoundary);
    return choices;
  }
  const std::array<BoundaryChoice, 6> sides = sidesOf(options_, domain());
  choices.assign(sides.begin(), sides.begin() + 2 * domain().dim);
  for (int side = 0; side < 2 * domain().dim; ++side) choices[side].name = librarySideName(side);
  return choices;
}

void Problem::setBoundaries(Mat A, std::size_t frequency) const
{
  for (const BoundaryChoice &choice : namedBoundaries()) {
    const char *name = choice.name.empty() ? nullptr : choice.name.c_str();
    if (choice.impedance) check(MatShiftTGSetImpedance(A, name, choice.impedance->at(frequencies_[frequency].real())));
    else check(MatShiftTGSetBoundary(A, name, operatorBoundary(choice.kind)));
  }
}

void Problem::addVibration(Mat A, Frequency frequency, Vec b) const
{
  // In m/s, whatever the unit of length, so that a density in kg/m^3 gives pascals.
  const double metres = io::metresIn(domain().lengthUnit).value_or(1);
  for (const BoundaryChoice &choice : namedBoundaries())
    if (choice.velocity)
      check(MatShiftTGAddVelocityLoad(A, choice.name.empty() ? nullptr : choice.name.c_str(), frequency,
                                      metres * choice.velocity->at(frequency.real()), b));
}

void Problem::describeSidesToPlan(std::size_t frequency, PetscShiftTGPlan plan) const
{
  const PetscInt cells = options_.planned() ? options_.pmlCells.value_or(PETSC_DECIDE) : PETSC_DECIDE;
  for (int side = 0; side < 2 * domain().dim; ++side) {
    BoundaryChoice choice = mesh_ ? options_.defaultBoundary : sidesOf(options_, domain()).at(side);
    if (!options_.pmlRegions.empty()) choice = {};
    // A plan knows no impedance, but a wall that sends most of a wave back is much like one that sends all.
    if (const PetscScalar z = choice.impedance ? choice.impedance->at(frequencies_[frequency].real()) : 1;
        2 * std::abs(z - 1.0) > std::abs(z + 1.0))
      choice.kind = std::abs(z) > 1 ? BoundaryKind::Rigid : BoundaryKind::Free;
    check(PetscShiftTGPlanSetSide(plan, librarySideName(side).c_str(), operatorBoundary(choice.kind),
                                  choice.kind == BoundaryKind::Pml ? cells : 0));
  }
  check(PetscShiftTGPlanSetTopography(plan, pointCount(topography_), topography_.data()));
}

bool Problem::hasAbsorbingSide() const
{
  if (mesh_) return options_.defaultBoundary.kind == BoundaryKind::Absorbing && options_.pmlRegions.empty();
  const std::vector<BoundaryChoice> sides = namedBoundaries();
  return std::any_of(sides.begin(), sides.end(), [](const BoundaryChoice &side) { return side.kind == BoundaryKind::Absorbing; });
}

} // namespace shifttg::tools
