#include "io/text/spectrum.hpp"

#include "io/text/point_columns.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace shifttg::io
{
namespace
{

bool isAngular(const std::string &heading) { return hasWord(heading, {"omega", "rad"}); }

/// 0 for the frequency, 1 for the real part and 2 for the imaginary part.
std::optional<int> partCalled(const std::string &heading)
{
  if (hasWord(heading, {"f", "freq", "frequency", "hz", "khz", "mhz", "omega"})) return 0;
  if (hasWord(heading, {"im", "imag", "imaginary", "reactance"})) return 2;
  return hasWord(heading, {"re", "real", "resistance"}) ? std::optional(1) : std::nullopt;
}

/// Those of the three parts, if the header names each once.
std::vector<std::size_t> spectrumColumns(const Table &table)
{
  std::vector<std::size_t> columns;
  for (int part = 0; part < 3; ++part) {
    for (std::size_t column = 0; column < table.greatestWidth(); ++column)
      if (partCalled(headingOf(table, column)) == part) columns.push_back(column);
    if (static_cast<int>(columns.size()) != part + 1) return {};
  }
  return columns;
}

/// Of the frequency, the real part and any imaginary part.
std::vector<std::size_t> columnsOf(const Table &table)
{
  if (std::vector<std::size_t> named = spectrumColumns(table); !named.empty()) return named;
  const std::size_t width = table.greatestWidth();
  if (width < 2 || width > 3)
    fail(PETSC_ERR_FILE_UNEXPECTED, table.name(), " has ", width, width == 1 ? " column" : " columns",
         " of plain numbers; give a frequency, a real part and an imaginary part on each line, each in its own column");
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < width; ++column) {
    const std::string heading = headingOf(table, column);
    if (hasWord(heading, {"phase", "angle", "magnitude", "abs", "modulus", "alpha", "absorption", "db"}))
      fail(PETSC_ERR_FILE_UNEXPECTED, table.name(), " has the column ", quotedExcerpt(heading),
           "; give the real and imaginary parts");
    columns.push_back(column);
  }
  const auto partIn = [&](std::size_t column) { return partCalled(headingOf(table, column)).value_or(1); };
  std::stable_sort(columns.begin(), columns.end(), [&](std::size_t a, std::size_t b) { return partIn(a) < partIn(b); });
  if (partIn(columns[1]) != 1) fail(PETSC_ERR_FILE_UNEXPECTED, table.name(), " has no column for the real part");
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
  if (const std::string real = headingOf(table, columns[1]); hasWord(real, {"pa", "rayl", "rayls", "kg"}))
    fail(PETSC_ERR_FILE_UNEXPECTED, table.name(), " has the column ", quotedExcerpt(real),
         "; an impedance is in units of the medium's density times its velocity, so divide by those");
  const std::string heading = headingOf(table, columns[0]);
  const double hertz = hasWord(heading, {"khz"}) ? 1e3 : hasWord(heading, {"mhz"}) ? 1e6 : isAngular(heading) ? 0.5 / M_PI : 1;
  std::map<double, std::complex<double>> rows;
  for (std::size_t row = 0; row < table.rowCount(); ++row) {
    if (table.width(row) <= *std::max_element(columns.begin(), columns.end()))
      fail(PETSC_ERR_FILE_UNEXPECTED, table.where(row), "a number is missing");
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
