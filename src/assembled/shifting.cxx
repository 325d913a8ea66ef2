#include "assembled/shifting.hpp"

#include "method/tuning/recognition.hpp"
#include "scalars/complex_map.hpp"

namespace shifttg::assembled
{
namespace
{

Scalar totalOf(MPI_Comm comm, const std::vector<Scalar> &values)
{
  return allReduce(comm, std::accumulate(values.begin(), values.end(), Scalar()), MPI_SUM);
}

std::vector<double> checkedWavenumbers(std::vector<double> wavenumbers, const GhostedLayout &layout)
{
  collectively(layout.comm(), [&] {
    if (wavenumbers.size() != static_cast<std::size_t>(layout.owned()))
      fail(PETSC_ERR_ARG_SIZ, "There are ", wavenumbers.size(), " wavenumbers on a rank with ", layout.owned(), " rows");
    for (double &k : wavenumbers) {
      if (!std::isfinite(k)) fail(PETSC_ERR_FP, "The wavenumbers hold NaN or infinity");
      k = std::abs(k);
    }
  });
  return wavenumbers;
}

/// The given mass matrix, scaled as the matrix is, positive, and without the fixed unknowns.
CsrMatrix readMass(const FormedMatrix &given, const ScaledMatrix &scaled)
{
  collectively(scaled.comm(), [&] {
    const Index rows = given.rows.size(), columns = given.columns.size();
    if (rows != scaled.matrix.rows() || columns != rows)
      fail(PETSC_ERR_ARG_SIZ, "The mass matrix is ", rows, " x ", columns, " on a rank with ", scaled.matrix.rows(), " rows");
  });
  CsrMatrix mass = readMatrix(given, "the mass matrix");
  const std::vector<char> fixed = mass.layout.extend(scaled.fixed);
  mass.removeIf([&](Index row, Index column, Scalar) { return fixed[row] || fixed[column]; });
  mass.edit([&](Index row, Index, Scalar value) { return scaled.rowScale[row] * value; });
  const Scalar total = totalOf(scaled.comm(), rowSumsOf(mass));
  if (total == 0.0) fail(PETSC_ERR_ARG_WRONG, "The entries of the mass matrix sum to zero");
  for (Scalar &value : mass.value) value *= std::abs(total) / total;
  return mass;
}

/// From the row sums of both matrices around each node.
std::vector<double> wavenumbersFrom(const CsrMatrix &mass, const std::vector<double> &massTimesKSquared)
{
  const std::vector<double> above = mass.layout.extend(massTimesKSquared);
  const std::vector<Scalar> below = mass.layout.extend(rowSumsOf(mass));
  std::vector<double> wavenumbers(mass.rows());
  for (Index row = 0; row < mass.rows(); ++row) {
    double numerator = 0, denominator = 0;
    mass.forRow(row, [&](Index column, Scalar) {
      if (above[column] == 0) return;
      numerator += above[column];
      denominator += below[column].real();
    });
    if (numerator > 0 && denominator > 0) wavenumbers[row] = std::sqrt(numerator / denominator);
  }
  return wavenumbers;
}

void subtractScaled(ScaledMatrix &scaled, CsrMatrix mass, const std::vector<Scalar> &ownedShifts)
{
  const std::vector<Scalar> shifts = mass.layout.extend(ownedShifts);
  mass.edit([&](Index row, Index column, Scalar value) { return -(shifts[row] + shifts[column]) / 2.0 * value; });
  scaled.matrix = sumOf(withCoupling(scaled), listEntries(mass)); // it has other ghosts, which the coupling must share
  separateFixed(scaled);
  scaled.symmetric = asymmetricShare(scaled.matrix) == 0;
}

} // namespace

std::string addShift(ScaledMatrix &scaled, const RowAnalysis &analysis, const Hints &hints, const ShiftOf &shift)
{
  CsrMatrix &matrix = scaled.matrix;
  const std::vector<Scalar> rowSums = rowSumsOf(matrix);
  std::vector<double> massTimesKSquared(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row)
    if (!analysis.truncated[row]) massTimesKSquared[row] = -rowSums[row].real();
  const Scalar total = totalOf(scaled.comm(), rowSums);
  const bool conjugate = total.imag() > 1e-12 * matrix.layout.total();

  const std::optional<CsrMatrix> mass = hints.mass ? std::optional(readMass(hints.mass, scaled)) : std::nullopt;
  std::vector<double> wavenumbers = analysis.wavenumber;
  if (hints.wavenumbers) wavenumbers = checkedWavenumbers(*hints.wavenumbers, matrix.layout);
  else if (mass) wavenumbers = wavenumbersFrom(*mass, massTimesKSquared);
  std::vector<Scalar> shifts(matrix.rows());
  collectively(scaled.comm(), [&] {
    for (Index row = 0; row < matrix.rows(); ++row)
      if (wavenumbers[row] > 0) shifts[row] = conjugate ? std::conj(shift(wavenumbers[row])) : shift(wavenumbers[row]);
  });

  if (mass) subtractScaled(scaled, *mass, shifts);
  else
    for (Index row = 0; row < matrix.rows(); ++row)
      if (wavenumbers[row] > 0) *matrix.find(row, row) -= shifts[row] * massTimesKSquared[row] / std::pow(wavenumbers[row], 2);
  scaled.diagonal = diagonalOf(scaled.matrix);
  return text("on ", mass ? "the given mass matrix" : "the lumped mass from the row sums", ", with ",
              hints.wavenumbers ? "the given wavenumbers" : "wavenumbers from the row sums", ", for the time factor exp(",
              conjugate ? "+" : "-", "i omega t)");
}

bool isShiftedCopy(Mat pmat, Mat amat, const Form &form, DM dm)
{
  if (pmat == amat || !hasSizeOf(amat, form)) return false;
  const auto absorption = [&](Mat matrix) {
    return totalOf(form.comm(), ComplexMap(matrix, form, dm).productWith([](PetscInt) { return 1; })).imag();
  };
  const double shifted = absorption(pmat), plain = absorption(amat);
  return std::abs(shifted - plain) > tuned::shiftedShare * (std::abs(shifted) + std::abs(plain));
}

} // namespace shifttg::assembled
