// The operator on a box, against an independent implementation, its own assembly and exact solutions.
#include "operator/cases.hpp"

#include <random>

using namespace shifttg;
using namespace shifttg::test;

namespace
{

/// From a SciPy implementation with assembled matrices, on the wedge.
struct Reference {
  PetscInt dim, order, level;
  double kmax;
  PetscScalar fromPoint, fromGaussian;
  std::array<int, 4> iterations; ///< of `paper`, for each of `shifts`
};
const std::array<const char *, 4> shifts{"-pc_shifttg_sigma_map", "-pc_shifttg_shift_scale 0", "-pc_shifttg_sigma 1.5",
                                         "-pc_shifttg_sigma 2"};
const std::array<Reference, 6> references{{
    {2, 1, 6, 36, {-1.508307751960e-03, 4.369404705762e-02}, {1.540528112985e-04, 2.875352334486e-04}, {10, 10, 17, 54}},
    {2, 2, 5, 38, {-3.024824153287e-02, 2.638641644678e-02}, {3.260089187106e-05, 3.257887717304e-04}, {9, 8, 17, 59}},
    {2, 3, 4, 28, {1.021315639167e-02, -5.648532688546e-02}, {3.189813227892e-04, -3.006153186109e-05}, {9, 7, 16, 47}},
    {3, 1, 4, 9, {-1.874505079497e-01, -2.825235795808e-02}, {-1.390205699984e-05, 5.135017356540e-05}, {8, 6, 11, 16}},
    {3, 2, 3, 9, {-1.913677000384e-01, -3.262448222184e-02}, {-1.267645243058e-05, 4.735478167320e-05}, {8, 7, 11, 17}},
    {3, 3, 2, 7, {-1.300693086504e-01, 1.146136601859e-01}, {-6.347843911096e-07, 4.298462657486e-05}, {8, 7, 10, 13}},
}};

void agreesWithReference(const Reference &reference)
{
  const Position source{0.5421, 0.5946, reference.dim == 3 ? 0.47 : 0};
  const std::string what = text(reference.dim, "D Q", reference.order);
  const OwnedMat A = unitBox(reference.dim, reference.order, 1 << reference.level);
  Function k = wedge(reference.kmax), gaussian = [&](const Position &x) {
    return 2 * std::exp(-1000 * (std::pow(x[0] - source[0], 2) + std::pow(x[1] - source[1], 2) + std::pow(x[2] - source[2], 2)));
  };
  check(MatShiftTGSetWavenumber(A, evaluate, &k));
  const OwnedVec point = pointLoad(A, source), spread = zeroVector(A);
  check(MatShiftTGAddVolumeLoad(A, evaluate, &gaussian, spread));
  Solver solver(A, "-ksp_rtol 1e-11");
  expectBelow(std::abs(valueAt(A, solver.solve(point), {0.2, 0.3, 0.4}) / reference.fromPoint - 1.0), 1e-8, what,
              ": the error for a point source");
  expectBelow(std::abs(valueAt(A, solver.solve(spread), {0.83, 0.71, 0.66}) / reference.fromGaussian - 1.0), 1e-8, what,
              ": the error for a Gaussian");
  for (std::size_t s = 0; s < shifts.size(); ++s) {
    if (s == 0 && reference.level < 4) continue; // below the map's range, of which it would warn
    Solver paper(A, shifts[s]);
    paper.solve(point);
    expectBelow(std::abs(paper.iterations() - reference.iterations[s]), 1, what, " with ", shifts[s],
                ": the difference in iterations");
  }
}

void randomBoxMatchesAssembly(PetscInt dim, PetscInt order, unsigned seed)
{
  std::mt19937 random(seed);
  const auto pick = [&](PetscInt most) { return static_cast<PetscInt>(random() % (most + 1)); };
  const PetscInt most = dim == 2 ? 60 / order : 15 / order;
  const std::array<PetscInt, 3> cells{1 + pick(most), 1 + pick(most), 1 + pick(most)};
  const std::array<PetscInt, 6> pml{pick(1), 0, 0, pick(2), 0, pick(1)};
  const Position lower{-1, 2, 0.5}, upper{0.3, 2.9, 1.2};
  OwnedMat A;
  check(MatCreateShiftTGBox(PETSC_COMM_WORLD, dim, order, cells.data(), lower.data(), upper.data(),
                            seed % 2 ? pml.data() : nullptr, A.out()));
  Function k = [](const Position &x) { return 5 + std::sin(7 * x[0] + 3 * x[1] - x[2]); };
  Function density = [](const Position &x) { return 2 + std::cos(5 * x[0] - x[1] + 2 * x[2]); };
  Function quality = [](const Position &x) { return x[0] < -0.5 ? 20 : std::numeric_limits<double>::infinity(); };
  check(MatShiftTGSetWavenumber(A, evaluate, &k));
  const std::string what = text(dim, "D Q", order, ", seed ", seed);
  expectSameAsAssembled(A, what);
  check(MatShiftTGSetDensity(A, evaluate, &density));
  check(MatShiftTGSetQuality(A, evaluate, &quality));
  check(MatShiftTGSetBoundary(A, "ymin", MAT_SHIFTTG_DIRICHLET));
  check(MatShiftTGSetBoundary(A, "xmax", MAT_SHIFTTG_RIGID));
  expectSameAsAssembled(A, what + ", with all physics");
}

/// Multilinear interpolation reproduces a bilinear medium, and nodal values reproduce a polynomial of the element's order.
void samplesAndNodesAreExact()
{
  const OwnedMat sampled = unitBox(2, 2, 7), exact = unitBox(2, 2, 7);
  Function k = [](const Position &x) { return 3 + x[0] + 2 * x[1] + x[0] * x[1]; };
  const std::array<PetscInt, 2> shape{2, 3};
  const std::array<PetscScalar, 6> samples{3, 4, 5, 4, 5.5, 7};
  check(MatShiftTGSetWavenumberSamples(sampled, shape.data(), nullptr, nullptr, samples.data()));
  check(MatShiftTGSetWavenumber(exact, evaluate, &k));
  const OwnedVec x = randomVector(exact);
  expectBelow(relativeDistance(productOf(sampled, x), productOf(exact, x)), 1e-14, "the error of the sampled medium");

  PetscInt size = 0;
  check(VecGetLocalSize(x, &size));
  std::vector<PetscReal> nodes(2 * size);
  Function polynomial = [](const Position &at) { return at[0] * at[0] * at[1] - at[1] * at[1]; };
  check(MatShiftTGGetNodes(exact, nodes.data()));
  check(evaluate(2, size, nodes.data(), VecWriter(x).data(), &polynomial));
  expectBelow(errorAgainst(exact, x, polynomial), 1e-14, "the interpolation error");
  expectBelow(std::abs(errorAgainst(exact, x, [&](const Position &at) { return polynomial(at) + 3.0; }) - 3), 1e-13,
              "the norm's error");
  for (const Position &at : {Position{0.123, 0.987}, Position{1, 1}, Position{4.0 / 7, 0}})
    expectBelow(std::abs(valueAt(exact, x, at) - polynomial(at)), 1e-14, "the error at a point");
}

void refusesBadInput()
{
  expectError([] { unitBox(4, 1, 4); }, "dimension must be 2 or 3");
  expectError([] { unitBox(2, 9, 4); }, "order must be from 1 to 8");
  expectError([] { unitBox(2, 1, 0); }, "cells along x");
  const OwnedMat A = unitBox(2, 1, 32);
  expectError([&] { return MatShiftTGSetUp(A); }, "has no wavenumber");
  expectError([&] { return MatShiftTGSetBoundary(A, "top", MAT_SHIFTTG_RIGID); }, "no boundary named \"top\"; it has xmin");
  // In one corner only, so that most ranks must learn of it from another.
  for (const double bad : {std::nan(""), -1.0}) {
    Function field = [=](const Position &x) { return x[0] > 0.97 && x[1] > 0.97 ? bad : 1; };
    check(MatShiftTGSetWavenumber(A, evaluate, &field));
    expectError([&] { return MatShiftTGSetUp(A); }, text("The wavenumber is ", bad, " at (0.97"));
    check(MatShiftTGSetConstantWavenumber(A, 1));
    check(MatShiftTGSetDensity(A, evaluate, &field));
    expectError([&] { return MatShiftTGSetUp(A); }, "The density is");
    check(MatShiftTGSetDensity(A, nullptr, nullptr));
  }
  const OwnedVec b = zeroVector(A);
  Function infinite = [](const Position &x) { return x[0] > 0.97 ? std::numeric_limits<double>::infinity() : 0; };
  expectError([&] { return MatShiftTGAddVolumeLoad(A, evaluate, &infinite, b); }, "not finite");
  expectError([&] { return MatShiftTGAddDirichletLoad(A, "xmin", evaluate, &infinite, b); }, "is Dirichlet");
  expectError([&] { pointLoad(A, {0.5, 1.01}); }, "(0.5, 1.01) is outside the mesh");
  expectError([&] { valueAt(A, b, {std::nan(""), 0.5}); }, "outside the mesh");
  expectError([&] { valueAt(A, zeroVector(unitBox(2, 1, 8)), {0.5, 0.5}); }, "does not have the operator's layout");
  expectError([&] { return MatZeroRows(A, 0, nullptr, 1, nullptr, nullptr); }, "no entries to change");
  expectError([&] { return MatShift(A, 1); }, "no entries to change");
}

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    forEachElement([](PetscInt dim, PetscInt order) {
      for (const unsigned seed : {1U, 2U})
        randomBoxMatchesAssembly(dim, order, static_cast<unsigned>(100 * dim + 10 * order) + seed);
      const PetscInt cells = (dim == 2 ? 15 : 7) / order + 1;
      expectOptimalOrder([&](int halvings) { return unitBox(dim, order, cells << halvings); }, dim, order, 4, "a box");
    });
    for (const Reference &reference : references) agreesWithReference(reference);
    samplesAndNodesAreExact();
    refusesBadInput();
  });
}

/*TEST

  test:
    nsize: {{1 2 3}}

TEST*/
