#include "support/blas.hpp"

#include "support/array.hpp"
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
Gemm SHIFTTG_FORTRAN(cgemm), SHIFTTG_FORTRAN(zgemm), SHIFTTG_FORTRAN(dgemm);
Syrk SHIFTTG_FORTRAN(dsyrk);
Posv SHIFTTG_FORTRAN(dposv);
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

void multiplyByTranspose(int rows, int columns, int depth, const double *A, const double *B, double *C)
{
  const double one = 1, zero = 0;
  const ByAddress m = rows, n = columns;
  SHIFTTG_FORTRAN(dgemm)("N", "T", m, n, ByAddress(depth), &one, A, m, B, n, &zero, C, m);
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
