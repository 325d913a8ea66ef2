#include "ksp/array_vector.hpp"

#include "support/mpi.hpp"

#include <algorithm>
#include <petscdm.h>

namespace shifttg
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

namespace
{

/// A vector with the layout of a matrix's rows, and no entries until VecPlaceArray() lends it some.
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

} // namespace

ArrayVector arrayVectorLike(Vec model, Mat A)
{
  ArrayVector view{{}, !isPlain(model)};
  if (view.copies) {
    check(VecDuplicate(model, view.vector.out()));
    return view;
  }
  DM dm = nullptr;
  view.vector = emptyVector(A);
  check(VecGetDM(model, &dm));
  check(VecSetDM(view.vector, dm));
  return view;
}

PlacedArray::PlacedArray(const ArrayVector &view, PetscScalar *entries) : view_(view), entries_(entries)
{
  check(VecGetLocalSize(view.vector, &size_));
  if (view.copies) std::copy_n(entries, size_, VecWriter(view.vector).data());
  else check(VecPlaceArray(view.vector, entries));
}

PlacedArray::~PlacedArray()
{
  const PetscScalar *own = nullptr;
  if (!view_.copies) {
    (void)VecResetArray(view_.vector);
  } else if (VecGetArrayRead(view_.vector, &own) == PETSC_SUCCESS) {
    std::copy_n(own, size_, entries_);
    (void)VecRestoreArrayRead(view_.vector, &own);
  }
}

} // namespace shifttg
