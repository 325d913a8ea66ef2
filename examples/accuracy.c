static const char help[] = "A shot in a shallow sea, on the mesh that an accuracy asks for.\n"
                           "  mpiexec -n 2 ./accuracy -accuracy 0.001\n\n";

#include <petscshifttg.h>

/* 20 Hz in 120 m of water over rock; the second coordinate is depth. */
static PetscErrorCode Shelf(PetscInt dim, PetscInt n, const PetscReal points[], PetscScalar k[], void *ctx)
{
  (void)ctx;
  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < n; i++) k[i] = 2 * PETSC_PI * 20 / (points[dim * i + 1] < 120 ? 1500 : 3000);
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  const PetscReal extent[] = {2000, 600}, source[] = {200, 10}, receivers[] = {205, 15, 1800, 15};
  PetscReal accuracy = 0.01, rtol, error;
  PetscScalar values[2];
  PetscShiftTGPlan plan;
  Mat A;
  Vec b, u;
  KSP ksp;
  PC pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-accuracy", &accuracy, NULL));
  PetscCall(PetscShiftTGPlanCreate(PETSC_COMM_WORLD, 2, NULL, extent, &plan));
  PetscCall(PetscShiftTGPlanSetMedium(plan, Shelf, NULL, NULL, NULL, NULL));
  PetscCall(PetscShiftTGPlanSetSide(plan, NULL, MAT_SHIFTTG_ABSORBING, PETSC_DECIDE));
  PetscCall(PetscShiftTGPlanSetSide(plan, "ymin", MAT_SHIFTTG_DIRICHLET, 0));
  PetscCall(PetscShiftTGPlanSetSurvey(plan, 1, source, 0, 2, receivers));
  PetscCall(PetscShiftTGPlanSetAccuracy(plan, accuracy));
  PetscCall(MatCreateShiftTGFromPlan(plan, &A));
  PetscCall(PetscShiftTGPlanGetTolerance(plan, &rtol));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(MatShiftTGAddPointLoad(A, source, 1, b));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPSHIFTTG));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHIFTTG));
  PetscCall(KSPSetTolerances(ksp, rtol, PETSC_DEFAULT, PETSC_DEFAULT, 100));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, u));

  PetscCall(MatShiftTGEvaluate(A, u, 2, receivers, values, NULL));
  PetscCall(MatShiftTGAddNearField(A, source, 1, 2, receivers, values));
  PetscCall(PetscShiftTGPlanEstimateError(plan, NULL, rtol, &error, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "near amplitude: %.6g\nfar amplitude: %.6g\nestimated error: %.2g\n",
                        (double)PetscAbsScalar(values[0]), (double)PetscAbsScalar(values[1]), (double)error));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscShiftTGPlanDestroy(&plan));
  return PetscFinalize();
}
