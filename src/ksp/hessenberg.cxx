#include "ksp/hessenberg.hpp"

#include "support/error.hpp"

#include <algorithm>
#include <petscblaslapack.h>

namespace shifttg
{
namespace
{

/// The matrix in LAPACK's form, and workspace that is enough for either routine.
struct LapackProblem {
  PetscBLASInt columns, rows, workSize, one = 1, failure = 0;
  std::vector<Scalar> entries; ///< with a spare column, since some of OpenBLAS's kernels read past the end of a row
  std::vector<Scalar> work;
  std::vector<double> realWork;
  Scalar noVectors;

  explicit LapackProblem(const Hessenberg &matrix)
      : columns(static_cast<PetscBLASInt>(matrix.size())), rows(columns + 1), workSize(5 * rows),
        entries((matrix.size() + 1) * rows), work(workSize), realWork(workSize)
  {
    for (std::size_t j = 0; j < matrix.size(); ++j) std::copy(matrix[j].begin(), matrix[j].end(), &entries[j * rows]);
  }

  /// LAPACK divides by zero on purpose.
  template <class Routine>
  void run(Routine routine)
  {
    if (columns == 0) return;
    check(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
    routine();
    check(PetscFPTrapPop());
    if (failure) fail(PETSC_ERR_LIB, "LAPACK found no spectrum of the Hessenberg matrix: error ", failure);
  }
};

} // namespace

std::vector<double> singularValues(const Hessenberg &matrix)
{
  LapackProblem p(matrix);
  std::vector<double> values(matrix.size());
  p.run([&] {
    LAPACKgesvd_("N", "N", &p.rows, &p.columns, p.entries.data(), &p.rows, values.data(), &p.noVectors, &p.one, &p.noVectors,
                 &p.one, p.work.data(), &p.workSize, p.realWork.data(), &p.failure);
  });
  return values;
}

std::vector<Scalar> ritzValues(const Hessenberg &matrix)
{
  LapackProblem p(matrix);
  std::vector<Scalar> values(matrix.size());
  p.run([&] {
    LAPACKgeev_("N", "N", &p.columns, p.entries.data(), &p.rows, values.data(), &p.noVectors, &p.one, &p.noVectors, &p.one,
                p.work.data(), &p.workSize, p.realWork.data(), &p.failure);
  });
  std::sort(values.begin(), values.end(), [](Scalar a, Scalar b) { return a.real() < b.real(); });
  return values;
}

} // namespace shifttg
