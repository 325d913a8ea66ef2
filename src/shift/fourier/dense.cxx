#include "shift/fourier/dense.hpp"

#include "support/error.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <petscblaslapack.h>

namespace shifttg::fourier
{
namespace
{

double length(const Vector &vector)
{
  double sum = 0;
  for (const Complex &value : vector) sum += std::norm(value);
  return std::sqrt(sum);
}

Vector divided(Vector vector, double divisor)
{
  for (Complex &value : vector) value /= divisor;
  return vector;
}

/// Takes the part along a unit vector out of `vector`, and returns its size.
Complex removeComponent(const Vector &unit, Vector &vector)
{
  Complex component = 0;
  for (std::size_t i = 0; i < unit.size(); ++i) component += std::conj(unit[i]) * vector[i];
  for (std::size_t i = 0; i < unit.size(); ++i) vector[i] -= component * unit[i];
  return component;
}

/// Of the leading block with `size` rows.
double largestEigenvalue(Matrix &matrix, PetscBLASInt size)
{
  const PetscBLASInt stride = matrix.rows(), one = 1, workSize = 4 * size;
  Vector values(size), work(workSize);
  std::vector<double> realWork(workSize);
  PetscBLASInt info = 0;
  LAPACKgeev_("N", "N", &size, matrix.data(), &stride, values.data(), nullptr, &one, nullptr, &one, work.data(), &workSize,
              realWork.data(), &info);
  if (info != 0) throw Error(PETSC_ERR_LIB, "LAPACK found no eigenvalues of a Fourier symbol", ErrorScope::ThisRank);
  double largest = 0;
  for (const Complex &value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

} // namespace

Matrix &Matrix::add(Complex factor, const Matrix &other)
{
  for (std::size_t i = 0; i < entries_.size(); ++i) entries_[i] += factor * other.entries_[i];
  return *this;
}

Matrix adjoint(const Matrix &matrix)
{
  Matrix result(matrix.columns(), matrix.rows());
  for (int j = 0; j < matrix.columns(); ++j)
    for (int i = 0; i < matrix.rows(); ++i) result(j, i) = std::conj(matrix(i, j));
  return result;
}

Matrix operator*(const Matrix &left, const Matrix &right)
{
  Matrix product(left.rows(), right.columns());
  for (int j = 0; j < right.columns(); ++j)
    for (int m = 0; m < left.columns(); ++m)
      for (int i = 0; i < left.rows(); ++i) product(i, j) += left(i, m) * right(m, j);
  return product;
}

Vector contract(const Matrix &matrix, const Vector &tensor, Vector sum)
{
  const std::size_t columns = matrix.columns(), lines = tensor.size() / columns;
  sum.resize(lines * matrix.rows());
  for (int i = 0; i < matrix.rows(); ++i)
    for (int j = 0; j < matrix.columns(); ++j) {
      const Complex entry = matrix(i, j);
      if (entry == 0.0) continue;
      for (std::size_t line = 0; line < lines; ++line) sum[i * lines + line] += entry * tensor[line * columns + j];
    }
  return sum;
}

LUFactors::LUFactors(Matrix matrix) : factors_(std::move(matrix)), pivots_(factors_.rows())
{
  const PetscBLASInt size = factors_.rows();
  PetscBLASInt info = 0;
  LAPACKgetrf_(&size, &size, factors_.data(), &size, pivots_.data(), &info);
  singular_ = info != 0;
}

void LUFactors::solve(Vector &values)
{
  const PetscBLASInt size = factors_.rows(), one = 1;
  PetscBLASInt info = 0;
  LAPACKgetrs_("N", &size, &one, factors_.data(), &size, pivots_.data(), values.data(), &size, &info);
}

std::vector<double> pencilEigenvalues(Matrix hermitian, Matrix definite)
{
  const PetscBLASInt size = hermitian.rows(), problemType = 1, workSize = 3 * size;
  std::vector<double> values(size), realWork(workSize);
  Vector work(workSize);
  PetscBLASInt info = 0;
  LAPACKsygv_(&problemType, "N", "U", &size, hermitian.data(), &size, definite.data(), &size, values.data(), work.data(),
              &workSize, realWork.data(), &info);
  if (info != 0) throw Error(PETSC_ERR_LIB, "LAPACK found no eigenvalues of a Bloch wave", ErrorScope::ThisRank);
  return values;
}

double spectralRadius(int size, const std::function<Vector(Vector)> &apply, int steps)
{
  // A chirp shares no symmetry with the cell, so it meets every eigenvector.
  Vector start(size);
  for (int i = 0; i < size; ++i) start[i] = std::polar(1 + 0.5 * std::sin(1.0 + i), 0.7 * i * i);
  std::vector<Vector> basis{divided(start, length(start))};
  steps = std::min(steps, size);
  Matrix hessenberg(steps, steps);
  for (int j = 0;; ++j) {
    Vector next = apply(basis[j]);
    const double before = length(next);
    if (!std::isfinite(before)) return std::numeric_limits<double>::infinity();
    for (int pass = 0; pass < 2; ++pass)
      for (int i = 0; i <= j; ++i) hessenberg(i, j) += removeComponent(basis[i], next);
    const double after = length(next);
    if (j + 1 == steps || after <= 1e-12 * before) return largestEigenvalue(hessenberg, j + 1);
    hessenberg(j + 1, j) = after;
    basis.push_back(divided(std::move(next), after));
  }
}

} // namespace shifttg::fourier
