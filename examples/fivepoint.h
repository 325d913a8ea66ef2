/* The application that several examples share: five-point differences for  -Laplace(u) - omega^2 m u = f  on the unit
   square, with squared slowness m and absorbing sides, du/dn = i omega u. Nothing here knows of shifttg. */
#ifndef FIVEPOINT_H
#define FIVEPOINT_H

#include <petscdmda.h>

/* An n by n grid; -da_grid_x and -da_grid_y change it. */
static inline PetscErrorCode CreateGrid(PetscInt n, DM *da)
{
  PetscFunctionBeginUser;
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, n, n, PETSC_DECIDE,
                         PETSC_DECIDE, 1, 1, NULL, NULL, da));
  PetscCall(DMSetFromOptions(*da));
  PetscCall(DMSetUp(*da));
  PetscCall(DMDASetUniformCoordinates(*da, 0, 1, 0, 1, 0, 0));
  PetscFunctionReturn(0);
}

/* A new vector with the values base + height exp(-(r / radius)^4), where r is the distance from (x, y). */
static inline PetscErrorCode CreateBump(DM da, PetscReal base, PetscReal height, PetscReal x, PetscReal y, PetscReal radius,
                                        Vec *v)
{
  DMDALocalInfo grid;
  PetscScalar **values;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(da, &grid));
  PetscCall(DMCreateGlobalVector(da, v));
  PetscCall(DMDAVecGetArray(da, *v, &values));
  for (PetscInt j = grid.ys; j < grid.ys + grid.ym; j++)
    for (PetscInt i = grid.xs; i < grid.xs + grid.xm; i++) {
      const PetscReal r2 = PetscSqr(i / (grid.mx - 1.0) - x) + PetscSqr(j / (grid.my - 1.0) - y);
      values[j][i] = base + height * PetscExpReal(-PetscSqr(r2 / PetscSqr(radius)));
    }
  PetscCall(DMDAVecRestoreArray(da, *v, &values));
  PetscFunctionReturn(0);
}

/* Fills A with  a K - i b B - c diag(m).  The Helmholtz matrix has a, b, c = 1, omega, omega^2. */
static inline PetscErrorCode Assemble(DM da, PetscReal a, PetscReal b, PetscReal c, Vec m, Mat A)
{
  DMDALocalInfo grid;
  const PetscScalar **slowness2;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(da, &grid));
  PetscCall(DMDAVecGetArrayRead(da, m, &slowness2));
  PetscCall(MatZeroEntries(A));
  for (PetscInt j = grid.ys; j < grid.ys + grid.ym; j++)
    for (PetscInt i = grid.xs; i < grid.xs + grid.xm; i++) {
      MatStencil at[5] = {
          {.i = i, .j = j}, {.i = i - 1, .j = j}, {.i = i + 1, .j = j}, {.i = i, .j = j - 1}, {.i = i, .j = j + 1}};
      PetscScalar row[5] = {-c * slowness2[j][i]};
      for (int n = 1; n < 5; n++) {
        const PetscReal h = 1.0 / ((n < 3 ? grid.mx : grid.my) - 1);
        row[0] += a / (h * h);
        row[n] = -a / (h * h);
        if (at[n].i >= 0 && at[n].i < grid.mx && at[n].j >= 0 && at[n].j < grid.my) continue;
        /* The value outside is its mirror image's, plus 2 h du/dn. */
        at[n].i = 2 * i - at[n].i;
        at[n].j = 2 * j - at[n].j;
        row[0] -= 2 * PETSC_i * b / h;
      }
      PetscCall(MatSetValuesStencil(A, 1, at, 5, at, row, ADD_VALUES));
    }
  PetscCall(DMDAVecRestoreArrayRead(da, m, &slowness2));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

#endif
