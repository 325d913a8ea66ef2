// The small dense complex matrices that Fourier symbols are made of.
#pragma once

#include <complex>
#include <functional>
#include <petscsys.h>
#include <vector>

namespace shifttg::fourier
{

using Complex = std::complex<double>;
using Vector = std::vector<Complex>;

/// Stored by columns, as LAPACK wants it.
class Matrix
{
public:
  Matrix() = default;
  Matrix(int rows, int columns) : rows_(rows), columns_(columns), entries_(static_cast<std::size_t>(rows) * columns) {}
  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] int columns() const { return columns_; }
  Complex &operator()(int i, int j) { return entries_[i + static_cast<std::size_t>(j) * rows_]; }
  const Complex &operator()(int i, int j) const { return entries_[i + static_cast<std::size_t>(j) * rows_]; }
  Complex *data() { return entries_.data(); }
  /// Adds a multiple of a matrix of the same shape.
  Matrix &add(Complex factor, const Matrix &other);

private:
  int rows_ = 0, columns_ = 0;
  Vector entries_;
};

Matrix adjoint(const Matrix &matrix);
Matrix operator*(const Matrix &left, const Matrix &right);

/// Applies `matrix` along a tensor's fastest axis, which becomes its slowest, and adds the result to `sum` (empty is zero).
/// One call for each axis applies a Kronecker product.
Vector contract(const Matrix &matrix, const Vector &tensor, Vector sum = {});

class LUFactors
{
public:
  explicit LUFactors(Matrix matrix);
  [[nodiscard]] bool singular() const { return singular_; }
  void solve(Vector &values);

private:
  Matrix factors_;
  std::vector<PetscBLASInt> pivots_;
  bool singular_;
};

/// The ascending eigenvalues of a Hermitian matrix against a positive definite one.
std::vector<double> pencilEigenvalues(Matrix hermitian, Matrix definite);

/// The largest modulus among the Ritz values of at most `steps` Arnoldi steps: exact if these reach `size`.
double spectralRadius(int size, const std::function<Vector(Vector)> &apply, int steps);

} // namespace shifttg::fourier
