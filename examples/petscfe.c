static const char help[] =
    "PetscFE on a DMPlex: a plane wave let in through absorbing sides. shifttg takes the nodes from the DM.\n"
    "  mpiexec -n 2 ./petscfe -dm_plex_box_faces 128,128 -petscspace_degree 2 -wavelengths 20\n\n";

#include <petscdmplex.h>
#include <petscds.h>
#include <petscshifttg.h>
#include <petscsnes.h>

/* PetscDS hands each pointwise function far more than these need. */
#pragma GCC diagnostic ignored "-Wunused-parameter"
#define FIELDS                                                                                                                   \
  PetscInt dim, PetscInt Nf, PetscInt NfAux, const PetscInt uOff[], const PetscInt uOff_x[], const PetscScalar u[],              \
      const PetscScalar u_t[], const PetscScalar u_x[], const PetscInt aOff[], const PetscInt aOff_x[], const PetscScalar a[],   \
      const PetscScalar a_t[], const PetscScalar a_x[], PetscReal t
#define RESULT PetscInt numConstants, const PetscScalar constants[], PetscScalar out[]

static PetscReal k;
static PetscScalar Wave(const PetscReal x[]) { return PetscExpComplex(PETSC_i * k * (0.8 * x[0] + 0.6 * x[1])); }

static PetscErrorCode Exact(PetscInt dim, PetscReal t, const PetscReal x[], PetscInt Nc, PetscScalar u[], void *ctx)
{
  u[0] = Wave(x);
  return 0;
}

/* -Laplace(u) - k^2 u = 0 inside, and du/dn - i k u = g on the boundary. */
static void Mass(FIELDS, PetscReal shift, const PetscReal x[], RESULT) { out[0] = -k * k; }
static void Stiffness(FIELDS, PetscReal shift, const PetscReal x[], RESULT)
{
  for (PetscInt d = 0; d < dim; d++) out[d * dim + d] = 1;
}
static void Absorption(FIELDS, PetscReal shift, const PetscReal x[], const PetscReal n[], RESULT) { out[0] = -PETSC_i * k; }
static void Load(FIELDS, const PetscReal x[], const PetscReal n[], RESULT)
{
  out[0] = PETSC_i * k * (0.8 * n[0] + 0.6 * n[1] - 1) * Wave(x);
}

static PetscErrorCode CreateDiscretization(DM *dm)
{
  const PetscInt side = 1;
  PetscInt boundary;
  PetscBool simplex;
  PetscFE fe;
  PetscDS ds;
  PetscWeakForm form;
  DMLabel label;

  PetscFunctionBeginUser;
  PetscCall(DMCreate(PETSC_COMM_WORLD, dm));
  PetscCall(DMSetType(*dm, DMPLEX));
  PetscCall(DMSetFromOptions(*dm));
  PetscCall(DMPlexIsSimplex(*dm, &simplex));
  PetscCall(PetscFECreateDefault(PETSC_COMM_SELF, 2, 1, simplex, NULL, PETSC_DETERMINE, &fe));
  PetscCall(DMSetField(*dm, 0, NULL, (PetscObject)fe));
  PetscCall(PetscFEDestroy(&fe));
  PetscCall(DMCreateDS(*dm));
  PetscCall(DMGetDS(*dm, &ds));
  PetscCall(PetscDSSetJacobian(ds, 0, 0, Mass, NULL, NULL, Stiffness));
  PetscCall(DMGetLabel(*dm, "marker", &label));
  PetscCall(DMAddBoundary(*dm, DM_BC_NATURAL, "sides", label, 1, &side, 0, 0, NULL, NULL, NULL, NULL, &boundary));
  PetscCall(PetscDSGetBoundary(ds, boundary, &form, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL));
  PetscCall(PetscWeakFormSetIndexBdJacobian(form, label, side, 0, 0, 0, 0, Absorption, 0, NULL, 0, NULL, 0, NULL));
  PetscCall(PetscWeakFormSetIndexBdResidual(form, label, side, 0, 0, 0, Load, 0, NULL));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscErrorCode (*exact)(PetscInt, PetscReal, const PetscReal[], PetscInt, PetscScalar[], void *) = Exact;
  PetscReal wavelengths = 8, error;
  PetscInt iterations;
  DM dm;
  Mat A;
  Vec b, u, zero, load;
  KSP ksp;
  PC pc;

  /* Defaults, which the command line overrides. Debian's PT-Scotch crashes with 64-bit indices. */
  PetscCall(PetscOptionsInsertString(
      NULL, "-dm_plex_simplex 0 -dm_plex_box_faces 48,48 -petscspace_degree 2 -ksp_type fgmres "
            "-petscpartitioner_type simple -pc_type shifttg -ksp_rtol 1e-8 -ksp_error_if_not_converged"));
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscShiftTGInitializePackage());
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-wavelengths", &wavelengths, NULL));
  k = 2 * PETSC_PI * wavelengths;
  PetscCall(CreateDiscretization(&dm));

  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(DMCreateGlobalVector(dm, &b));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(DMCreateLocalVector(dm, &zero));
  PetscCall(DMCreateLocalVector(dm, &load));
  PetscCall(DMPlexSNESComputeJacobianFEM(dm, zero, A, A, NULL));
  PetscCall(DMPlexSNESComputeResidualFEM(dm, zero, load, NULL));
  PetscCall(DMLocalToGlobal(dm, load, ADD_VALUES, b));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetDM(pc, dm));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, u));

  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(DMComputeL2Diff(dm, 0, &exact, NULL, u, &error));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "iterations: %" PetscInt_FMT "\nerror: %.3g\n", iterations, error));

  Vec vectors[] = {b, u, zero, load};
  for (int i = 0; i < 4; i++) PetscCall(VecDestroy(&vectors[i]));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  return PetscFinalize();
}
