static const char help[] = "A point source in a lens, on shifttg's matrix-free operator.\n"
                           "  mpiexec -n 2 ./point_source -ksp_monitor -ksp_view\n\n";

#include <petscshifttg.h>

static PetscErrorCode Lens(PetscInt dim, PetscInt n, const PetscReal points[], PetscScalar k[], void *ctx)
{
  const PetscReal outside = *(PetscReal *)ctx;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < n; i++) {
    const PetscReal x = points[dim * i] - 0.5, y = points[dim * i + 1] - 0.5;
    k[i] = outside * (1 + 0.4 * PetscExpReal(-30 * (x * x + y * y)));
  }
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  const PetscInt cells[] = {64, 64}, pml[] = {8, 8, 8, 8};
  const PetscReal source[] = {0.1, 0.5}, receiver[] = {0.9, 0.5};
  PetscReal k = 60;
  PetscScalar value;
  Mat A;
  Vec b, u;
  KSP ksp;
  PC pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(MatCreateShiftTGBox(PETSC_COMM_WORLD, 2, 3, cells, NULL, NULL, pml, &A));
  PetscCall(MatShiftTGSetWavenumber(A, Lens, &k));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(MatShiftTGAddPointLoad(A, source, 1, b));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPSHIFTTG));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHIFTTG));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, 100));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, u));

  PetscCall(MatShiftTGEvaluate(A, u, 1, receiver, &value, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "amplitude behind the lens: %.8g\n", (double)PetscAbsScalar(value)));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  return PetscFinalize();
}
