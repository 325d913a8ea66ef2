#include "assembled/shifting.hpp"

#include "support/handle.hpp"

namespace shifttg::assembled
{
namespace
{

std::vector<Scalar> rowSumsOf(const Matrix &matrix)
{
  std::vector<Scalar> sums(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) matrix.forRow(row, [&](Index, Scalar value) { sums[row] += value; });
  return sums;
}

Scalar totalOf(MPI_Comm comm, const std::vector<Scalar> &values)
{
  return allReduce(comm, std::accumulate(values.begin(), values.end(), Scalar()), MPI_SUM);
}

std::vector<double> readWavenumbers(Vec given, const Halo &halo)
{
  std::vector<double> wavenumbers;
  collectively(halo.comm(), [&] {
    PetscInt size = 0;
    check(VecGetLocalSize(given, &size));
    if (size != halo.owned()) fail(PETSC_ERR_ARG_SIZ, "There are ", size, " wavenumbers on a rank with ", halo.owned(), " rows");
    const VecReader values(given);
    for (PetscInt i = 0; i < size; ++i) {
      if (!std::isfinite(values[i].real())) fail(PETSC_ERR_FP, "The wavenumbers hold NaN or infinity");
      wavenumbers.push_back(std::abs(values[i].real()));
    }
  });
  return wavenumbers;
}

/// The given mass matrix, scaled as the system is, positive, and without the fixed unknowns.
Matrix readMass(Mat given, const System &system)
{
  collectively(system.comm(), [&] {
    PetscInt rows = 0, columns = 0;
    check(MatGetLocalSize(given, &rows, &columns));
    if (rows != system.matrix.rows() || columns != rows)
      fail(PETSC_ERR_ARG_SIZ, "The mass matrix is ", rows, " x ", columns, " on a rank with ", system.matrix.rows(), " rows");
  });
  Matrix mass = readMatrix(given, "the mass matrix");
  const std::vector<char> fixed = mass.halo.extend(system.fixed);
  mass.removeIf([&](Index row, Index column, Scalar) { return fixed[row] || fixed[column]; });
  for (Index row = 0; row < mass.rows(); ++row)
    for (std::size_t e = mass.start[row]; e < mass.start[row + 1]; ++e) mass.value[e] *= system.rowScale[row];
  const Scalar total = totalOf(system.comm(), rowSumsOf(mass));
  if (total == 0.0) fail(PETSC_ERR_ARG_WRONG, "The entries of the mass matrix sum to zero");
  for (Scalar &value : mass.value) value *= std::abs(total) / total;
  return mass;
}

/// From the row sums of both matrices around each node.
std::vector<double> wavenumbersFrom(const Matrix &mass, const std::vector<double> &massTimesKSquared)
{
  const std::vector<double> above = mass.halo.extend(massTimesKSquared);
  const std::vector<Scalar> below = mass.halo.extend(rowSumsOf(mass));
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

void subtractScaled(System &system, const Matrix &mass, const std::vector<Scalar> &ownedShifts)
{
  const std::vector<Scalar> shifts = mass.halo.extend(ownedShifts);
  std::vector<Entry> entries;
  for (Index row = 0; row < mass.rows(); ++row)
    mass.forRow(row, [&](Index column, Scalar value) {
      entries.push_back({mass.halo.global(row), mass.halo.global(column), -(shifts[row] + shifts[column]) / 2.0 * value});
    });
  // The new matrix has another halo, which must still hold the coupling's columns: they ride along as entries.
  const Halo old = system.matrix.halo;
  GlobalRows<Scalar> rows;
  for (Index row = 0; row < mass.rows(); ++row) {
    const auto add = [&](Index column, Scalar value) { rows.add(old.global(column), value); };
    system.matrix.forRow(row, add);
    system.coupling.forRow(row, add);
    rows.endRow();
  }
  system.matrix = assemble(std::move(rows), entries, old);
  separateFixed(system);
  system.symmetric = asymmetricShare(system.matrix) == 0;
}

} // namespace

std::string addShift(System &system, const Survey &survey, const Hints &hints, const ShiftOf &shift)
{
  Matrix &matrix = system.matrix;
  const std::vector<Scalar> rowSums = rowSumsOf(matrix);
  std::vector<double> massTimesKSquared(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row)
    if (!survey.truncated[row]) massTimesKSquared[row] = -rowSums[row].real();
  const Scalar total = totalOf(system.comm(), rowSums);
  const bool conjugate = total.imag() > 1e-12 * matrix.halo.total();

  const std::optional<Matrix> mass = hints.mass ? std::optional(readMass(hints.mass, system)) : std::nullopt;
  std::vector<double> wavenumbers = survey.wavenumber;
  if (hints.wavenumbers) wavenumbers = readWavenumbers(hints.wavenumbers, matrix.halo);
  else if (mass) wavenumbers = wavenumbersFrom(*mass, massTimesKSquared);
  std::vector<Scalar> shifts(matrix.rows());
  collectively(system.comm(), [&] {
    for (Index row = 0; row < matrix.rows(); ++row)
      if (wavenumbers[row] > 0) shifts[row] = conjugate ? std::conj(shift(wavenumbers[row])) : shift(wavenumbers[row]);
  });

  if (mass) subtractScaled(system, *mass, shifts);
  else
    for (Index row = 0; row < matrix.rows(); ++row)
      if (wavenumbers[row] > 0) *matrix.find(row, row) -= shifts[row] * massTimesKSquared[row] / std::pow(wavenumbers[row], 2);
  return text("on ", mass ? "the given mass matrix" : "the lumped mass from the row sums", ", with ",
              hints.wavenumbers ? "the given wavenumbers" : "wavenumbers from the row sums", ", for the time factor exp(",
              conjugate ? "+" : "-", "i omega t)");
}

bool isShiftedCopy(Mat pmat, Mat amat, DM dm)
{
  if (pmat == amat) return false;
  const auto absorption = [dm](Mat matrix) {
    OwnedVec ones, sums;
    PetscScalar total = 0;
    check(MatCreateVecs(matrix, ones.out(), sums.out()));
    for (Vec vector : {ones.get(), sums.get()}) {
      DM own = nullptr;
      check(VecGetDM(vector, &own));
      if (!own) check(VecSetDM(vector, dm));
    }
    check(VecSet(ones, 1));
    check(MatMult(matrix, ones, sums));
    check(VecSum(sums, &total));
    return total.imag();
  };
  const double shifted = absorption(pmat), plain = absorption(amat);
  return std::abs(shifted - plain) > 0.01 * (std::abs(shifted) + std::abs(plain));
}

} // namespace shifttg::assembled
