// Matching by row, seen through the interpolation and the coarse matrix that the PC gives out.
#include "assembled/solving.hpp"
#include "method/row_matching.hpp"
#include "scalars/entries.hpp"
#include "support/view.hpp"

using namespace shifttg;
using namespace shifttg::test;

namespace
{

OwnedMat galerkinOf(Mat A, Mat P)
{
  OwnedMat product;
  check(MatPtAP(A, P, MAT_INITIAL_MATRIX, PETSC_DEFAULT, product.out()));
  return product;
}

std::vector<Scalar> productWith(Mat A, const std::vector<Scalar> &x)
{
  OwnedVec y;
  PetscInt rows = 0;
  check(MatCreateVecs(A, nullptr, y.out()));
  check(MatMult(A, toVec(x), y));
  check(VecGetLocalSize(y, &rows));
  const VecReader values(y);
  return {values.data(), values.data() + rows};
}

/// What a PC with node positions has built.
struct Levels {
  Solver solver;
  Mat P = nullptr, coarse = nullptr;
  std::vector<Point> fine, points; ///< of the owned nodes

  Levels(const Problem &problem, Given given) : solver(problem, given)
  {
    check(PCShiftTGSetPrecision(solver.pc, PC_SHIFTTG_PRECISION_DOUBLE));
    check(PCShiftTGGetInterpolation(solver.pc, &P));
    check(PCShiftTGGetCoarseMatrix(solver.pc, &coarse));
    // Each coarse node is the fine one at which its function is 1.
    const CsrMatrix weights = readMatrix(singleMatrix(P), "P");
    const PetscInt first = sumBelow<PetscInt>(PETSC_COMM_WORLD, weights.rows());
    points.resize(weights.layout.size());
    for (Index row = 0; row < weights.rows(); ++row) {
      fine.push_back(problem.nodes[first + row]);
      weights.forRow(row, [&](Index column, Scalar weight) {
        if (std::abs(weight - 1.0) < 1e-9) points[column] = fine.back();
      });
    }
    for (int a = 0; a < 3; ++a) {
      std::vector<double> along(points.size());
      std::transform(points.begin(), points.end(), along.begin(), [&](const Point &point) { return point[a]; });
      weights.layout.accumulate(along.data());
      for (Index i = 0; i < weights.layout.owned(); ++i) points[i][a] = along[i];
    }
    points.resize(weights.layout.owned());
  }

  template <class Function>
  [[nodiscard]] std::vector<Scalar> sample(Function function) const
  {
    std::vector<Scalar> values(points.size());
    std::transform(points.begin(), points.end(), values.begin(), function);
    return values;
  }

  /// The mean symbol of a coarse matrix on a plane wave, away from the boundary.
  [[nodiscard]] double symbol(Mat matrix, int dim, const Point &wavevector) const
  {
    const std::vector<Scalar> wave = sample([&](const Point &x) { return std::polar(1.0, dot(wavevector, x)); });
    const std::vector<Scalar> image = productWith(matrix, wave);
    double sum = 0;
    for (std::size_t i = 0; i < points.size(); ++i)
      if (std::all_of(points[i].begin(), points[i].begin() + dim, [](double x) { return std::abs(x - 0.5) < 0.15; }))
        sum += (image[i] / wave[i]).real();
    return allReduce(PETSC_COMM_WORLD, sum, MPI_SUM);
  }
};

void symbolVanishesOnTheFineWave(int dim, double nodesAWavelength)
{
  const PetscInt count = dim == 2 ? 61 : 25;
  const double h = 1.0 / (count - 1), k = 2 * M_PI / (nodesAWavelength * h);
  const Levels levels(differences(dim, count, uniform(k / (2 * M_PI)), Sides::OneSided), Given::Coordinates);
  const OwnedMat galerkin = galerkinOf(levels.solver.matrix, levels.P);
  for (int trial = 0; trial < 10; ++trial) {
    // The second difference has the symbol (2 sin(xi h / 2) / h)^2.
    const Point heading{noise(3 * trial), noise(3 * trial + 1), dim == 3 ? noise(3 * trial + 2) : 0};
    Point wave{};
    for (int a = 0; a < dim; ++a) wave[a] = 2 / h * std::asin(k * h / 2 * heading[a] / norm(heading));
    const auto errorOf = [&](Mat matrix) {
      return std::abs(levels.symbol(matrix, dim, wave) * 0.02 /
                      (levels.symbol(matrix, dim, 1.01 * wave) - levels.symbol(matrix, dim, 0.99 * wave)));
    };
    expectBelow(errorOf(levels.coarse), 1e-3, dim, "D at ", nodesAWavelength, " nodes: the error in the coarse wavelength");
    expectBelow(errorOf(levels.coarse), errorOf(galerkin) / 20, dim, "D at ", nodesAWavelength,
                " nodes: that error, beside Galerkin's,");
  }
  // Theory (5.12) stops halfway between (2.3) and (2.4).
  const double onConstants = levels.symbol(levels.coarse, dim, {}) / levels.symbol(galerkin, dim, {});
  expectBelow(std::abs(onConstants - 1), 0.1, dim, "D at ", nodesAWavelength, " nodes: the error on constants");
  const auto linear = [](const Point &x) { return Scalar(1 + 2 * x[0] - 3 * x[1], x[2]); };
  const std::vector<Scalar> interpolated = productWith(levels.P, levels.sample(linear));
  for (std::size_t i = 0; i < interpolated.size(); ++i)
    expectBelow(std::abs(interpolated[i] - linear(levels.fine[i])), 1e-12, "the error of an interpolated linear function");
}

void narrowingKeepsLinearFunctions()
{
  constexpr Index side = 9;
  const GhostedLayout layout(PETSC_COMM_WORLD, static_cast<Index>(shareOf(side * side, false)));
  const auto placeOf = [](PetscInt i) { return GridPlace{static_cast<Index>(i % side), static_cast<Index>(i / side), 0}; };
  const auto pointOf = [&](PetscInt i) { return Point{0.3 * placeOf(i)[0], 0.1 * placeOf(i)[1], 0}; };
  Entries entries(side * side, side * side);
  for (PetscInt i = 0; i < side * side; ++i)
    for (PetscInt j = 0; j <= i; ++j)
      if (std::abs(placeOf(i)[0] - placeOf(j)[0]) <= 2 && placeOf(i)[1] - placeOf(j)[1] <= 2)
        entries(i, j) = entries(j, i) = 2 + noise(100 * i + j);
  const OwnedMat wide = toMat(entries);
  std::vector<GridPlace> places;
  std::vector<Point> points;
  std::vector<Scalar> linear;
  for (PetscInt i = layout.first(); layout.owns(i); ++i) {
    places.push_back(placeOf(i));
    linear.emplace_back(2 + dot({1, -3, 0}, points.emplace_back(pointOf(i))));
  }
  CsrMatrix narrow = readMatrix(singleMatrix(wide), "the matrix");
  narrowStencil(narrow, places, points, true);
  const std::vector<Scalar> before = productWith(wide, linear), after = productWith(toAij(narrow), linear);
  for (Index row = 0; row < narrow.rows(); ++row) {
    expectBelow(std::abs(after[row] - before[row]), 1e-10, "the change on a linear function");
    expectBelow(narrow.length(row), 9, "the entries of a narrowed row");
  }
}

double distance(Mat A, Mat B)
{
  OwnedMat difference;
  PetscReal gap = 0, size = 0;
  check(MatDuplicate(A, MAT_COPY_VALUES, difference.out()));
  check(MatAXPY(difference, -1, B, DIFFERENT_NONZERO_PATTERN));
  check(MatNorm(difference, NORM_FROBENIUS, &gap));
  check(MatNorm(B, NORM_FROBENIUS, &size));
  return gap / size;
}

void viewSaysWhatWasMatched()
{
  Problem problem = elements(boxMesh(2, 16, Diagonals::Shortest, 0.15), 2, uniform(2));
  problem.matrix.edit([](PetscInt, PetscInt, PetscScalar &a) { a *= PetscScalar(0, -1e3); });
  const Levels unmatched(problem, Given::Interpolation), matched(problem, Given::Both);
  expectBelow(distance(unmatched.coarse, galerkinOf(unmatched.solver.matrix, unmatched.P)), 1e-12, "the distance from P^T A P");
  expect(distance(matched.coarse, galerkinOf(matched.solver.matrix, matched.P)) > 1e-4, "the coarse matrix was not matched");
  expectInView(matched.solver.pc, "variant matched");
  const Solver tooShort(differences(2, 41, uniform(9)), Given::Coordinates),
      noWave(differences(2, 41, uniform(0.001)), Given::Coordinates), bare(problem, Given::Nothing);
  for (const Solver *solver : {&unmatched.solver, &tooShort, &noWave, &bare}) {
    (void)solver->solve("unmatched");
    const std::string view = viewOf(solver->pc);
    expect(view.find("matched") == std::string::npos && view.find("no matching") != std::string::npos, "nothing was matched in\n",
           view);
  }
}

void smootherKspOnAMatrix()
{
  Problem problem = differences(2, 49, layered(4));
  problem.matrix.edit([&](PetscInt i, PetscInt j, PetscScalar &a) {
    if (problem.nodes[i][1] > 1 - 1e-9) a = i == j ? 3 : 0;
  });
  for (const bool shifted : {false, true}) {
    const Solver solver(problem, Given::Coordinates);
    KSP smoother = nullptr;
    if (shifted) check(PCShiftTGSetShift(solver.pc, 0.1, 2));
    const PetscInt builtIn = solver.solve("the built-in smoother");
    check(PCShiftTGGetSmootherKSP(solver.pc, &smoother));
    check(KSPSetType(smoother, KSPRICHARDSON));
    check(KSPRichardsonSetScale(smoother, 2.0 / 3));
    for (const Equation equation : {Equation::Plain, Equation::Transposed})
      solver.expectIterations(builtIn + 3, "a smoother KSP", equation).expectView("type: richardson");
  }
}

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    for (const int dim : {2, 3})
      for (const double nodes : {10, 16}) symbolVanishesOnTheFineWave(dim, nodes);
    narrowingKeepsLinearFunctions();
    viewSaysWhatWasMatched();
    smootherKspOnAMatrix();
  });
}

/*TEST

  test:
    nsize: {{1 3}}

TEST*/
