static const char help[] = "The gradient of a waveform misfit by one adjoint solve, checked against finite differences.\n"
                           "  mpiexec -n 2 ./gradient\n\n";

#include "fivepoint.h"
#include <petscshifttg.h>

static const PetscReal omega = 2 * PETSC_PI * 7;

typedef struct {
  DM da;
  Mat A;
  KSP ksp;
  Vec source, receivers, observed, u, work;
} Survey;

static PetscErrorCode Simulate(Survey *s, Vec m, Vec u)
{
  PetscFunctionBeginUser;
  PetscCall(Assemble(s->da, 1, omega, omega * omega, m, s->A));
  PetscCall(KSPSolve(s->ksp, s->source, u));
  PetscFunctionReturn(0);
}

/* J(m) = |R (u - observed)|^2 / 2, with the receivers' weights R. Unless it is NULL, also its gradient. */
static PetscErrorCode Misfit(Survey *s, Vec m, PetscReal *J, Vec gradient)
{
  PetscFunctionBeginUser;
  PetscCall(Simulate(s, m, s->u));
  PetscCall(VecWAXPY(s->work, -1, s->observed, s->u));
  PetscCall(VecPointwiseMult(s->work, s->receivers, s->work));
  PetscCall(VecNorm(s->work, NORM_2, J));
  *J = PetscSqr(*J) / 2;
  if (!gradient) PetscFunctionReturn(0);

  /* dJ/dm = omega^2 Re(conj(lambda) u), where A^H lambda = R^2 (u - observed). That solve reuses the set-up. */
  PetscCall(VecPointwiseMult(s->work, s->receivers, s->work));
  PetscCall(KSPShiftTGSolveAdjoint(s->ksp, s->work, gradient));
  PetscCall(VecConjugate(gradient));
  PetscCall(VecPointwiseMult(gradient, gradient, s->u));
  PetscCall(VecRealPart(gradient));
  PetscCall(VecScale(gradient, omega * omega));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  const PetscReal step = 1e-4;
  PetscReal J, above, below;
  PetscScalar slope;
  Survey s;
  Vec truth, m, direction, gradient, coordinates;
  PC pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscShiftTGInitializePackage());
  PetscCall(CreateGrid(97, &s.da));
  PetscCall(DMCreateMatrix(s.da, &s.A));
  PetscCall(CreateBump(s.da, 0, omega * omega, 0.15, 0.4, 0.03, &s.source));
  PetscCall(CreateBump(s.da, 0, 1, 0.95, 0.6, 0.1, &s.receivers));
  PetscCall(CreateBump(s.da, 1, 0.1, 0.5, 0.5, 0.15, &truth));
  PetscCall(CreateBump(s.da, 1, 0, 0.5, 0.5, 0.15, &m));
  PetscCall(CreateBump(s.da, 0, 1, 0.45, 0.55, 0.1, &direction));
  Vec *fields[] = {&s.observed, &s.u, &s.work, &gradient};
  for (int i = 0; i < 4; i++) PetscCall(VecDuplicate(m, fields[i]));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &s.ksp));
  PetscCall(KSPSetOperators(s.ksp, s.A, s.A));
  PetscCall(KSPSetType(s.ksp, KSPSHIFTTG));
  PetscCall(KSPGetPC(s.ksp, &pc));
  PetscCall(PCSetType(pc, PCSHIFTTG));
  PetscCall(DMGetCoordinates(s.da, &coordinates));
  PetscCall(PCShiftTGSetCoordinates(pc, coordinates));
  PetscCall(KSPSetTolerances(s.ksp, 1e-11, PETSC_DEFAULT, PETSC_DEFAULT, 500));
  PetscCall(KSPSetErrorIfNotConverged(s.ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(s.ksp));

  PetscCall(Simulate(&s, truth, s.observed));
  PetscCall(Misfit(&s, m, &J, gradient));
  PetscCall(VecDot(gradient, direction, &slope));
  PetscCall(VecAXPY(m, step, direction));
  PetscCall(Misfit(&s, m, &above, NULL));
  PetscCall(VecAXPY(m, -2 * step, direction));
  PetscCall(Misfit(&s, m, &below, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "misfit: %.8g\nslope by the adjoint: %.8g\nslope by differences: %.8g\n", J,
                        PetscRealPart(slope), (above - below) / (2 * step)));

  Vec vectors[] = {s.source, s.receivers, s.observed, s.u, s.work, truth, m, direction, gradient};
  for (int i = 0; i < 9; i++) PetscCall(VecDestroy(&vectors[i]));
  PetscCall(KSPDestroy(&s.ksp));
  PetscCall(MatDestroy(&s.A));
  PetscCall(DMDestroy(&s.da));
  return PetscFinalize();
}
