// Shows the Krylov method's plain arrays to the operator and the preconditioner as vectors of the user's kind.
#pragma once

#include "scalars/form.hpp"

#include <functional>

namespace shifttg
{

/// Whether it is one array on the host, without ghosts.
bool isPlain(Vec vector);

/// With the layout of A's rows and the DM of `model`, and no entries until VecPlaceArray() lends it some. Collective.
OwnedVec emptyVectorLike(Vec model, Mat A);

/// All calls are collective.
class ArrayVector
{
public:
  ArrayVector() = default;
  /// With the type and the DM of `model`, a vector that A multiplies.
  ArrayVector(Vec model, Mat A, Form form, Role role);

  using Use = std::function<void(Vec)>;
  /// `use` gets a vector with these values.
  void show(Scalar *values, const Use &use) const;
  /// `values` gets what `make` leaves in a vector.
  void fill(Scalar *values, const Use &make) const;
  /// `change` gets the values of another vector of this kind.
  void edit(Vec vector, const std::function<void(Scalar *)> &change) const;

private:
  void lend(Scalar *values, const Use &use) const;

  Form form_;
  Role role_ = Role::Solution;
  bool copies_ = false; ///< a vector that cannot borrow the array has entries of its own
  OwnedVec vector_;
};

} // namespace shifttg
