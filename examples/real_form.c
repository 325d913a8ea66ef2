static const char help[] =
    "A complex Helmholtz system on a real PETSc, as [R -I; I R]: five-point differences in a wedge of three layers.\n"
    "The DMDA has two unknowns at each node. shifttg finds the form in the matrix, and the grid in the KSP's DM.\n"
    "  mpiexec -n 2 ./real_form -da_grid_x 961 -da_grid_y 961 -wavelengths 80 -picture wedge.ppm -ksp_view\n\n";

#include <petscdmda.h>
#include <petscshifttg.h>

typedef struct {
  PetscScalar re, im;
} Value;

/* Over that of the slowest layer, in the unit square with y downwards. */
static PetscReal Slowness(PetscReal x, PetscReal y) { return y < 0.4 + x / 10 ? 0.75 : y < 0.8 - x / 5 ? 1 : 0.5; }

/* -Laplace(u) - k^2 u, with absorbing sides: du/dn = i k u. */
static PetscErrorCode ComputeMatrix(KSP ksp, Mat A, PETSC_UNUSED Mat P, void *ctx)
{
  const PetscReal omega = *(PetscReal *)ctx;
  DMDALocalInfo grid;
  DM da;

  PetscFunctionBeginUser;
  PetscCall(KSPGetDM(ksp, &da));
  PetscCall(DMDAGetLocalInfo(da, &grid));
  for (PetscInt j = grid.ys; j < grid.ys + grid.ym; j++)
    for (PetscInt i = grid.xs; i < grid.xs + grid.xm; i++) {
      MatStencil at[5] = {
          {.i = i, .j = j}, {.i = i - 1, .j = j}, {.i = i + 1, .j = j}, {.i = i, .j = j - 1}, {.i = i, .j = j + 1}};
      const PetscReal k = omega * Slowness(i / (grid.mx - 1.0), j / (grid.my - 1.0));
      Value row[5] = {{-k * k, 0}};
      for (int n = 1; n < 5; n++) {
        const PetscReal h = 1.0 / ((n < 3 ? grid.mx : grid.my) - 1);
        row[0].re += 1 / (h * h);
        row[n].re = -1 / (h * h);
        if (at[n].i >= 0 && at[n].i < grid.mx && at[n].j >= 0 && at[n].j < grid.my) continue;
        /* The value outside is its mirror image's, plus 2 h du/dn. */
        at[n].i = 2 * i - at[n].i;
        at[n].j = 2 * j - at[n].j;
        row[0].im -= 2 * k / h;
      }
      for (int n = 0; n < 5; n++) {
        const PetscScalar block[4] = {row[n].re, -row[n].im, row[n].im, row[n].re};
        PetscCall(MatSetValuesBlockedStencil(A, 1, at, 1, &at[n], block, ADD_VALUES));
      }
    }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/* A unit source near the middle of the top. */
static PetscErrorCode ComputeSource(KSP ksp, Vec f, PETSC_UNUSED void *ctx)
{
  DMDALocalInfo grid;
  Value **values;
  DM da;

  PetscFunctionBeginUser;
  PetscCall(KSPGetDM(ksp, &da));
  PetscCall(DMDAGetLocalInfo(da, &grid));
  PetscCall(VecZeroEntries(f));
  PetscCall(DMDAVecGetArray(da, f, &values));
  const PetscInt i = grid.mx / 2, j = grid.my / 10;
  if (i >= grid.xs && i < grid.xs + grid.xm && j >= grid.ys && j < grid.ys + grid.ym)
    values[j][i].re = (grid.mx - 1.0) * (grid.my - 1.0);
  PetscCall(DMDAVecRestoreArray(da, f, &values));
  PetscFunctionReturn(0);
}

/* Writes Re u as a PPM image with a pixel for each node, from blue at -limit to red at limit. */
static PetscErrorCode Draw(DM da, Vec u, PetscReal limit, const char path[])
{
  DMDALocalInfo grid;
  const PetscScalar *values;
  VecScatter scatter;
  Vec natural, whole;
  FILE *file;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(da, &grid));
  PetscCall(DMDACreateNaturalVector(da, &natural));
  PetscCall(DMDAGlobalToNaturalBegin(da, u, INSERT_VALUES, natural));
  PetscCall(DMDAGlobalToNaturalEnd(da, u, INSERT_VALUES, natural));
  PetscCall(VecScatterCreateToZero(natural, &scatter, &whole));
  PetscCall(VecScatterBegin(scatter, natural, whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, natural, whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(PetscFOpen(PETSC_COMM_WORLD, path, "wb", &file));
  PetscCall(PetscFPrintf(PETSC_COMM_WORLD, file, "P6 %" PetscInt_FMT " %" PetscInt_FMT " 255\n", grid.mx, grid.my));
  PetscCall(VecGetArrayRead(whole, &values));
  for (PetscInt i = 0; file && i < 2 * grid.mx * grid.my; i += 2) {
    const PetscReal level = PetscClipInterval(PetscRealPart(values[i]) / limit, -1, 1);
    const unsigned char colour[3] = {(unsigned char)(255 + 230 * PetscMin(level, 0)),
                                     (unsigned char)(255 - 190 * PetscAbsReal(level)),
                                     (unsigned char)(255 - 230 * PetscMax(level, 0))};
    PetscCheck(fwrite(colour, 3, 1, file) == 1, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "Cannot write %s", path);
  }
  PetscCall(VecRestoreArrayRead(whole, &values));
  PetscCall(PetscFClose(PETSC_COMM_WORLD, file));
  PetscCall(VecScatterDestroy(&scatter));
  PetscCall(VecDestroy(&whole));
  PetscCall(VecDestroy(&natural));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscReal wavelengths = 40, omega, norm;
  PetscInt iterations, rows;
  char picture[PETSC_MAX_PATH_LEN];
  PetscBool drawn;
  DM da;
  Vec u;
  KSP ksp;
  PC pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCheck(!PetscDefined(USE_COMPLEX), PETSC_COMM_WORLD, PETSC_ERR_SUP, "This example is for a real PETSc; see dmda.c");
  PetscCall(PetscShiftTGInitializePackage());
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-wavelengths", &wavelengths, NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-picture", picture, sizeof picture, &drawn));
  omega = 2 * PETSC_PI * wavelengths;
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, 481, 481, PETSC_DECIDE,
                         PETSC_DECIDE, 2, 1, NULL, NULL, &da));
  PetscCall(DMSetFromOptions(da));
  PetscCall(DMSetUp(da));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetDM(ksp, da));
  PetscCall(KSPSetComputeOperators(ksp, ComputeMatrix, &omega));
  PetscCall(KSPSetComputeRHS(ksp, ComputeSource, NULL));
  PetscCall(KSPSetType(ksp, KSPSHIFTTG));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHIFTTG));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, 500));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, NULL, NULL));

  PetscCall(KSPGetSolution(ksp, &u));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(VecGetSize(u, &rows));
  PetscCall(VecNorm(u, NORM_2, &norm));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "rows: %" PetscInt_FMT "\niterations: %" PetscInt_FMT "\nnorm: %.10g\n", rows,
                        iterations, norm));
  if (drawn) {
    PetscCall(Draw(da, u, 2 * norm / PetscSqrtReal(rows / 2.0), picture));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "The real part of the wave is drawn in %s\n", picture));
  }

  PetscCall(KSPDestroy(&ksp));
  PetscCall(DMDestroy(&da));
  return PetscFinalize();
}
