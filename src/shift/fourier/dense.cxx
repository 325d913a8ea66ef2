#include "shift/fourier/dense.hpp"

#include "support/blas.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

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
double largestModulus(Matrix &matrix, int size)
{
  double largest = 0;
  for (const Complex &value : eigenvaluesOf(size, matrix.rows(), matrix.data())) largest = std::max(largest, std::abs(value));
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
  singular_ = !factorDense(factors_.rows(), factors_.data(), pivots_.data());
}

void LUFactors::solve(Vector &values) { solveFactored(factors_.rows(), factors_.data(), pivots_.data(), values.data()); }

std::vector<double> pencilEigenvalues(Matrix hermitian, Matrix definite)
{
  return hermitianEigenvalues(hermitian.rows(), hermitian.data(), definite.data());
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
    if (j + 1 == steps || after <= 1e-12 * before) return largestModulus(hessenberg, j + 1);
    hessenberg(j + 1, j) = after;
    basis.push_back(divided(std::move(next), after));
  }
}

} // namespace shifttg::fourier
