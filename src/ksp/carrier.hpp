// Shows the Krylov method's plain arrays to the operator and the preconditioner as vectors of the user's kind.
#pragma once

#include "support/handle.hpp"

namespace shifttg
{

/// A vector with the layout of a matrix's rows, and no entries until VecPlaceArray() lends it some.
OwnedVec emptyVector(Mat A);

struct Carrier {
  OwnedVec vector;
  bool copies = false; ///< a nested or ghosted vector cannot borrow an array, and has entries of its own
};

/// With the type and the DM of `model`, a vector that A multiplies. Collective.
Carrier carrierLike(Vec model, Mat A);

/// While it lives, the carrier's vector stands for the array.
class Placed
{
public:
  Placed(const Carrier &carrier, PetscScalar *entries);
  Placed(const Placed &) = delete;
  Placed &operator=(const Placed &) = delete;
  ~Placed();
  operator Vec() const { return carrier_.vector; }

private:
  const Carrier &carrier_;
  PetscScalar *entries_;
  PetscInt size_ = 0;
};

} // namespace shifttg
