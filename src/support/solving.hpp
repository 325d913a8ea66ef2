// The steps around a KSPSolve() that a survey and the programs share. All are collective.
#pragma once

#include "support/handle.hpp"

#include <cmath>
#include <memory>
#include <petscshifttg.h>
#include <vector>

namespace shifttg
{

/// This plugin, 1e-8, no restart and at most 500 iterations.
inline OwnedKSP createDefaultSolver(MPI_Comm comm, bool ourMethod = true, bool ourPreconditioner = true)
{
  OwnedKSP ksp;
  PC pc = nullptr;
  check(KSPCreate(comm, ksp.out()));
  check(KSPGetPC(ksp, &pc));
  if (ourMethod) check(KSPSetType(ksp, KSPSHIFTTG));
  if (ourPreconditioner) check(PCSetType(pc, PCSHIFTTG));
  check(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, 500));
  return ksp;
}

/// Gives the solver the operator, assembled if its preconditioner needs entries, and sets it up.
inline void setUpSolver(KSP ksp, Mat A)
{
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  OwnedMat matrix = OwnedMat::share(A);
  if (!isOfType(asObject(pc), PCSHIFTTG) && !isOfType(asObject(pc), PCNONE) && !isOfType(asObject(pc), PCJACOBI)) {
    check(MatShiftTGAssemble(A, matrix.out()));
    check(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
  }
  check(KSPSetOperators(ksp, matrix, matrix));
  check(KSPSetUp(ksp));
  check(KSPSetUpOnBlocks(ksp));
}

/// |b - A x| / |b|, and 0 if both are 0. `work` is overwritten.
inline double relativeResidual(Mat A, Vec b, Vec x, Vec work)
{
  PetscReal residual = 0, load = 0;
  check(MatMult(A, x, work));
  check(VecAXPY(work, -1, b));
  check(VecNorm(work, NORM_2, &residual));
  check(VecNorm(b, NORM_2, &load));
  return residual == 0 ? 0 : residual / load;
}

/// Whether a residual of this norm is what rounding x to double precision leaves. `work` is overwritten.
inline bool isRoundingError(double residualNorm, Mat A, Vec x, Vec work)
{
  constexpr double roundings = 30; // a product with x has many of its own
  OwnedVec error;
  PetscReal image = 0;
  check(VecDuplicate(x, error.out()));
  check(VecSetRandom(error, nullptr));
  check(VecPointwiseMult(error, error, x));
  check(MatMult(A, error, work));
  check(VecNorm(work, NORM_2, &image));
  return residualNorm <= roundings * PETSC_MACHINE_EPSILON * image;
}

/// A field's own values, and NaN outside the mesh.
inline std::vector<PetscScalar> valuesAt(Mat A, Vec u, const std::vector<double> &points)
{
  PetscInt dim = 0;
  check(MatShiftTGGetDiscretization(A, &dim, nullptr));
  std::vector<PetscScalar> values(points.size() / dim);
  const auto inside = std::make_unique<PetscBool[]>(values.size());
  check(MatShiftTGEvaluate(A, u, static_cast<PetscInt>(values.size()), points.data(), values.data(), inside.get()));
  for (std::size_t i = 0; i < values.size(); ++i)
    if (!inside[i]) values[i] = {std::nan(""), std::nan("")};
  return values;
}

} // namespace shifttg
