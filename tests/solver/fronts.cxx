// The multifrontal solver, on seeded random matrices whose solutions are known.
#include "coarse/dissection.hpp"
#include "coarse/multifrontal.hpp"
#include "support/expect.hpp"
#include "support/sampling.hpp"

#include <random>

namespace shifttg::test
{
namespace
{

struct Traits {
  int size, dim;
  double reach; ///< in the unit box
  bool symmetric, placed;
};

/// Joins random points that lie near each other, so that a short reach leaves many pieces. Each entry goes to a random rank, the
/// diagonal in two parts, and the first of several ranks owns no unknown. `whole` gets all entries.
CooMatrix randomMatrix(const Traits &traits, unsigned seed, CooMatrix &whole)
{
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> unit(0, 1);
  const int ranks = rankCount(PETSC_COMM_WORLD), rank = rankOf(PETSC_COMM_WORLD), skipped = ranks > 1 ? 1 : 0;
  const auto firstOf = [&](int r) { return traits.size * std::max(r - skipped, 0) / (ranks - skipped); };
  CooMatrix matrix{PETSC_COMM_WORLD, firstOf(rank + 1) - firstOf(rank), traits.symmetric};
  const auto add = [&](int i, int j, Scalar value) {
    if (static_cast<int>(random() % ranks) == rank) matrix.add(i, j, value);
    whole.add(i, j, value);
    if (traits.symmetric && i != j) whole.add(j, i, value);
  };
  std::vector<Point> points(traits.size);
  for (Point &point : points) std::generate_n(point.begin(), traits.dim, [&] { return unit(random); });
  std::vector<double> sizes(traits.size, 1);
  for (int i = 0; i < traits.size; ++i)
    for (int j = traits.symmetric ? i + 1 : 0; j < traits.size; ++j)
      if (i != j && norm(points[i] - points[j]) < traits.reach && unit(random) < 0.8) {
        add(i, j, std::polar(1.0, 7 * unit(random)));
        ++sizes[i], ++sizes[j];
      }
  for (int i = 0; i < traits.size; ++i) {
    const Scalar half = std::polar(0.6 * sizes[i], 7 * unit(random));
    add(i, i, half);
    add(i, i, half);
  }
  if (traits.placed) setPositions(matrix, traits.dim, points.data() + firstOf(rank));
  return matrix;
}

template <class Real>
void expectSolves(CoarseSolver<Real> &solver, const CooMatrix &whole, int total, PetscInt owned, const std::string &name)
{
  constexpr int columns = 9; // eight side by side, and one alone
  const PetscInt first = sumBelow(PETSC_COMM_WORLD, owned);
  const auto truth = [](PetscInt i, int column) { return Scalar(noise(32 * i + column), noise(32 * i + 16 + column)); };
  for (const Transpose transpose : {Transpose::No, Transpose::Yes}) {
    std::vector<std::complex<Real>> block;
    for (int column = 0; column < columns; ++column) {
      std::vector<Scalar> b(total);
      for (std::size_t e = 0; e < whole.values.size(); ++e)
        if (transpose == Transpose::No) b[whole.rows[e]] += whole.values[e] * truth(whole.columns[e], column);
        else b[whole.columns[e]] += whole.values[e] * truth(whole.rows[e], column);
      block.insert(block.end(), b.begin() + first, b.begin() + first + owned);
    }
    solver.solve(transpose, columns, block.data());
    double error = 0;
    for (std::size_t i = 0; i < block.size(); ++i)
      error += std::norm(Scalar(block[i]) - truth(first + i % owned, static_cast<int>(i / owned)));
    expectBelow(std::sqrt(allReduce(PETSC_COMM_WORLD, error, MPI_SUM) / total), 500 * std::numeric_limits<Real>::epsilon(), name,
                ": the error");
  }
}

template <class Real>
void randomMatrices()
{
  unsigned seed = 0;
  // The last has fronts of several panels, which go to BLAS.
  for (Traits traits : {Traits{1, 2, 1, true, true},
                        {7, 2, 0.01, true, true},
                        {300, 2, 0.04, true, true},
                        {500, 2, 0.1, true, true},
                        {400, 3, 0.25, true, true},
                        {900, 3, 0.45, true, true}})
    for (const int kind : {0, 1, 2, 3}) {
      traits.symmetric = kind % 2 == 0;
      traits.placed = kind < 2;
      CooMatrix whole;
      const CooMatrix matrix = randomMatrix(traits, ++seed, whole);
      Multifrontal<Real> solver(matrix, analyseFronts(matrix, nullptr));
      const std::string name = text("seed ", seed, " with reals of ", sizeof(Real), " bytes");
      expect(solver.factorAndCheck(), name, ": the factors failed their test");
      expectSolves(solver, whole, traits.size, matrix.localSize, name);
    }
}

/// Every pivot is zero, so only MUMPS can do it.
void pivotingIsLeftToMumps()
{
  constexpr int each = 20;
  const int total = each * rankCount(PETSC_COMM_WORLD);
  CooMatrix matrix{PETSC_COMM_WORLD, each, true}, whole;
  for (int i = 0; i + 1 < total; ++i) {
    const double value = i % 2 == 0 ? 3 : 1;
    if (i / each == rankOf(PETSC_COMM_WORLD)) matrix.add(i, i + 1, value);
    whole.add(i, i + 1, value);
    whole.add(i + 1, i, value);
  }
  std::vector<std::string> notes;
  expectSolves(*makeCoarseSolver<double>(matrix, {}, nullptr, notes), whole, total, each, "a zero diagonal");
}

/// George: nested dissection of a k x k grid with nine points takes 829/84 k^3 multiplications and fills 31/4 k^2 log2 k entries.
/// Elements of higher order on the same nodes must take about as many.
void dissectionMeetsGeorgesBounds()
{
  constexpr int k = 121;
  for (const int order : {1, 2, 4, 6}) {
    Pattern pattern{k * k, {}, {}};
    std::vector<double> positions;
    forEach({k, k, 1}, [&](const Extent &node) { positions.insert(positions.end(), {1.0 * node[0], 1.0 * node[1]}); });
    forEach(cubeOf(2, (k - 1) / order), [&](const Extent &cell) {
      const auto number = [&](const Extent &node) { return (cell[1] * order + node[1]) * k + cell[0] * order + node[0]; };
      forEach(cubeOf(2, order + 1), [&](const Extent &a) {
        forEach(cubeOf(2, order + 1), [&](const Extent &b) {
          pattern.rows.push_back(number(a));
          pattern.columns.push_back(number(b));
        });
      });
    });
    const AssemblyTree tree = buildAssemblyTree(pattern, placesByPositions(pattern, 2, positions));
    double products = 0, entries = 0;
    for (int f = 0; f < tree.fronts(); ++f) {
      products += (std::pow(tree.front(f).size, 3) - std::pow(tree.front(f).rest(), 3)) / 6;
      entries += static_cast<double>(tree.front(f).factorEntries());
    }
    expectBelow(products, 1.4 * 829 / 84 * k * k * k, "order ", order, ": the multiplications");
    expectBelow(entries, 31.0 / 4 * k * k * std::log2(k), "order ", order, ": the entries");
    for (const int ranks : {2, 3})
      expectBelow(scheduleFronts(tree, ranks).longest, 1.3 * tree.operations() / ranks, "the busiest of ", ranks, " ranks");
  }
}

/// Positions that say nothing of the pattern, or a row that joins all the others, must not cost much more than no positions do.
void misleadingPositionsAreGivenUp()
{
  constexpr int k = 50;
  const bool owner = rankOf(PETSC_COMM_WORLD) == rankCount(PETSC_COMM_WORLD) - 1;
  for (const bool constraint : {false, true}) {
    CooMatrix matrix{PETSC_COMM_WORLD, owner ? k * k : 0, true};
    std::vector<Point> points;
    for (int i = 0; i < matrix.localSize; ++i) {
      const int x = i % k, y = i / k;
      points.push_back(constraint ? Point{1.0 * x, 1.0 * y, 0} : Point{noise(i), noise(i + k * k), 0});
      matrix.add(i, i, 5);
      if (x > 0) matrix.add(i - 1, i, -1);
      if (y > 0) matrix.add(i - k, i, -1);
      if (constraint && i < k * k - 1) matrix.add(i, k * k - 1, 1e-4);
    }
    const double without = analyseFronts(matrix, nullptr)->tree.operations();
    setPositions(matrix, 2, points.data());
    expectBelow(analyseFronts(matrix, nullptr)->tree.operations(), 2 * without, "constraint ", constraint, ": the operations");
  }
}

} // namespace
} // namespace shifttg::test

using namespace shifttg::test;

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    randomMatrices<float>();
    randomMatrices<double>();
    pivotingIsLeftToMumps();
    dissectionMeetsGeorgesBounds();
    misleadingPositionsAreGivenUp();
  });
}

/*TEST

  test:
    nsize: {{1 2 3}}

TEST*/
