// Small problems for the tests of the operator and of the solver, built through the C API.
#pragma once

#include "support/expect.hpp"
#include "support/handle.hpp"

#include <array>
#include <cmath>
#include <functional>
#include <vector>

namespace shifttg::test
{

using Position = std::array<PetscReal, 3>;
using Function = std::function<PetscScalar(const Position &)>;
constexpr PetscScalar imaginaryUnit(0, 1);

inline Position positionAt(PetscInt dim, const PetscReal points[], PetscInt i)
{
  return {points[dim * i], points[dim * i + 1], dim == 3 ? points[dim * i + 2] : 0};
}

/// The callback whose context is a Function.
inline PetscErrorCode evaluate(PetscInt dim, PetscInt n, const PetscReal points[], PetscScalar values[], void *function)
{
  for (PetscInt i = 0; i < n; ++i) values[i] = (*static_cast<Function *>(function))(positionAt(dim, points, i));
  return PETSC_SUCCESS;
}

inline Function wedge(double kmax)
{
  return [=](const Position &x) { return kmax * (x[1] < 0.35 + 0.1 * x[0] ? 1 : x[1] < 0.75 - 0.2 * x[0] ? 0.75 : 0.55); };
}

/// A plane wave that is oblique to every axis.
struct PlaneWave {
  Position wavevector;

  PlaneWave(PetscInt dim, double k)
      : wavevector(dim == 2 ? Position{0.6 * k, 0.8 * k, 0} : Position{2 * k / 7, 3 * k / 7, 6 * k / 7})
  {
  }
  [[nodiscard]] double along(const Position &x) const
  {
    return wavevector[0] * x[0] + wavevector[1] * x[1] + wavevector[2] * x[2];
  }
  PetscScalar operator()(const Position &x) const { return std::polar(1.0, along(x)); }

  /// du/dn - i k u, for a context that is the wave.
  static PetscErrorCode impedance(PetscInt dim, PetscInt n, const PetscReal points[], const PetscReal normals[], PetscScalar g[],
                                  void *context)
  {
    const auto &wave = *static_cast<PlaneWave *>(context);
    for (PetscInt i = 0; i < n; ++i)
      g[i] = imaginaryUnit * (wave.along(positionAt(dim, normals, i)) - std::sqrt(wave.along(wave.wavevector))) *
             wave(positionAt(dim, points, i));
    return PETSC_SUCCESS;
  }
};

inline OwnedMat unitBox(PetscInt dim, PetscInt order, PetscInt cells, PetscInt pml = 0)
{
  const std::array<PetscInt, 3> counts{cells, cells, cells};
  const std::array<PetscInt, 6> layers{pml, pml, pml, pml, pml, pml};
  OwnedMat A;
  check(MatCreateShiftTGBox(PETSC_COMM_WORLD, dim, order, counts.data(), nullptr, nullptr, layers.data(), A.out()));
  return A;
}

inline OwnedVec zeroVector(Mat A)
{
  OwnedVec v;
  check(MatCreateVecs(A, v.out(), nullptr));
  check(VecZeroEntries(v));
  return v;
}

inline OwnedVec randomVector(Mat A, unsigned long seed = 1)
{
  Handle<PetscRandom, PetscRandomDestroy> random;
  check(PetscRandomCreate(commOf(A), random.out()));
  check(PetscRandomSetSeed(random, seed + 1000 * PetscGlobalRank));
  check(PetscRandomSeed(random));
  OwnedVec v = zeroVector(A);
  check(VecSetRandom(v, random));
  check(VecShift(v, PetscScalar(-0.5, -0.5)));
  return v;
}

inline OwnedVec pointLoad(Mat A, const Position &source)
{
  OwnedVec b = zeroVector(A);
  check(MatShiftTGAddPointLoad(A, source.data(), 1, b));
  return b;
}

inline PetscScalar valueAt(Mat A, Vec u, const Position &point)
{
  PetscScalar value;
  check(MatShiftTGEvaluate(A, u, 1, point.data(), &value, nullptr));
  return value;
}

inline double relativeDistance(Vec x, Vec truth)
{
  OwnedVec difference;
  PetscReal distance = 0, size = 0;
  check(VecDuplicate(x, difference.out()));
  check(VecWAXPY(difference, -1, truth, x));
  check(VecNorm(difference, NORM_2, &distance));
  check(VecNorm(truth, NORM_2, &size));
  return distance / size;
}

inline OwnedVec productOf(Mat A, Vec x)
{
  OwnedVec y = zeroVector(A);
  check(MatMult(A, x, y));
  return y;
}

/// KSPSHIFTTG and PCSHIFTTG to 1e-8, and then these options alone.
class Solver
{
public:
  explicit Solver(Mat A, const std::string &options = "") : matrix_(A)
  {
    check(PetscOptionsCreate(options_.out()));
    check(PetscOptionsInsertString(options_,
                                   ("-ksp_type shifttg -pc_type shifttg -ksp_rtol 1e-8 -ksp_max_it 200 " + options).c_str()));
    check(KSPCreate(commOf(A), ksp_.out()));
    check(PetscObjectSetOptions(asObject(ksp_.get()), options_));
    check(PetscObjectSetOptions(asObject(pc()), options_));
    check(KSPSetOperators(ksp_, A, A));
    check(KSPSetFromOptions(ksp_));
  }

  [[nodiscard]] KSP ksp() const { return ksp_; }
  [[nodiscard]] PC pc() const
  {
    PC pc = nullptr;
    check(KSPGetPC(ksp_, &pc));
    return pc;
  }
  [[nodiscard]] double iterations() const
  {
    PetscInt count = 0;
    check(KSPGetIterationNumber(ksp_, &count));
    return static_cast<double>(count);
  }
  [[nodiscard]] KSPConvergedReason reason() const
  {
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(KSPGetConvergedReason(ksp_, &reason));
    return reason;
  }

  /// Fails unless the true residual meets the tolerance.
  OwnedVec solve(Vec b)
  {
    OwnedVec u = zeroVector(matrix_);
    PetscReal tolerance = 0;
    check(KSPSolve(ksp_, b, u));
    check(KSPGetTolerances(ksp_, &tolerance, nullptr, nullptr, nullptr));
    expect(reason() > 0, "the solve ended with ", KSPConvergedReasons[reason()], " after ", iterations(), " iterations");
    expectBelow(relativeDistance(productOf(matrix_, u), b), 1.01 * tolerance, "the true residual");
    return u;
  }

private:
  Mat matrix_;
  Handle<PetscOptions, PetscOptionsDestroy> options_;
  OwnedKSP ksp_;
};

inline double errorAgainst(Mat A, Vec u, Function exact)
{
  PetscReal error = 0;
  check(MatShiftTGComputeError(A, u, evaluate, &exact, &error));
  return error;
}

/// The L2 error of the solution whose boundary data are those of a plane wave.
inline double planeWaveError(Mat A, PetscInt dim, double k)
{
  PlaneWave wave(dim, k);
  check(MatShiftTGSetConstantWavenumber(A, k));
  const OwnedVec b = zeroVector(A);
  check(MatShiftTGAddBoundaryLoad(A, nullptr, PlaneWave::impedance, &wave, b));
  return errorAgainst(A, Solver(A, "-ksp_rtol 1e-11").solve(b), wave);
}

/// `mesh(r)` makes the operator after r halvings of the cells.
inline void expectOptimalOrder(const std::function<OwnedMat(int)> &mesh, PetscInt dim, PetscInt order, double k, const char *what)
{
  const double rate = std::log2(planeWaveError(mesh(0), dim, k) / planeWaveError(mesh(1), dim, k));
  expectBelow(std::abs(rate - static_cast<double>(order + 1)), 0.3, what, " in ", dim, "D, Q", order, ": the error falls as h^",
              rate, ", and the distance from p + 1");
}

/// The kernels and the assembly share no arithmetic.
inline void expectSameAsAssembled(Mat A, const std::string &what)
{
  OwnedMat aij;
  check(MatShiftTGAssemble(A, aij.out()));
  const OwnedVec x = randomVector(A), y = zeroVector(A), truth = zeroVector(A);
  expectBelow(relativeDistance(productOf(A, x), productOf(aij, x)), 1e-13, what, ": the product's error");
  check(MatMultTranspose(A, x, y));
  check(MatMultTranspose(aij, x, truth));
  expectBelow(relativeDistance(y, truth), 1e-13, what, ": the transposed product's error");
  check(MatGetDiagonal(A, y));
  check(MatGetDiagonal(aij, truth));
  expectBelow(relativeDistance(y, truth), 1e-13, what, ": the diagonal's error");
}

template <class Body>
void forEachElement(Body body)
{
  for (PetscInt dim = 2; dim <= 3; ++dim)
    for (PetscInt order = 1; order <= 3; ++order) body(dim, order);
}

} // namespace shifttg::test
