#include "support/blas.hpp"

#include "support/mpi.hpp"

#include <algorithm>
#include <dlfcn.h>
#include <petscsys.h>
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
using Trsv = void(Flag, Flag, Flag, Size, const void *, Size, void *, Size);
using Trsm = void(Flag, Flag, Flag, Flag, Size, Size, const void *, const void *, Size, void *, Size);
using Gemv = void(Flag, Size, Size, const void *, const void *, Size, const void *, Size, const void *, void *, Size);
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

} // namespace

SerialBlas::SerialBlas()
{
  static const auto threads = openBlas<int()>("openblas_get_num_threads");
  if (!threads || threads() == 1 || rankCount(MPI_COMM_WORLD) == 1) return;
  if (std::getenv("OPENBLAS_NUM_THREADS") || std::getenv("OMP_NUM_THREADS")) return;
  restored_ = threads();
  setBlasThreads(1);
}

SerialBlas::~SerialBlas()
{
  if (restored_) setBlasThreads(restored_);
}

#define SHIFTTG_FORTRAN(name) PETSC_PASTE2(name, PETSC_BLASLAPACK_SUFFIX_)
#define SHIFTTG_ROUTINE(name) (std::is_same_v<Real, float> ? SHIFTTG_FORTRAN(c##name) : SHIFTTG_FORTRAN(z##name))

extern "C" {
Trsv SHIFTTG_FORTRAN(ctrsv), SHIFTTG_FORTRAN(ztrsv);
Trsm SHIFTTG_FORTRAN(ctrsm), SHIFTTG_FORTRAN(ztrsm);
Gemv SHIFTTG_FORTRAN(cgemv), SHIFTTG_FORTRAN(zgemv);
Gemm SHIFTTG_FORTRAN(cgemm), SHIFTTG_FORTRAN(zgemm);
Syrk SHIFTTG_FORTRAN(csyrk), SHIFTTG_FORTRAN(zsyrk), SHIFTTG_FORTRAN(ssyrk), SHIFTTG_FORTRAN(dsyrk);
Posv SHIFTTG_FORTRAN(sposv), SHIFTTG_FORTRAN(dposv);
void SHIFTTG_FORTRAN(dsyev)(Flag, Flag, Size, double *, Size, double *, double *, Size, PetscBLASInt *);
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

template <class Real>
void solveGram(int size, int count, const Real *columns, const Real *ridge, Real *right)
{
  constexpr bool single = std::is_same_v<Real, float>;
  const SerialBlas serial;
  const ByAddress n = size;
  const Real one = 1;
  std::vector<Real> gram(size * size);
  for (int i = 0; i < size; ++i) gram[i * size + i] = ridge[i];
  (single ? SHIFTTG_FORTRAN(ssyrk) : SHIFTTG_FORTRAN(dsyrk))("L", "N", n, ByAddress(count), &one, columns, n, &one, gram.data(),
                                                             n);
  PetscBLASInt failure = 0;
  (single ? SHIFTTG_FORTRAN(sposv) : SHIFTTG_FORTRAN(dposv))("L", n, ByAddress(1), gram.data(), n, right, n, &failure);
  if (failure) std::fill_n(right, size, 0);
}
template void solveGram(int, int, const float *, const float *, float *);
template void solveGram(int, int, const double *, const double *, double *);

namespace
{

template <class Real>
constexpr std::complex<Real> plusOne = 1;
template <class Real>
constexpr std::complex<Real> minusOne = -1;

Flag flagOf(Transpose transpose) { return transpose == Transpose::Yes ? "T" : "N"; }

} // namespace

// The routines for matrices copy theirs first, which takes longer than a whole product with one vector.
template <class Real>
void Blas<Real>::solve(Transpose transpose, const Block &L, const Block &X)
{
  const ByAddress rows = X.rows, columns = X.columns, strideL = L.stride, strideX = X.stride, unit = 1;
  if (X.columns == 1) SHIFTTG_ROUTINE(trsv)("L", flagOf(transpose), "N", rows, L.first, strideL, X.first, unit);
  else SHIFTTG_ROUTINE(trsm)("L", "L", flagOf(transpose), "N", rows, columns, &plusOne<Real>, L.first, strideL, X.first, strideX);
}

template <class Real>
void Blas<Real>::solveFromRight(const Block &L, const Block &X)
{
  const ByAddress rows = X.rows, columns = X.columns, strideL = L.stride, strideX = X.stride;
  SHIFTTG_ROUTINE(trsm)("R", "L", "T", "N", rows, columns, &plusOne<Real>, L.first, strideL, X.first, strideX);
}

template <class Real>
void Blas<Real>::subtractProduct(Transpose transpose, const Block &A, const Block &X, const Block &Y)
{
  const ByAddress strideA = A.stride, strideX = X.stride, strideY = Y.stride, unit = 1;
  const auto gemv = SHIFTTG_ROUTINE(gemv);
  const auto gemm = SHIFTTG_ROUTINE(gemm);
  if (X.columns == 1)
    gemv(flagOf(transpose), ByAddress(A.rows), ByAddress(A.columns), &minusOne<Real>, A.first, strideA, X.first, unit,
         &plusOne<Real>, Y.first, unit);
  else
    gemm(flagOf(transpose), "N", ByAddress(Y.rows), ByAddress(Y.columns), ByAddress(X.rows), &minusOne<Real>, A.first, strideA,
         X.first, strideX, &plusOne<Real>, Y.first, strideY);
}

template <class Real>
void Blas<Real>::subtractSquare(const Block &A, const Block &L)
{
  const ByAddress rows = A.rows, columns = A.columns, strideA = A.stride, strideL = L.stride;
  SHIFTTG_ROUTINE(syrk)("L", "N", rows, columns, &minusOne<Real>, A.first, strideA, &plusOne<Real>, L.first, strideL);
}

template struct Blas<float>;
template struct Blas<double>;

} // namespace shifttg
