/* PCSHIFTTG. Include <petscshifttg.h>, not this file. */
#ifndef PETSCSHIFTTG_PC_H
#define PETSCSHIFTTG_PC_H

#include <petscksp.h>

/*MC
  PCSHIFTTG - A twogrid preconditioner for the Helmholtz equation, for use in `KSPSHIFTTG` or `KSPFGMRES`

  Options Database Keys:
+ -pc_shifttg_variant <auto,paper,matched>                 - see `PCShiftTGSetVariant()`
. -pc_shifttg_sigma_map [paper,lfa,FILE]                   - see `PCShiftTGSetSigmaMap()`
. -pc_shifttg_sigma <s>, -pc_shifttg_shift_scale <b>       - see `PCShiftTGSetShift()`
. -pc_shifttg_real_sigma <s>, -pc_shifttg_real_shift_scale <b> - see `PCShiftTGSetRealShift()`
. -pc_shifttg_levels <l>                                   - see `PCShiftTGSetLevels()`
. -pc_shifttg_smoothing_steps <n>, -pc_shifttg_damping <w> - see `PCShiftTGSetSmoother()`
. -pc_shifttg_precision <auto,single,double>               - see `PCShiftTGSetPrecision()`
. -pc_shifttg_coarse_ratio <r>                             - see `PCShiftTGSetCoarseRatio()`
. -pc_shifttg_coarse_solver <auto,direct,lowrank,schwarz,ksp> - see `PCShiftTGSetCoarseSolver()`
. -pc_shifttg_memory_limit <GiB>                           - see `PCShiftTGSetMemoryLimit()`
- -shifttg_coarse_ ...                                     - see `PCShiftTGGetCoarseKSP()`

  Note:
  The setters are logically collective, do nothing on a PC of another type, and take effect at the next set-up.

  Reference:
  Drzisga, Köppl, Wohlmuth, "Semi matrix-free twogrid preconditioners for the Helmholtz equation with near optimal shifts"
M*/
#define PCSHIFTTG "shifttg"

typedef enum {
  PC_SHIFTTG_VARIANT_AUTO,   /* `paper` if a shift or more levels are set, else the fastest that is safe */
  PC_SHIFTTG_VARIANT_PAPER,  /* the published shifted-Laplacian cycle */
  PC_SHIFTTG_VARIANT_MATCHED /* no shift, and a coarse level with the fine level's numerical wavelength */
} PCShiftTGVariant;
PETSC_EXTERN const char *const PCShiftTGVariants[];

typedef enum {
  PC_SHIFTTG_PRECISION_AUTO, /* double for `paper`; else single, and double where single fails */
  PC_SHIFTTG_PRECISION_SINGLE,
  PC_SHIFTTG_PRECISION_DOUBLE
} PCShiftTGPrecision;
PETSC_EXTERN const char *const PCShiftTGPrecisions[];

typedef enum {
  PC_SHIFTTG_COARSE_AUTO,    /* the fastest that fits in memory */
  PC_SHIFTTG_COARSE_DIRECT,  /* MUMPS */
  PC_SHIFTTG_COARSE_LOWRANK, /* MUMPS with block low-rank factors */
  PC_SHIFTTG_COARSE_SCHWARZ, /* an inexact solve by overlapping Schwarz, in memory that grows linearly */
  PC_SHIFTTG_COARSE_KSP      /* the KSP of PCShiftTGGetCoarseKSP() */
} PCShiftTGCoarseSolver;
PETSC_EXTERN const char *const PCShiftTGCoarseSolvers[];

PETSC_EXTERN PetscErrorCode PCShiftTGSetVariant(PC pc, PCShiftTGVariant variant);
/* The variant in use after set-up, and the one requested before it. */
PETSC_EXTERN PetscErrorCode PCShiftTGGetVariant(PC pc, PCShiftTGVariant *variant);

/* Shift by i k^sigma, with sigma from "paper" (also NULL), "lfa", or the file of a trained map. */
PETSC_EXTERN PetscErrorCode PCShiftTGSetSigmaMap(PC pc, const char source[]);
/* Shift by i scale k^sigma, in place of a map. A scale of 0 is no shift. */
PETSC_EXTERN PetscErrorCode PCShiftTGSetShift(PC pc, PetscReal scale, PetscReal sigma);
/* Add scale k^sigma to k^2 in the shifted matrix, beside the imaginary shift. */
PETSC_EXTERN PetscErrorCode PCShiftTGSetRealShift(PC pc, PetscReal scale, PetscReal sigma);
/* The levels of the `paper` V-cycle; 2 by default. */
PETSC_EXTERN PetscErrorCode PCShiftTGSetLevels(PC pc, PetscInt levels);

/* Steps before and after the coarse correction, and their Jacobi damping. With PETSC_DEFAULT, `paper` takes 3 steps
   damped by 2/3, and `matched` a Chebyshev polynomial fitted to its coarse level. */
PETSC_EXTERN PetscErrorCode PCShiftTGSetSmoother(PC pc, PetscInt steps, PetscReal damping);
PETSC_EXTERN PetscErrorCode PCShiftTGSetPrecision(PC pc, PCShiftTGPrecision precision);
/* The size of a `matched` coarse cell in fine cells. PETSC_DEFAULT takes the cheapest that the wave allows. */
PETSC_EXTERN PetscErrorCode PCShiftTGSetCoarseRatio(PC pc, PetscReal ratio);
PETSC_EXTERN PetscErrorCode PCShiftTGSetCoarseSolver(PC pc, PCShiftTGCoarseSolver solver);
/* The memory, over all ranks, that the automatic choices plan for; 0, the default, is what is free. */
PETSC_EXTERN PetscErrorCode PCShiftTGSetMemoryLimit(PC pc, PetscReal gibibytes);

/* The coarse KSP, with options prefix shifttg_coarse_. Asking for it, or giving any option with its prefix, selects
   PC_SHIFTTG_COARSE_KSP. It starts as a MUMPS factorisation in double precision. The PC owns it. Collective. */
PETSC_EXTERN PetscErrorCode PCShiftTGGetCoarseKSP(PC pc, KSP *ksp);
/* The unknowns of the coarsest level; 0 before set-up. */
PETSC_EXTERN PetscErrorCode PCShiftTGGetCoarseSize(PC pc, PetscInt *unknowns);
/* y = S x for the matrix S that the cycle inverts: the matrix-free operator with its shift for `paper`, else the PC's own. Collective. */
PETSC_EXTERN PetscErrorCode PCShiftTGMultShifted(PC pc, Vec x, Vec y);

#endif
