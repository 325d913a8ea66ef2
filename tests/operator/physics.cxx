// PML, free surfaces, density, attenuation and scattering, against their closed forms.
#include "operator/cases.hpp"

using namespace shifttg;
using namespace shifttg::test;

namespace
{

PetscScalar hankel(int order, double x) { return {jn(order, x), yn(order, x)}; }
PetscScalar hankelSlope(int order, double x) { return (hankel(order - 1, x) - hankel(order + 1, x)) / 2.0; }
double distanceBetween(const Position &a, const Position &b) { return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]); }

/// The relative error, in the 2-norm, at some points.
double errorAtPoints(Mat A, Vec u, const std::vector<Position> &points, const Function &exact)
{
  double error = 0, size = 0;
  for (const Position &point : points) {
    error += std::norm(valueAt(A, u, point) - exact(point));
    size += std::norm(exact(point));
  }
  return std::sqrt(error / size);
}

/// A lattice over the unit box, up to its boundary, without the points near a source.
std::vector<Position> pointsAwayFrom(const Position &source, PetscInt dim)
{
  std::vector<Position> points;
  for (int i = 0; i <= 9; ++i)
    for (int j = 0; j <= 9; ++j)
      if (const Position point{i / 9.0, j / 9.0, dim == 3 ? (i + j) % 4 / 3.0 : 0}; distanceBetween(point, source) > 0.2)
        points.push_back(point);
  return points;
}

void pointSourceMatchesHankel(PetscInt cells, double k, bool freeSurface)
{
  const PetscInt layer = 12;
  const std::array<PetscInt, 2> counts{cells, cells};
  const std::array<PetscInt, 4> pml{layer, layer, layer, freeSurface ? 0 : layer};
  const Position source{0.43, 0.78}, image{0.43, 2 - 0.78};
  OwnedMat A;
  check(MatCreateShiftTGBox(PETSC_COMM_WORLD, 2, 3, counts.data(), nullptr, nullptr, pml.data(), A.out()));
  check(MatShiftTGSetConstantWavenumber(A, k));
  if (freeSurface) check(MatShiftTGSetBoundary(A, "ymax", MAT_SHIFTTG_DIRICHLET));
  const auto exact = [&](const Position &x) {
    return imaginaryUnit / 4.0 *
           (hankel(0, k * distanceBetween(x, source)) - (freeSurface ? hankel(0, k * distanceBetween(x, image)) : 0));
  };
  Solver solver(A);
  expectBelow(errorAtPoints(A, solver.solve(pointLoad(A, source)), pointsAwayFrom(source, 2), exact), 1e-3,
              "the error against Hankel's solution", freeSurface ? " with a free surface" : "");
  expectBelow(solver.iterations(), 25, "the iterations with a PML");
}

void attenuatedSourceMatchesGreen()
{
  const Position source{0.45, 0.55, 0.5};
  const OwnedMat A = unitBox(3, 2, 10, 3);
  Function quality = [](const Position &) { return 4.0; };
  check(MatShiftTGSetConstantWavenumber(A, 8));
  check(MatShiftTGSetQuality(A, evaluate, &quality));
  const auto exact = [&](const Position &x) {
    return std::exp(imaginaryUnit * PetscScalar(8, 1) * distanceBetween(x, source)) / (4 * M_PI * distanceBetween(x, source));
  };
  expectBelow(errorAtPoints(A, Solver(A).solve(pointLoad(A, source)), pointsAwayFrom(source, 3), exact), 0.03,
              "the error with attenuation in 3D");
}

/// In a rigid duct, a wave meets a denser and faster fluid at x = 1/2.
void interfaceReflects()
{
  constexpr double k = 20, beyond = 12, density = 2.4, reflection = (k - beyond / density) / (k + beyond / density);
  const OwnedMat A = unitBox(2, 3, 32);
  Function wavenumber = [=](const Position &x) { return x[0] < 0.5 ? k : beyond; },
           rho = [=](const Position &x) { return x[0] < 0.5 ? 1000 : 1000 * density; };
  check(MatShiftTGSetWavenumber(A, evaluate, &wavenumber));
  check(MatShiftTGSetDensity(A, evaluate, &rho));
  for (const char *wall : {"ymin", "ymax"}) check(MatShiftTGSetBoundary(A, wall, MAT_SHIFTTG_RIGID));
  PlaneWave incident(2, k);
  incident.wavevector = {k, 0, 0};
  const OwnedVec b = zeroVector(A);
  check(MatShiftTGAddBoundaryLoad(A, "xmin", PlaneWave::impedance, &incident, b));
  const auto exact = [&](const Position &x) {
    return x[0] < 0.5 ? incident(x) + reflection * std::polar(1.0, k * (1 - x[0]))
                      : (1 + reflection) * std::polar(1.0, k / 2 + beyond * (x[0] - 0.5));
  };
  expectBelow(errorAgainst(A, Solver(A).solve(b), exact), 1e-4, "the error at a contrast in density");
}

/// A slab a quarter of a cell thick, which lies between the cell's Gauss points.
void thinSlabReflects()
{
  constexpr double k = 20, inside = 30, thickness = 1.0 / 128, front = 0.5 + 1.5 * thickness, detail = thickness / 4;
  const PetscScalar turn = std::polar(1.0, 2 * inside * thickness), atOneFace = (k - inside) / (k + inside);
  const PetscScalar expected = atOneFace * (1.0 - turn) / (1.0 - atOneFace * atOneFace * turn) * std::polar(1.0, 2 * k * front);
  const OwnedMat A = unitBox(2, 3, 32);
  Function wavenumber = [=](const Position &x) { return x[0] > front && x[0] < front + thickness ? inside : k; };
  check(MatShiftTGSetWavenumber(A, evaluate, &wavenumber));
  for (const char *wall : {"ymin", "ymax"}) check(MatShiftTGSetBoundary(A, wall, MAT_SHIFTTG_RIGID));
  const auto errorOfReflection = [&] {
    PlaneWave incident(2, k);
    incident.wavevector = {k, 0, 0};
    const OwnedVec b = zeroVector(A);
    check(MatShiftTGAddBoundaryLoad(A, "xmin", PlaneWave::impedance, &incident, b));
    PetscScalar atEntrance;
    check(MatShiftTGEvaluate(A, Solver(A).solve(b), 1, Position{0, 0.4, 0}.data(), &atEntrance, nullptr));
    return std::abs((atEntrance - 1.0) / expected - 1.0);
  };
  expectBelow(0.9, errorOfReflection(), "the share of the reflection that the Gauss points alone miss");
  check(MatShiftTGSetMediumDetail(A, Position{detail, 0, 0}.data()));
  expectBelow(errorOfReflection(), 1e-2, "the error in a thin slab's reflection");
}

/// The field that a disc at the origin scatters from exp(i k x), given each order's coefficient of H_n(k r).
struct Series {
  double k;
  std::function<PetscScalar(int)> coefficient;

  [[nodiscard]] PetscScalar sum(const Position &x, const std::function<PetscScalar(int, double)> &radial) const
  {
    PetscScalar total;
    for (int n = 0; n < 30; ++n)
      total += (n ? 2.0 : 1.0) * std::pow(imaginaryUnit, n) * coefficient(n) * radial(n, k * std::hypot(x[0], x[1])) *
               std::cos(n * std::atan2(x[1], x[0]));
    return total;
  }
  PetscScalar operator()(const Position &x) const { return sum(x, hankel); }
};

/// A ring from radius 1/2 to 1, with its inner boundary named "disc".
OwnedDM ringMesh(int around, int across)
{
  std::vector<PetscReal> coordinates;
  std::vector<PetscInt> cells;
  for (int i = 0; i < around && PetscGlobalRank == 0; ++i)
    for (int j = 0; j <= across; ++j) {
      const PetscScalar at = std::polar(0.5 + 0.5 * j / across, 2 * M_PI * i / around);
      coordinates.insert(coordinates.end(), {at.real(), at.imag()});
      const int here = i * (across + 1) + j, next = (i + 1) % around * (across + 1) + j;
      if (j < across) cells.insert(cells.end(), {here, here + 1, next + 1, next});
    }
  OwnedDM dm;
  const auto cellCount = static_cast<PetscInt>(cells.size() / 4);
  check(DMPlexCreateFromCellListPetsc(PETSC_COMM_WORLD, 2, cellCount, static_cast<PetscInt>(coordinates.size() / 2), 4,
                                      PETSC_TRUE, cells.data(), 2, coordinates.data(), dm.out()));
  check(DMCreateLabel(dm, "disc"));
  PetscInt first = 0, end = 0;
  check(DMPlexGetDepthStratum(dm, 1, &first, &end));
  for (PetscInt edge = first; edge < end; ++edge) {
    const PetscInt *ends = nullptr;
    check(DMPlexGetCone(dm, edge, &ends));
    if ((ends[0] - cellCount) % (across + 1) == 0 && (ends[1] - cellCount) % (across + 1) == 0)
      check(DMSetLabelValue(dm, "disc", edge, 1));
  }
  return dm;
}

/// The outer boundary gets the series' own impedance data, so that the error is the obstacle's alone.
void obstacleScatters(MatShiftTGBoundaryType type)
{
  constexpr double k = 10;
  Series series{k, [=](int n) {
                  return type == MAT_SHIFTTG_RIGID ? -hankelSlope(n, k / 2).real() / hankelSlope(n, k / 2)
                                                   : -jn(n, k / 2) / hankel(n, k / 2);
                }};
  const auto outerData = [](PetscInt, PetscInt n, const PetscReal points[], const PetscReal[], PetscScalar g[],
                            void *context) -> PetscErrorCode {
    const auto &field = *static_cast<Series *>(context);
    for (PetscInt i = 0; i < n; ++i) {
      const Position x = positionAt(2, points, i);
      g[i] = std::hypot(x[0], x[1]) < 0.75 ? 0 : field.k * (field.sum(x, hankelSlope) - imaginaryUnit * field(x));
    }
    return PETSC_SUCCESS;
  };
  OwnedMat A;
  check(MatCreateShiftTGPlex(ringMesh(256, 6), 3, 0, A.out()));
  check(MatShiftTGSetConstantWavenumber(A, k));
  check(MatShiftTGSetBoundary(A, "disc", type));
  const OwnedVec b = zeroVector(A);
  check(MatShiftTGAddIncidentWave(A, Position{k, 0}.data(), 1, b));
  check(MatShiftTGAddBoundaryLoad(A, nullptr, outerData, &series, b));
  expectBelow(errorAtPoints(A, Solver(A).solve(b), {{0.6, 0}, {-0.7, 0.1}, {0.1, 0.9}, {0.5, -0.5}}, series), 1e-3,
              "the error of scattering from an obstacle");
}

/// The box's cells cut through the disc's edge, which limits the accuracy.
void fluidDiscScatters()
{
  constexpr double k = 12, inside = 16, density = 1.5, radius = 0.3;
  const Series series{k, [=](int n) {
                        const double flux = inside / density * hankelSlope(n, inside * radius).real(),
                                     value = jn(n, inside * radius);
                        return (flux * jn(n, k * radius) - k * value * hankelSlope(n, k * radius).real()) /
                               (k * value * hankelSlope(n, k * radius) - flux * hankel(n, k * radius));
                      }};
  const std::array<PetscInt, 2> cells{60, 60};
  const std::array<PetscInt, 4> pml{16, 16, 16, 16};
  OwnedMat A;
  check(MatCreateShiftTGBox(PETSC_COMM_WORLD, 2, 2, cells.data(), Position{-0.5, -0.5}.data(), Position{0.5, 0.5}.data(),
                            pml.data(), A.out()));
  Function wavenumber = [=](const Position &x) { return std::hypot(x[0], x[1]) < radius ? inside : k; };
  Function rho = [=](const Position &x) { return std::hypot(x[0], x[1]) < radius ? 2 * density : 2; };
  check(MatShiftTGSetWavenumber(A, evaluate, &wavenumber));
  check(MatShiftTGSetDensity(A, evaluate, &rho));
  const OwnedVec b = zeroVector(A);
  check(MatShiftTGAddIncidentWave(A, Position{k, 0}.data(), 2, b));
  expectBelow(errorAtPoints(A, Solver(A).solve(b), {{0.45, 0}, {-0.4, 0.1}, {0.1, 0.45}, {0.4, -0.4}}, series), 0.01,
              "the error of scattering from a fluid disc");
}

/// In SI units at ultrasound's scale, where the rows' entries are near 1e-7.
void dirichletValuesHoldInAnyUnit()
{
  const std::array<PetscInt, 3> cells{6, 5, 4};
  OwnedMat A;
  check(MatCreateShiftTGBox(PETSC_COMM_WORLD, 3, 3, cells.data(), nullptr, Position{1e-3, 1e-3, 1e-3}.data(), nullptr, A.out()));
  PlaneWave wave(3, 4e3);
  Function exact = wave, water = [](const Position &) { return 1000.0; };
  check(MatShiftTGSetConstantWavenumber(A, 4e3));
  check(MatShiftTGSetDensity(A, evaluate, &water));
  const OwnedVec b = zeroVector(A);
  for (const char *side : {"xmin", "ymax"}) check(MatShiftTGSetBoundary(A, side, MAT_SHIFTTG_DIRICHLET));
  for (const char *side : {"xmin", "ymax"}) check(MatShiftTGAddDirichletLoad(A, side, evaluate, &exact, b));
  check(MatShiftTGAddBoundaryLoad(A, nullptr, PlaneWave::impedance, &wave, b));
  expectBelow(errorAgainst(A, Solver(A).solve(b), exact) / std::sqrt(1e-9), 2e-4, "the error with Dirichlet values");
}

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    PetscBool large = PETSC_FALSE;
    check(PetscOptionsHasName(nullptr, nullptr, "-large", &large));
    for (const bool freeSurface : {false, true}) pointSourceMatchesHankel(large ? 128 : 43, large ? 90 : 30, freeSurface);
    if (large) return;
    attenuatedSourceMatchesGreen();
    interfaceReflects();
    thinSlabReflects();
    obstacleScatters(MAT_SHIFTTG_DIRICHLET);
    obstacleScatters(MAT_SHIFTTG_RIGID);
    fluidDiscScatters();
    dirichletValuesHoldInAnyUnit();
  });
}

/*TEST

  test:
    nsize: {{1 3}}

TEST*/
