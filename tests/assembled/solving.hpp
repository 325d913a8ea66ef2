// Hands a Problem to PCSHIFTTG as an application would.
#pragma once

#include "assembled/simplices.hpp"
#include "support/expect.hpp"
#include "support/shell.hpp"
#include "support/view.hpp"

namespace shifttg::test
{

/// How many of `total` rows this rank owns. With `emptyRank`, rank 0 of several owns none.
inline PetscInt shareOf(PetscInt total, bool emptyRank)
{
  const int skipped = emptyRank && rankCount(PETSC_COMM_WORLD) > 1 ? 1 : 0;
  const PetscInt rank = rankOf(PETSC_COMM_WORLD) - skipped, ranks = rankCount(PETSC_COMM_WORLD) - skipped;
  return rank < 0 ? 0 : total / ranks + (rank < total % ranks ? 1 : 0);
}

inline OwnedMat toMat(const Entries &entries, PetscInt rows, PetscInt ownedColumns)
{
  const PetscInt first = sumBelow(PETSC_COMM_WORLD, rows);
  std::vector<PetscInt> starts{0}, columns;
  std::vector<PetscScalar> values;
  for (PetscInt row = first; row < first + rows; ++row) {
    auto sorted = entries.rows[row];
    std::sort(sorted.begin(), sorted.end(), [](const auto &a, const auto &b) { return a.first < b.first; });
    for (const auto &[column, value] : sorted) {
      columns.push_back(column);
      values.push_back(value);
    }
    starts.push_back(static_cast<PetscInt>(columns.size()));
  }
  OwnedMat matrix;
  check(MatCreate(PETSC_COMM_WORLD, matrix.out()));
  check(MatSetSizes(matrix, rows, ownedColumns, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(matrix, MATAIJ));
  check(MatSeqAIJSetPreallocationCSR(matrix, starts.data(), columns.data(), values.data()));
  check(MatMPIAIJSetPreallocationCSR(matrix, starts.data(), columns.data(), values.data()));
  return matrix;
}

inline OwnedMat toMat(const Entries &entries, bool emptyRank = false)
{
  return toMat(entries, shareOf(static_cast<PetscInt>(entries.rows.size()), emptyRank), shareOf(entries.columns, emptyRank));
}

/// The positions of the rows of `matrix` that this rank owns.
inline std::vector<PetscReal> ownedCoordinates(const Problem &problem, Mat matrix)
{
  PetscInt first = 0, end = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  std::vector<PetscReal> coordinates;
  for (PetscInt i = first; i < end; ++i)
    coordinates.insert(coordinates.end(), &problem.nodes[i][0], &problem.nodes[i][0] + problem.dim);
  return coordinates;
}

template <class Value>
OwnedVec toVec(const std::vector<Value> &owned)
{
  OwnedVec vector;
  check(VecCreateMPI(PETSC_COMM_WORLD, static_cast<PetscInt>(owned.size()), PETSC_DETERMINE, vector.out()));
  std::copy(owned.begin(), owned.end(), VecWriter(vector).data());
  return vector;
}

/// The same on any number of ranks. It excites every wave.
inline OwnedVec randomVector(Mat matrix, int seed = 0)
{
  PetscInt first = 0, end = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  std::vector<PetscScalar> values;
  for (PetscInt64 i = first; i < end; ++i) values.emplace_back(noise(64 * i + seed), noise(64 * i + 32 + seed));
  return toVec(values);
}

enum class Given { Nothing, Coordinates, Interpolation, Both };
enum class Equation { Plain, Transposed, Adjoint };

/// FGMRES to 1e-8 with the plugin.
struct Solver {
  OwnedMat matrix;
  OwnedKSP ksp;
  PC pc = nullptr;

  explicit Solver(OwnedMat operatorToOwn) : matrix(std::move(operatorToOwn))
  {
    check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
    check(KSPSetOperators(ksp, matrix, matrix));
    check(KSPSetType(ksp, KSPFGMRES));
    check(KSPGMRESSetRestart(ksp, 200));
    check(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, 200));
    check(KSPGetPC(ksp, &pc));
    check(PCSetType(pc, PCSHIFTTG));
    check(KSPSetFromOptions(ksp));
  }
  Solver(const Problem &problem, Given given, bool emptyRank = false) : Solver(toMat(problem.matrix, emptyRank))
  {
    give(problem, given, emptyRank);
  }

  void give(const Problem &problem, Given given, bool emptyRank = false) const
  {
    std::vector<PetscReal> coordinates = ownedCoordinates(problem, matrix);
    const auto count = static_cast<PetscInt>(coordinates.size()) / problem.dim;
    if (given == Given::Coordinates || given == Given::Both) check(PCSetCoordinates(pc, problem.dim, count, coordinates.data()));
    if (given == Given::Interpolation || given == Given::Both)
      check(PCShiftTGSetInterpolation(pc, toMat(problem.interpolation, emptyRank)));
  }

  /// The iterations for a random right-hand side, after checking the true residual.
  [[nodiscard]] PetscInt solve(const std::string &name, Equation equation = Equation::Plain) const
  {
    const OwnedVec b = randomVector(matrix), x = randomVector(matrix), r = randomVector(matrix);
    if (equation == Equation::Plain) check(KSPSolve(ksp, b, x));
    else check(equation == Equation::Adjoint ? KSPShiftTGSolveAdjoint(ksp, b, x) : KSPSolveTranspose(ksp, b, x));
    if (equation == Equation::Plain) check(MatMult(matrix, x, r));
    else check(equation == Equation::Adjoint ? MatMultHermitianTranspose(matrix, x, r) : MatMultTranspose(matrix, x, r));
    PetscReal residual = 0, size = 0;
    PetscInt iterations = 0;
    check(VecAXPY(r, -1, b));
    check(VecNorm(r, NORM_2, &residual));
    check(VecNorm(b, NORM_2, &size));
    check(KSPGetIterationNumber(ksp, &iterations));
    expectBelow(residual / size, 1e-7, name, ": the residual after ", iterations, " iterations");
    return iterations;
  }
  const Solver &expectIterations(PetscInt most, const std::string &name, Equation equation = Equation::Plain) const
  {
    expectBelow(solve(name, equation), most, name, ": the count of iterations");
    return *this;
  }

  /// Passes if -ksp_view would print `fragment`.
  const Solver &expectView(const std::string &fragment) const
  {
    expectInView(ksp.get(), fragment);
    return *this;
  }
};

} // namespace shifttg::test
