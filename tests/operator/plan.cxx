// PetscShiftTGPlan and the near field, against a source and its image in a free surface.
#include "operator/meshes.hpp"

using namespace shifttg;
using namespace shifttg::test;

namespace
{

using OwnedPlan = Handle<PetscShiftTGPlan, PetscShiftTGPlanDestroy>;
using Parts = std::array<PetscReal, PETSC_SHIFTTG_ERROR_PARTS>;

/// The unit box, with a free side at y = 0 and a PML on the others.
struct HalfSpace {
  PetscInt dim;
  double k;
  Position source;
  Function wavenumber = [k = k](const Position &) { return k; };
  std::vector<Position> receivers{};
  OwnedPlan plan{};

  [[nodiscard]] std::vector<PetscReal> coordinates() const
  {
    std::vector<PetscReal> flat;
    for (const Position &point : receivers) flat.insert(flat.end(), point.begin(), point.begin() + dim);
    return flat;
  }
  [[nodiscard]] PetscInt count() const { return static_cast<PetscInt>(receivers.size()); }

  /// In a line along the surface.
  void addReceivers(double nearest, double farthest)
  {
    for (int i = 0; i < 8; ++i)
      receivers.push_back({source[0] + nearest + i * (farthest - nearest) / 7, 1.5 * source[1], source[2]});
  }

  void describe(double accuracy)
  {
    check(PetscShiftTGPlanCreate(PETSC_COMM_WORLD, dim, nullptr, nullptr, plan.out()));
    check(PetscShiftTGPlanSetMedium(plan, evaluate, nullptr, nullptr, &wavenumber, nullptr));
    check(PetscShiftTGPlanSetSide(plan, nullptr, MAT_SHIFTTG_ABSORBING, PETSC_DECIDE));
    check(PetscShiftTGPlanSetSide(plan, "ymin", MAT_SHIFTTG_DIRICHLET, 0));
    check(PetscShiftTGPlanSetSurvey(plan, 1, source.data(), 0, count(), coordinates().data()));
    check(PetscShiftTGPlanSetAccuracy(plan, accuracy));
  }

  [[nodiscard]] OwnedMat planned() const
  {
    OwnedMat A;
    check(MatCreateShiftTGFromPlan(plan, A.out()));
    return A;
  }

  [[nodiscard]] PetscScalar green(double r) const
  {
    if (dim == 3) return std::polar(1 / (4 * M_PI * r), k * r);
    return PetscScalar(-std::cyl_neumann(0, k * r), std::cyl_bessel_j(0, k * r)) / 4.0;
  }

  [[nodiscard]] double errorOf(Mat A, double tolerance, bool nearField = true) const
  {
    Solver solver(A, text("-ksp_rtol ", tolerance));
    const OwnedVec u = solver.solve(pointLoad(A, source));
    expectBelow(solver.iterations(), 20, dim, "D at k = ", k, ": the number of iterations");
    std::vector<PetscScalar> values(receivers.size());
    check(MatShiftTGEvaluate(A, u, count(), coordinates().data(), values.data(), nullptr));
    if (nearField) check(MatShiftTGAddNearField(A, source.data(), 1, count(), coordinates().data(), values.data()));
    double error = 0, size = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      const auto &[x, y, z] = receivers[i];
      const PetscScalar exact = green(std::hypot(x - source[0], y - source[1], z - source[2])) -
                                green(std::hypot(x - source[0], y + source[1], z - source[2]));
      error += std::norm(values[i] - exact), size += std::norm(exact);
    }
    return std::sqrt(error / size);
  }

  [[nodiscard]] double tolerance() const
  {
    PetscReal value = 0;
    check(PetscShiftTGPlanGetTolerance(plan, &value));
    return value;
  }
};

PetscInt unknownsOf(Mat A)
{
  PetscInt rows = 0;
  check(MatGetSize(A, &rows, nullptr));
  return rows;
}

void accuracyIsMet(PetscInt dim, double k, double accuracy)
{
  const std::string what = text(dim, "D at k = ", k, " and an accuracy of ", accuracy);
  HalfSpace space{dim, k, {0.1, 0.02, dim == 3 ? 0.4 : 0}};
  space.addReceivers(0.5, 0.85);
  space.describe(accuracy);
  const OwnedMat A = space.planned();
  expectBelow(space.errorOf(A, space.tolerance()), 1.5 * accuracy, what, ": the error"); // the estimate is no bound

  PetscInt order = 0, nodes = 1;
  std::array<PetscInt, 3> cells{};
  std::array<PetscInt, 6> pml{};
  check(PetscShiftTGPlanGetMesh(space.plan, &order, cells.data(), pml.data(), nullptr));
  for (PetscInt axis = 0; axis < dim; ++axis) nodes *= order * (pml.at(2 * axis) + cells.at(axis) + pml.at(2 * axis + 1)) + 1;
  expect(nodes == unknownsOf(A) && pml[2] == 0, what, ": the plan has ", nodes, " nodes, and its operator ", unknownsOf(A));

  PetscReal estimate = 0, again = 0;
  Parts parts{};
  check(PetscShiftTGPlanEstimateError(space.plan, nullptr, space.tolerance(), &estimate, parts.data()));
  check(PetscShiftTGPlanEstimateError(space.plan, A, space.tolerance(), &again, nullptr));
  expectBelow(estimate, accuracy, what, ": the estimate");
  expectBelow(std::abs(std::sqrt(std::inner_product(parts.begin(), parts.end(), parts.begin(), 0.0)) / estimate - 1), 1e-12, what,
              ": the parts' distance from their sum");
  expectBelow(std::abs(again / estimate - 1), 0.3, what, ": the distance between the estimates from the plan and the operator");
}

void nearFieldIsRight(PetscInt dim)
{
  const double k = dim == 2 ? 60 : 14, wavelength = 2 * M_PI / k;
  HalfSpace space{dim, k, {0.3, wavelength / 30, dim == 3 ? 0.4 : 0}};
  space.addReceivers(wavelength / 20, wavelength / 8);
  space.describe(0.01);
  const OwnedMat A = space.planned();
  expectBelow(space.errorOf(A, 1e-8), 0.01, dim, "D: the error a twentieth of a wavelength from the source");
  expect(space.errorOf(A, 1e-8, false) > 0.03, dim, "D: the elements alone are so good there that this tests nothing");
}

/// A plan judges a mesh that is not its own, and gives a better one to measure it by.
void otherMeshIsJudged()
{
  HalfSpace space{2, 50, {0.1, 0.3, 0}};
  space.addReceivers(0.5, 0.85);
  space.describe(0.01);
  const std::array<PetscInt, 2> cells{28, 28};
  const std::array<PetscInt, 4> pml{8, 8, 0, 8};
  OwnedMat A, finer;
  check(MatCreateShiftTGBox(PETSC_COMM_WORLD, 2, 2, cells.data(), nullptr, nullptr, pml.data(), A.out()));
  check(MatShiftTGSetConstantWavenumber(A, space.k));
  check(MatShiftTGSetBoundary(A, "ymin", MAT_SHIFTTG_DIRICHLET));
  PetscReal estimate = 0;
  Parts parts{};
  check(PetscShiftTGPlanEstimateError(space.plan, A, 0, &estimate, parts.data()));
  const double error = space.errorOf(A, 1e-8, false);
  expectBelow(std::abs(std::log2(estimate / error)), 1.5, "the octaves between an estimate of ", estimate, " and an error of ",
              error);
  expect(std::max_element(parts.begin(), parts.end()) == &parts[PETSC_SHIFTTG_ERROR_PHASE], "the phase is not blamed");
  check(MatCreateShiftTGFiner(space.plan, A, finer.out()));
  expectBelow(space.errorOf(finer, 1e-8), error / 5, "the finer operator's error");
  PetscScalar value;
  expectError([&] { return MatShiftTGAddNearField(A, space.source.data(), 1, 1, space.coordinates().data(), &value); },
              "only on the mesh of a plan");
}

void ownMeshIsFitted()
{
  const double k = 25, accuracy = 1e-3;
  const OwnedDM dm = distortedMesh(2, 4, Cells::Boxes);
  const OwnedMat coarse = onPlex(dm, 1, 0);
  Function wavenumber = [=](const Position &) { return k; };
  OwnedPlan plan;
  PetscInt order = PETSC_DECIDE, refinements = PETSC_DECIDE;
  check(MatShiftTGSetConstantWavenumber(coarse, k));
  check(PetscShiftTGPlanCreate(PETSC_COMM_WORLD, 2, nullptr, nullptr, plan.out()));
  check(PetscShiftTGPlanSetMedium(plan, evaluate, nullptr, nullptr, &wavenumber, nullptr));
  check(PetscShiftTGPlanSetAccuracy(plan, accuracy));
  check(PetscShiftTGPlanFitMesh(plan, coarse, &order, &refinements));
  const double error = planeWaveError(onPlex(dm, order, refinements), 2, k);
  expect(error < accuracy && error > accuracy / 100, "Q", order, " after ", refinements, " refinements errs by ", error);
}

/// Rock under water needs far fewer cells in depth than water alone, and the operator is still the assembled one.
void cellsFollowTheWavelength()
{
  HalfSpace water{2, 200, {0.1, 0.02, 0}},
      shelf{2, 200, water.source, [](const Position &x) { return x[1] < 0.2137 ? 200 : 70; }};
  std::array<double, 2> nodesInDepth{};
  for (HalfSpace *space : {&water, &shelf}) {
    space->addReceivers(0.5, 0.85);
    space->describe(0.01);
    PetscInt order = 0;
    std::array<PetscInt, 2> cells{};
    check(PetscShiftTGPlanGetMesh(space->plan, &order, cells.data(), nullptr, nullptr));
    nodesInDepth.at(space == &shelf) = static_cast<double>(order * cells[1]);
  }
  expectBelow(nodesInDepth[1] / nodesInDepth[0], 0.75, "the share of the nodes in depth that rock leaves");
  expectSameAsAssembled(shelf.planned(), "a planned mesh");
}

void refusesBadInput()
{
  HalfSpace space{2, 50, {0.1, 0.3, 0}};
  OwnedPlan empty;
  OwnedMat A;
  const Position outside{0.5, 1.1, 0};
  const std::array<PetscInt, 2> cells{3, 3};
  expectError([&] { return PetscShiftTGPlanCreate(PETSC_COMM_WORLD, 4, nullptr, nullptr, empty.out()); }, "must be 2 or 3");
  check(PetscShiftTGPlanCreate(PETSC_COMM_WORLD, 2, nullptr, nullptr, empty.out()));
  expectError([&] { return MatCreateShiftTGFromPlan(empty, A.out()); }, "has no medium");
  space.describe(0.01);
  for (const double bad : {0.0, 1.0, std::nan("")})
    expectError([&] { return PetscShiftTGPlanSetAccuracy(space.plan, bad); }, "between 0 and 1");
  expectError([&] { return PetscShiftTGPlanSetSurvey(space.plan, 1, outside.data(), 0, 0, nullptr); }, "outside the box");
  expectError([&] { return PetscShiftTGPlanSetSide(space.plan, "zmin", MAT_SHIFTTG_RIGID, 0); }, "no side named");
  expectError([&] { return PetscShiftTGPlanSetMesh(space.plan, 9, nullptr, PETSC_DECIDE); }, "from 1 to 8");
  expectError([&] { return PetscShiftTGPlanSetMesh(space.plan, 3, cells.data(), 8); }, "not both");
  expectError([&] { return PetscShiftTGPlanEstimateError(space.plan, unitBox(3, 1, 2), 0, nullptr, nullptr); }, "is 3D");
  check(PetscShiftTGPlanSetMesh(space.plan, 3, cells.data(), PETSC_DECIDE));
  expectOneWarning([&] { check(PetscShiftTGPlanGetMesh(space.plan, nullptr, nullptr, nullptr, nullptr)); }, "cannot be met");
  // In the last rank's slab only.
  for (const double bad : {std::nan(""), 0.0}) {
    space.wavenumber = [=](const Position &x) { return x[0] > 0.9 ? bad : 50; };
    space.describe(0.01);
    expectError([&] { return space.planned(); }, "wavenumber");
  }
  space.wavenumber = [](const Position &) { return 1e12; };
  space.describe(0.01);
  expectError([&] { return space.planned(); }, "check the units");
}

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    for (const double k : {0.1, 8.0, 150.0})
      for (const double accuracy : {0.05, 0.001}) accuracyIsMet(2, k, accuracy);
    nearFieldIsRight(2);
    if (!sanitized) accuracyIsMet(3, 16, 0.02), nearFieldIsRight(3);
    otherMeshIsJudged();
    ownMeshIsFitted();
    cellsFollowTheWavelength();
    refusesBadInput();
  });
}

/*TEST

  test:
    nsize: {{1 3}}

TEST*/
