// On a real PETSc: which matrices are taken for real forms, and that each then converges as the others do.
#include "real/layouts.hpp"
#include "support/view.hpp"

#include <petscds.h>
#include <petscsnes.h>

namespace shifttg::test
{
namespace
{

constexpr std::array pairedLayouts{Layout::Interleaved, Layout::Stacked, Layout::StackedOverAll, Layout::Nest};

std::string nameInView(const Style &style)
{
  const bool overAll = style.layout == Layout::StackedOverAll && rankCount(PETSC_COMM_WORLD) > 1;
  return style.layout == Layout::Interleaved                              ? "interleaved"
         : style.layout == Layout::Nest || style.layout == Layout::Chunks ? "in two fields"
         : overAll                                                        ? "stacked over all ranks"
                                                                          : "stacked on each rank";
}

void layoutsConvergeAlike(const Problem &problem, const std::string &name, PetscInt most)
{
  std::vector<Style> styles{{Layout::Interleaved, false, true, true}, {Layout::Chunks, true}};
  for (const Layout layout : pairedLayouts) {
    styles.push_back({layout});
    styles.push_back({layout, true, layout == Layout::Stacked});
  }
  std::optional<PetscInt> first;
  for (const Style &style : styles) {
    Application application(problem, style);
    application.givePositions();
    const PetscInt iterations = application.solve(name);
    expectBelow(iterations, most, name, ", ", style.name(), ": the count of iterations");
    expectBelow(std::abs(iterations - first.value_or(iterations)), 1, name, ", ", style.name(), ": the gap to the first layout");
    first = first.value_or(iterations);
    expectInView(application.ksp.get(),
                 "complex matrix: " + nameInView(style) + (style.negated ? ", with the second rows negated\n" : "\n"));
    expectInView(application.ksp.get(), "in complex arithmetic");
    expectBelow(application.solve(name + ", transposed", true), iterations + 3, name, ", ", style.name(),
                ": transposed iterations");
    check(KSPSetType(application.ksp, KSPFGMRES));
    expectBelow(application.solve(name + ", FGMRES"), 2 * iterations, name, ", ", style.name(), ": FGMRES's iterations");
    expectBelow(application.solve(name + ", FGMRES", true), 2 * iterations + 3, name, ", ", style.name(),
                ": the same, transposed");
  }
}

void unusualForms(const Problem &grid)
{
  const Application usual(grid, {});
  const PetscInt iterations = usual.solve("no hint");
  for (const Layout layout : pairedLayouts) {
    const Application bare(grid, {layout, true, false, false, true});
    expectBelow(bare.solve("no hint"), iterations + 1, bare.style.name(), ": the iterations without a hint");
    expectInView(bare.ksp.get(), "from the sparsity pattern");
    const Application scaled(grid, {layout, false, false, false, false, 30});
    expectBelow(scaled.solve("scaled"), iterations + 3, scaled.style.name(), ": the iterations");
    expectBelow(scaled.solve("scaled", true), iterations + 5, scaled.style.name(), ": the transposed iterations");
    // Each field has its own diagonal in the Dirichlet rows.
    const Application uneven(grid, {layout, true}, [&](PetscInt row, int i, int, Scalar value) {
      return grid.onBoundary[row] ? value * (i ? 7.0 : 0.5) : value;
    });
    expectBelow(uneven.solve("uneven"), iterations + 2, uneven.style.name(), ": the iterations with uneven Dirichlet rows");
  }
}

/// Two equal rooms in one interleaved matrix are a stacked form too, of a matrix that is not a scalar one.
void theOptionSettlesAnAmbiguity()
{
  const Problem room = differences(2, 30, uniform(2));
  const auto size = static_cast<PetscInt>(room.nodes.size());
  Problem both{2, {2 * room.nodes.size(), 2 * room.nodes.size()}, {}, {}, std::vector<Position>(2 * size), {}};
  for (PetscInt row = 0; row < 2 * size; ++row)
    for (const auto &[column, value] : room.matrix.rows[row / 2]) both.matrix(row, 2 * column + row % 2) = value;
  const Application application(both, {Layout::StackedOverAll});
  check(PCSetUp(application.pc));
  expectInView(application.pc, "interleaved");
  check(PCShiftTGSetLayout(application.pc, PC_SHIFTTG_LAYOUT_STACKED));
  expectBelow(application.solve("stated"), 30, "the iterations in the layout stated");
  expectInView(application.pc, "stacked");
}

void otherFieldsAreRefused(const Problem &problem)
{
  const BlockEntry otherSpeed = [&](PetscInt, int i, int j, Scalar value) {
    return i && j && value.real() < 0 ? 0.99 * value : value;
  };
  const BlockEntry oneWay = [](PetscInt, int i, int j, Scalar value) { return i > j ? 0 : value; };
  const BlockEntry oneRow = [&](PetscInt row, int i, int j, Scalar value) { return row == 1234 && i && j ? value + 0.1 : value; };
  for (const Layout layout : pairedLayouts)
    for (const BlockEntry &spoil : {otherSpeed, oneWay, oneRow}) {
      const Application application(problem, {layout}, spoil);
      expectError([&] { return PCSetUp(application.pc); }, "but is not the real form [R -I; I R]");
    }
  const Application blocked(problem, {Layout::Interleaved, false, true, true}, oneRow);
  expectError([&] { return PCSetUp(blocked.pc); }, "by its block size");
  expectError([&] { return PCSetUp(blocked.pc); },
              text("disagree at 1 of ", problem.nodes.size(), " nodes, first in rows 2468 and 2469"));
  const Application chunks(problem, {Layout::Chunks}, oneWay);
  chunks.givePositions();
  expectError([&] { return PCSetUp(chunks.pc); }, "by its node positions");

  const Problem small = differences(2, 30, uniform(1));
  const OwnedMat large = inStyle(problem.matrix, {Layout::Single}), other = inStyle(small.matrix, {Layout::Single});
  std::array<Mat, 4> blocks{large, nullptr, nullptr, other};
  Application unequal(small, {});
  check(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, blocks.data(), unequal.matrix.out()));
  unequal.renewSolver(KSPSHIFTTG);
  expectError([&] { return PCSetUp(unequal.pc); }, "by its MATNEST");

  const Application stacked(problem, {Layout::Stacked});
  check(PCShiftTGSetLayout(stacked.pc, PC_SHIFTTG_LAYOUT_INTERLEAVED));
  expectError([&] { return PCSetUp(stacked.pc); }, "by -pc_shifttg_layout interleaved");
  check(PCShiftTGSetLayout(stacked.pc, PC_SHIFTTG_LAYOUT_AUTO));
  check(PCSetCoordinates(stacked.pc, 2, static_cast<PetscInt>(stacked.placing.own.size()),
                         [&] {
                           std::vector<PetscReal> positions = stacked.positions();
                           std::reverse(positions.begin(), positions.begin() + 100);
                           return positions;
                         }()
                             .data()));
  expectError([&] { return PCSetUp(stacked.pc); }, "different positions");
  const Application notANumber(problem, {},
                               [](PetscInt row, int i, int, Scalar value) { return row == 1234 && i ? NAN : value; });
  expectError([&] { return PCSetUp(notANumber.pc); }, "Row 2469 of the matrix holds NaN");
}

Problem withoutLosses(Problem problem)
{
  problem.matrix.edit([](PetscInt, PetscInt, Scalar &value) { value.imag(0); });
  return problem;
}

/// Their halves, and their even and odd rows, are much alike, and must not be taken for two fields.
void realMatrices()
{
  const double k = 2 * PETSC_PI * 2.2;
  const std::vector<std::pair<const char *, Problem>> problems{{"five points", differences(2, 48, uniform(2.2))},
                                                               {"an odd number of rows", differences(2, 49, uniform(2.2))},
                                                               {"periodic", differences(2, 48, uniform(2.2), Sides::Periodic)},
                                                               {"Dirichlet rows", seismic(9, 3200, 30)},
                                                               {"wide differences", squareOf(wideDifferences(48, k), k)},
                                                               {"Q3", squareOf(intervalElements(3, 15, k), k)},
                                                               {"tetrahedra", cabin(2, 5000, 20)}};
  for (const auto &[name, lossy] : problems) {
    const Problem problem = withoutLosses(lossy);
    for (const KSPType type : {KSPSHIFTTG, KSPFGMRES}) {
      Application application(problem, {Layout::Single});
      application.renewSolver(type);
      if (std::string(type) == KSPSHIFTTG) application.givePositions();
      expectBelow(application.solve(name), 45, name, ": the iterations of a real matrix");
      expectInView(application.pc, "a real matrix, with one field");
    }
  }
  // Halves that do not meet: two equal rooms, and then two that differ.
  Problem rooms = withoutLosses(differences(2, 48, uniform(2.2)));
  const PetscInt half = rooms.matrix.columns / 2;
  rooms.matrix.edit([&](PetscInt row, PetscInt column, Scalar &value) {
    if (row >= half) value = column < half ? 0 : rooms.matrix(row - half, column - half);
  });
  for (PetscInt row = half - 48; row < half; ++row) rooms.matrix(row, row + 48) = 0;
  for (const bool equal : {true, false}) {
    rooms.matrix(100, 100) *= equal ? 1 : 1.01;
    const Application application(rooms, {Layout::Single});
    if (equal) application.givePositions();
    expectBelow(application.solve("two rooms"), 45, "the iterations in two rooms");
    expectInView(application.pc, "a real matrix, with one field");
  }
  const Application blocked(problems.front().second, {Layout::Single, false, false, true});
  expectError([&] { return PCSetUp(blocked.pc); }, "give -pc_shifttg_layout scalar");
  check(PCShiftTGSetLayout(blocked.pc, PC_SHIFTTG_LAYOUT_SCALAR));
  expectBelow(blocked.solve("stated"), 45, "the iterations of a matrix that is said to be scalar");

  const Problem lossless = withoutLosses(problems.front().second);
  for (const Layout layout : pairedLayouts)
    expectBelow(Application(lossless, {layout, true}).solve("no losses"), 20, "the iterations of a form without losses");
}

/// Two Q3 fields on a DMPlex, whose edges and cells have several real parts before their imaginary ones.
void fieldsOfAPlex()
{
  OwnedDM dm;
  const std::array<PetscInt, 2> cells{12, 12};
  check(compat::createBoxMesh(PETSC_COMM_WORLD, 2, cells.data(), dm.out()));
  PetscPartitioner partitioner = nullptr;
  check(DMPlexGetPartitioner(dm, &partitioner));
  check(PetscPartitionerSetType(partitioner, PETSCPARTITIONERSIMPLE));
  check(DMSetFromOptions(dm));
  for (int field = 0; field < 2; ++field) {
    Handle<PetscFE, PetscFEDestroy> element;
    check(PetscFECreateLagrange(PETSC_COMM_SELF, 2, 1, PETSC_FALSE, 3, PETSC_DETERMINE, element.out()));
    check(DMAddField(dm, nullptr, asObject(element.get())));
  }
  PetscDS ds = nullptr;
  check(DMCreateDS(dm));
  check(DMGetDS(dm, &ds));
  // The entries are the last of the many arguments.
  const auto last = [](auto... arguments) { return std::get<sizeof...(arguments) - 1>(std::tuple(arguments...)); };
  static const auto entriesOf = last;
  const auto laplacian = [](auto... arguments) { entriesOf(arguments...)[0] = entriesOf(arguments...)[3] = 1; };
  const auto wave = [](auto... arguments) { *entriesOf(arguments...) = -300; };
  const auto loss = [](auto... arguments) { *entriesOf(arguments...) = 20; };
  const auto gain = [](auto... arguments) { *entriesOf(arguments...) = -20; };
  for (int field = 0; field < 2; ++field) check(PetscDSSetJacobian(ds, field, field, wave, nullptr, nullptr, laplacian));
  check(PetscDSSetJacobian(ds, 0, 1, loss, nullptr, nullptr, nullptr));
  check(PetscDSSetJacobian(ds, 1, 0, gain, nullptr, nullptr, nullptr));

  const Problem none = differences(2, 4, uniform(1));
  Application application(none, {});
  OwnedVec local, b, x;
  check(DMCreateMatrix(dm, application.matrix.out()));
  check(DMCreateLocalVector(dm, local.out()));
  check(DMPlexSNESComputeJacobianFEM(dm, local, application.matrix, application.matrix, nullptr));
  application.renewSolver(KSPSHIFTTG);
  check(PCShiftTGSetVariant(application.pc, PC_SHIFTTG_VARIANT_MATCHED));
  check(MatCreateVecs(application.matrix, x.out(), b.out()));
  check(VecSetRandom(b, nullptr));
  check(KSPSolve(application.ksp, b, x));
  expectBelow(application.relativeResidual(b, x), 3e-8, "the residual on a DMPlex");
  expectBelow(application.iterations(), 20, "the iterations on a DMPlex");
  expectInView(application.pc, "in two fields");
  expectInView(application.pc, "from the DMPlex");
}

} // namespace
} // namespace shifttg::test

int main(int argc, char **argv)
{
  using namespace shifttg::test;
  return run(argc, argv, [] {
    const Problem grid = seismic(5, 6000, 12);
    layoutsConvergeAlike(grid, "differences", 12);
    layoutsConvergeAlike(cabin(2, 6000, 12), "tetrahedra", 20);
    unusualForms(grid);
    theOptionSettlesAnAmbiguity();
    otherFieldsAreRefused(grid);
    realMatrices();
    fieldsOfAPlex();
  });
}

/*TEST

  test:
    nsize: {{1 2 3}}

TEST*/
