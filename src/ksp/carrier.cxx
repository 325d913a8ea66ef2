#include "ksp/carrier.hpp"

#include "support/mpi.hpp"

#include <algorithm>
#include <petscdm.h>

namespace shifttg
{
namespace
{

bool isPlain(Vec vector)
{
  if (!isOfType(asObject(vector), VECMPI)) return isOfType(asObject(vector), VECSEQ);
  Vec withGhosts = nullptr;
  check(VecGhostGetLocalForm(vector, &withGhosts));
  const bool ghosted = withGhosts != nullptr;
  check(VecGhostRestoreLocalForm(vector, &withGhosts));
  return !ghosted;
}

} // namespace

OwnedVec emptyVector(Mat A)
{
  PetscInt local = 0, global = 0, block = 1;
  check(MatGetBlockSize(A, &block));
  check(MatGetLocalSize(A, &local, nullptr));
  check(MatGetSize(A, &global, nullptr));
  OwnedVec vector;
  if (rankCount(commOf(A)) == 1) check(VecCreateSeqWithArray(commOf(A), block, local, nullptr, vector.out()));
  else check(VecCreateMPIWithArray(commOf(A), block, local, global, nullptr, vector.out()));
  return vector;
}

Carrier carrierLike(Vec model, Mat A)
{
  Carrier carrier{{}, !isPlain(model)};
  if (carrier.copies) {
    check(VecDuplicate(model, carrier.vector.out()));
    return carrier;
  }
  DM dm = nullptr;
  carrier.vector = emptyVector(A);
  check(VecGetDM(model, &dm));
  check(VecSetDM(carrier.vector, dm));
  return carrier;
}

Placed::Placed(const Carrier &carrier, PetscScalar *entries) : carrier_(carrier), entries_(entries)
{
  check(VecGetLocalSize(carrier.vector, &size_));
  if (carrier.copies) std::copy_n(entries, size_, VecWriter(carrier.vector).data());
  else check(VecPlaceArray(carrier.vector, entries));
}

Placed::~Placed()
{
  const PetscScalar *own = nullptr;
  if (!carrier_.copies) {
    (void)VecResetArray(carrier_.vector);
  } else if (VecGetArrayRead(carrier_.vector, &own) == PETSC_SUCCESS) {
    std::copy_n(own, size_, entries_);
    (void)VecRestoreArrayRead(carrier_.vector, &own);
  }
}

} // namespace shifttg
