#include "assembled/system.hpp"

namespace shifttg::assembled
{
namespace
{

double magnitude(Scalar value) { return std::abs(value.real()) + std::abs(value.imag()); }

/// Whether the scaled diagonal still looks like a Laplacian's. Symmetrising a convection term gives one that does not.
bool staysElliptic(const System &system, const std::vector<Scalar> &diagonal, const std::vector<Scalar> &scale)
{
  std::vector<Scalar> scaled(diagonal.size());
  for (std::size_t i = 0; i < scaled.size(); ++i) scaled[i] = scale[i] * diagonal[i];
  const bool finite = std::all_of(scaled.begin(), scaled.end(), [](Scalar x) { return std::isnormal(std::norm(x)); });
  if (onAnyRank(system.comm(), !finite)) return false;
  const Scalar common = commonScaleOf(system.comm(), scaled, system.fixed);
  PetscInt64 odd = 0;
  for (std::size_t i = 0; i < scaled.size(); ++i) {
    const Scalar entry = common * scaled[i];
    if (!system.fixed[i] && (entry.real() < 0 || magnitude(entry) > 1e4 || magnitude(entry) < 1e-4)) ++odd;
  }
  return allReduce(system.comm(), odd, MPI_SUM) <= system.matrix.halo.total() / 20;
}

void scaleRows(Rows<Index, Scalar> &rows, const std::vector<Scalar> &scale)
{
  for (Index row = 0; row < rows.rows(); ++row)
    for (std::size_t e = rows.start[row]; e < rows.start[row + 1]; ++e) rows.value[e] *= scale[row];
}

} // namespace

std::vector<char> findFixedRows(const Matrix &matrix)
{
  std::vector<char> fixed(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) {
    double diagonal = 0, others = 0;
    matrix.forRow(row, [&](Index column, Scalar value) { (column == row ? diagonal : others) += magnitude(value); });
    fixed[row] = static_cast<char>(others <= 1e-4 * diagonal);
  }
  return fixed;
}

void separateFixed(System &system)
{
  Matrix &matrix = system.matrix;
  const std::vector<char> fixed = matrix.halo.extend(system.fixed);
  system.coupling = {};
  system.coupling.start.assign(matrix.rows() + 1, 0);
  if (std::find(fixed.begin(), fixed.end(), 1) == fixed.end()) return;
  matrix.removeIf([&](Index row, Index column, Scalar value) {
    if (row == column || !(fixed[row] || fixed[column])) return false;
    if (!fixed[row]) {
      system.coupling.add(column, value);
      ++system.coupling.start[row + 1];
    }
    return true;
  });
  std::partial_sum(system.coupling.start.begin(), system.coupling.start.end(), system.coupling.start.begin());
}

void requireNonzeroDiagonal(MPI_Comm comm, const std::vector<Scalar> &diagonal, PetscInt first, const char *name)
{
  collectively(comm, [&] {
    for (std::size_t i = 0; i < diagonal.size(); ++i) {
      if (!std::isfinite(magnitude(diagonal[i]))) fail(PETSC_ERR_FP, "Row ", first + i, " of ", name, " holds NaN or infinity");
      if (diagonal[i] == 0.0)
        fail(PETSC_ERR_ARG_WRONG, "Row ", first + i, " of ", name, " has a zero diagonal entry. PCSHIFTTG needs a scalar ",
             "Helmholtz operator; for a coupled system, apply it to that block with PCFIELDSPLIT");
    }
  });
}

Scalar commonScaleOf(MPI_Comm comm, const std::vector<Scalar> &diagonal, const std::vector<char> &fixed)
{
  // Angles are measured from the mean direction, so that they do not wrap round where they are densest.
  Scalar mean = 0;
  std::vector<Scalar> entries;
  const std::size_t stride = diagonal.size() / 20000 * 2 + 1;
  for (std::size_t i = 0; i < diagonal.size(); i += stride)
    if (!fixed[i]) {
      entries.push_back(diagonal[i]);
      mean += diagonal[i] / magnitude(diagonal[i]);
    }
  mean = allReduce(comm, mean, MPI_SUM);
  if (mean == 0.0) mean = 1;
  std::vector<double> angles, sizes;
  for (const Scalar entry : entries) {
    angles.push_back(std::arg(entry * std::conj(mean)));
    sizes.push_back(std::abs(entry));
  }
  angles = sortedSample(comm, angles);
  if (angles.empty()) return 1;
  // Absorbing layers and boundaries turn the diagonal by angles of their own, but the interior is the largest group.
  constexpr double tolerance = 0.01;
  std::size_t best = 0, bestCount = 0;
  for (std::size_t first = 0, end = 0; first < angles.size(); ++first) {
    while (end < angles.size() && angles[end] - angles[first] < tolerance) ++end;
    if (end - first <= bestCount) continue;
    best = first;
    bestCount = end - first;
  }
  return std::polar(1 / quantile(comm, sizes, 0.5), -std::arg(mean) - angles[best + bestCount / 2]);
}

double asymmetricShare(const Matrix &matrix, const std::vector<Scalar> &scale)
{
  const Halo &halo = matrix.halo;
  std::vector<double> probe(halo.size()), size(halo.owned());
  for (Index i = 0; i < halo.size(); ++i) probe[i] = noise(halo.global(i));
  std::vector<Scalar> difference(halo.size());
  for (Index row = 0; row < matrix.rows(); ++row) {
    const Scalar factor = scale.empty() ? 1 : scale[row], own = factor * probe[row];
    Scalar sum = 0;
    double total = 0;
    matrix.forRow(row, [&](Index column, Scalar value) {
      sum += value * probe[column];
      difference[column] -= value * own;
      total += magnitude(value);
    });
    difference[row] += factor * sum;
    size[row] = magnitude(factor) * total;
  }
  halo.accumulate(difference.data());
  PetscInt64 count = 0;
  for (Index row = 0; row < matrix.rows(); ++row) count += magnitude(difference[row]) <= 1e-9 * size[row] ? 0 : 1;
  return static_cast<double>(allReduce(halo.comm(), count, MPI_SUM)) / std::max<PetscInt>(halo.total(), 1);
}

System normalise(Matrix matrix, Symmetrise symmetrise)
{
  System system;
  system.matrix = std::move(matrix);
  std::vector<Scalar> diagonal = diagonalOf(system.matrix);
  requireNonzeroDiagonal(system.comm(), diagonal, system.matrix.halo.first(), "the matrix");
  system.fixed = findFixedRows(system.matrix);
  separateFixed(system);

  system.rowScale.assign(diagonal.size(), 1);
  double asymmetric = asymmetricShare(system.matrix);
  if (asymmetric > 0 && symmetrise == Symmetrise::Yes) {
    std::vector<Scalar> scale = symmetrisingScale(system.matrix);
    const double left = asymmetricShare(system.matrix, scale);
    if (left < asymmetric && left < 0.1 && staysElliptic(system, diagonal, scale)) {
      for (std::size_t i = 0; i < diagonal.size(); ++i) diagonal[i] *= scale[i];
      system.rowScale = std::move(scale);
      system.symmetrised = true;
      asymmetric = left;
    }
  }
  system.symmetric = asymmetric == 0;
  system.commonScale = commonScaleOf(system.comm(), diagonal, system.fixed);
  for (std::size_t i = 0; i < diagonal.size(); ++i)
    system.rowScale[i] *= system.fixed[i] ? 1.0 / diagonal[i] : system.commonScale;
  scaleRows(system.matrix, system.rowScale);
  scaleRows(system.coupling, system.rowScale);
  return system;
}

System asSystem(Matrix matrix, bool symmetric)
{
  System system;
  system.coupling.start.assign(matrix.rows() + 1, 0);
  system.rowScale.assign(matrix.rows(), 1);
  system.fixed.assign(matrix.rows(), 0);
  system.matrix = std::move(matrix);
  system.symmetric = symmetric;
  return system;
}

} // namespace shifttg::assembled
