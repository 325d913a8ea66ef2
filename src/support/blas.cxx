#include "support/blas.hpp"

#include "support/array.hpp"
#include "support/host.hpp"
#include "support/limits.hpp"
#include "support/mpi.hpp"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <dlfcn.h>
#include <petscsys.h>
#include <unistd.h>
// After petscsys.h, whose macros it reads.
#include <petscblaslapack_mangle.h>

namespace shifttg
{
namespace
{

/// Fortran takes every argument by address.
class ByAddress
{
public:
  ByAddress(int value) : value_(value) {}
  operator const PetscBLASInt *() const { return &value_; }

private:
  PetscBLASInt value_;
};

using Size = const PetscBLASInt *;
using Flag = const char *;
using Gemm = void(Flag, Flag, Size, Size, Size, const void *, const void *, Size, const void *, Size, const void *, void *, Size);
using Syrk = void(Flag, Flag, Size, Size, const void *, const void *, Size, const void *, void *, Size);
using Posv = void(Flag, Size, Size, void *, Size, void *, Size, PetscBLASInt *);

template <class Function>
Function *openBlas(const char *name)
{
  return reinterpret_cast<Function *>(dlsym(RTLD_DEFAULT, name));
}

void setBlasThreads(int count)
{
  static const auto set = openBlas<void(int)>("openblas_set_num_threads");
  set(count);
}

/// 0 if the BLAS is another one.
int blasThreads()
{
  static const auto get = openBlas<int()>("openblas_get_num_threads");
  return get ? get() : 0;
}

/// At the exit OpenBLAS waits for its threads, and one that found no room for its own workspace never comes.
void exitWithoutBlasThreads()
{
#ifdef __GLIBC__
  const auto leave = [](int status, void *) {
    (void)std::fflush(nullptr);
    _exit(status);
  };
  (void)on_exit(leave, nullptr);
#endif
}

} // namespace

SerialBlas::SerialBlas()
{
  if (blasThreads() <= 1 || rankCount(MPI_COMM_WORLD) == 1) return;
  if (std::getenv("OPENBLAS_NUM_THREADS") || std::getenv("OMP_NUM_THREADS")) return;
  restored_ = blasThreads();
  setBlasThreads(1);
}

SerialBlas::~SerialBlas()
{
  if (restored_) setBlasThreads(restored_);
}

#define SHIFTTG_FORTRAN(name) PETSC_PASTE2(name, PETSC_BLASLAPACK_SUFFIX_)
#define SHIFTTG_ROUTINE(name) (std::is_same_v<Real, float> ? SHIFTTG_FORTRAN(c##name) : SHIFTTG_FORTRAN(z##name))

extern "C" {
Gemm SHIFTTG_FORTRAN(cgemm), SHIFTTG_FORTRAN(zgemm), SHIFTTG_FORTRAN(dgemm);
Syrk SHIFTTG_FORTRAN(dsyrk);
Posv SHIFTTG_FORTRAN(dposv);
void SHIFTTG_FORTRAN(dsygv)(Size, Flag, Flag, Size, double *, Size, double *, Size, double *, double *, Size, PetscBLASInt *);
void SHIFTTG_FORTRAN(dsyev)(Flag, Flag, Size, double *, Size, double *, double *, Size, PetscBLASInt *);
void SHIFTTG_FORTRAN(zggev)(Flag, Flag, Size, Scalar *, Size, Scalar *, Size, Scalar *, Scalar *, Scalar *, Size, Scalar *, Size,
                            Scalar *, Size, double *, PetscBLASInt *);
void SHIFTTG_FORTRAN(zgesv)(Size, Size, Scalar *, Size, PetscBLASInt *, Scalar *, Size, PetscBLASInt *);
void SHIFTTG_FORTRAN(zgeev)(Flag, Flag, Size, Scalar *, Size, Scalar *, Scalar *, Size, Scalar *, Size, Scalar *, Size, double *,
                            PetscBLASInt *);
void SHIFTTG_FORTRAN(zgesvd)(Flag, Flag, Size, Size, Scalar *, Size, double *, Scalar *, Size, Scalar *, Size, Scalar *, Size,
                             double *, PetscBLASInt *);
void SHIFTTG_FORTRAN(zhegv)(Size, Flag, Flag, Size, Scalar *, Size, Scalar *, Size, double *, Scalar *, Size, double *,
                            PetscBLASInt *);
void SHIFTTG_FORTRAN(zgetrf)(Size, Size, Scalar *, Size, PetscBLASInt *, PetscBLASInt *);
void SHIFTTG_FORTRAN(zgetrs)(Flag, Size, Size, const Scalar *, Size, const PetscBLASInt *, Scalar *, Size, PetscBLASInt *);
void SHIFTTG_FORTRAN(daxpy)(Size, const double *, const double *, Size, double *, Size);
}

void reserveBlasWorkspace()
{
  constexpr double workspace = 130.0 * 1024 * 1024; // OpenBLAS's on x86-64, with a margin
  static bool reserved = false;
  if (reserved || blasThreads() == 0) return;
  if (const std::optional<double> room = roomInProcess()) {
    if (*room < workspace) {
      if (blasThreads() > 1) exitWithoutBlasThreads();
      throw Error(PETSC_ERR_MEM,
                  text("ulimit -v or -d leaves ", describeBytes(*room), " of memory, and OpenBLAS needs ",
                       describeBytes(workspace), " for each of its threads; raise the limit",
                       std::getenv("OPENBLAS_NUM_THREADS") ? "" : ", or set OPENBLAS_NUM_THREADS=1"),
                  ErrorScope::ThisRank);
    }
    // After a fork its threads have gone. A sum long enough for them all brings them back, each to its own workspace.
    constexpr int length = 20000;
    std::vector<double> x(length), y(length);
    const double one = 1;
    SHIFTTG_FORTRAN(daxpy)(ByAddress(length), &one, x.data(), ByAddress(1), y.data(), ByAddress(1));
  }
  const double column = 1, ridge = 1;
  double right = 1;
  solveGram(1, 1, &column, &ridge, &right);
  reserved = true;
}

double largestEigenvalue(int size, std::vector<double> matrix)
{
  const SerialBlas serial;
  const ByAddress n = size;
  std::vector<double> values(size), work(3 * size);
  PetscBLASInt failure = 0;
  SHIFTTG_FORTRAN(dsyev)("N", "L", n, matrix.data(), n, values.data(), work.data(), ByAddress(3 * size), &failure);
  if (failure) fail(PETSC_ERR_LIB, "LAPACK found no eigenvalues of a cell matrix");
  return values.back();
}

std::pair<std::vector<double>, std::vector<double>> symmetricModes(int size, std::vector<double> K, std::vector<double> M)
{
  const ByAddress n = size;
  std::vector<double> values(size), work(3 * size);
  PetscBLASInt failure = 0;
  SHIFTTG_FORTRAN(dsygv)
  (ByAddress(1), "V", "L", n, K.data(), n, M.data(), n, values.data(), work.data(), ByAddress(3 * size), &failure);
  if (failure) fail(PETSC_ERR_LIB, "LAPACK found no modes of a row of cells");
  return {std::move(values), std::move(K)};
}

std::vector<Scalar> eigenvaluesOf(int size, int stride, Scalar *matrix)
{
  const ByAddress one = 1;
  std::vector<Scalar> values(size), work(4 * size);
  std::vector<double> reals(2 * size);
  PetscBLASInt failure = 0;
  SHIFTTG_FORTRAN(zgeev)
  ("N", "N", ByAddress(size), matrix, ByAddress(stride), values.data(), nullptr, one, nullptr, one, work.data(),
   ByAddress(4 * size), reals.data(), &failure);
  if (failure) throw Error(PETSC_ERR_LIB, "LAPACK found no eigenvalues of a Hessenberg matrix", ErrorScope::ThisRank);
  return values;
}

std::vector<double> singularValuesOf(int rows, int columns, Scalar *matrix)
{
  const ByAddress m = rows, one = 1;
  std::vector<double> values(columns), reals(5 * rows);
  std::vector<Scalar> work(5 * rows);
  Scalar noVectors;
  PetscBLASInt failure = 0;
  SHIFTTG_FORTRAN(zgesvd)
  ("N", "N", m, ByAddress(columns), matrix, m, values.data(), &noVectors, one, &noVectors, one, work.data(), ByAddress(5 * rows),
   reals.data(), &failure);
  if (failure) throw Error(PETSC_ERR_LIB, "LAPACK found no singular values of a Hessenberg matrix", ErrorScope::ThisRank);
  return values;
}

std::vector<double> hermitianEigenvalues(int size, Scalar *H, Scalar *M)
{
  const ByAddress n = size;
  std::vector<double> values(size), reals(3 * size);
  std::vector<Scalar> work(3 * size);
  PetscBLASInt failure = 0;
  SHIFTTG_FORTRAN(zhegv)
  (ByAddress(1), "N", "U", n, H, n, M, n, values.data(), work.data(), ByAddress(3 * size), reals.data(), &failure);
  if (failure) throw Error(PETSC_ERR_LIB, "LAPACK found no eigenvalues of a Bloch wave", ErrorScope::ThisRank);
  return values;
}

bool factorDense(int size, Scalar *matrix, PetscBLASInt *pivots)
{
  const ByAddress n = size;
  PetscBLASInt failure = 0;
  SHIFTTG_FORTRAN(zgetrf)(n, n, matrix, n, pivots, &failure);
  return failure == 0;
}

void solveFactored(int size, const Scalar *factors, const PetscBLASInt *pivots, Scalar *values)
{
  const ByAddress n = size;
  PetscBLASInt failure = 0;
  SHIFTTG_FORTRAN(zgetrs)("N", n, ByAddress(1), factors, n, pivots, values, n, &failure);
}

DiagonalPencil diagonalise(int size, const std::array<std::vector<Scalar>, 2> &pencil)
{
  const ByAddress n = size;
  auto [first, second] = pencil;
  DiagonalPencil result{std::vector<Scalar>(first.size()), std::vector<Scalar>(first.size()), {}};
  std::vector<Scalar> alpha(size), beta(size), work(2 * size);
  std::vector<double> reals(8 * size);
  PetscBLASInt failure = 0;
  SHIFTTG_FORTRAN(zggev)
  ("N", "V", n, first.data(), n, second.data(), n, alpha.data(), beta.data(), nullptr, n, result.right.data(), n, work.data(),
   ByAddress(2 * size), reals.data(), &failure);
  // Both matrices take an eigenvector to multiples of one image, and `left` is the inverse of the images.
  multiply<Scalar>({size, size, size}, {pencil[0].data(), size}, {result.right.data(), size}, {first.data(), size});
  multiply<Scalar>({size, size, size}, {pencil[1].data(), size}, {result.right.data(), size}, {second.data(), size});
  for (int j = 0; j < size; ++j) {
    const double length = std::max(std::hypot(std::abs(alpha[j]), std::abs(beta[j])), 1e-300);
    const auto [a, b] = result.values.emplace_back(std::array{alpha[j] / length, beta[j] / length});
    for (int i = j * size; i < (j + 1) * size; ++i) first[i] = std::conj(a) * first[i] + std::conj(b) * second[i];
    result.left[j * (size + 1)] = 1;
  }
  std::vector<PetscBLASInt> pivots(size);
  if (!failure) SHIFTTG_FORTRAN(zgesv)(n, n, first.data(), n, pivots.data(), result.left.data(), n, &failure);
  if (failure) std::fill(result.left.begin(), result.left.end(), 0);
  return result;
}

template <class Entry>
void multiply(const std::array<int, 3> &sizes, DenseBlock<const Entry> A, DenseBlock<const Entry> B, DenseBlock<Entry> C)
{
  const Entry one = 1, zero = 0;
  const auto gemm = std::is_same_v<Entry, double> ? SHIFTTG_FORTRAN(dgemm) : SHIFTTG_FORTRAN(zgemm);
  gemm(&A.form, &B.form, ByAddress(sizes[0]), ByAddress(sizes[1]), ByAddress(sizes[2]), &one, A.first, ByAddress(A.stride),
       B.first, ByAddress(B.stride), &zero, C.first, ByAddress(C.stride));
}
template void multiply(const std::array<int, 3> &, DenseBlock<const double>, DenseBlock<const double>, DenseBlock<double>);
template void multiply(const std::array<int, 3> &, DenseBlock<const Scalar>, DenseBlock<const Scalar>, DenseBlock<Scalar>);

std::vector<double> solvePositive(std::vector<double> matrix, std::vector<double> right)
{
  const SerialBlas serial;
  const ByAddress n = static_cast<int>(right.size());
  PetscBLASInt failure = 0;
  SHIFTTG_FORTRAN(dposv)("L", n, ByAddress(1), matrix.data(), n, right.data(), n, &failure);
  if (failure) fail(PETSC_ERR_LIB, "LAPACK found a mass matrix that is not positive definite");
  return right;
}

void solveGram(int size, int count, const double *columns, const double *ridge, double *right)
{
  const SerialBlas serial;
  const ByAddress n = size;
  const double one = 1;
  std::vector<double> gram(size * size);
  for (int i = 0; i < size; ++i) gram[i * size + i] = ridge[i];
  SHIFTTG_FORTRAN(dsyrk)("L", "N", n, ByAddress(count), &one, columns, n, &one, gram.data(), n);
  PetscBLASInt failure = 0;
  SHIFTTG_FORTRAN(dposv)("L", n, ByAddress(1), gram.data(), n, right, n, &failure);
  if (failure) std::fill_n(right, size, 0);
}

template <class Real>
void subtractProduct(int rows, int columns, int depth, const std::complex<Real> *A, const std::complex<Real> *B, int stride,
                     std::complex<Real> *C, int strideC)
{
  const std::complex<Real> one = 1, minusOne = -1;
  const auto gemm = SHIFTTG_ROUTINE(gemm);
  gemm("N", "T", ByAddress(rows), ByAddress(columns), ByAddress(depth), &minusOne, A, ByAddress(stride), B, ByAddress(stride),
       &one, C, ByAddress(strideC));
}
template void subtractProduct(int, int, int, const std::complex<float> *, const std::complex<float> *, int, std::complex<float> *,
                              int);
template void subtractProduct(int, int, int, const Scalar *, const Scalar *, int, Scalar *, int);

} // namespace shifttg
