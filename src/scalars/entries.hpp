// Complex entries out of PETSc's matrices, and into them. All is collective.
#pragma once

#include "scalars/form.hpp"
#include "support/sparse.hpp"

namespace shifttg
{

/// A borrowed Mat, or null, with the forms of its two sides. Both are paired, or neither is.
struct FormedMatrix {
  Mat mat = nullptr;
  Form rows, columns;
  bool verified = false; ///< whether the second rows are known to repeat the first, so that either may be read

  explicit operator bool() const { return mat != nullptr; }
};

/// With one row and one column for each unknown.
FormedMatrix singleMatrix(Mat matrix);

/// The nonzero entries of any assembled matrix, both triangles of it. `name` is what errors call it. `order` lists this rank's
/// unknowns, if their rows are wanted in another order.
CsrMatrix readMatrix(const FormedMatrix &matrix, const char *name, const std::vector<Index> &order = {});

/// A MATAIJ in Form::own(), both triangles of it. It is square unless it is given its local columns.
OwnedMat toAij(const CooMatrix &matrix, std::optional<PetscInt> localColumns = {});

template <class Value>
OwnedMat toAij(const Csr<Value> &matrix)
{
  return toAij(listEntries(matrix), matrix.layout.owned());
}

OwnedMat matrixProduct(Mat left, Mat right);

/// One of our matrices, for a user whose vectors have `form`. With `fineRows` its rows are those of the user's unknowns.
OwnedMat handOut(OwnedMat own, const Form &form, bool fineRows);

} // namespace shifttg
