// The problem's right-hand sides, and the points that the user gives.
#include "io/root.hpp"
#include "io/words.hpp"
#include "method/tuning/surveys.hpp"
#include "support/mpi.hpp"
#include "support/solving.hpp"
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
  PetscScalar amplitude;

  static PetscErrorCode evaluate(PetscInt dim, PetscInt count, const PetscReal points[], PetscScalar values[], void *context)
  {
    constexpr double negligible = 50;
    const auto [centre, side, amplitude] = *static_cast<const Gaussian *>(context);
    const double height = 2 / (side * side), sharpness = gaussianSharpness / (side * side);
    for (PetscInt i = 0; i < count; ++i, points += dim) {
      double exponent = 0;
      for (PetscInt a = 0; a < dim; ++a) exponent += sharpness * (points[a] - centre[a]) * (points[a] - centre[a]);
      values[i] = exponent < negligible ? amplitude * height * std::exp(-exponent) : 0;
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

/// The standard deviation of the paper's source.
double gaussianWidth(const Domain &domain) { return domain.longestSide() / std::sqrt(2 * gaussianSharpness); }

Point unitDirection(const char *option, const std::vector<double> &values, int dim)
{
  requireCoordinates(option, values, dim);
  const Point direction = toPoint(dim, values.data());
  const double length = std::hypot(direction[0], direction[1], direction[2]);
  if (!(length > 0)) fail(PETSC_ERR_USER_INPUT, option, " needs a direction that is not zero");
  return 1 / length * direction;
}

void broadcastPoints(MPI_Comm comm, io::PointList &points)
{
  for (std::vector<double> *list : {&points.coordinates, &points.directions, &points.delays}) broadcast(comm, *list, 0);
  broadcast(comm, points.lineNumbers, 0);
  broadcast(comm, points.amplitudes, 0);
  std::string names;
  for (const std::string &name : points.shots) names += name + "\n";
  broadcast(comm, names, 0);
  std::istringstream lines(names);
  points.shots.clear();
  for (std::string name; std::getline(lines, name);) points.shots.push_back(name);
}

bool hasDirection(const io::PointList &points)
{
  return std::any_of(points.directions.begin(), points.directions.end(), [](double component) { return component != 0; });
}

/// On all ranks. Collective.
std::vector<PetscScalar> slopesAt(Mat A, Vec u, const io::PointList &points)
{
  OwnedMat sampling;
  OwnedVec recorded;
  PetscInt count = 0;
  check(MatShiftTGCreateSampling(A, static_cast<PetscInt>(points.size()), points.coordinates.data(), points.directions.data(),
                                 MAT_SHIFTTG_ALL_NODES, sampling.out()));
  check(MatCreateVecs(sampling, nullptr, recorded.out()));
  check(MatMult(sampling, u, recorded));
  check(VecGetLocalSize(recorded, &count));
  const VecReader own(recorded);
  return gather(commOf(A), std::vector<PetscScalar>(own.data(), own.data() + count));
}

} // namespace

std::string pointText(const double *point, int dim)
{
  std::vector<std::string> coordinates(dim);
  for (int a = 0; a < dim; ++a) coordinates[a] = io::roundedText(point[a], 10);
  return "(" + io::join(coordinates, ", ") + ")";
}

std::vector<double> Problem::source(std::size_t index) const
{
  std::vector<double> points = acquisition_.sourcesOf(index).coordinates;
  points.resize(std::min<std::size_t>(points.size(), domain().dim));
  return points;
}

io::PointList Problem::readPoints(io::PointRequest request, const std::string &what) const
{
  request.depthLast = domain().lastAxisIsDepth();
  const std::string &path = request.path;
  const int dim = domain().dim;
  io::PointList points;
  io::onRoot(all_, [&] {
    const auto own = options_.tablesInMemory.find(path);
    points = io::readPointList(own == options_.tablesInMemory.end() ? io::fileSource(path) : own->second, request, dim,
                               domain().lengthUnit);
    for (const std::string &warning : points.warnings) warn(PETSC_COMM_SELF, warning);
    for (std::size_t i = 0; i < points.size() && !what.empty(); ++i)
      confine(domain(), &points.coordinates[i * dim], text(path, ", line ", points.lineNumbers[i], ": the ", what));
  });
  broadcastPoints(all_, points);
  if (!what.empty()) doubtUnit(comm_, domain(), points.coordinates, path);
  return points;
}

void Problem::readReceivers(const std::string &path, const std::vector<std::string> &columns)
{
  acquisition_.setReceivers(readPoints({"-receivers", path, columns, io::PointRole::Receiver}, "receiver"), path);
  doubtPointsOnSurface(acquisition_.receivers(), "receiver");
}

void Problem::requireInMesh(Mat A, const std::vector<double> &points, const std::string &what) const
{
  if ((!mesh_ && topography_.empty()) || points.empty()) return;
  const int dim = domain().dim;
  OwnedVec zero;
  check(MatCreateVecs(A, zero.out(), nullptr));
  const std::vector<PetscScalar> values = valuesAt(A, zero, points);
  for (std::size_t i = 0; i < values.size(); ++i)
    if (std::isnan(values[i].real()))
      fail(PETSC_ERR_USER_INPUT, "the ", what, " at ", pointText(&points[i * dim], dim),
           options_.topography
               ? text(" lies above the surface of ", *options_.topography,
                      "; its last coordinate is a depth like theirs, not one below the surface")
               : text(" is outside the mesh ", options_.mesh.value_or(""), options_.pmlRegions.empty() ? "" : ", or in its PML"));
}

void Problem::placeSources()
{
  const Domain &box = domain();
  io::PointList sources{options_.source, {0}};
  if (options_.sourcesFile)
    sources = readPoints({"-sources", *options_.sourcesFile, options_.sourceColumns, io::PointRole::Source}, "source");
  else if (!options_.source.empty()) {
    requireCoordinates("-source", sources.coordinates, box.dim);
    confine(box, sources.coordinates.data(), "the source");
    doubtUnit(comm_, box, sources.coordinates, "-source");
  } else if (options_.vibrates())
    return warnUnless(
        false, "-source or -sources",
        {{"-source_direction", !options_.sourceDirection.empty()}, {"-source_amplitude", options_.sourceAmplitude.has_value()}});
  else {
    // The paper's lies a little above the centre.
    for (int a = 0; a < box.dim; ++a)
      sources.coordinates.push_back(box.lower.at(a) + (a == 1 && !box.depthLast ? 0.55 : 0.5) * box.extent(a));
  }
  if (!options_.sourceDirection.empty()) {
    if (!sources.directions.empty())
      fail(PETSC_ERR_USER_INPUT, "the sources have directions of their own; leave out -source_direction");
    const Point direction = unitDirection("-source_direction", options_.sourceDirection, box.dim);
    for (std::size_t i = 0; i < sources.size(); ++i)
      sources.directions.insert(sources.directions.end(), direction.begin(), direction.begin() + box.dim);
  }
  if (options_.transducer && sources.directions.empty())
    fail(PETSC_ERR_USER_INPUT, "a transducer needs the direction of its beam: give -source_direction, or columns dx",
         box.dim == 3 ? ", dy" : "", " and dz in -sources");
  if (hasDirection(sources) && !options_.transducer && options_.sourceKind() == SourceType::Gaussian)
    fail(PETSC_ERR_USER_INPUT, "a source with a direction is a dipole, which needs -source_type point");
  doubtPointsOnSurface(sources, "source");
  acquisition_.setSources(std::move(sources));
}

void Problem::aimIncidentWave()
{
  const Domain &box = domain();
  const Point direction = unitDirection("-incident_wave", options_.incidentDirection, box.dim);
  Point entry{};
  for (int a = 0; a < box.dim; ++a) entry.at(a) = direction.at(a) < 0 ? box.upper.at(a) : box.lower.at(a);
  if (std::any_of(frequencies_.begin(), frequencies_.end(), [](Frequency frequency) { return frequency.imag() != 0; }))
    fail(PETSC_ERR_USER_INPUT, "-incident_wave needs real frequencies");
  collectively(comm_, [&] {
    const std::optional<Property> &density = medium_->property(Quantity::Density);
    incident_ = {direction, medium_->velocity().valueAt(entry), density ? density->valueAt(entry) : 1};
  });
}

Point Problem::incidentWavevector(std::size_t frequency) const
{
  Point wavevector = incident_.value().direction;
  for (double &component : wavevector) component *= wavenumber(frequency, incident_->velocity);
  return wavevector;
}

bool Problem::hasPointLoads() const { return options_.sourceKind() == SourceType::Point && !options_.transducer && !incident_; }

void Problem::describeSurveyToPlan(PetscShiftTGPlan plan) const
{
  const Domain &box = domain();
  std::vector<double> points = sources();
  // What a transducer's rim sends along a PML.
  for (std::size_t i = 0; i < sources().size() && options_.transducer; i += box.dim)
    for (int side = 0; side < 2 * box.dim; ++side) {
      const int axis = side / 2;
      Point rim = toPoint(box.dim, &sources()[i]);
      const double reach = options_.transducer->aperture / 2 *
                           std::sqrt(std::max(1 - std::pow(acquisition_.sources().directions[i + axis], 2), 0.0));
      rim.at(axis) = std::clamp(rim.at(axis) + (side % 2 ? reach : -reach), box.lower.at(axis), box.upper.at(axis));
      points.insert(points.end(), rim.begin(), rim.begin() + box.dim);
    }
  const bool gaussian = options_.sourceKind() == SourceType::Gaussian && !options_.transducer;
  const bool singular = !options_.transducer && acquisition_.largestShot() <= tuned::mostPointsWithNearField;
  const double width = gaussian ? gaussianWidth(box) : singular ? 0 : box.longestSide();
  check(PetscShiftTGPlanSetSurvey(plan, pointCount(points), points.data(), width, pointCount(receivers()), receivers().data()));
  check(PetscShiftTGPlanSetDerivatives(plan,
                                       hasDirection(acquisition_.sources()) && !options_.transducer ? PETSC_TRUE : PETSC_FALSE,
                                       hasDirection(acquisition_.receivers()) ? PETSC_TRUE : PETSC_FALSE));
}

std::vector<PetscScalar> Problem::amplitudesOf(const io::PointList &sources) const
{
  std::vector<PetscScalar> amplitudes(sources.size(), options_.sourceAmplitude.value_or(1));
  for (std::size_t i = 0; i < sources.amplitudes.size(); ++i) amplitudes[i] *= sources.amplitudes[i];
  return amplitudes;
}

std::vector<PetscScalar> Problem::delayedAmplitudes(Shot shot) const
{
  const io::PointList sources = acquisition_.sourcesOf(shot.source);
  std::vector<PetscScalar> amplitudes = amplitudesOf(sources);
  for (std::size_t i = 0; i < sources.delays.size(); ++i)
    amplitudes[i] *= std::exp(PetscScalar(0, 2 * PETSC_PI * sources.delays[i]) * frequencies_[shot.frequency]);
  return amplitudes;
}

void Problem::load(Mat A, Shot shot, Vec b) const
{
  check(VecZeroEntries(b));
  if (incident_) return check(MatShiftTGAddIncidentWave(A, incidentWavevector(shot.frequency).data(), incident_->density, b));
  if (options_.vibrates()) addVibration(A, frequencies_[shot.frequency], b);
  const io::PointList sources = acquisition_.sourcesOf(shot.source);
  const std::vector<PetscScalar> amplitudes = delayedAmplitudes(shot);
  if (hasPointLoads())
    return check(MatShiftTGAddPointLoads(A, pointCount(sources.coordinates), sources.coordinates.data(),
                                         orNull(sources.directions), amplitudes.data(), b));
  for (std::size_t i = 0; i < sources.size(); ++i) {
    const std::size_t first = i * domain().dim;
    Gaussian gaussian{&sources.coordinates[first], domain().longestSide(), amplitudes[i]};
    if (const std::optional<TransducerChoice> &transducer = options_.transducer)
      check(MatShiftTGAddTransducerLoad(A, &sources.coordinates[first], &sources.directions[first], transducer->aperture,
                                        transducer->radius, amplitudes[i], b));
    else check(MatShiftTGAddVolumeLoad(A, Gaussian::evaluate, &gaussian, b));
  }
}

std::vector<PetscScalar> Problem::sample(Mat A, Shot shot, Vec u, const io::PointList &points, bool finer) const
{
  std::vector<PetscScalar> values = points.directions.empty() ? valuesAt(A, u, points.coordinates) : slopesAt(A, u, points);
  const io::PointList sources = acquisition_.sourcesOf(shot.source);
  if (!(finer || options_.planned()) || mesh_ || !hasPointLoads() || sources.size() > tuned::mostPointsWithNearField)
    return values;
  const std::vector<PetscScalar> amplitudes = delayedAmplitudes(shot);
  for (std::size_t i = 0; i < sources.size(); ++i)
    check(MatShiftTGAddDirectedNearField(A, &sources.coordinates[i * domain().dim], orNull(sources.directions, i * domain().dim),
                                         amplitudes[i], pointCount(points.coordinates), points.coordinates.data(),
                                         orNull(points.directions), values.data()));
  return values;
}

void Problem::addIncidentWave(Mat A, std::size_t frequency, Vec u) const
{
  const int dim = domain().dim;
  const Point wavevector = incidentWavevector(frequency);
  PetscInt count = 0;
  check(VecGetLocalSize(u, &count));
  std::vector<double> nodes(static_cast<std::size_t>(count) * dim);
  check(MatShiftTGGetNodes(A, nodes.data()));
  const VecWriter values(u);
  for (std::size_t i = 0; i < nodes.size() / dim; ++i)
    values[i] += std::polar(1.0, std::inner_product(wavevector.begin(), wavevector.begin() + dim, &nodes[i * dim], 0.0));
}

} // namespace shifttg::tools
