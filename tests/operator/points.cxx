// Sampling, dipoles, transducers, the far field and plans for them, against formulas.
#include "operator/shapes.hpp"
#include "support/mpi.hpp"

#include <optional>

using namespace shifttg;
using namespace shifttg::test;

namespace
{

using OwnedPlan = Handle<PetscShiftTGPlan, PetscShiftTGPlanDestroy>;

struct Spread {
  PetscInt dim;
  std::vector<Point> points{}, directions{};

  [[nodiscard]] PetscInt count() const { return static_cast<PetscInt>(points.size()); }
  void add(const Point &point, const Point &direction = {}) { points.push_back(point), directions.push_back(direction); }
  [[nodiscard]] OwnedMat sampling(Mat A, MatShiftTGSamplingType type = MAT_SHIFTTG_FREE_NODES) const
  {
    OwnedMat S;
    check(MatShiftTGCreateSampling(A, count(), packed(dim, points).data(), packed(dim, directions).data(), type, S.out()));
    return S;
  }
  [[nodiscard]] std::vector<PetscScalar> of(const Function &field) const
  {
    std::vector<PetscScalar> values(points.size());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = derivativeOf(field, points[i], directions[i]);
    return values;
  }
};

std::vector<PetscScalar> entriesOf(Vec v)
{
  PetscInt count = 0;
  check(VecGetLocalSize(v, &count));
  const VecReader own(v);
  return gather(PETSC_COMM_WORLD, std::vector<PetscScalar>(own.data(), own.data() + count));
}

OwnedVec record(Mat S, Vec u)
{
  OwnedVec values;
  check(MatCreateVecs(S, nullptr, values.out()));
  check(MatMult(S, u, values));
  return values;
}

OwnedVec interpolated(Mat A, PetscInt dim, const Function &field)
{
  OwnedVec u = zeroVector(A);
  PetscInt count = 0;
  check(VecGetLocalSize(u, &count));
  std::vector<PetscReal> nodes(dim * count);
  check(MatShiftTGGetNodes(A, nodes.data()));
  const VecWriter values(u);
  for (PetscInt i = 0; i < count; ++i) values[i] = field(positionAt(dim, nodes.data(), i));
  return u;
}

/// Every other one has a direction. `place` takes the unit box into the mesh.
Spread scatter(PetscInt dim, int count, const std::function<Point(const Point &)> &place)
{
  std::mt19937 random(5);
  const auto draw = [&] {
    Point x{};
    for (int axis = 0; axis < dim; ++axis) x[axis] = static_cast<double>(random() % 41) / 40; // so that some lie on faces
    return x;
  };
  Spread spread{dim};
  for (int i = 0; i < count; ++i) {
    const Point point = place(draw());
    spread.add(point, i % 2 ? draw() : Point{});
  }
  return spread;
}

/// The mesh must hold all polynomials of this degree.
void samplingIsExact(Mat A, const Spread &spread, int degree, const std::string &mesh)
{
  const std::string what = text(spread.dim, "D, ", spread.count(), " points on ", mesh);
  const Function polynomial = [=](const Position &x) {
    return std::pow(PetscScalar(0.3 + x[0] - 0.5 * x[2], 0.7 * x[1] + 0.2), degree);
  };
  check(MatShiftTGSetConstantWavenumber(A, 1));
  check(MatShiftTGSetBoundary(A, nullptr, MAT_SHIFTTG_DIRICHLET));
  const OwnedVec values = record(spread.sampling(A, MAT_SHIFTTG_ALL_NODES), interpolated(A, spread.dim, polynomial));
  expectBelow(relativeDistance(entriesOf(values), spread.of(polynomial)), 1e-6, what, ": the error");

  const OwnedVec u = randomVector(A, 2), load = randomVector(A, 3), same = zeroVector(A),
                 amplitudes = record(spread.sampling(A, MAT_SHIFTTG_ALL_NODES), load);
  for (const MatShiftTGSamplingType type : {MAT_SHIFTTG_ALL_NODES, MAT_SHIFTTG_FREE_NODES}) {
    const OwnedMat S = spread.sampling(A, type);
    PetscScalar there, back;
    check(MatMultHermitianTranspose(S, amplitudes, load));
    check(VecDot(record(S, u), amplitudes, &there));
    check(VecDot(u, load, &back));
    expectBelow(std::abs(there - back), 1e-11 * std::abs(there), what, ": the adjoint's error");
  }
  check(MatShiftTGAddPointLoads(A, spread.count(), packed(spread.dim, spread.points).data(),
                                packed(spread.dim, spread.directions).data(), entriesOf(amplitudes).data(), same));
  expectBelow(relativeDistance(same, load), 1e-13, what, ": the distance of the point loads from the transpose");
}

void samplingIsExact(int dim)
{
  const auto anywhere = [](const Point &x) { return x; };
  const auto underRidge = [=](Point x) {
    const double top = std::max(0.1 - 0.2 * x[0], 0.4 * x[0] - 0.2) + (dim == 3 ? 0.1 * x[1] : 0);
    x[dim - 1] = top + (1 - top) * x[dim - 1];
    return x;
  };
  const auto inShell = [=](const Point &x) {
    const Point towards = x - Point{0.51, 0.51, dim == 3 ? 0.51 : 0};
    return (1.02 + 0.9 * x[0]) / norm(towards) * towards;
  };
  samplingIsExact(unitBox(dim, 5, 2, 1), scatter(dim, 60, anywhere), 5, "a box");
  samplingIsExact(unitBox(dim, 2, 4), scatter(dim, 1, anywhere), 2, "a box");
  samplingIsExact(onPlex(distortedMesh(dim, 2, Cells::Simplices), 3, 1), scatter(dim, 60, anywhere), 3, "simplices");
  samplingIsExact(ridge(dim, 3, 4, 1), scatter(dim, 200, underRidge), 1, "terrain");
  samplingIsExact(onPlex(shellMesh(dim, 2, Cells::Simplices, Outline::Round), 4, 0), scatter(dim, 200, inShell), 2,
                  "curved cells");
#ifdef SHIFTTG_HAVE_P4EST
  samplingIsExact(cornerForest(dim, 2, 8), scatter(dim, 200, anywhere), 2, "a forest");
#endif
}

void samplingOutlivesItsOperator()
{
  OwnedMat A = unitBox(2, 2, 4);
  const OwnedVec u = interpolated(A, 2, [](const Position &x) { return x[0] * x[1]; });
  const OwnedMat S = Spread{2, {{0.3, 0.6}}, {{1, 0}}}.sampling(A), none = Spread{2}.sampling(A);
  A = {};
  expectBelow(std::abs(entriesOf(record(S, u)).at(0) - 0.6), 1e-6, "the error without the operator");
  check(MatMultTranspose(none, record(none, u), u));
  expect(entriesOf(u) == std::vector<PetscScalar>(81), "no points give a load");
}

/// A load gives its field in free space by its sum with Green's function, so nothing need be solved.
void transducersMatchRayleigh()
{
  const double k = 12, rim = 0.3, radius = 0.9, distance = 1.5;
  const PetscScalar pressure(2, 1);
  const OwnedMat A = unitBox(3, 4, 5);
  check(MatShiftTGSetConstantWavenumber(A, k));
  const auto fieldOf = [&](const Point &apex, const Point &axis, double curved, double along) {
    const OwnedVec b = zeroVector(A);
    check(MatShiftTGAddTransducerLoad(A, apex.data(), (3 * axis).data(), 2 * rim, curved, pressure, b));
    PetscScalar value;
    check(VecTDot(b, interpolated(A, 3, [&](const Position &x) { return green(3, k, norm(x - apex - along * axis)); }), &value));
    return value;
  };
  const PetscScalar piston = pressure * (std::polar(1.0, k * distance) - std::polar(1.0, k * std::hypot(distance, rim)));
  const PetscScalar focus =
      -imaginaryUnit * k * (radius - std::sqrt(radius * radius - rim * rim)) * pressure * std::polar(1.0, k * radius);
  const Point centre{0.5, 0.5, 0.5}, oblique = PlaneWave(3, 1).wavevector;
  expectBelow(std::abs(fieldOf(centre, oblique, 0, distance) / piston - 1.0), 2e-4, "a piston's error on its axis");
  expectBelow(std::abs(fieldOf(centre, oblique, radius, radius) / focus - 1.0), 2e-4, "a bowl's error at its focus");
  check(MatShiftTGSetBoundary(A, "xmin", MAT_SHIFTTG_RIGID)); // whose image doubles the field
  expectBelow(std::abs(2.0 * fieldOf({0, 0.5, 0.5}, {1, 0, 0}, 0, distance) / piston - 1.0), 2e-4, "a baffled piston's error");
}

/// Wherever it lies, and whatever is behind it.
void stripFillsTubeWithPlaneWave()
{
  Function density = [](const Position &) { return 3; };
  const OwnedMat A = unitBox(2, 4, 4);
  check(MatShiftTGSetConstantWavenumber(A, 5));
  check(MatShiftTGSetDensity(A, evaluate, &density));
  for (const char *wall : {"ymin", "ymax"}) check(MatShiftTGSetBoundary(A, wall, MAT_SHIFTTG_RIGID));
  for (const auto &[start, impedance] : {std::pair{0.25, 1.0}, {0.0, 1.0}, {0.0, 4.0}}) {
    check(MatShiftTGSetImpedance(A, "xmin", impedance));
    const OwnedVec b = zeroVector(A);
    check(MatShiftTGAddTransducerLoad(A, Point{start, 0.5}.data(), Point{1, 0}.data(), 1, 0, 2, b));
    expectBelow(std::abs(valueAt(A, Solver(A).solve(b), {0.9, 0.3, 0}) - std::polar(2.0, 5 * (0.9 - start))), 2e-3,
                "the error of a strip at ", start, " before an impedance of ", impedance);
  }
}

/// Of a source and a dipole, in free space or above a floor at y = 0 with this admittance.
void farFieldIsRight(PetscInt dim, std::optional<PetscScalar> floor)
{
  const double k = dim == 2 ? 14 : 7;
  const PetscInt n = dim == 2 ? 10 : 5, layer = dim == 2 ? 5 : 2;
  const std::array<PetscInt, 6> cells{n, n, n}, pml{layer, layer, floor ? 0 : layer, layer, layer, layer};
  OwnedMat A;
  check(MatCreateShiftTGBox(PETSC_COMM_WORLD, dim, dim == 2 ? 4 : 3, cells.data(), nullptr, nullptr, pml.data(), A.out()));
  check(MatShiftTGSetConstantWavenumber(A, k));
  const bool free = floor == HUGE_VAL;
  if (free || floor == 0.0) check(MatShiftTGSetBoundary(A, "ymin", free ? MAT_SHIFTTG_DIRICHLET : MAT_SHIFTTG_RIGID));
  else if (floor) check(MatShiftTGSetImpedance(A, "ymin", 1.0 / *floor));
  const double z = dim == 3 ? 0.47 : 0;
  const Spread sources{dim, {{0.43, 0.31, z}, {0.55, 0.48, z}}, {{}, {0.6, -0.8, z}}};
  const std::array<PetscScalar, 2> amplitudes{PetscScalar(1, 2), 0.1};
  const OwnedVec b = zeroVector(A);
  check(MatShiftTGAddPointLoads(A, 2, packed(dim, sources.points).data(), packed(dim, sources.directions).data(),
                                amplitudes.data(), b));
  const Function exact = [&](const Position &towards) {
    const PetscScalar echo = !floor ? 0 : free ? -1 : (towards[1] - *floor) / (towards[1] + *floor);
    const std::vector<PetscScalar> each = sources.of([&](const Position &x) {
      return std::polar(1.0, -k * dot(towards, x)) + echo * std::polar(1.0, -k * dot(towards, {x[0], -x[1], x[2]}));
    });
    return floor && towards[1] < 0 ? 0 : farGreen(dim, k) * (amplitudes[0] * each[0] + amplitudes[1] * each[1]);
  };
  expectBelow(farFieldError(A, dim, Solver(A).solve(b), exact), 3e-3, dim, "D, ",
              floor ? text("a floor of ", *floor) : "no floor", ": the far field's error");
}

void levelsAreInDecibels()
{
  const std::array<PetscScalar, 2> pressures{PetscScalar(1, -1), 0}; // 1 Pa in the root mean square
  std::array<PetscReal, 2> levels{};
  check(PetscShiftTGComputeSoundLevels(2, pressures.data(), PETSC_DECIDE, levels.data()));
  expect(std::abs(levels[0] - 93.9794) < 1e-4 && levels[1] == -HUGE_VAL, "the levels in air are ", levels[0], " and ", levels[1]);
  check(PetscShiftTGComputeSoundLevels(1, pressures.data(), 1e-6, levels.data()));
  expectBelow(std::abs(levels[0] - 120), 1e-10, "the error of a level in water");
  expectError([&] { return PetscShiftTGComputeSoundLevels(1, pressures.data(), 0, levels.data()); }, "must be positive");
}

constexpr double plannedWavenumber = 50, accuracy = 0.01;

OwnedPlan openPlan()
{
  static Function wavenumber = [](const Position &) { return plannedWavenumber; };
  OwnedPlan plan;
  check(PetscShiftTGPlanCreate(PETSC_COMM_WORLD, 2, nullptr, nullptr, plan.out()));
  check(PetscShiftTGPlanSetMedium(plan, evaluate, nullptr, nullptr, &wavenumber, nullptr));
  check(PetscShiftTGPlanSetSide(plan, nullptr, MAT_SHIFTTG_ABSORBING, PETSC_DECIDE));
  check(PetscShiftTGPlanSetAccuracy(plan, accuracy));
  return plan;
}

/// For a source or a dipole, and values or derivatives close to it and far away. `exact` takes the source and the receiver.
void expectPlanMet(PetscShiftTGPlan plan, const Point &source,
                   const std::function<PetscScalar(const Point &, const Point &)> &exact, const char *medium)
{
  for (const Point &direction : {Point{}, Point{0.6, 0.8, 0}})
    for (const double distance : {0.01, 0.4}) {
      const PetscBool directed = direction == Point{} ? PETSC_FALSE : PETSC_TRUE;
      const std::string what = text(medium, directed ? ", a dipole's derivatives" : ", values", " at ", distance);
      Spread receivers{2};
      for (int i = 0; i < 6; ++i)
        receivers.add(source + distance * (1 + i / 6.0) * Point{1, 0.2 + i / 20.0, 0}, {direction[1], -direction[0], 0});
      const std::vector<PetscReal> points = packed(2, receivers.points);
      check(PetscShiftTGPlanSetDerivatives(plan, directed, directed));
      check(PetscShiftTGPlanSetSurvey(plan, 1, source.data(), 0, receivers.count(), points.data()));
      OwnedMat A;
      check(MatCreateShiftTGFromPlan(plan, A.out()));
      const OwnedVec b = zeroVector(A);
      const PetscScalar amplitude(0, 2);
      check(MatShiftTGAddPointLoads(A, 1, source.data(), direction.data(), &amplitude, b));
      Solver solver(A);
      std::vector<PetscScalar> values = entriesOf(record(receivers.sampling(A), solver.solve(b)));
      check(MatShiftTGAddDirectedNearField(A, source.data(), direction.data(), amplitude, receivers.count(), points.data(),
                                           packed(2, receivers.directions).data(), values.data()));
      const std::vector<PetscScalar> truth = receivers.of([&](const Position &x) {
        return amplitude * derivativeOf([&](const Position &from) { return exact(from, x); }, source, direction);
      });
      expectBelow(relativeDistance(values, truth), 1.5 * accuracy, what, ": the error"); // the estimate is no bound
      expectBelow(solver.iterations(), 25, what, ": the number of iterations");
    }
}

void lossyMediumIsPlanned()
{
  // One context serves k and Q, so Q is k.
  Function wavenumber = [](const Position &) { return plannedWavenumber; }, decibels = [](const Position &) { return 0.1; };
  const OwnedPlan plan = openPlan();
  check(PetscShiftTGPlanSetMedium(plan, evaluate, nullptr, evaluate, &wavenumber, nullptr));
  check(PetscShiftTGPlanSetCausalQuality(plan, 20, 1));
  check(PetscShiftTGPlanSetAttenuation(plan, evaluate, &decibels, 0.01));
  const double g = std::atan(1 / plannedWavenumber) / M_PI;
  const PetscScalar k =
      plannedWavenumber * std::pow(PetscScalar(0, -20), -g) / std::cos(M_PI * g / 2) + PetscScalar(0, M_LN10 / 2);
  expectPlanMet(
      plan, {0.2, 0.3, 0}, [=](const Point &from, const Point &x) { return green(2, k, norm(x - from)); }, "a lossy medium");
}

void tiltedMediumIsPlanned()
{
  constexpr double stretch = 0.6;
  Tilt tilt{{0.8, 0.6, 0}, stretch};
  const OwnedPlan plan = openPlan();
  check(PetscShiftTGPlanSetAnisotropy(plan, Tilt::tensor, &tilt));
  const auto exact = [&](const Point &from, const Point &x) {
    const double along = dot(x - from, tilt.axis);
    return green(2, plannedWavenumber, std::sqrt(dot(x - from, x - from) + (1 / stretch - 1) * along * along)) /
           std::sqrt(stretch);
  };
  expectPlanMet(plan, {0.2, 0.3, 0}, exact, "a tilted medium");
}

void slopeIsPlanned()
{
  constexpr double slope = 0.15;
  const OwnedPlan plan = openPlan();
  check(PetscShiftTGPlanSetTopography(plan, 2, std::array<PetscReal, 4>{0, 0, 1, slope}.data()));
  check(PetscShiftTGPlanSetSide(plan, "ymin", MAT_SHIFTTG_DIRICHLET, 0));
  const Point normal = 1 / std::hypot(1, slope) * Point{-slope, 1, 0};
  const auto exact = [&](const Point &from, const Point &x) {
    return green(2, plannedWavenumber, norm(x - from)) -
           green(2, plannedWavenumber, norm(x - from + 2 * dot(from, normal) * normal));
  };
  expectPlanMet(plan, {0.2, 0.04, 0}, exact, "a slope");
}

void meshAndItsPmlAreFitted()
{
  const double k = 6, wanted = 1e-3;
  const Point source{0.35, 0.05, 0}; // in the hole
  Function wavenumber = [=](const Position &) { return k; };
  const OwnedDM dm = shellMesh(2, 6, Cells::Boxes, Outline::Round);
  const OwnedMat coarse = withPml(dm, 1, 0);
  check(MatShiftTGSetConstantWavenumber(coarse, k));
  Point lower{}, upper{};
  check(MatShiftTGGetBounds(coarse, lower.data(), upper.data()));
  OwnedPlan plan;
  PetscReal reflection = 0;
  PetscInt order = PETSC_DECIDE, refinements = PETSC_DECIDE;
  check(PetscShiftTGPlanCreate(PETSC_COMM_WORLD, 2, lower.data(), upper.data(), plan.out()));
  check(PetscShiftTGPlanSetMedium(plan, evaluate, nullptr, nullptr, &wavenumber, nullptr));
  check(PetscShiftTGPlanSetAccuracy(plan, wanted));
  check(PetscShiftTGPlanFitPML(plan, coarse, &reflection));
  check(MatShiftTGSetPMLReflection(coarse, reflection));
  check(PetscShiftTGPlanFitMesh(plan, coarse, &order, &refinements));
  const OwnedMat A = withPml(dm, order, refinements);
  check(MatShiftTGSetConstantWavenumber(A, k));
  check(MatShiftTGSetPMLReflection(A, reflection));
  check(MatShiftTGSetBoundary(A, nullptr, MAT_SHIFTTG_DIRICHLET));
  Function exact = [=](const Position &x) { return green(2, k, norm(x - source)); };
  const OwnedVec b = zeroVector(A);
  check(MatShiftTGAddDirichletLoad(A, nullptr, evaluate, &exact, b));
  expectBelow(errorAgainst(A, Solver(A).solve(b), exact) / errorAgainst(A, zeroVector(A), exact), 1.5 * wanted, "the error of Q",
              order, " after ", refinements, " refinements, with a reflection of ", reflection, ",");
}

void refusesBadPoints()
{
  const OwnedMat A = unitBox(2, 2, 6, 1), terrain = ridge(2, 2, 4);
  check(MatShiftTGSetConstantWavenumber(A, 5));
  const OwnedVec b = zeroVector(A);
  const Point centre{0.5, 0.5}, right{1, 0}, zero{};
  const PetscScalar notANumber = NAN;
  OwnedMat S;
  for (const Point &outside : {Point{0.5, 1.01}, Point{NAN, 0.5}})
    expectError([&] { return Spread{2, {centre, outside}, {zero, right}}.sampling(A); }, "is outside the mesh");
  expectError([&] { return Spread{2, {{0.9, 0.1}}, {zero}}.sampling(terrain); }, "is outside the mesh");
  expectError([&] { return Spread{2, {centre}, {{INFINITY, 0}}}.sampling(A); }, "is not finite");
  expectError([&] { return MatShiftTGCreateSampling(A, -1, centre.data(), nullptr, MAT_SHIFTTG_ALL_NODES, S.out()); },
              "negative");
  expectError([&] { return MatShiftTGAddPointLoads(A, 1, centre.data(), nullptr, nullptr, b); }, "are null");
  expectError([&] { return MatShiftTGAddPointLoads(A, 1, centre.data(), nullptr, &notANumber, b); }, "not finite");
  const auto transducer = [&](const Point &axis, double aperture, double radius) {
    return MatShiftTGAddTransducerLoad(A, centre.data(), axis.data(), aperture, radius, 1, b);
  };
  expectError([&] { return transducer(zero, 0.2, 0); }, "direction must be");
  expectError([&] { return transducer(right, 0, 0); }, "aperture must be positive");
  expectError([&] { return transducer(right, 0.4, 0.1); }, "at least half");
  expectError([&] { return transducer(right, 1.2, 0); }, "is outside the mesh");
  const std::vector<PetscScalar> entries = entriesOf(b);
  expect(entries == std::vector<PetscScalar>(entries.size()), "a load that was refused has left something");
}

void refusesFarFieldsThatItCannotKnow()
{
  const OwnedMat A = unitBox(2, 2, 12);
  const OwnedVec u = zeroVector(A);
  const auto farField = [&](const Point &direction = {1, 1}) {
    PetscScalar value;
    return MatShiftTGComputeFarField(A, u, 1, direction.data(), &value);
  };
  Function layers = wedge(5);
  check(MatShiftTGSetWavenumber(A, evaluate, &layers));
  expectError(farField, "this one varies");
  check(MatShiftTGSetConstantWavenumber(A, 5));
  expectError([&] { return farField({}); }, "not 0");
  for (const char *wall : {"ymin", "ymax"}) check(MatShiftTGSetBoundary(A, wall, MAT_SHIFTTG_RIGID));
  expectError(farField, "two parallel walls");
  check(MatShiftTGSetImpedance(A, nullptr, 3));
  expectError(farField, "no boundary is absorbing");
}

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    samplingIsExact(2);
    samplingIsExact(3);
    samplingOutlivesItsOperator();
    transducersMatchRayleigh();
    stripFillsTubeWithPlaneWave();
    farFieldIsRight(2, std::nullopt);
    for (const PetscScalar floor : {PetscScalar(0), PetscScalar(HUGE_VAL), PetscScalar(0.3, -0.2)}) farFieldIsRight(2, floor);
    if (!sanitized) farFieldIsRight(3, 0);
    levelsAreInDecibels();
    lossyMediumIsPlanned();
    tiltedMediumIsPlanned();
    slopeIsPlanned();
    meshAndItsPmlAreFitted();
    refusesBadPoints();
    refusesFarFieldsThatItCannotKnow();
  });
}

/*TEST

  test:
    nsize: {{1 3}}

TEST*/
