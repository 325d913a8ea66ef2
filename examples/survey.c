static const char help[] = "A few steps of descent towards a lens between two wells, with a survey's gradient.\n"
                           "  mpiexec -n 2 ./survey -groups 2\n\n";

#include <petscshifttg.h>

enum { N = 41, SHOTS = 8, RECEIVERS = 20 };

int main(int argc, char **argv)
{
  const PetscInt shape[] = {N, N}, middle = N * N / 2;
  const PetscReal first[] = {0, 0}, last[] = {400, 400};
  const PetscScalar frequency = 15;
  PetscReal velocity[N * N], slope[N * N], sources[2 * SHOTS], receivers[2 * RECEIVERS], misfit, step = 0;
  PetscReal *const gradient[PETSC_SHIFTTG_PROPERTIES] = {slope, NULL, NULL}; /* not by the density or Q */
  PetscScalar observed[SHOTS * RECEIVERS];
  PetscInt groups = 1;
  PetscShiftTGSurvey survey;
  PetscShiftTGPlan plan;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-groups", &groups, NULL));
  for (int i = 0; i < SHOTS; i++) sources[2 * i] = 20, sources[2 * i + 1] = 25 + 50 * i;
  for (int i = 0; i < RECEIVERS; i++) receivers[2 * i] = 380, receivers[2 * i + 1] = 10 + 20 * i;
  for (int x = 0; x < N; x++)
    for (int z = 0; z < N; z++) velocity[x * N + z] = 2000 + 100 * PetscExpReal(-(PetscSqr(x - 20) + PetscSqr(z - 20)) / 50.0);

  PetscCall(PetscShiftTGSurveyCreate(PETSC_COMM_WORLD, groups, &survey));
  PetscCall(PetscShiftTGSurveySetDomain(survey, 2, first, last));
  PetscCall(PetscShiftTGSurveySetModel(survey, PETSC_SHIFTTG_VELOCITY, shape, velocity));
  PetscCall(PetscShiftTGSurveySetFrequencies(survey, 1, &frequency));
  PetscCall(PetscShiftTGSurveySetSources(survey, SHOTS, SHOTS, sources, NULL, NULL, NULL, NULL));
  PetscCall(PetscShiftTGSurveySetReceivers(survey, RECEIVERS, receivers, NULL, NULL));
  PetscCall(PetscShiftTGSurveyGetPlan(survey, &plan));
  PetscCall(PetscShiftTGPlanSetSide(plan, NULL, MAT_SHIFTTG_ABSORBING, PETSC_DECIDE));
  PetscCall(PetscShiftTGSurveyForward(survey, observed));

  for (int i = 0; i < N * N; i++) velocity[i] = 2000;
  for (int iteration = 0; iteration < 6; iteration++) {
    PetscReal squared = 0;
    PetscCall(PetscShiftTGSurveySetModel(survey, PETSC_SHIFTTG_VELOCITY, shape, velocity));
    PetscCall(PetscShiftTGSurveyComputeGradient(survey, NULL, observed, &misfit, gradient));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "misfit %d: %.3g\n", iteration, (double)misfit));
    for (int i = 0; i < N * N; i++) squared += PetscSqr(slope[i]);
    if (iteration == 0) step = misfit / squared;
    for (int i = 0; i < N * N; i++) velocity[i] -= step * slope[i];
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "velocity in the lens: %.0f\n", (double)velocity[middle]));
  PetscCall(PetscShiftTGSurveyDestroy(&survey));
  return PetscFinalize();
}
