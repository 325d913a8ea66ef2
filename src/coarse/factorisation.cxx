#include "coarse/factorisation.hpp"

#include "kernels/kernels.hpp"
#include "support/sampling.hpp"

namespace shifttg
{

template <class Real>
void Factorisation<Real>::measure(const CooMatrix &matrix)
{
  comm_ = matrix.comm;
  if (allReduce(comm_, static_cast<double>(matrix.localSize), MPI_SUM) > std::numeric_limits<int>::max())
    fail(PETSC_ERR_SUP, "The coarse level has more unknowns than MUMPS can count; use -pc_shifttg_coarse_solver schwarz");
  localSize_ = static_cast<int>(matrix.localSize);
  symmetric_ = matrix.symmetric;
  singular_ = matrix.singular;
  counts_ = gather(comm_, std::vector{localSize_});
  starts_.resize(counts_.size() + 1);
  std::partial_sum(counts_.begin(), counts_.end(), starts_.begin() + 1);
  const std::vector<Scalar> &values = matrix.values;
  const double sum = allReduce(comm_, kernels::best<double>().dot(values.size(), values.data(), values.data()).real(), MPI_SUM);
  if (!std::isnormal(sum))
    throw FactorizationFailure(sum == 0 ? "The coarse matrix is zero" : "The coarse matrix has entries that are not finite");
  scale_ = std::ldexp(1.0, -std::ilogb(sum / starts_.back()) / 2);
}

template <class Real>
double Factorisation<Real>::testResidual()
{
  std::vector<Scalar> right(localSize_);
  for (int i = 0; i < localSize_; ++i) right[i] = std::copysign(1.0, noise(starts_[rankOf(comm_)] + i));
  if (singular_) right = multiply(right);
  std::vector<std::complex<Real>> solution(right.begin(), right.end());
  this->solve(Transpose::No, 1, solution.data());
  const std::vector<Scalar> image = multiply({solution.begin(), solution.end()});
  std::array<double, 2> squares{};
  for (int i = 0; i < localSize_; ++i) squares = {squares[0] + std::norm(image[i] - right[i]), squares[1] + std::norm(right[i])};
  allReduce(comm_, squares.data(), 2, MPI_SUM);
  const double error = std::sqrt(squares[0] / squares[1]);
  check(PetscInfo(nullptr, "The coarse factors solve a test system to %g\n", error));
  return error;
}

template class Factorisation<float>;
template class Factorisation<double>;

} // namespace shifttg
