/* KSPSHIFTTG. Include <petscshifttg.h>, not this file. */
#ifndef PETSCSHIFTTG_KSP_H
#define PETSCSHIFTTG_KSP_H

#include <petscksp.h>

/*MC
  KSPSHIFTTG - Flexible GMRES with a compact basis that grows as needed, for `PCSHIFTTG` or any other preconditioner

  Options Database Keys:
+ -ksp_shifttg_restart <n>        - see `KSPShiftTGSetRestart()`
. -ksp_shifttg_compact <bool>     - see `KSPShiftTGSetCompact()`
. -ksp_shifttg_basis_memory <GiB> - see `KSPShiftTGSetBasisMemory()`
- -ksp_shifttg_batch_memory <GiB> - see `KSPShiftTGSetBatchMemory()`

  Level: beginner

  Notes:
  Preconditioning is from the right, and convergence is confirmed on the true residual in double precision.

  `KSPMatSolve()` advances a batch of columns together, each to its own tolerance. It reports the most iterations that any
  column took, and the worst reason. It solves them one by one if a guess, a callback, a null space or the type of the vectors
  needs that.

  `KSPGMRESSetRestart()`, `KSPGMRESGetRestart()`, `KSPFGMRESSetModifyPC()`, their options, `KSPComputeEigenvalues()` and
  `KSPComputeExtremeSingularValues()` work as for `KSPFGMRES`. The settings of its orthogonalization do not apply.

  On a real PETSc it orthogonalises in complex arithmetic, if its `PCSHIFTTG` has found the real form of a complex matrix and Amat
  has that form. The eigenvalues are then those of the complex operator, without their conjugates.

  The setters do nothing on a `KSP` of another type.

.seealso: `PCSHIFTTG`, `PetscShiftTGInitializePackage()`, `KSPShiftTGSetRestart()`, `KSPShiftTGSetCompact()`,
          `KSPShiftTGSetBasisMemory()`, `KSPShiftTGSetBatchMemory()`, `KSPShiftTGSolveAdjoint()`, `KSPFGMRES`, `KSPSetType()`
M*/
#define KSPSHIFTTG "shifttg"

/*@C
  KSPShiftTGSetRestart - Sets the number of iterations after which `KSPSHIFTTG` restarts

  Logically Collective

  Input Parameters:
+ ksp     - the Krylov method
- restart - a positive number of iterations, or 0 for never

  Options Database Key:
. -ksp_shifttg_restart <n> - the iterations

  Level: intermediate

  Note:
  Any value, even 0, overrides `KSPShiftTGSetBasisMemory()`, whose rule applies by default. `KSPGMRESSetRestart()` sets the
  same number.

.seealso: `KSPSHIFTTG`, `KSPShiftTGSetBasisMemory()`
@*/
PETSC_EXTERN PetscErrorCode KSPShiftTGSetRestart(KSP ksp, PetscInt restart);

/*@C
  KSPShiftTGSetBasisMemory - Sets the size beyond which `KSPSHIFTTG` drops its basis while convergence is fast

  Logically Collective

  Input Parameters:
+ ksp       - the Krylov method
- gibibytes - the size in GiB over all ranks, not negative; 0, the default, is half a GiB for each rank

  Options Database Key:
. -ksp_shifttg_basis_memory <GiB> - the size

  Level: advanced

  Note:
  A larger basis is dropped only while the residual falls so fast that a restart costs next to nothing, so this is no bound on
  memory. There is no other restart by default. `KSPShiftTGSetRestart()` overrides this rule.

.seealso: `KSPSHIFTTG`, `KSPShiftTGSetRestart()`, `KSPShiftTGSetCompact()`, `KSPShiftTGSetBatchMemory()`
@*/
PETSC_EXTERN PetscErrorCode KSPShiftTGSetBasisMemory(KSP ksp, PetscReal gibibytes);

/*@C
  KSPShiftTGSetCompact - Sets whether `KSPSHIFTTG` keeps basis vectors in single precision wherever the tolerance allows

  Logically Collective

  Input Parameters:
+ ksp     - the Krylov method
- compact - `PETSC_FALSE` to keep the whole basis in double precision. By default it is compact under `PCSHIFTTG` with the default convergence
            test, unless eigenvalues are estimated

  Options Database Key:
. -ksp_shifttg_compact <bool> - whether to do so

  Level: advanced

  Note:
  Single precision starts once the residual is within a factor of 1e6 of its target.

.seealso: `KSPSHIFTTG`, `KSPShiftTGSetBasisMemory()`, `PCShiftTGSetPrecision()`
@*/
PETSC_EXTERN PetscErrorCode KSPShiftTGSetCompact(KSP ksp, PetscBool compact);

/*@C
  KSPShiftTGSetBatchMemory - Sets the memory that a batch of columns may take in `KSPMatSolve()` with `KSPSHIFTTG`

  Logically Collective

  Input Parameters:
+ ksp       - the Krylov method
- gibibytes - the memory in GiB over all ranks, not negative; 0, the default, is a quarter of what is free

  Options Database Key:
. -ksp_shifttg_batch_memory <GiB> - the memory

  Level: advanced

  Note:
  A batch has from 1 to 16 columns. If they outgrow their memory, some wait and then restart.

.seealso: `KSPSHIFTTG`, `KSPShiftTGSetBasisMemory()`, `PetscShiftTGGetAvailableMemory()`, `KSPMatSolve()`
@*/
PETSC_EXTERN PetscErrorCode KSPShiftTGSetBatchMemory(KSP ksp, PetscReal gibibytes);

#endif
