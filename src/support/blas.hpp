// The BLAS and LAPACK calls that PETSc does not declare, since they are not in its precision, or not of its scalars.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <petscsys.h>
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

/// OpenBLAS maps a large workspace at its first use and keeps it. Where `ulimit` leaves no room for that, it tries again for ever.
/// So this makes it take the workspace now, or fails on this rank.
void reserveBlasWorkspace();

/// Solves (V V^T + diag(ridge)) x = right in place, for `count` columns of V with `size` entries each. Without a solution x is 0.
void solveGram(int size, int count, const double *columns, const double *ridge, double *right);

/// The solution for a symmetric positive definite matrix.
std::vector<double> solvePositive(std::vector<double> matrix, std::vector<double> right);

/// Of a symmetric matrix with `size` rows.
double largestEigenvalue(int size, std::vector<double> matrix);

/// The eigenvalues of K x = lambda M x, for a positive definite M, and the vectors as columns that M makes orthonormal.
std::pair<std::vector<double>, std::vector<double>> symmetricModes(int size, std::vector<double> K, std::vector<double> M);

/// Of the leading `size` rows and columns of a matrix whose columns are `stride` apart, which is overwritten.
std::vector<std::complex<double>> eigenvaluesOf(int size, int stride, std::complex<double> *matrix);
/// From the largest down, of a matrix with no more columns than rows, which is overwritten.
std::vector<double> singularValuesOf(int rows, int columns, std::complex<double> *matrix);
/// The eigenvalues of H x = lambda M x, for Hermitian matrices of which M is positive definite. Both are overwritten.
std::vector<double> hermitianEigenvalues(int size, std::complex<double> *H, std::complex<double> *M);

/// LU factors with pivoting, in place. False if the matrix is singular.
bool factorDense(int size, std::complex<double> *matrix, PetscBLASInt *pivots);
void solveFactored(int size, const std::complex<double> *factors, const PetscBLASInt *pivots, std::complex<double> *values);

/// Two matrices that become diagonal between `left` and `right`, with these values. Each pair of values has the length 1.
struct DiagonalPencil {
  std::vector<std::complex<double>> left, right;
  std::vector<std::array<std::complex<double>, 2>> values;
};
/// A singular pencil gives a `left` of zeros.
DiagonalPencil diagonalise(int size, const std::array<std::vector<std::complex<double>>, 2> &pencil);

/// Stored column by column.
template <class Entry>
struct DenseBlock {
  Entry *first;
  int stride;
  char form = 'N'; ///< as a factor; 'T' for its transpose
};
/// C = A B, given its rows, its columns and the depth of the sum.
template <class Entry>
void multiply(const std::array<int, 3> &sizes, DenseBlock<const Entry> A, DenseBlock<const Entry> B, DenseBlock<Entry> C);

/// C -= A B^T, stored column by column. The columns of A and of B are `stride` apart.
template <class Real>
void subtractProduct(int rows, int columns, int depth, const std::complex<Real> *A, const std::complex<Real> *B, int stride,
                     std::complex<Real> *C, int strideC);

} // namespace shifttg
