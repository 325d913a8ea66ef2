#include "io/text/spectrum.hpp"

#include "io/text/point_columns.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <map>

namespace shifttg::io
{
namespace
{

/// Of the frequency, the real part and any imaginary part.
std::vector<std::size_t> columnsOf(const Table &table)
{
  const std::size_t width = table.greatestWidth();
  if (width < 2 || width > 3)
    fail(PETSC_ERR_FILE_UNEXPECTED, table.name(), " has ", width, width == 1 ? " column" : " columns",
         "; give a frequency, a real part and an imaginary part on each line");
  std::vector<std::size_t> columns;
  std::map<std::size_t, int> places;
  for (std::size_t column = 0; column < width; ++column) {
    const std::string heading = headingOf(table, column);
    if (hasWord(heading, {"phase", "angle", "magnitude", "abs", "modulus", "alpha", "absorption"}))
      fail(PETSC_ERR_FILE_UNEXPECTED, table.name(), " has the column ", quotedExcerpt(heading),
           "; give the real and imaginary parts");
    columns.push_back(column);
    places[column] = hasWord(heading, {"f", "freq", "frequency", "hz", "khz", "mhz"}) ? 0
                     : hasWord(heading, {"im", "imag", "imaginary", "reactance"})     ? 2
                                                                                      : 1;
  }
  std::stable_sort(columns.begin(), columns.end(), [&](std::size_t a, std::size_t b) { return places[a] < places[b]; });
  if (places[columns[1]] == 2) fail(PETSC_ERR_FILE_UNEXPECTED, table.name(), " has no column for the real part");
  return columns;
}

} // namespace

std::optional<std::complex<double>> Spectrum::at(double frequency) const
{
  constexpr double rounding = 1e-9;
  if (frequency < (1 - rounding) * frequencies.front() || frequency > (1 + rounding) * frequencies.back()) return std::nullopt;
  if (values.size() == 1) return values.front();
  const std::size_t i = std::upper_bound(frequencies.begin() + 1, frequencies.end() - 1, frequency) - frequencies.begin();
  return values[i - 1] + (frequency - frequencies[i - 1]) / (frequencies[i] - frequencies[i - 1]) * (values[i] - values[i - 1]);
}

Spectrum readSpectrum(const ByteSource &source)
{
  const Table table(source, Table::Form::CountedRows);
  const std::vector<std::size_t> columns = columnsOf(table);
  for (const std::size_t column : columns) table.requireNumbers(column);
  const std::string heading = headingOf(table, columns[0]);
  const double hertz = hasWord(heading, {"khz"}) ? 1e3 : hasWord(heading, {"mhz"}) ? 1e6 : 1;
  std::map<double, std::complex<double>> rows;
  for (std::size_t row = 0; row < table.rowCount(); ++row) {
    if (table.width(row) < columns.size()) fail(PETSC_ERR_FILE_UNEXPECTED, table.where(row), "a number is missing");
    const double frequency = hertz * table.at(row, columns[0]);
    const std::complex<double> value(table.at(row, columns[1]), columns.size() == 3 ? table.at(row, columns[2]) : 0);
    if (!(frequency >= 0 && std::isfinite(frequency + std::abs(value))))
      fail(PETSC_ERR_FILE_UNEXPECTED, table.where(row), "the numbers must be finite, and the frequency not negative");
    if (!rows.emplace(frequency, value).second)
      fail(PETSC_ERR_FILE_UNEXPECTED, table.where(row), frequency, " Hz is listed twice");
  }
  Spectrum spectrum;
  for (const auto &[frequency, value] : rows) spectrum.frequencies.push_back(frequency), spectrum.values.push_back(value);
  return spectrum;
}

} // namespace shifttg::io
