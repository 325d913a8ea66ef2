static const char help[] = "Resonances of a slow disc in an open domain, by SLEPc's shift-and-invert with shifttg inside.\n"
                           "  mpiexec -n 2 ./resonances -pep_target 25 -pep_nev 2\n\n";

#include "fivepoint.h"
#include <petscshifttg.h>
#include <slepcpep.h>

int main(int argc, char **argv)
{
  PetscInt found;
  DM da;
  Mat terms[3];
  Vec m, coordinates;
  PEP pep;
  ST st;
  KSP ksp;
  PC pc;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscShiftTGInitializePackage());
  PetscCall(CreateGrid(81, &da));
  PetscCall(CreateBump(da, 1, 2, 0.45, 0.52, 0.25, &m));
  /* (K - i omega B - omega^2 diag(m)) u = 0 is quadratic in omega. */
  for (int power = 0; power < 3; power++) {
    PetscCall(DMCreateMatrix(da, &terms[power]));
    PetscCall(Assemble(da, power == 0, power == 1, power == 2, m, terms[power]));
  }

  PetscCall(PEPCreate(PETSC_COMM_WORLD, &pep));
  PetscCall(PEPSetOperators(pep, 3, terms));
  PetscCall(PEPSetTarget(pep, 25));
  PetscCall(PEPSetWhichEigenpairs(pep, PEP_TARGET_MAGNITUDE));
  PetscCall(PEPSetDimensions(pep, 2, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(PEPGetST(pep, &st));
  PetscCall(STSetType(st, STSINVERT));

  /* The matrix that it inverts is the Helmholtz matrix at the target. Solve it more tightly than the eigenproblem. */
  PetscCall(STGetKSP(st, &ksp));
  PetscCall(KSPSetType(ksp, KSPSHIFTTG));
  PetscCall(KSPSetTolerances(ksp, 1e-10, PETSC_DEFAULT, PETSC_DEFAULT, 500));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHIFTTG));
  PetscCall(DMGetCoordinates(da, &coordinates));
  PetscCall(PCShiftTGSetCoordinates(pc, coordinates));
  PetscCall(PEPSetFromOptions(pep));
  PetscCall(PEPSolve(pep));

  PetscCall(PEPGetConverged(pep, &found));
  for (PetscInt n = 0; n < found; n++) {
    PetscScalar omega;
    PetscCall(PEPGetEigenpair(pep, n, &omega, NULL, NULL, NULL));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "frequency %" PetscInt_FMT ": %.8f\ndecay rate %" PetscInt_FMT ": %.8f\n", n,
                          PetscRealPart(omega), n, -PetscImaginaryPart(omega)));
  }

  PetscCall(PEPDestroy(&pep));
  for (int power = 0; power < 3; power++) PetscCall(MatDestroy(&terms[power]));
  PetscCall(VecDestroy(&m));
  PetscCall(DMDestroy(&da));
  return SlepcFinalize();
}
