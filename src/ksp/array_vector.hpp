// Shows the Krylov method's plain arrays to the operator and the preconditioner as vectors of the user's kind.
#pragma once

#include "support/handle.hpp"

namespace shifttg
{

/// Whether it is one array on the host, without ghosts.
bool isPlain(Vec vector);

struct ArrayVector {
  OwnedVec vector;
  bool copies = false; ///< a vector that is not plain cannot borrow an array, and has entries of its own
};

/// With the type and the DM of `model`, a vector that A multiplies. Collective.
ArrayVector arrayVectorLike(Vec model, Mat A);

/// While it lives, the vector stands for the array.
class PlacedArray
{
public:
  PlacedArray(const ArrayVector &view, PetscScalar *entries);
  PlacedArray(const PlacedArray &) = delete;
  PlacedArray &operator=(const PlacedArray &) = delete;
  ~PlacedArray();
  operator Vec() const { return view_.vector; }

private:
  const ArrayVector &view_;
  PetscScalar *entries_;
  PetscInt size_ = 0;
};

} // namespace shifttg
