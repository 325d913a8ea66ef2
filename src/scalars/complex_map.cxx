#include "scalars/complex_map.hpp"

#include "method/tuning/recognition.hpp"
#include "support/sampling.hpp"

namespace shifttg
{

std::array<OwnedVec, 2> vectorsOf(Mat matrix, DM dm)
{
  std::array<OwnedVec, 2> vectors;
  check(MatCreateVecs(matrix, vectors[0].out(), vectors[1].out()));
  for (const OwnedVec &vector : vectors) {
    DM own = nullptr;
    check(VecGetDM(vector, &own));
    if (!own) check(VecSetDM(vector, dm));
  }
  return vectors;
}

bool hasSizeOf(Mat matrix, const Form &form)
{
  PetscInt rows = 0, columns = 0;
  check(MatGetLocalSize(matrix, &rows, &columns));
  return !onAnyRank(form.comm(), rows != form.rows() || columns != rows);
}

ComplexMap::ComplexMap(Mat matrix, Form form, DM dm)
    : matrix_(OwnedMat::share(matrix)), form_(std::move(form)), vectors_(vectorsOf(matrix, dm))
{
  if (!hasSizeOf(matrix, form_))
    fail(PETSC_ERR_ARG_SIZ, "An operator inside PCSHIFTTG does not have the local sizes of its level");
}

std::vector<Scalar> ComplexMap::diagonal() const
{
  std::vector<Scalar> values(form_.size());
  check(MatGetDiagonal(matrix_, vectors_[1]));
  form_.read(Role::Solution, VecReader(vectors_[1]).data(), values.data());
  if (!form_.paired()) return values;

  // Theory (16.5).
  struct Sums {
    double e = 0, y = 0, ee = 0, ey = 0;
  };
  constexpr int count = tuned::diagonalProbes;
  const PetscInt first = form_.pairs().firstUnknown;
  std::vector<Sums> sums(values.size());
  for (int probe = 0; probe < count; ++probe) {
    const auto sign = [probe](PetscInt64 i) { return std::copysign(1.0, noise(count * i + probe)); };
    const std::vector<Scalar> image = productWith(sign);
    for (Index i = 0; i < form_.size(); ++i) {
      const double e = sign(first + i) * image[i].real() - values[i].real(), y = sign(first + i) * image[i].imag();
      sums[i] = {sums[i].e + e / count, sums[i].y + y / count, sums[i].ee + e * e / count, sums[i].ey + e * y / count};
    }
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto [e, y, ee, ey] = sums[i];
    const double variance = ee - e * e, least = tuned::formTolerance * (std::abs(values[i].real()) + std::abs(y));
    values[i].imag(variance > least * least ? y - e * (ey - e * y) / variance : y);
  }
  return values;
}

} // namespace shifttg
