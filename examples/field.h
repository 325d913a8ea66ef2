/* What the examples on the unit square share: a solve, and a picture of its result. */
#ifndef FIELD_H
#define FIELD_H

#include <petscshifttg.h>

enum { PIXELS = 512 };

static inline PetscErrorCode Solve(Mat A, Vec b, Vec u)
{
  KSP ksp;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPSHIFTTG));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHIFTTG));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, 100));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(0);
}

/* The number of the pixel at a point, with y upwards. */
static inline int PixelAt(PetscReal x, PetscReal y)
{
  return PetscMin((int)((1 - y) * PIXELS), PIXELS - 1) * PIXELS + PetscMin((int)(x * PIXELS), PIXELS - 1);
}

/* Writes Re u as a PPM image, from blue at -limit to red at limit. Pixels that any rank has marked in `lines` are darkened. */
static inline PetscErrorCode Draw(Mat A, Vec u, PetscReal limit, const unsigned char lines[], const char path[])
{
  PetscReal *points;
  PetscScalar *values;
  unsigned char *marked, *colours;
  FILE *file;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc4(2 * PIXELS * PIXELS, &points, PIXELS * PIXELS, &values, PIXELS * PIXELS, &marked, 3 * PIXELS * PIXELS,
                         &colours));
  for (int row = 0, i = 0; row < PIXELS; row++)
    for (int column = 0; column < PIXELS; column++) {
      points[i++] = (column + 0.5) / PIXELS;
      points[i++] = 1 - (row + 0.5) / PIXELS;
    }
  PetscCall(MatShiftTGEvaluate(A, u, PIXELS * PIXELS, points, values, NULL));
  PetscCallMPI(MPI_Allreduce(lines, marked, PIXELS * PIXELS, MPI_UNSIGNED_CHAR, MPI_MAX, PETSC_COMM_WORLD));
  for (int i = 0; i < PIXELS * PIXELS; i++) {
    const PetscReal level = PetscClipInterval(PetscRealPart(values[i]) / limit, -1, 1), white = marked[i] ? 150 : 255;
    colours[3 * i] = (unsigned char)(white * (1 + 0.9 * PetscMin(level, 0)));
    colours[3 * i + 1] = (unsigned char)(white * (1 - 0.75 * PetscAbsReal(level)));
    colours[3 * i + 2] = (unsigned char)(white * (1 - 0.9 * PetscMax(level, 0)));
  }
  PetscCall(PetscFOpen(PETSC_COMM_WORLD, path, "wb", &file));
  PetscCall(PetscFPrintf(PETSC_COMM_WORLD, file, "P6 %d %d 255\n", PIXELS, PIXELS));
  if (file)
    PetscCheck(fwrite(colours, 3 * PIXELS, PIXELS, file) == PIXELS, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "Cannot write %s",
               path);
  PetscCall(PetscFClose(PETSC_COMM_WORLD, file));
  PetscCall(PetscFree4(points, values, marked, colours));
  PetscFunctionReturn(0);
}

#endif
