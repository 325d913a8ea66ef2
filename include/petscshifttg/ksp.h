/* KSPSHIFTTG. Include <petscshifttg.h>, not this file. */
#ifndef PETSCSHIFTTG_KSP_H
#define PETSCSHIFTTG_KSP_H

#include <petscksp.h>

/*MC
  KSPSHIFTTG - Flexible GMRES with a compact basis that grows as needed, for `PCSHIFTTG` or any other preconditioner

  Options Database Keys:
+ -ksp_shifttg_restart <n>       - see `KSPShiftTGSetRestart()`
. -ksp_shifttg_compact <bool>    - see `KSPShiftTGSetCompact()`
. -ksp_shifttg_basis_memory <GiB> - see `KSPShiftTGSetBasisMemory()`
- -ksp_shifttg_batch_memory <GiB> - see `KSPShiftTGSetBatchMemory()`

  Notes:
  Preconditioning is from the right, and convergence is confirmed on the true residual in double precision.
  `KSPMatSolve()` advances a batch of columns together, each to its own tolerance. It reports the most iterations that
  any column took, and the worst reason.
M*/
#define KSPSHIFTTG "shifttg"

/* Restart after this many iterations, or with 0 never. Either overrides KSPShiftTGSetBasisMemory(). Logically collective. */
PETSC_EXTERN PetscErrorCode KSPShiftTGSetRestart(KSP ksp, PetscInt restart);
/* A basis beyond this size, over all ranks, is dropped while the residual falls so fast that a restart costs next to nothing.
   0, the default, is half a GiB for each rank. There is no other restart by default. Logically collective. */
PETSC_EXTERN PetscErrorCode KSPShiftTGSetBasisMemory(KSP ksp, PetscReal gibibytes);
/* Whether basis vectors are kept in single precision wherever the tolerance allows; true by default. Logically collective. */
PETSC_EXTERN PetscErrorCode KSPShiftTGSetCompact(KSP ksp, PetscBool compact);
/* The memory, over all ranks, that a batch of KSPMatSolve() may take; 0, the default, is a share of what is free. Logically collective. */
PETSC_EXTERN PetscErrorCode KSPShiftTGSetBatchMemory(KSP ksp, PetscReal gibibytes);

#endif
