#include "shift/fourier/symbol.hpp"

#include "method/cell_matching.hpp"
#include "support/basis.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

namespace shifttg::fourier
{
namespace
{

/// The dominant eigenvalue stands well apart, so this many steps give it to several digits for any symbol.
constexpr int arnoldiSteps = 16;

/// The stiffness and mass matrices of a row of unit cells.
std::pair<Matrix, Matrix> assembleLine(int order, int cells)
{
  Matrix stiffness(cells * order + 1, cells * order + 1), mass = stiffness;
  const auto [cellMass, cellStiffness] = FiniteElement{order}.massAndStiffness();
  for (int first = 0; first < cells * order; first += order)
    for (int i = 0; i <= order; ++i)
      for (int j = 0; j <= order; ++j) {
        mass(first + i, first + j) += cellMass[i * (order + 1) + j];
        stiffness(first + i, first + j) += cellStiffness[i * (order + 1) + j];
      }
  return {stiffness, mass};
}

Matrix interpolateLine(const Twogrid &twogrid)
{
  const std::vector<double> nodes = nodePositions(twogrid.ratio, twogrid.order);
  Matrix interpolation(static_cast<int>(nodes.size()), twogrid.coarseOrder + 1);
  for (int i = 0; i < interpolation.rows(); ++i)
    for (int j = 0; j < interpolation.columns(); ++j)
      interpolation(i, j) = Lagrange::ofOrder(twogrid.coarseOrder).value(j, nodes[i]);
  return interpolation;
}

/// From a Bloch wave's values in one cell to those on the closed cell, whose last node is the next cell's first.
Matrix closeCell(int nodes, double phase)
{
  Matrix closure(nodes, nodes - 1);
  for (int i = 0; i + 1 < nodes; ++i) closure(i, i) = 1;
  closure(nodes - 1, 0) = std::polar(1.0, phase);
  return closure;
}

Matrix foldOperator(const Matrix &cell, double phase)
{
  const Matrix closure = closeCell(cell.rows(), phase);
  return adjoint(closure) * cell * closure;
}

Matrix foldInterpolation(const Matrix &cell, double phase)
{
  Matrix dropLast(cell.rows() - 1, cell.rows());
  for (int i = 0; i < dropLast.rows(); ++i) dropLast(i, i) = 1;
  return dropLast * cell * closeCell(cell.columns(), phase);
}

Matrix diagonalOf(const Matrix &cell)
{
  const int size = cell.rows() - 1;
  Matrix diagonal(size, size);
  for (int i = 0; i <= size; ++i) diagonal(i % size, i % size) += cell(i, i);
  return diagonal;
}

Vector kronecker(const std::vector<Matrix> &factors, Vector values)
{
  for (const Matrix &factor : factors) values = contract(factor, values);
  return values;
}

int power(int base, int exponent) { return exponent == 0 ? 1 : base * power(base, exponent - 1); }

} // namespace

Twogrid paperTwogrid(int dim, int order, int steps, double damping)
{
  return {dim, order, order, 2, std::vector<double>(steps, damping), nullptr};
}

Twogrid matchedTwogrid(int dim, int order, int ratio, double kh, const SmootherRequest &request)
{
  const double size = ratio;
  const auto coarseSymbol = [=, matcher = std::make_shared<CellMatcher>(dim, FiniteElement{order}, Point{size, size, size})](
                                const Phase &phase, Complex lambda) {
    CellMeans means{{}, std::pow(size, dim) * lambda};
    std::fill_n(means.metric.begin(), dim, std::pow(size, dim - 2));
    return (*matcher)(means).stencil.symbol(dim, phase);
  };
  std::vector<double> weights;
  for (const JacobiStep step : matchedPolynomial(factsOfCubes(dim, {order}, size, size * kh), request).steps)
    weights.push_back(step.weight);
  return {dim, order, 1, ratio, weights, coarseSymbol, true};
}

ErrorSymbol::ErrorSymbol(Twogrid twogrid, Complex lambda)
    : twogrid_(std::move(twogrid)), lambda_(lambda), interpolation_(interpolateLine(twogrid_))
{
  std::tie(fine_.stiffness, fine_.mass) = assembleLine(twogrid_.order, twogrid_.ratio);
  const Matrix restriction = adjoint(interpolation_);
  coarse_ = {restriction * fine_.stiffness * interpolation_, restriction * fine_.mass * interpolation_};
  Axis diagonal{diagonalOf(fine_.stiffness), diagonalOf(fine_.mass)};
  if (!twogrid_.stiffnessDiagonal) diagonal.stiffness.add(-lambda_ / static_cast<double>(twogrid_.dim), diagonal.mass);
  inverseDiagonal_ = multiply(Axes(twogrid_.dim, diagonal), Vector(power(diagonal.mass.rows(), twogrid_.dim), 1));
  for (Complex &entry : inverseDiagonal_) entry = 1.0 / entry;
}

/// Each axis's stiffness takes its share of the mass term, which leaves a plain Kronecker sum.
ErrorSymbol::Axes ErrorSymbol::shiftedAxes(const Axis &cell, const Phase &phase) const
{
  Axes axes;
  for (int a = 0; a < twogrid_.dim; ++a) {
    Axis axis{foldOperator(cell.stiffness, phase[a]), foldOperator(cell.mass, phase[a])};
    axis.stiffness.add(-lambda_ / static_cast<double>(twogrid_.dim), axis.mass);
    axes.push_back(std::move(axis));
  }
  return axes;
}

Vector ErrorSymbol::multiply(const Axes &axes, const Vector &values)
{
  Vector sum = contract(axes[0].stiffness, values), massOnly = values;
  for (std::size_t a = 1; a < axes.size(); ++a) {
    massOnly = contract(axes[a - 1].mass, massOnly);
    sum = contract(axes[a].stiffness, massOnly, contract(axes[a].mass, sum));
  }
  return sum;
}

Matrix ErrorSymbol::coarseMatrix(const Phase &phase) const
{
  const int size = power(twogrid_.coarseOrder, twogrid_.dim);
  Matrix matrix(size, size);
  if (twogrid_.coarseSymbol) {
    matrix(0, 0) = twogrid_.coarseSymbol(phase, lambda_);
    return matrix;
  }
  const Axes axes = shiftedAxes(coarse_, phase);
  for (int j = 0; j < size; ++j) {
    Vector unit(size);
    unit[j] = 1;
    const Vector column = multiply(axes, unit);
    std::copy(column.begin(), column.end(), &matrix(0, j));
  }
  return matrix;
}

double ErrorSymbol::radius(const Phase &phase) const
{
  LUFactors coarse(coarseMatrix(phase));
  if (coarse.singular()) return std::numeric_limits<double>::infinity();
  const Axes axes = shiftedAxes(fine_, phase);
  std::vector<Matrix> interpolation, restriction;
  for (int a = 0; a < twogrid_.dim; ++a) {
    interpolation.push_back(foldInterpolation(interpolation_, phase[a]));
    restriction.push_back(adjoint(interpolation.back()));
  }
  const auto smooth = [&](Vector &error) {
    for (const double weight : twogrid_.stepWeights) {
      const Vector residual = multiply(axes, error);
      for (std::size_t i = 0; i < error.size(); ++i) error[i] -= weight * inverseDiagonal_[i] * residual[i];
    }
  };
  const auto cycle = [&](Vector error) {
    smooth(error);
    Vector residual = kronecker(restriction, multiply(axes, error));
    coarse.solve(residual);
    const Vector correction = kronecker(interpolation, residual);
    for (std::size_t i = 0; i < error.size(); ++i) error[i] -= correction[i];
    smooth(error);
    return error;
  };
  return spectralRadius(static_cast<int>(inverseDiagonal_.size()), cycle, arnoldiSteps);
}

double ErrorSymbol::coarseDetuning(const Phase &phase) const
{
  if (twogrid_.coarseSymbol) return twogrid_.coarseSymbol(phase, lambda_.real()).real();
  double sum = 0;
  for (int a = 0; a < twogrid_.dim; ++a) {
    const int band = std::min(static_cast<int>(std::abs(phase[a]) / PETSC_PI), twogrid_.coarseOrder - 1);
    sum += pencilEigenvalues(foldOperator(coarse_.stiffness, phase[a]), foldOperator(coarse_.mass, phase[a]))[band];
  }
  return sum - lambda_.real();
}

} // namespace shifttg::fourier
