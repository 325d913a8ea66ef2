static const char help[] = "Finite differences on a DMDA: a wave through a lens. shifttg takes the grid from the KSP's DM.\n"
                           "  mpiexec -n 2 ./dmda -da_grid_x 961 -da_grid_y 961 -wavelengths 80\n\n";

#include "fivepoint.h"
#include <petscshifttg.h>

typedef struct {
  PetscReal omega;
  Vec m;
} Problem;

static PetscErrorCode ComputeMatrix(KSP ksp, Mat A, PETSC_UNUSED Mat P, void *ctx)
{
  const Problem *problem = ctx;
  DM da;

  PetscFunctionBeginUser;
  PetscCall(KSPGetDM(ksp, &da));
  PetscCall(Assemble(da, 1, problem->omega, PetscSqr(problem->omega), problem->m, A));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscReal wavelengths = 16, norm;
  PetscInt iterations;
  Problem problem;
  DM da;
  Vec f, u;
  KSP ksp;
  PC pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscShiftTGInitializePackage());
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-wavelengths", &wavelengths, NULL));
  problem.omega = 2 * PETSC_PI * wavelengths;
  PetscCall(CreateGrid(193, &da));
  PetscCall(CreateBump(da, 1, -0.4, 0.6, 0.5, 0.2, &problem.m));
  PetscCall(CreateBump(da, 0, PetscSqr(problem.omega), 0.2, 0.4, 0.25 / wavelengths, &f));
  PetscCall(VecDuplicate(f, &u));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetDM(ksp, da));
  PetscCall(KSPSetComputeOperators(ksp, ComputeMatrix, &problem));
  PetscCall(KSPSetType(ksp, KSPFGMRES));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHIFTTG));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, 500));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, f, u));

  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(VecNorm(u, NORM_2, &norm));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "iterations: %" PetscInt_FMT "\nnorm: %.10g\n", iterations, norm));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&f));
  PetscCall(VecDestroy(&problem.m));
  PetscCall(DMDestroy(&da));
  return PetscFinalize();
}
