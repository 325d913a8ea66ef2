// The problem's right-hand sides, and the points that the user gives.
#include "io/words.hpp"
#include "support/mpi.hpp"
#include "tools/common/medium.hpp"
#include "tools/common/problem.hpp"

#include <cmath>
#include <petscshifttg.h>

namespace shifttg::tools
{
namespace
{

constexpr double gaussianSharpness = 1000;

/// The paper's 2 exp(-1000 |x - centre|^2) on the unit box, scaled with the domain.
struct Gaussian {
  const double *centre;
  double side;

  static PetscErrorCode evaluate(PetscInt dim, PetscInt count, const PetscReal points[], PetscScalar values[], void *context)
  {
    constexpr double negligible = 50;
    const auto [centre, side] = *static_cast<const Gaussian *>(context);
    const double height = 2 / (side * side), sharpness = gaussianSharpness / (side * side);
    for (PetscInt i = 0; i < count; ++i, points += dim) {
      double exponent = 0;
      for (PetscInt a = 0; a < dim; ++a) exponent += sharpness * (points[a] - centre[a]) * (points[a] - centre[a]);
      values[i] = exponent < negligible ? height * std::exp(-exponent) : 0;
    }
    return PETSC_SUCCESS;
  }
};

/// Takes a point that rounding has put just outside onto the boundary, and refuses one further out.
void confine(const Domain &domain, double *point, const std::string &what)
{
  for (int a = 0; a < domain.dim; ++a) {
    const double inside = std::clamp(point[a], domain.lower.at(a), domain.upper.at(a));
    if (std::abs(inside - point[a]) > 1e-7 * domain.extent(a))
      fail(PETSC_ERR_USER_INPUT, what, " at ", pointText(point, domain.dim), " is outside the domain, which reaches from ",
           pointText(domain.lower.data(), domain.dim), " to ", pointText(domain.upper.data(), domain.dim),
           domain.lengthUnit.empty() ? "" : " ", domain.lengthUnit);
    point[a] = inside;
  }
}

/// Whether the points would still lie in the domain if they were a thousand times as far from its origin.
bool huddleAtOrigin(const Domain &domain, const std::vector<double> &points)
{
  bool beside = false;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (points[i] < 0 || 1000 * points[i] > domain.upper.at(i % domain.dim)) return false;
    beside = beside || (i % domain.dim == 0 && points[i] > 0);
  }
  return beside;
}

void doubtUnit(MPI_Comm comm, const Domain &domain, const std::vector<double> &points, const std::string &from)
{
  if (domain.lengthUnit == "m" && huddleAtOrigin(domain, points))
    warn(comm, "the coordinates of " + from + " look like kilometres, but are taken as metres");
}

void requireCoordinates(const char *option, const std::vector<double> &values, int dim)
{
  if (static_cast<int>(values.size()) != dim)
    fail(PETSC_ERR_USER_INPUT, option, " needs ", dim, " coordinates in a ", dim, "D problem, not ", values.size(),
         values.size() == 3 ? "; -dim 3 makes it 3D" : "");
}

} // namespace

std::string pointText(const double *point, int dim)
{
  std::vector<std::string> coordinates(dim);
  for (int a = 0; a < dim; ++a) coordinates[a] = io::roundedText(point[a], 10);
  return "(" + io::join(coordinates, ", ") + ")";
}

double gaussianWidth(const Domain &domain) { return domain.longestSide() / std::sqrt(2 * gaussianSharpness); }

std::size_t Problem::sourceCount() const { return incident_ ? 1 : sources_.size() / domain().dim; }

std::vector<double> Problem::source(std::size_t index) const
{
  if (incident_) return {};
  const double *first = &sources_.at(index * domain().dim);
  return {first, first + domain().dim};
}

std::vector<double> Problem::readPoints(io::PointRequest request, const std::string &what) const
{
  request.depthLast = domain().lastAxisIsDepth();
  const std::string &path = request.path;
  const int dim = domain().dim;
  io::PointList points;
  collectively(all_, [&] {
    if (rankOf(all_) != 0) return;
    points = io::readPointList(io::fileSource(path), request, dim, domain().lengthUnit);
    for (const std::string &warning : points.warnings) warn(PETSC_COMM_SELF, warning);
    for (std::size_t i = 0; i < points.lineNumbers.size(); ++i)
      confine(domain(), &points.coordinates[i * dim], text(path, ", line ", points.lineNumbers[i], ": the ", what));
  });
  broadcast(all_, points.coordinates, 0);
  doubtUnit(comm_, domain(), points.coordinates, path);
  return points.coordinates;
}

void Problem::requireInMesh(Mat A, const std::vector<double> &points, const std::string &what) const
{
  if (!mesh_ || points.empty()) return;
  const int dim = domain().dim;
  const std::size_t count = points.size() / dim;
  OwnedVec zero;
  check(MatCreateVecs(A, zero.out(), nullptr));
  std::vector<PetscScalar> values(count);
  const auto inside = std::make_unique<PetscBool[]>(count);
  check(MatShiftTGEvaluate(A, zero, static_cast<PetscInt>(count), points.data(), values.data(), inside.get()));
  for (std::size_t i = 0; i < count; ++i)
    if (!inside[i])
      fail(PETSC_ERR_USER_INPUT, "the ", what, " at ", pointText(&points[i * dim], dim), " is outside the mesh ", *options_.mesh);
}

void Problem::placeSources()
{
  const Domain &box = domain();
  if (options_.sourcesFile) sources_ = readPoints({"-sources", *options_.sourcesFile, options_.sourceColumns}, "source");
  else if (!options_.source.empty()) {
    sources_ = options_.source;
    requireCoordinates("-source", sources_, box.dim);
    confine(box, sources_.data(), "the source");
    doubtUnit(comm_, box, sources_, "-source");
  } else {
    // The paper's lies a little above the centre.
    for (int a = 0; a < box.dim; ++a)
      sources_.push_back(box.lower.at(a) + (a == 1 && !box.depthLast ? 0.55 : 0.5) * box.extent(a));
  }
}

void Problem::aimIncidentWave()
{
  const Domain &box = domain();
  requireCoordinates("-incident_wave", options_.incidentDirection, box.dim);
  Point direction{}, entry{};
  std::copy(options_.incidentDirection.begin(), options_.incidentDirection.end(), direction.begin());
  const double length = std::hypot(direction[0], direction[1], direction[2]);
  if (!(length > 0)) fail(PETSC_ERR_USER_INPUT, "-incident_wave needs a direction that is not zero");
  for (int a = 0; a < box.dim; ++a) {
    direction.at(a) /= length;
    entry.at(a) = direction.at(a) < 0 ? box.upper.at(a) : box.lower.at(a);
  }
  collectively(comm_, [&] {
    incident_ = {direction, medium_->velocity().valueAt(entry), medium_->density() ? medium_->density()->valueAt(entry) : 1};
  });
}

Point Problem::incidentWavevector() const
{
  Point wavevector = incident_.value().direction;
  for (double &component : wavevector) component *= wavenumber(current_, incident_->velocity);
  return wavevector;
}

void Problem::load(Mat A, std::size_t source, Vec b) const
{
  check(VecZeroEntries(b));
  if (incident_) return check(MatShiftTGAddIncidentWave(A, incidentWavevector().data(), incident_->density, b));
  const double *centre = &sources_.at(source * domain().dim);
  if (options_.sourceKind() == SourceType::Point) return check(MatShiftTGAddPointLoad(A, centre, 1, b));
  Gaussian gaussian{centre, domain().longestSide()};
  check(MatShiftTGAddVolumeLoad(A, Gaussian::evaluate, &gaussian, b));
}

std::vector<PetscScalar> Problem::record(Mat A, bool finer, std::size_t source, Vec u, const std::vector<double> &points) const
{
  std::vector<PetscScalar> values(points.size() / domain().dim);
  const auto count = static_cast<PetscInt>(values.size());
  const auto inside = std::make_unique<PetscBool[]>(values.size());
  check(MatShiftTGEvaluate(A, u, count, points.data(), values.data(), inside.get()));
  for (std::size_t i = 0; i < values.size(); ++i)
    if (!inside[i]) values[i] = std::nan("");
  if ((finer || options_.planned()) && !mesh_ && !incident_ && options_.sourceKind() == SourceType::Point)
    check(MatShiftTGAddNearField(A, &sources_.at(source * domain().dim), 1, count, points.data(), values.data()));
  return values;
}

void Problem::addIncidentWave(Mat A, Vec u) const
{
  const int dim = domain().dim;
  const Point wavevector = incidentWavevector();
  PetscInt count = 0;
  check(VecGetLocalSize(u, &count));
  std::vector<double> nodes(static_cast<std::size_t>(count) * dim);
  check(MatShiftTGGetNodes(A, nodes.data()));
  const VecWriter values(u);
  for (std::size_t i = 0; i < nodes.size() / dim; ++i)
    values[i] += std::polar(1.0, std::inner_product(wavevector.begin(), wavevector.begin() + dim, &nodes[i * dim], 0.0));
}

} // namespace shifttg::tools
