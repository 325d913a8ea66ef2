static const char help[] = "A frequency sweep with one KSP. New values in the matrix make shifttg set itself up again.\n"
                           "  mpiexec -n 2 ./sweep -frequencies 200\n\n";

#include "fivepoint.h"
#include <petscshifttg.h>

int main(int argc, char **argv)
{
  PetscInt frequencies = 200, iterations, most = 0;
  PetscLogDouble bytes;
  DM da;
  Mat A;
  Vec m, f, u, coordinates;
  KSP ksp;
  PC pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscShiftTGInitializePackage());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-frequencies", &frequencies, NULL));
  PetscCall(CreateGrid(65, &da));
  PetscCall(CreateBump(da, 1, -0.4, 0.6, 0.5, 0.2, &m));
  PetscCall(CreateBump(da, 0, 1, 0.2, 0.4, 0.04, &f));
  PetscCall(VecDuplicate(f, &u));
  PetscCall(DMCreateMatrix(da, &A));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPSHIFTTG));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHIFTTG));
  PetscCall(DMGetCoordinates(da, &coordinates));
  PetscCall(PCShiftTGSetCoordinates(pc, coordinates));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, 500));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));

  for (PetscInt n = 1; n <= frequencies; n++) {
    const PetscReal omega = 2 * PETSC_PI * (4 + 1.5 * n / frequencies);
    PetscCall(Assemble(da, 1, omega, omega * omega, m, A));
    PetscCall(KSPSolve(ksp, f, u));
    PetscCall(KSPGetIterationNumber(ksp, &iterations));
    most = PetscMax(most, iterations);
    if (n % 20) continue;
    PetscCall(PetscMemoryGetCurrentUsage(&bytes));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "MiB on rank 0 after %" PetscInt_FMT ": %.1f\n", n, bytes / 1048576));
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "iterations: %" PetscInt_FMT "\n", most));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&f));
  PetscCall(VecDestroy(&m));
  PetscCall(DMDestroy(&da));
  return PetscFinalize();
}
