static const char help[] =
    "A source in slow sediment over ever faster rock, on a p4est forest whose cells follow the wavelength.\n"
    "Draws the field and the quadrants in forest.ppm.\n"
    "  mpiexec -n 2 ./forest\n\n";

#include "field.h"

/* It rises with x and with y. */
static PetscReal WavenumberAt(const PetscReal x[]) { return 200 / (1 + 6 * PetscMax(0.9 - 0.25 * x[0] - x[1], 0)); }

static PetscErrorCode Wavenumber(PetscInt dim, PetscInt n, const PetscReal points[], PetscScalar k[], void *ctx)
{
  PetscFunctionBeginUser;
  (void)ctx;
  for (PetscInt i = 0; i < n; i++) k[i] = WavenumberAt(&points[dim * i]);
  PetscFunctionReturn(0);
}

/* Four cells along the shortest wavelength in the box. */
static PetscErrorCode CellSize(PetscInt dim, const PetscReal lower[], const PetscReal upper[], PetscReal *size, void *ctx)
{
  PetscFunctionBeginUser;
  (void)dim, (void)lower, (void)ctx;
  *size = PETSC_PI / 2 / WavenumberAt(upper);
  PetscFunctionReturn(0);
}

/* A patch is a quadrant, with a grid of cells in it. */
static PetscErrorCode Outline(PetscInt dim, PetscInt order, const PetscInt cells[], const PetscReal points[],
                              const PetscScalar u[], void *lines)
{
  const PetscReal *last = &points[dim * ((cells[0] * order + 1) * (cells[1] * order + 1) - 1)];

  PetscFunctionBeginUser;
  (void)u;
  for (int i = 0; i < PIXELS; i++) {
    ((unsigned char *)lines)[PixelAt(points[0] + (last[0] - points[0]) * i / PIXELS, points[1])] = 1;
    ((unsigned char *)lines)[PixelAt(points[0], points[1] + (last[1] - points[1]) * i / PIXELS)] = 1;
  }
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  static unsigned char lines[PIXELS * PIXELS];
  const PetscInt cells[] = {128, 128};
  const PetscReal source[] = {0.5, 0.92}, below[] = {0.5, 0.2};
  PetscInt unknowns;
  PetscScalar value;
  PetscBool uniform = PETSC_FALSE;
  Mat A;
  Vec b, u;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-uniform", &uniform, NULL));
  if (uniform) PetscCall(MatCreateShiftTGBox(PETSC_COMM_WORLD, 2, 3, cells, NULL, NULL, NULL, &A));
  else PetscCall(MatCreateShiftTGForest(PETSC_COMM_WORLD, 2, 3, cells, NULL, NULL, NULL, CellSize, NULL, &A));
  PetscCall(MatShiftTGSetWavenumber(A, Wavenumber, NULL));
  PetscCall(MatShiftTGSetBoundary(A, "ymax", MAT_SHIFTTG_DIRICHLET));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(MatShiftTGAddPointLoad(A, source, 1, b));
  PetscCall(Solve(A, b, u));

  PetscCall(MatGetSize(A, &unknowns, NULL));
  PetscCall(MatShiftTGEvaluate(A, u, 1, below, &value, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "unknowns: %" PetscInt_FMT "\namplitude at depth: %.8g\n", unknowns,
                        (double)PetscAbsScalar(value)));
  PetscCall(MatShiftTGVisitPatches(A, u, Outline, lines));
  PetscCall(Draw(A, u, 0.05, lines, "forest.ppm"));

  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  return PetscFinalize();
}
