#include "assembled/scaled_matrix.hpp"

#include "method/tuning/recognition.hpp"
#include "support/sampling.hpp"

namespace shifttg::assembled
{
namespace
{

/// Whether the scaled diagonal still looks like a Laplacian's. Symmetrising a convection term gives one that does not.
bool staysElliptic(const ScaledMatrix &scaled, const std::vector<Scalar> &diagonal, const std::vector<Scalar> &scale)
{
  std::vector<Scalar> entries(diagonal.size());
  for (std::size_t i = 0; i < entries.size(); ++i) entries[i] = scale[i] * diagonal[i];
  const bool finite = std::all_of(entries.begin(), entries.end(), [](Scalar x) { return std::isnormal(std::norm(x)); });
  if (onAnyRank(scaled.comm(), !finite)) return false;
  const Scalar common = commonScaleOf(scaled.comm(), entries, scaled.fixed);
  double odd = 0;
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const Scalar entry = common * entries[i];
    if (!scaled.fixed[i] && (entry.real() < 0 || std::max(magnitude(entry), 1 / magnitude(entry)) > tuned::oddDiagonalFactor))
      ++odd;
  }
  return allReduce(scaled.comm(), odd, MPI_SUM) <= tuned::mostOddShare * scaled.matrix.layout.total();
}

} // namespace

std::vector<char> findFixedRows(const CsrMatrix &matrix)
{
  std::vector<char> fixed(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) {
    double diagonal = 0, others = 0;
    matrix.forRow(row, [&](Index column, Scalar value) { (column == row ? diagonal : others) += magnitude(value); });
    fixed[row] = static_cast<char>(others <= tuned::fixedRowShare * diagonal);
  }
  return fixed;
}

void separateFixed(ScaledMatrix &scaled)
{
  CsrMatrix &matrix = scaled.matrix;
  const std::vector<char> fixed = matrix.layout.extend(scaled.fixed);
  scaled.coupling = {};
  scaled.coupling.start.assign(matrix.rows() + 1, 0);
  if (std::find(fixed.begin(), fixed.end(), 1) == fixed.end()) return;
  matrix.removeIf([&](Index row, Index column, Scalar value) {
    if (row == column || !(fixed[row] || fixed[column])) return false;
    if (!fixed[row]) {
      scaled.coupling.add(column, value);
      ++scaled.coupling.start[row + 1];
    }
    return true;
  });
  std::partial_sum(scaled.coupling.start.begin(), scaled.coupling.start.end(), scaled.coupling.start.begin());
}

CsrMatrix withCoupling(const ScaledMatrix &scaled)
{
  CsrMatrix whole{{}, scaled.matrix.layout};
  for (Index row = 0; row < scaled.matrix.rows(); ++row) {
    const auto add = [&](Index column, Scalar value) { whole.add(column, value); };
    scaled.matrix.forRow(row, add);
    scaled.coupling.forRow(row, add);
    whole.endRow();
  }
  return whole;
}

void requireNonzeroDiagonal(MPI_Comm comm, const std::vector<Scalar> &diagonal, PetscInt first, const char *name,
                            const std::vector<Index> &order)
{
  collectively(comm, [&] {
    for (std::size_t i = 0; i < diagonal.size(); ++i) {
      const PetscInt row = first + (order.empty() ? static_cast<PetscInt>(i) : order[i]);
      if (!std::isfinite(magnitude(diagonal[i]))) fail(PETSC_ERR_FP, "Row ", row, " of ", name, " holds NaN or infinity");
      if (diagonal[i] == 0.0)
        fail(PETSC_ERR_ARG_WRONG, "Row ", row, " of ", name, " has a zero diagonal entry. PCSHIFTTG needs a scalar ",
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
  // A PML and absorbing boundaries turn the diagonal by angles of their own, but the interior is the largest group.
  std::size_t best = 0, bestCount = 0;
  for (std::size_t first = 0, end = 0; first < angles.size(); ++first) {
    while (end < angles.size() && angles[end] - angles[first] < tuned::diagonalAngle) ++end;
    if (end - first <= bestCount) continue;
    best = first;
    bestCount = end - first;
  }
  return std::polar(1 / quantile(comm, sizes, 0.5), -std::arg(mean) - angles[best + bestCount / 2]);
}

double asymmetricShare(const CsrMatrix &matrix, const std::vector<Scalar> &scale)
{
  const GhostedLayout &layout = matrix.layout;
  std::vector<double> probe(layout.size()), size(layout.owned());
  for (Index i = 0; i < layout.size(); ++i) probe[i] = noise(layout.global(i));
  std::vector<Scalar> difference(layout.size());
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
  layout.accumulate(difference.data());
  PetscInt64 count = 0;
  for (Index row = 0; row < matrix.rows(); ++row) count += magnitude(difference[row]) <= 1e-9 * size[row] ? 0 : 1;
  return static_cast<double>(allReduce(layout.comm(), count, MPI_SUM)) / std::max<PetscInt>(layout.total(), 1);
}

ScaledMatrix normalise(CsrMatrix matrix, Symmetrise symmetrise, const std::vector<Index> &order)
{
  ScaledMatrix scaled;
  scaled.matrix = std::move(matrix);
  std::vector<Scalar> diagonal = diagonalOf(scaled.matrix);
  requireNonzeroDiagonal(scaled.comm(), diagonal, scaled.matrix.layout.first(), "the matrix", order);
  scaled.fixed = findFixedRows(scaled.matrix);
  separateFixed(scaled);

  scaled.rowScale.assign(diagonal.size(), 1);
  const bool hopeless = defiesScaling(scaled.matrix);
  double asymmetric = hopeless ? 1 : asymmetricShare(scaled.matrix);
  if (asymmetric > 0 && symmetrise == Symmetrise::Yes && !hopeless) {
    std::vector<Scalar> scale = symmetrisingScale(scaled.matrix);
    const double left = asymmetricShare(scaled.matrix, scale);
    if (left < asymmetric && left < tuned::mostAsymmetricShare && staysElliptic(scaled, diagonal, scale)) {
      for (std::size_t i = 0; i < diagonal.size(); ++i) diagonal[i] *= scale[i];
      scaled.rowScale = std::move(scale);
      scaled.symmetrised = true;
      asymmetric = left;
    }
  }
  scaled.symmetric = asymmetric == 0;
  scaled.commonScale = commonScaleOf(scaled.comm(), diagonal, scaled.fixed);
  for (std::size_t i = 0; i < diagonal.size(); ++i)
    scaled.rowScale[i] *= scaled.fixed[i] ? 1.0 / diagonal[i] : scaled.commonScale;
  const auto scaleRow = [&](Index row, Index, Scalar value) { return scaled.rowScale[row] * value; };
  scaled.matrix.edit(scaleRow);
  scaled.coupling.edit(scaleRow);
  for (std::size_t i = 0; i < diagonal.size(); ++i) diagonal[i] = scaled.fixed[i] ? 1 : scaled.commonScale * diagonal[i];
  scaled.diagonal = std::move(diagonal);
  return scaled;
}

ScaledMatrix asScaled(CsrMatrix matrix, bool symmetric)
{
  ScaledMatrix scaled;
  scaled.coupling.start.assign(matrix.rows() + 1, 0);
  scaled.rowScale.assign(matrix.rows(), 1);
  scaled.fixed.assign(matrix.rows(), 0);
  scaled.diagonal = diagonalOf(matrix);
  scaled.matrix = std::move(matrix);
  scaled.symmetric = symmetric;
  return scaled;
}

} // namespace shifttg::assembled
