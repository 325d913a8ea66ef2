static const char help[] = "A plane wave from the left meets a slow, dense disc. Draws the scattered field in scattering.ppm.\n"
                           "  mpiexec -n 2 ./scattering\n\n";

#include "field.h"

static const PetscReal radius = 0.15;

/* The context holds the values outside and inside the disc. */
static PetscErrorCode Disc(PetscInt dim, PetscInt n, const PetscReal points[], PetscScalar values[], void *ctx)
{
  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < n; i++)
    values[i] = ((PetscReal *)ctx)[PetscHypotReal(points[dim * i] - 0.4, points[dim * i + 1] - 0.5) < radius];
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  static unsigned char outline[PIXELS * PIXELS];
  const PetscInt cells[] = {96, 96}, pml[] = {8, 8, 8, 8};
  PetscReal k[] = {80, 110}, density[] = {1, 1.5};
  const PetscReal wavevector[] = {k[0], 0}, behind[] = {0.9, 0.5};
  PetscScalar value;
  Mat A;
  Vec b, u;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(MatCreateShiftTGBox(PETSC_COMM_WORLD, 2, 3, cells, NULL, NULL, pml, &A));
  PetscCall(MatShiftTGSetWavenumber(A, Disc, k));
  PetscCall(MatShiftTGSetDensity(A, Disc, density));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(MatShiftTGAddIncidentWave(A, wavevector, density[0], b));
  PetscCall(Solve(A, b, u));

  PetscCall(MatShiftTGEvaluate(A, u, 1, behind, &value, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "scattered amplitude behind the disc: %.8g\n", (double)PetscAbsScalar(value)));
  for (int i = 0; i < 4 * PIXELS; i++) {
    const PetscReal angle = PETSC_PI * i / (2 * PIXELS);
    outline[PixelAt(0.4 + radius * PetscCosReal(angle), 0.5 + radius * PetscSinReal(angle))] = 1;
  }
  PetscCall(Draw(A, u, 1.5, outline, "scattering.ppm"));

  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  return PetscFinalize();
}
