// The C functions that give the PC hints about an application's matrix.
#include "assembled/hints.hpp"

#include "pc/state.hpp"
#include "support/arguments.hpp"
#include "support/invalidate.hpp"

using namespace shifttg;

namespace
{

template <class Object>
PetscErrorCode setHint(PC pc, const char *name, Object hint, const char *function = __builtin_FUNCTION())
{
  const auto body = [&] {
    checkArguments(pc, Optional(hint));
    check(PetscObjectCompose(asObject(pc), name, asObject(hint)));
    invalidate(pc);
  };
  return guarded(commOf(pc), body, function);
}

} // namespace

void shifttg::storeCoordinates(PC pc, PetscInt dim, PetscInt nloc, const PetscReal coords[])
{
  collectively(commOf(pc), [&] {
    if (dim < 1 || dim > 3) fail(PETSC_ERR_ARG_OUTOFRANGE, "Coordinates have 1, 2 or 3 dimensions, not ", dim);
    if (nloc < 0 || (nloc > 0 && !coords)) fail(PETSC_ERR_ARG_NULL, "The coordinates of ", nloc, " nodes are missing");
  });
  OwnedVec coordinates;
  check(VecCreateMPI(commOf(pc), dim * nloc, PETSC_DETERMINE, coordinates.out()));
  std::copy_n(coords, dim * nloc, VecWriter(coordinates).data());
  check(PCShiftTGSetCoordinates(pc, coordinates));
}

void shifttg::forgetHints(PC pc)
{
  for (const char *name : assembled::hintNames) check(PetscObjectCompose(asObject(pc), name, nullptr));
}

PetscErrorCode PCShiftTGSetCoordinates(PC pc, Vec coordinates) { return setHint(pc, PC_SHIFTTG_COORDINATES, coordinates); }

PetscErrorCode PCShiftTGSetInterpolation(PC pc, Mat interpolation)
{
  return setHint(pc, PC_SHIFTTG_INTERPOLATION, interpolation);
}

PetscErrorCode PCShiftTGSetMassMatrix(PC pc, Mat mass) { return setHint(pc, PC_SHIFTTG_MASS_MATRIX, mass); }

PetscErrorCode PCShiftTGSetWavenumbers(PC pc, Vec wavenumbers) { return setHint(pc, PC_SHIFTTG_WAVENUMBERS, wavenumbers); }

PetscErrorCode PCShiftTGSetCoarseMatrix(PC pc, Mat coarse) { return setHint(pc, PC_SHIFTTG_COARSE_MATRIX, coarse); }
