// An application's matrix brought into one form, whatever its sign, row scaling and treatment of Dirichlet nodes.
#pragma once

#include "scalars/complex_map.hpp"
#include "support/sparse.hpp"

namespace shifttg::assembled
{

/// diag(rowScale) A, which looks like K - k^2 M with a diagonal near 1, and is symmetric if some scaling makes it so.
struct ScaledMatrix {
  CsrMatrix matrix;                       ///< without the entries that join a fixed unknown to another
  CompressedRows<Index, Scalar> coupling; ///< the columns of fixed unknowns in the other rows, numbered by the matrix's layout
  std::vector<Scalar> rowScale, diagonal; ///< the second is the matrix's own
  std::vector<char> fixed;                ///< whether a row sets its own unknown alone, as a Dirichlet condition does
  Scalar commonScale = 1;                 ///< the factor in rowScale that is not there for symmetry
  bool symmetric = false;
  bool symmetrised = false; ///< whether rowScale differs between rows

  [[nodiscard]] MPI_Comm comm() const { return matrix.layout.comm(); }
};

/// A MATSHELL, scaled likewise.
struct ScaledShell {
  std::shared_ptr<const ComplexMap> matrix;
  Scalar scale;
  std::vector<Scalar> diagonal; ///< unscaled
  std::vector<char> fixed;

  [[nodiscard]] std::vector<Scalar> scaledDiagonal() const
  {
    std::vector<Scalar> entries = diagonal;
    for (Scalar &entry : entries) entry *= scale;
    return entries;
  }
};

enum class Symmetrise : bool { No, Yes };

/// Fails on a zero diagonal entry, whose row it names by `order` if that is given. Collective, as are all that follow.
ScaledMatrix normalise(CsrMatrix matrix, Symmetrise symmetrise, const std::vector<Index> &order = {});

/// Moves the columns of the fixed unknowns from the matrix to the coupling.
void separateFixed(ScaledMatrix &scaled);
/// The opposite: the matrix with its coupling.
CsrMatrix withCoupling(const ScaledMatrix &scaled);

/// A coarse matrix of a ScaledMatrix, to be coarsened again.
ScaledMatrix asScaled(CsrMatrix matrix, bool symmetric);

/// The factor that makes the commonest diagonal entries real, positive and near 1.
Scalar commonScaleOf(MPI_Comm comm, const std::vector<Scalar> &diagonal, const std::vector<char> &fixed);

/// Fails unless every entry is nonzero. `first` is the global number of the first.
void requireNonzeroDiagonal(MPI_Comm comm, const std::vector<Scalar> &diagonal, PetscInt first, const char *name,
                            const std::vector<Index> &order = {});

/// For each row, whether its other entries are negligible beside the diagonal.
std::vector<char> findFixedRows(const CsrMatrix &matrix);

/// The share of the rows of diag(scale) A that differ from their columns; an empty scale is 1.
double asymmetricShare(const CsrMatrix &matrix, const std::vector<Scalar> &scale = {});

/// Whether a sample of the triangles in the matrix's graph shows that no scale makes it nearly symmetric.
bool defiesScaling(const CsrMatrix &matrix);

/// The scale that makes diag(scale) A symmetric if any does. It is 1 in the first row of each connected part.
std::vector<Scalar> symmetrisingScale(const CsrMatrix &matrix);

} // namespace shifttg::assembled
