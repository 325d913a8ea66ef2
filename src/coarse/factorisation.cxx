#include "coarse/factorisation.hpp"

#include "kernels/kernels.hpp"
#include "support/sampling.hpp"

namespace shifttg
{

double unitScaleOf(const CooMatrix &matrix)
{
  const std::vector<Scalar> &values = matrix.values;
  std::array sums{kernels::best<double>().dot(values.size(), values.data(), values.data()).real(),
                  static_cast<double>(matrix.localSize)};
  allReduce(matrix.comm, sums.data(), sums.size(), MPI_SUM);
  if (!std::isnormal(sums[0]))
    throw FactorizationFailure(sums[0] == 0 ? "The coarse matrix is zero" : "The coarse matrix has entries that are not finite");
  return std::ldexp(1.0, -std::ilogb(sums[0] / sums[1]) / 2);
}

template <class Real>
void Factorisation<Real>::measure(const CooMatrix &matrix)
{
  comm_ = matrix.comm;
  if (allReduce(comm_, static_cast<double>(matrix.localSize), MPI_SUM) > std::numeric_limits<int>::max())
    fail(PETSC_ERR_SUP, "The coarse level has more unknowns than MUMPS can count; use -pc_shifttg_coarse_solver schwarz");
  localSize_ = static_cast<int>(matrix.localSize);
  symmetric_ = matrix.symmetric;
  singular_ = matrix.singular;
  layout_ = GhostedLayout(comm_, localSize_);
  scale_ = unitScaleOf(matrix);
}

template <class Real>
CooMatrix Factorisation<Real>::heldEntries() const
{
  CooMatrix matrix{comm_, localSize_, symmetric_};
  matrix.singular = singular_;
  collectively(comm_, [&] { forEachEntry([&](int row, int column, Scalar value) { matrix.add(row, column, value); }); });
  return matrix;
}

template <class Real>
std::vector<Scalar> Factorisation<Real>::multiply(const std::vector<Scalar> &owned) const
{
  std::vector<PetscInt> ghosts;
  if (rankCount(comm_) > 1) {
    forEachEntry([&](int row, int column, Scalar) {
      for (const int unknown : {row, column})
        if (!layout_.owns(unknown)) ghosts.push_back(unknown);
    });
  }
  const GhostedLayout layout(comm_, localSize_, std::move(ghosts));
  const std::vector<Scalar> x = layout.extend(owned);
  std::vector<Scalar> image(x.size());
  forEachEntry([&](int globalRow, int globalColumn, Scalar value) {
    const Index row = layout.local(globalRow), column = layout.local(globalColumn);
    image[row] += value * x[column];
    if (symmetric_ && row != column) image[column] += value * x[row];
  });
  layout.accumulate(image.data());
  image.resize(localSize_);
  return image;
}

template <class Real>
double Factorisation<Real>::testResidual()
{
  std::vector<Scalar> right(localSize_);
  for (int i = 0; i < localSize_; ++i) right[i] = std::copysign(1.0, noise(layout_.first() + i));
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
