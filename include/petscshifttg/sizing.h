/* The size of a problem before it is built. Include <petscshifttg.h>, not this file. */
#ifndef PETSCSHIFTTG_SIZING_H
#define PETSCSHIFTTG_SIZING_H

#include <petscsys.h>

/*@C
  PetscShiftTGSizeBox - Chooses the cells and the PML of a box for a range of wavenumbers, as `shifttg-solve` does

  Not Collective

  Input Parameters:
+ comm     - the communicator whose rank 0 warns of a PML that is too thin
. dim      - the dimension, 2 or 3
. order    - the order of the elements, from 1 to 8
. extent   - the length of the box along each axis
. kmin     - the least real wavenumber in it, above 0
. kmax     - the largest
. cellSize - the largest cell size, or `PETSC_DECIDE` for one that keeps the phase error across the box near 0.05 radians
- grazing  - NULL, or for each side 0 or the least wavenumber of waves that run along it, as they do from a source close to it

  Output Parameters:
+ cells - the cells along each axis; on input, each is a count to keep or `PETSC_DECIDE`
- pml   - NULL for none, or the cells of PML outside xmin, xmax, ymin, ymax, zmin and zmax; on input, likewise

  Level: beginner

  Note:
  The results are the arguments `cells` and `pml` of `MatCreateShiftTGBox()` and `MatCreateShiftTGForest()`. A chosen PML is about
  one longest wavelength thick, and thicker for grazing waves.

.seealso: `MatCreateShiftTGBox()`, `PetscShiftTGEstimatePhaseError()`, `PetscShiftTGEstimateMemory()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSizeBox(MPI_Comm comm, PetscInt dim, PetscInt order, const PetscReal extent[],
                                                PetscReal kmin, PetscReal kmax, PetscReal cellSize, const PetscReal grazing[],
                                                PetscInt cells[], PetscInt pml[]);

/*@C
  PetscShiftTGEstimatePhaseError - Estimates the error in the phase of a wave along an axis, for each radian that it travels

  Not Collective

  Input Parameters:
+ order - the order of the elements, from 1 to 8
- kh    - the wavenumber times the cell size

  Output Parameter:
. error - the leading term of the error, which is the share by which the elements' wavenumber falls short

  Level: intermediate

.seealso: `PetscShiftTGSizeBox()`, `MatShiftTGGetResolution()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGEstimatePhaseError(PetscInt order, PetscReal kh, PetscReal *error);

/*@C
  PetscShiftTGEstimateMemory - Estimates the least memory, over all ranks, in which default options solve a problem on a box

  Not Collective

  Input Parameters:
+ dim   - the dimension, 2 or 3
. order - the order of the elements, from 1 to 8
. cells - the cells along each axis, PML included
- kh    - the largest wavenumber times the cell size

  Output Parameter:
. bytes - the estimate

  Level: intermediate

.seealso: `PetscShiftTGGetAvailableMemory()`, `PCShiftTGSetMemoryLimit()`, `MatCreateShiftTGBox()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGEstimateMemory(PetscInt dim, PetscInt order, const PetscInt64 cells[], PetscReal kh,
                                                       PetscLogDouble *bytes);

/*@C
  PetscShiftTGGetAvailableMemory - Gets the memory that the ranks of a communicator can still allocate

  Collective

  Input Parameter:
. comm - the communicator

  Output Parameter:
. bytes - the sum over the ranks' hosts, the same on every rank

  Level: intermediate

  Note:
  It respects the limits of control groups, as in a container or a batch job, and each rank's `ulimit -v` and `ulimit -d`. A
  host's memory is shared equally between the job's ranks there, so a communicator with only some of them gets their part.

.seealso: `PetscShiftTGEstimateMemory()`, `PCShiftTGSetMemoryLimit()`, `KSPShiftTGSetBatchMemory()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGGetAvailableMemory(MPI_Comm comm, PetscLogDouble *bytes);

#endif
