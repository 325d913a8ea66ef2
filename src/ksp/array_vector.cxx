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

OwnedVec emptyVectorLike(Vec model, Mat A)
{
  PetscInt local = 0, global = 0, block = 1;
  check(MatGetBlockSize(A, &block));
  check(MatGetLocalSize(A, &local, nullptr));
  check(MatGetSize(A, &global, nullptr));
  OwnedVec vector;
  if (rankCount(commOf(A)) == 1) check(VecCreateSeqWithArray(commOf(A), block, local, nullptr, vector.out()));
  else check(VecCreateMPIWithArray(commOf(A), block, local, global, nullptr, vector.out()));
  DM dm = nullptr;
  check(VecGetDM(model, &dm));
  check(VecSetDM(vector, dm));
  return vector;
}

ArrayVector::ArrayVector(Vec model, Mat A, Form form, Role role)
    : form_(std::move(form)), role_(role), copies_(!isPlain(model) || !form_.isDirect(role))
{
  if (copies_) check(VecDuplicate(model, vector_.out()));
  else vector_ = emptyVectorLike(model, A);
}

void ArrayVector::lend(Scalar *values, const Use &use) const
{
  check(VecPlaceArray(vector_, asEntries(values)));
  const std::unique_ptr<_p_Vec, PetscErrorCode (*)(Vec)> placed(vector_, VecResetArray);
  use(vector_);
}

void ArrayVector::show(Scalar *values, const Use &use) const
{
  if (!copies_) return lend(values, use);
  form_.write(role_, values, VecWriter(vector_).data());
  use(vector_);
}

void ArrayVector::fill(Scalar *values, const Use &make) const
{
  if (!copies_) return lend(values, make);
  make(vector_);
  form_.read(role_, VecReader(vector_).data(), values);
}

void ArrayVector::edit(Vec vector, const std::function<void(Scalar *)> &change) const
{
  const VecWriter entries(vector);
  if (form_.isDirect(role_)) return change(asUnknowns(entries.data()));
  Array<Scalar> values(form_.size());
  form_.read(role_, entries.data(), values.data());
  change(values.data());
  form_.write(role_, values.data(), entries.data());
}

} // namespace shifttg
