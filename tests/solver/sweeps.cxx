// Sweeps: on seeded difference matrices, whose residuals are taken with PETSc's own product, and as the coarse solver of a box.
#include "coarse/sweep_choice.hpp"
#include "coarse/sweep_solver.hpp"
#include "method/slabs.hpp"
#include "operator/cases.hpp"
#include "scalars/entries.hpp"
#include "support/sampling.hpp"
#include "support/view.hpp"

#include <numeric>
#include <random>

namespace shifttg::test
{
namespace
{

struct Differences {
  Extent nodes;
  std::function<Scalar(const Extent &)> squaredPhase;
  int pml = 0;        ///< nodes at each end of each axis, which is fixed beyond them
  double losses = 1;  ///< or -1 for the other time convention
  bool holes = false; ///< some nodes are fixed
};

/// Seven points. The unknowns are shuffled, each entry goes to a random rank, and the first of several ranks owns nothing.
CooMatrix matrixOf(const Differences &grid, unsigned seed)
{
  std::mt19937 random(seed);
  const int size = static_cast<int>(product(grid.nodes)), ranks = rankCount(PETSC_COMM_WORLD), rank = rankOf(PETSC_COMM_WORLD);
  const auto firstOf = [&](int r) { return ranks == 1 ? r * size : size * std::max(r - 1, 0) / (ranks - 1); };
  std::vector<int> numbers(size);
  std::iota(numbers.begin(), numbers.end(), 0);
  std::shuffle(numbers.begin(), numbers.end(), random);
  CooMatrix matrix{PETSC_COMM_WORLD, firstOf(rank + 1) - firstOf(rank), true};
  const auto add = [&](const Extent &i, const Extent &j, Scalar value) {
    if (static_cast<int>(random() % ranks) == rank)
      matrix.add(numbers[flatIndex(i, grid.nodes)], numbers[flatIndex(j, grid.nodes)],
                 1e-9 * (grid.losses > 0 ? value : std::conj(value)));
  };
  const auto stretch = [&](int axis, double at) {
    return 1.0 +
           Scalar(0.5, 0.8) * std::max({grid.pml - at, at + 1 + grid.pml - grid.nodes[axis], 0.0}) * (grid.pml > 0 ? 1.0 : 0.0);
  };
  const auto fixed = [&](const Extent &node) { return grid.holes && (node[2] == 0 || node == Extent{5, 6, 7}); };
  std::vector<Point> points(size);
  forEach(grid.nodes, [&](const Extent &node) {
    points[numbers[flatIndex(node, grid.nodes)]] = {1e5 + node[0], std::pow(1.1, node[1]), -0.1 * node[2]};
    if (fixed(node)) return add(node, node, 3);
    const Scalar volume = stretch(0, node[0]) * stretch(1, node[1]) * stretch(2, node[2]);
    add(node, node, -volume * grid.squaredPhase(node));
    for (int side = 0; side < 6; ++side) {
      const int axis = side / 2, step = 2 * (side % 2) - 1;
      const Scalar spring = volume / stretch(axis, node[axis]) / stretch(axis, node[axis] + step / 2.0);
      Extent next = node;
      next[axis] += step;
      add(node, node, spring);
      if (step > 0 && next[axis] < grid.nodes[axis] && !fixed(next)) add(next, node, -spring);
    }
  });
  setPositions(matrix, 3, points.data() + firstOf(rank));
  return matrix;
}

/// Returns the solver, after checking the true residuals of a block that has a zero column.
template <class Real>
std::unique_ptr<SweepSolver<Real>> expectSolves(const CooMatrix &matrix, double tolerance, const std::string &name)
{
  constexpr int columns = 10, zero = 2;
  auto solver = SweepSolver<Real>::create(matrix, findLattice(matrix).value(), tolerance, HUGE_VAL);
  expect(solver != nullptr, name, ": sweeps were given up");
  const OwnedMat A = toAij(matrix);
  std::vector<OwnedVec> loads;
  std::vector<std::complex<Real>> block;
  for (int column = 0; column < columns; ++column) {
    const VecReader load(loads.emplace_back(column == zero ? zeroVector(A) : randomVector(A, column)));
    for (PetscInt i = 0; i < matrix.localSize; ++i) block.emplace_back(load.data()[i]);
  }
  solver->solve(Transpose::No, columns, block.data());
  const OwnedVec x = zeroVector(A);
  for (int column = 0; column < columns; ++column) {
    std::copy_n(block.begin() + column * matrix.localSize, matrix.localSize, VecWriter(x).data());
    const OwnedVec image = productOf(A, x);
    if (column == zero) check(VecAXPY(image, 1, loads[0]));
    expectBelow(relativeDistance(image, loads[column == zero ? 0 : column]), column == zero ? 0 : 1.01 * tolerance, name,
                ": the residual of column ", column);
  }
  expectBelow(relativeDistance(productOf(toAij(solver->heldEntries()), x), productOf(A, x)), 1e-6, name,
              ": the error of its matrix");
  return solver;
}

/// A lattice of one slab is solved exactly if the medium is the same in each plane, however the ranks tile those.
void oneSlabIsExact()
{
  std::mt19937 random(5);
  for (unsigned seed = 0; seed < 6; ++seed) {
    const auto upTo = [&](int most) { return 1 + static_cast<int>(random() % most); };
    const Extent nodes{1 + upTo(7), seed == 0 ? 1 : upTo(40), 20 + upTo(20)};
    const CooMatrix matrix = matrixOf({nodes, [](const Extent &at) { return Scalar(1 + noise(64 * at[1] + at[2]), 0.1); }}, seed);
    const LatticeMatrix<double> planes(matrix, findLattice(matrix).value(), 0);
    std::vector<Scalar> residual(planes.startOf(planes.planes())), solution(residual.size());
    const OwnedMat A = toAij(matrix);
    const OwnedVec b = randomVector(A), x = randomVector(A);
    planes.spread(VecReader(b).data(), residual.data());
    DoubleSweep<double>(planes).apply({{residual.data(), solution.data()}});
    planes.collect(solution.data(), VecWriter(x).data());
    expectBelow(relativeDistance(productOf(A, x), b), 1e-6, "seed ", seed, ": the residual after one sweep");
  }
}

void stepsHardlyGrowWithTheSlabs()
{
  const auto lenses = [](const Extent &at) { return 1 + 0.3 * std::sin(at[0] / 5.0) * std::cos(at[1] / 4.0) - 0.02 * at[2]; };
  for (const double losses : {1, -1}) {
    const auto stepsOn = [&](int length) {
      const CooMatrix matrix = matrixOf({{length, 22, 18}, lenses, 4, losses, true}, length);
      return (losses > 0 ? expectSolves<float>(matrix, 1e-2, "single")->steps()
                         : expectSolves<double>(matrix, 1e-2, "double")->steps());
    };
    const double few = stepsOn(24);
    expectBelow(few, 5, "the steps on a short lattice");
    if (losses > 0) expectBelow(stepsOn(sanitized ? 48 : 120), few + 2, "the steps on a long one");
  }
}

void layersAreSweptAlong()
{
  const auto layers = [](const Extent &at) { return at[1] / 2 % 3 == 0 || at[1] % 7 == 0 ? 0.2 : 2; };
  const auto solver = expectSolves<float>(matrixOf({{20, 60, 18}, layers, 4}, 1), 1e-2, "layers");
  expectBelow(solver->steps(), 4, "the steps, where the longest axis crosses the layers");
}

void otherMatricesAreRefused()
{
  const Differences plain{{9, 8, 7}, [](const Extent &) { return Scalar(1, 1); }};
  const auto refused = [](const CooMatrix &matrix) {
    const std::optional<Lattice> lattice = findLattice(matrix);
    return !lattice || !SweepSolver<float>::create(matrix, *lattice, 0.1, HUGE_VAL);
  };
  std::array<CooMatrix, 4> changed;
  changed.fill(matrixOf(plain, 1));
  expect(!refused(changed[0]), "a plain lattice was refused");
  changed[0].symmetric = false;
  for (std::size_t i = 0; i < changed[1].positions.size(); ++i) changed[1].positions[i] += 1e-3 * noise(i);
  for (int j = 1; j < 40 && rankOf(PETSC_COMM_WORLD) == 0; ++j) changed[2].add(0, j, 1e-12);
  for (std::size_t i = 0; i < changed[3].positions.size(); i += 3)
    changed[3].positions[i] = std::min(changed[3].positions[i], 1e5 + 7);
  for (std::size_t i = 0; i < changed.size(); ++i) expect(refused(changed[i]), "matrix ", i, " was taken for a lattice's");
}

/// Whatever the length of a PML's chain, no cut lies within it or at its end, and slabs are thick enough.
void cutsKeepOutOfChains()
{
  for (int chain = 0; chain <= 16; ++chain) {
    const int cells = 2 * chain + 17 + chain % 5;
    LineMatrix line(2 * cells + 1);
    for (int cell = 0; cell < cells; ++cell) {
      const int depth = std::max(chain - cell, cell + 1 + chain - cells);
      const Scalar length = depth > 0 ? std::polar(0.3 * depth, M_PI / 4) : 1;
      line[2 * cell] += line[2 * cell + 2] = 1.0 / length - length / 2.0;
      line[2 * cell + 1] = -1.0 / length;
    }
    const std::vector<PlaneSlab> slabs = cutIntoSlabs(line, 8);
    expect(slabs.front().first == 0 && slabs.front().last > chain && slabs.back().first < cells - chain &&
               slabs.back().last == cells,
           "the ends of the slabs at a chain of ", chain);
    for (std::size_t s = 1; s < slabs.size(); ++s)
      expect(slabs[s].first == slabs[s - 1].last && slabs[s].planes() > 3 && (s + 1 == slabs.size() || slabs[s].modes() <= 8),
             "slab ", s, " at a chain of ", chain);
  }
}

/// An absorbing side's term follows k, which the wedge varies along it.
void boxTakesTheIterationsOfFactors()
{
  Function k = wedge(24);
  for (const int pml : {0, 3}) {
    const OwnedMat A = unitBox(3, 2, 20 - 2 * pml, pml);
    check(MatShiftTGSetWavenumber(A, evaluate, &k));
    if (pml) check(MatShiftTGSetBoundary(A, "ymax", MAT_SHIFTTG_DIRICHLET));
    Solver swept(A, "-pc_shifttg_coarse_ratio 1 -pc_shifttg_coarse_solver sweep"),
        factored(A, "-pc_shifttg_coarse_ratio 1 -pc_shifttg_coarse_solver direct");
    const OwnedVec b = pointLoad(A, {0.54, 0.89, 0.5});
    expectBelow(relativeDistance(swept.solve(b), factored.solve(b)), 1e-6, "the distance between the solutions");
    expectBelow(swept.iterations(), factored.iterations() + 2, "the iterations with a PML of ", pml);
    expectInView(swept.pc(), "by sweeps through");
  }
}

void autoWeighsSweeps()
{
  const OwnedMat A = unitBox(3, 1, 30);
  check(MatShiftTGSetConstantWavenumber(A, 20));
  const std::string whole = " -pc_shifttg_coarse_ratio 1";
  const auto expectChoice = [&](const std::string &options, const char *choice) {
    const Solver solver(A, options);
    check(PCSetUp(solver.pc()));
    expectInView(solver.pc(), choice);
  };
  expectChoice("", "factored");
  expectChoice(whole, "by sweeps through");
  expectChoice(whole + " -pc_shifttg_precision double", "factored");
  // The method around these may take them for a linear operator.
  for (const char *type : {"richardson", "preonly -pc_shifttg_precision single"}) {
    const Solver inner(A, text("-ksp_max_it 1 -ksp_norm_type none", whole, " -ksp_type ", type));
    check(KSPSolve(inner.ksp(), randomVector(A), zeroVector(A)));
    expectInView(inner.pc(), "factored");
  }
  expectError([&] { Solver(A, "-ksp_type bcgs -pc_shifttg_coarse_solver sweep").solve(randomVector(A)); },
              "not a linear operator");
  // In a closed box with few losses the waves echo for too long.
  check(MatShiftTGSetBoundary(A, nullptr, MAT_SHIFTTG_RIGID));
  check(MatShiftTGSetConstantWavenumber(A, {30, 1e-3}));
  const Solver closed(A, whole);
  check(PCSetUp(closed.pc()));
  expectInView(closed.pc(), "sweeps do not solve");
  check(MatShiftTGSetConstantWavenumber(A, {31, 1e-3}));
  check(PCSetUp(closed.pc()));
  expectInView(closed.pc(), "one analysis for 2 factorisations");
  check(MatShiftTGSetBoundary(A, nullptr, MAT_SHIFTTG_ABSORBING));
  check(MatShiftTGSetConstantWavenumber(A, 20));
  check(KSPReset(closed.ksp()));
  check(KSPSetOperators(closed.ksp(), A, A));
  check(KSPSetUp(closed.ksp()));
  expectInView(closed.pc(), "by sweeps through");
}

/// A few sweeps a solve are quicker than factors for one right-hand side, but not for many, even under a cycle that the user has set.
void manyLoadsGetFactors()
{
  const OwnedMat A = unitBox(3, 1, 30);
  check(MatShiftTGSetConstantWavenumber(A, {20, 1}));
  check(MatShiftTGSetBoundary(A, nullptr, MAT_SHIFTTG_RIGID));
  Solver solver(A, "-pc_shifttg_coarse_ratio 1 -ksp_rtol 1e-4");
  solver.solve(randomVector(A));
  expectInView(solver.pc(), "by sweeps through");
  for (int load = 2; load < 10; ++load) solver.solve(randomVector(A, load));
  expectInView(solver.pc(), "factors take the place of sweeps");
}

/// Slow sweeps give way to low-rank factors where full ones do not fit, and are warned of where neither do.
void slowSweepsAreTheLastResort()
{
  const Extent nodes{30, 30, 30};
  const CooMatrix matrix = matrixOf({nodes, [](const Extent &) { return Scalar(1, 0.02); }}, 1);
  CoarseRequest request;
  request.memoryLimit = 1;
  request.reusable = residentMemory(matrix.comm) + 0.85 * LatticeCosts(nodes, sizeof(float)).factors.bytes;
  std::unique_ptr<CoarseSolver<float>> none;
  expect(chooseSweeps(matrix, request, {1e6, 1, false}, none).lost, "slow sweeps were preferred to low-rank factors");

  const OwnedMat A = unitBox(3, 1, 34);
  check(MatShiftTGSetBoundary(A, nullptr, MAT_SHIFTTG_RIGID));
  check(MatShiftTGSetConstantWavenumber(A, {35, 0.01}));
  const Solver cramped(A, "-pc_shifttg_coarse_ratio 1 -pc_shifttg_memory_limit 0.001");
  expectOneWarning([&] { check(PCSetUp(cramped.pc())); }, "may stall");
}

void planeIsRefused()
{
  const OwnedMat A = unitBox(2, 1, 32);
  check(MatShiftTGSetConstantWavenumber(A, 10));
  expectError([&] { return PCSetUp(Solver(A, "-pc_shifttg_coarse_solver sweep").pc()); }, "on a 3D tensor grid");
}

} // namespace
} // namespace shifttg::test

using namespace shifttg::test;

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    oneSlabIsExact();
    stepsHardlyGrowWithTheSlabs();
    layersAreSweptAlong();
    otherMatricesAreRefused();
    cutsKeepOutOfChains();
    planeIsRefused();
    if (sanitized) return;
    boxTakesTheIterationsOfFactors();
    if (shifttg::rankCount(PETSC_COMM_WORLD) > 1) return;
    autoWeighsSweeps();
    manyLoadsGetFactors();
    slowSweepsAreTheLastResort();
  });
}

/*TEST

  test:
    nsize: {{1 5}}

TEST*/
