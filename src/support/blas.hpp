// The BLAS and LAPACK calls that PETSc does not declare, since they are not in its precision.
#pragma once

#include <complex>
#include <cstddef>
#include <vector>

namespace shifttg
{

enum class Transpose : bool { No, Yes };

/// While it lives, OpenBLAS has one thread if there are several ranks and the environment names no number: the ranks already
/// fill the cores. The host program's own calls keep their threads.
class SerialBlas
{
public:
  SerialBlas();
  SerialBlas(const SerialBlas &) = delete;
  SerialBlas &operator=(const SerialBlas &) = delete;
  ~SerialBlas();

private:
  int restored_ = 0;
};

/// Solves (V V^T + diag(ridge)) x = right in place, for `count` columns of V with `size` entries each. Without a solution x is 0.
template <class Real>
void solveGram(int size, int count, const Real *columns, const Real *ridge, Real *right);

/// Of a symmetric matrix with `size` rows.
double largestEigenvalue(int size, std::vector<double> matrix);

/// Part of a dense matrix that is stored column by column.
template <class Real>
struct DenseBlock {
  std::complex<Real> *first;
  int rows, columns, stride;

  std::complex<Real> &operator()(int row, int column) const { return first[row + static_cast<std::size_t>(column) * stride]; }
  [[nodiscard]] DenseBlock part(int row, int column, int rowCount, int columnCount) const
  {
    return {&(*this)(row, column), rowCount, columnCount, stride};
  }
};

/// Nothing is conjugated. L is the lower triangle of its block.
template <class Real>
struct Blas {
  using Block = DenseBlock<Real>;
  /// X = L^-1 X, or L^-T X.
  static void solve(Transpose transpose, const Block &L, const Block &X);
  /// X = X L^-T.
  static void solveFromRight(const Block &L, const Block &X);
  /// Y -= A X, or A^T X.
  static void subtractProduct(Transpose transpose, const Block &A, const Block &X, const Block &Y);
  /// L -= A A^T.
  static void subtractSquare(const Block &A, const Block &L);
};

} // namespace shifttg
