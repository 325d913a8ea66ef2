// Terrain, curved cells, a mesh's PML, tensor and lossy media, and walls, against formulas.
#include "operator/shapes.hpp"

using namespace shifttg;
using namespace shifttg::test;

namespace
{

Point obliqueAxis(PetscInt dim) { return PlaneWave(dim, 1).wavevector; }

void expectSymmetricAndAssembled(Mat A, const std::string &what)
{
  expectSameAsAssembled(A, what);
  const OwnedVec x = randomVector(A, 2), y = randomVector(A, 3);
  PetscScalar there, back;
  check(VecTDot(productOf(A, x), y, &there));
  check(VecTDot(productOf(A, y), x, &back));
  expectBelow(std::abs(there / back - 1.0), 1e-11, what, ": the asymmetry");
}

/// Each step takes the cells to another kernel.
void mediaAreAssembled(Mat A, PetscInt dim, const std::string &mesh, const char *region = nullptr)
{
  Function density = [](const Position &x) { return PetscScalar(3 + x[0], x[1] > 0.5 ? 0.7 : 0); };
  Tilt tilt{obliqueAxis(dim), 1.6};
  check(MatShiftTGSetConstantWavenumber(A, 4));
  check(MatShiftTGSetImpedance(A, nullptr, {2, -1}));
  expectSymmetricAndAssembled(A, mesh + " with an impedance");
  check(MatShiftTGSetAnisotropy(A, Tilt::tensor, &tilt));
  expectSymmetricAndAssembled(A, mesh + " with a tilt");
  tilt.stretch = {1.6, -0.2};
  if (region) check(MatShiftTGSetComplexMaterial(A, region, {5, 1}, {2, 0.5}));
  else check(MatShiftTGSetDensity(A, evaluate, &density));
  expectSymmetricAndAssembled(A, mesh + " with a complex medium");
}

void allShapesAreAssembled(int dim, PetscInt order)
{
  const std::string element = text(dim, "D, Q", order, ", ");
  mediaAreAssembled(unitBox(dim, order, 2, dim == 2 ? 2 : 0), dim, element + "a box");
  mediaAreAssembled(ridge(dim, order, 2, order < 3 || dim == 2 ? 1 : 0), dim, element + "terrain");
  if (dim == 3 && order > 2) return;
  for (const Outline outline : {Outline::Round, Outline::Box})
    mediaAreAssembled(withPml(shellMesh(dim, dim == 2 ? 2 : 1, dim == 2 ? Cells::Simplices : Cells::Boxes, outline), order, 0),
                      dim, element + (outline == Outline::Round ? "a round PML" : "a box's PML"), "1");
}

/// With k = 1 and absorbing sides, the entries add up to minus this: the volume, and i times the area.
PetscScalar measuresOf(Mat A)
{
  check(MatShiftTGSetConstantWavenumber(A, 1));
  const OwnedVec ones = zeroVector(A);
  PetscScalar sum;
  check(VecSet(ones, 1));
  check(VecSum(productOf(A, ones), &sum));
  return -sum;
}

void curvedCellsFillTheShell(int dim, Cells kind)
{
  const PetscScalar exact = dim == 2 ? M_PI * PetscScalar(3, 6) : M_PI * PetscScalar(28.0 / 3, 20);
  const OwnedDM dm = shellMesh(dim, 2, kind, Outline::Round);
  const PetscScalar coarse = measuresOf(onPlex(dm, 3, 0)),
                    fine = measuresOf(onPlex(shellMesh(dim, 4, kind, Outline::Round), 2, 0));
  const std::string what = text(dim, kind == Cells::Boxes ? "D boxes" : "D simplices");
  expectBelow(std::abs(fine / exact - 1.0), 1e-3, what, ": the error of the volume and the area");
  expectBelow(std::abs((fine - exact) / (coarse - exact)), 0.08, what,
              ": the share of that error that half the cell size leaves");
  expectBelow(std::abs(measuresOf(onPlex(dm, 3, 1)) / coarse - 1.0), 1e-6, what, ": what refinement changes in them");
}

void terrainFillsTheRidge(int dim)
{
  expectBelow(std::abs(measuresOf(ridge(dim, 2, 3)).real() - (dim == 2 ? 0.925 : 0.875)), 1e-12, dim,
              "D: the error of the ridge's volume");
  expectOptimalOrder([=](int halvings) { return ridge(dim, 2, (dim == 2 ? 8 : 4) << halvings); }, dim, 2, 4, "terrain");
}

/// The inner wall moves as the field of a source at the origin has it.
void shellRadiates(int dim, Cells kind, Outline outline, PetscInt refinements)
{

  const double k = 5, frequency = 3, density = 2, bound = dim == 2 ? 2e-4 : 3e-3;
  const std::string what = text(dim, "D, ", outline == Outline::Round ? "a round PML" : "a box's PML");
  const OwnedMat A = withPml(shellMesh(dim, dim == 2 ? 6 : 3, kind, outline), 4, refinements);
  check(MatShiftTGSetMaterial(A, "1", k, density));
  check(MatShiftTGSetBoundary(A, nullptr, MAT_SHIFTTG_RIGID));
  Function exact = [=](const Position &x) { return green(dim, k, norm(x)); };
  const auto slope = [](PetscInt d, PetscInt n, const PetscReal points[], const PetscReal normals[], PetscScalar g[],
                        void *field) -> PetscErrorCode {
    for (PetscInt i = 0; i < n; ++i)
      g[i] = derivativeOf(*static_cast<Function *>(field), positionAt(d, points, i), positionAt(d, normals, i));
    return PETSC_SUCCESS;
  };
  const OwnedVec b = zeroVector(A);
  const PetscScalar velocity = derivativeOf(exact, {1, 0, 0}, {1, 0, 0}) / PetscScalar(0, 2 * M_PI * frequency * density);
  if (outline == Outline::Round) check(MatShiftTGAddVelocityLoad(A, nullptr, frequency, velocity, b));
  else check(MatShiftTGAddBoundaryLoad(A, nullptr, slope, &exact, b));
  Solver solver(A);
  const OwnedVec u = solver.solve(b);
  expectBelow(solver.iterations(), 25, what, ": the number of iterations");
  expectBelow(errorAgainst(A, u, exact) / errorAgainst(A, zeroVector(A), exact), bound, what, ": the error");
  expectBelow(farFieldError(A, dim, u, [=](const Position &) { return farGreen(dim, k); }), bound, what,
              ": the far field's error");
}

/// A lined cylinder of radius 1, against its series.
void impedanceScatters()
{
  const double k = 5;
  const PetscScalar impedance(2, 1);
  const OwnedMat A = withPml(shellMesh(2, 8, Cells::Boxes, Outline::Round), 4, 1);
  check(MatShiftTGSetConstantWavenumber(A, k));
  check(MatShiftTGSetImpedance(A, nullptr, impedance));
  const OwnedVec b = zeroVector(A);
  check(MatShiftTGAddIncidentWave(A, Point{k, 0}.data(), 1, b));
  const auto hankel = [=](int n) { return PetscScalar(std::cyl_bessel_j(n, k), std::cyl_neumann(n, k)); };
  const Function exact = [&](const Position &towards) {
    PetscScalar sum;
    for (int n = 0; n < 20; ++n) {
      const PetscScalar value = hankel(n), slope = n / k * value - hankel(n + 1), lining = imaginaryUnit / impedance;
      sum -= (n > 0 ? 2 : 1) * std::cos(n * std::acos(towards[0])) * (slope.real() + lining * value.real()) /
             (slope + lining * value);
    }
    return sum * std::polar(std::sqrt(2 / (M_PI * k)), -M_PI / 4);
  };
  expectBelow(farFieldError(A, 2, Solver(A).solve(b), exact), 2e-4, "the error of a lined cylinder's far field");
}

/// A piston at x = 0 and a wall at x = 1, with a porous medium between them that has both kinds of loss.
void tubeMatchesItsFormula(PetscInt dim)
{
  const PetscScalar frequency(40, 2), impedance(2, -1.5), rho(1.3, 0.4), velocity(0.3, 0.1), lossless = frequency / 5.0;
  const double quality = 12, reference = 10, decibels = 0.04, centimetre = 0.02, g = std::atan(1 / quality) / M_PI;
  Function qualities = [=](const Position &) { return quality; }, losses = [=](const Position &) { return decibels; },
           density = [=](const Position &) { return rho; };
  const std::array<PetscInt, 3> cells{8, 2, 2};
  OwnedMat A;
  check(MatCreateShiftTGBox(PETSC_COMM_WORLD, dim, 4, cells.data(), nullptr, Point{1, 0.2, 0.2}.data(), nullptr, A.out()));
  check(MatShiftTGSetConstantWavenumber(A, lossless));
  check(MatShiftTGSetDensity(A, evaluate, &density));
  check(MatShiftTGSetQuality(A, evaluate, &qualities));
  check(MatShiftTGSetCausalQuality(A, frequency, reference));
  check(MatShiftTGSetAttenuation(A, evaluate, &losses, centimetre));
  check(MatShiftTGSetBoundary(A, nullptr, MAT_SHIFTTG_RIGID));
  check(MatShiftTGSetImpedance(A, "xmax", impedance));
  const OwnedVec b = zeroVector(A);
  check(MatShiftTGAddVelocityLoad(A, "xmin", frequency, velocity, b));
  // Kjartansson's modulus goes as (-i omega)^(2 g).
  const PetscScalar k = lossless * std::pow(-imaginaryUnit * frequency / reference, -g) / std::cos(M_PI * g / 2) +
                        imaginaryUnit * std::log(std::pow(10, decibels / 20)) / centimetre;
  const PetscScalar echo = (impedance - 1.0) / (impedance + 1.0) * std::exp(2.0 * imaginaryUnit * k);
  const Function exact = [=](const Position &x) {
    const PetscScalar wave = std::exp(imaginaryUnit * k * x[0]);
    return 2 * M_PI * frequency * rho * velocity / k * (wave + echo / wave) / (1.0 - echo);
  };
  expectBelow(errorAgainst(A, Solver(A).solve(b), exact) / errorAgainst(A, zeroVector(A), exact), 2e-5, dim,
              "D: the tube's error");
}

void tiltedWaveHasItsSpeed(PetscInt dim)
{
  Tilt tilt{obliqueAxis(dim), {1.8, -0.3}};
  const Point along = dim == 2 ? Point{0.96, 0.28, 0} : Point{1.0 / 3, 2.0 / 3, 2.0 / 3};
  const PetscScalar k = 5.0 / std::sqrt(1.0 + (tilt.stretch - 1.0) * std::pow(dot(along, tilt.axis), 2));
  Function exact = [=](const Position &x) { return std::exp(imaginaryUnit * k * dot(along, x)); };
  const OwnedMat A = ridge(dim, 4, 4);
  check(MatShiftTGSetConstantWavenumber(A, 5));
  check(MatShiftTGSetAnisotropy(A, Tilt::tensor, &tilt));
  check(MatShiftTGSetBoundary(A, nullptr, MAT_SHIFTTG_DIRICHLET));
  const OwnedVec b = zeroVector(A);
  check(MatShiftTGAddDirichletLoad(A, nullptr, evaluate, &exact, b));
  expectBelow(errorAgainst(A, Solver(A).solve(b), exact), 1e-4, dim, "D: the tilted wave's error");
}

/// The mesh is so fine that factors of all its cells would not be the quickest.
void refiningFirstCostsNothing(PetscInt order, int halvings, double k)
{
  OwnedDM dm = distortedMesh(2, 4, Cells::Boxes);
  const OwnedMat refinedHere = onPlex(dm, order, halvings);
  for (int halving = 0; halving < halvings; ++halving) {
    OwnedDM finer;
    check(DMPlexSetRefinementUniform(dm, PETSC_TRUE));
    check(DMRefine(dm, PETSC_COMM_WORLD, finer.out()));
    dm = std::move(finer);
  }
  const OwnedMat refinedBefore = onPlex(dm, order, 0);
  std::vector<double> sizes, iterations;
  for (Mat A : {refinedHere.get(), refinedBefore.get()}) {
    check(MatShiftTGSetConstantWavenumber(A, k));
    Solver solver(A);
    solver.solve(pointLoad(A, {0.3, 0.4, 0}));
    PetscInt size = 0;
    check(PCShiftTGGetCoarseSize(solver.pc(), &size));
    sizes.push_back(static_cast<double>(size)), iterations.push_back(solver.iterations());
  }
  expectBelow(sizes[1], 1.2 * sizes[0], "Q", order, ": the coarse level's size on a mesh that came refined");
  expectBelow(iterations[1], iterations[0] + 3, "Q", order, ": the number of iterations there");
}

void refusesBadShapes()
{
  const auto terrain = [](PetscInt dim, const std::vector<Point> &surface, PetscInt pml = 0) {
    const std::array<PetscInt, 6> cells{4, 4, 4}, layers{pml, pml, pml, pml, pml, pml};
    OwnedMat A;
    return MatCreateShiftTGTerrain(PETSC_COMM_WORLD, dim, 2, cells.data(), nullptr, nullptr, layers.data(),
                                   static_cast<PetscInt>(surface.size()), packed(dim, surface).data(), A.out());
  };
  expectError([&] { return terrain(2, {{0, 0}, {1, 1.5}}); }, "depths, which grow downwards");
  expectError([&] { return terrain(2, {{0, 0}, {1, NAN}}); }, "finite");
  expectError([&] { return terrain(2, {{0, 0}, {1, 0.1}}, 1); }, "cannot have a PML");
  expectError([&] { return terrain(3, {{0, 0, 0}, {0.5, 0.5, 0.1}, {1, 1, 0}}); }, "on one line");
  const OwnedDM dm = shellMesh(2, 2, Cells::Boxes, Outline::Round);
  expectError([&] { return withPml(dm, 2, 0, "3"); }, "no region named");
  expectError([&] { return withPml(dm, 2, 0, "1"); }, "does not lie outside");
  expectError([&] { return withPml(dm, 2, 0, nullptr); }, "are null");
}

void refusesBadMedia()
{
  const OwnedMat A = unitBox(2, 2, 12);
  check(MatShiftTGSetConstantWavenumber(A, 5));
  for (const PetscScalar bad : {PetscScalar(0), PetscScalar(-1, 1), PetscScalar(INFINITY)})
    expectError([&] { return MatShiftTGSetImpedance(A, nullptr, bad); }, "An impedance must be");
  expectError([&] { return MatShiftTGSetImpedance(A, "lid", 2); }, "no boundary named");
  expectError([&] { return MatShiftTGSetPMLReflection(A, 1); }, "between 0 and 1");
  expectError([&] { return MatShiftTGSetCausalQuality(A, 0, 1); }, "The frequency must be");
  expectError([&] { return MatShiftTGSetCausalQuality(A, 1, -1); }, "reference frequency");
  // In one corner, and so on one rank.
  Function spoilt = [](const Position &x) { return x[0] + x[1] > 1.8 ? PetscScalar(1, -1) : 1; };
  expectError([&] { return MatShiftTGSetAttenuation(A, evaluate, &spoilt, 0); }, "centimetre");
  check(MatShiftTGSetAttenuation(A, evaluate, &spoilt, 1));
  expectError([&] { return MatShiftTGSetUp(A); }, "The attenuation is 1-1i");
  check(MatShiftTGSetAttenuation(A, nullptr, nullptr, 0));
  check(MatShiftTGSetDensity(A, evaluate, &spoilt));
  expectError([&] { return MatShiftTGSetUp(A); }, "exp(-i omega t)");
  check(MatShiftTGSetDensity(A, nullptr, nullptr));
  Tilt hyperbolic{obliqueAxis(2), -0.1};
  check(MatShiftTGSetAnisotropy(A, Tilt::tensor, &hyperbolic));
  expectError([&] { return MatShiftTGSetUp(A); }, "positive definite");
}

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    for (int dim = 2; dim <= 3; ++dim) {
      for (const PetscInt order : {1, 2, dim == 2 ? 7 : 4}) allShapesAreAssembled(dim, order);
      for (const Cells kind : {Cells::Boxes, Cells::Simplices}) curvedCellsFillTheShell(dim, kind);
      terrainFillsTheRidge(dim);
      tubeMatchesItsFormula(dim);
      tiltedWaveHasItsSpeed(dim);
    }
    shellRadiates(2, Cells::Simplices, Outline::Round, 1);
    shellRadiates(2, Cells::Boxes, Outline::Box, 2);
    if (!sanitized) shellRadiates(3, Cells::Boxes, Outline::Round, 1);
    impedanceScatters();
    refiningFirstCostsNothing(1, 5, 30);
    refiningFirstCostsNothing(4, 4, 60);
    refusesBadShapes();
    refusesBadMedia();
  });
}

/*TEST

  test:
    nsize: {{1 3}}

TEST*/
