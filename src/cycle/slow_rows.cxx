#include "cycle/slow_rows.hpp"

#include "method/tuning/smoothing.hpp"

#include "support/sampling.hpp"
#include "support/subnormals.hpp"

namespace shifttg
{

template <class Real>
RowSet findSlowRows(MPI_Comm comm, Level<Real> &level, const CycleOn<Real> &cycle)
{
  using Complex = std::complex<Real>;
  [[maybe_unused]] const FlushSubnormals flush;
  const std::size_t size = level.localSize();
  const auto first = static_cast<std::uint64_t>(sumBelow<PetscInt64>(comm, size));
  const auto random = [&](std::size_t row) { return std::polar<Real>(1, static_cast<Real>(M_PI * noise(first + row))); };
  std::vector<Complex> b(size, 1);
  ComplexArray<Real> error(level.iterateSize());
  level.relaxFromZero({1}, b.data(), error);
  std::fill(b.begin(), b.end(), 0);
  std::vector<Real> scale(size); // |D|^(-1/2), which gives each row the same energy; 0 in a block
  for (std::size_t row = 0; row < size; ++row) {
    scale[row] = std::sqrt(std::abs(error[row].real()) + std::abs(error[row].imag()));
    error[row] = scale[row] * random(row);
  }

  for (int count = 0; count < tuned::probingCycles; ++count) {
    const Complex *correction = cycle(level.residual(Transpose::No, Rows::All, b.data(), error));
    for (std::size_t row = 0; row < size; ++row) error[row] += correction[row];
  }
  const Complex *residual = level.residual(Transpose::No, Rows::All, b.data(), error);
  std::vector<double> left(size);
  for (std::size_t row = 0; row < size; ++row) left[row] = std::norm(Scalar(scale[row] * residual[row]));
  const double median = std::sqrt(quantile(comm, left, 0.5));
  if (median > tuned::healthyMedian) return RowSet(size);
  const double bound = std::pow(std::max(std::pow(tuned::healthyRate, tuned::probingCycles), tuned::slowRowFactor * median), 2);

  RowSet rows(size);
  for (std::size_t row = 0; row < size; ++row) {
    rows[row] = static_cast<char>(!(left[row] <= bound));
    error[row] = rows[row] ? scale[row] * random(row) : 0;
  }
  residual = level.residual(Transpose::No, Rows::All, b.data(), error);
  for (std::size_t row = 0; row < size; ++row)
    if (std::norm(scale[row] * residual[row]) > tuned::slowRowCoupling * tuned::slowRowCoupling) rows[row] = 1;
  const auto found = static_cast<double>(countOnAllRanks(comm, rows, 1));
  return found > tuned::mostSlowRows * allReduce(comm, static_cast<double>(size), MPI_SUM) ? RowSet(size) : rows;
}

template RowSet findSlowRows(MPI_Comm, Level<float> &, const CycleOn<float> &);
template RowSet findSlowRows(MPI_Comm, Level<double> &, const CycleOn<double> &);

} // namespace shifttg
