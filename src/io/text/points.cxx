#include "io/text/points.hpp"

#include "io/file.hpp"
#include "io/text/table.hpp"
#include "io/units.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace shifttg::io
{
namespace
{

struct CoordinateColumn {
  std::size_t column;
  std::string unit;
};

/// "Receiver_X (km)" is receiver, x and km.
std::vector<std::string> wordsIn(const std::string &name)
{
  std::vector<std::string> words(1);
  for (const char c : lowerCase(name)) {
    if (std::isalpha(static_cast<unsigned char>(c))) words.back() += c;
    else if (!words.back().empty()) words.emplace_back();
  }
  return words;
}

std::optional<int> axisCalled(const std::string &word)
{
  if (word == "easting") return 0;
  if (word == "northing") return 1;
  if (word == "depth") return 2;
  const bool prefixed = word.size() == 2 && contains("srg", word.substr(0, 1));
  if ((word.size() == 1 || prefixed) && word.back() >= 'x') return word.back() - 'x';
  for (const char *suffix : {"s", "r", "src", "rec", "pos", "coord"})
    if (word.size() > 1 && word.substr(1) == suffix && word.front() >= 'x') return word.front() - 'x';
  return std::nullopt;
}

/// In the order x, y, z; none unless the header names at least two, or one of just two columns.
std::vector<CoordinateColumn> namedColumns(const Table &table)
{
  std::array<std::optional<CoordinateColumn>, 3> found;
  std::optional<CoordinateColumn> unnamed;
  if (table.header().size() < table.width(0)) return {};
  for (std::size_t column = 0; column < table.header().size(); ++column) {
    std::optional<int> axis;
    std::string unit;
    for (const std::string &word : wordsIn(table.header()[column])) {
      if (!axis) axis = axisCalled(word);
      unit = lengthUnitCalled(word).value_or(unit);
    }
    if (!axis) {
      unnamed = {column, unit};
      continue;
    }
    if (found.at(*axis) || column >= table.greatestWidth()) return {};
    found.at(*axis) = {column, unit};
  }
  if (unnamed && table.header().size() == 2 && table.greatestWidth() == 2) found.at(found[0] ? 2 : 0) = unnamed;
  std::vector<CoordinateColumn> columns;
  for (const auto &column : found)
    if (column) columns.push_back(*column);
  return columns.size() < 2 ? std::vector<CoordinateColumn>() : columns;
}

std::vector<CoordinateColumn> numericColumns(const Table &table, std::size_t dim)
{
  std::vector<CoordinateColumn> columns;
  for (std::size_t column = 0; column < table.greatestWidth(); ++column)
    if (table.hasNumbers(column)) columns.push_back({column, ""});
  for (std::size_t row = 0; row < table.rowCount(); ++row) {
    const auto present = [&](const CoordinateColumn &entry) {
      return entry.column < table.width(row) && !std::isnan(table.at(row, entry.column));
    };
    const auto count = static_cast<std::size_t>(std::count_if(columns.begin(), columns.end(), present));
    if (count > dim || (count < dim && columns.size() < dim && table.width(row) < dim))
      fail(PETSC_ERR_FILE_UNEXPECTED, table.where(row), count, count == 1 ? " number" : " numbers", " where a point has ", dim,
           count > dim ? "; a header that names the columns x, y or z picks them out" : "");
  }
  if (columns.size() == dim) return columns;
  for (std::size_t column = 0; column < table.greatestWidth(); ++column) table.requireNumbers(column);
  fail(PETSC_ERR_FILE_UNEXPECTED, table.where(0), "a point needs ", dim, " numbers");
}

} // namespace

PointList readPointList(const ByteSource &source, int dim, const std::string &lengthUnit)
{
  const Table table(source);
  std::vector<CoordinateColumn> columns = namedColumns(table);
  if (columns.empty()) columns = numericColumns(table, dim);
  if (static_cast<int>(columns.size()) != dim)
    fail(PETSC_ERR_FILE_UNEXPECTED, table.name(), ": its header names ", columns.size(), " coordinates, and the problem is ", dim,
         "D");
  for (const CoordinateColumn &entry : columns) table.requireNumbers(entry.column);
  PointList points;
  for (std::size_t row = 0; row < table.rowCount(); ++row) {
    // A decimal comma in a file separated by commas shifts every later field.
    if (table.width(row) > std::max(table.header().size(), table.width(0)))
      fail(PETSC_ERR_FILE_UNEXPECTED, table.where(row), table.width(row), " fields, which is more than the lines above it have");
    for (const auto &[column, unit] : columns) {
      if (column >= table.width(row))
        fail(PETSC_ERR_FILE_UNEXPECTED, table.where(row), "a coordinate is missing; a point has ", dim);
      if (!std::isfinite(table.at(row, column)))
        fail(PETSC_ERR_FILE_UNEXPECTED, table.where(row), "a coordinate is ", table.at(row, column));
      const bool convert = !unit.empty() && !lengthUnit.empty();
      points.coordinates.push_back(table.at(row, column) * (convert ? *metresIn(unit) / metresIn(lengthUnit).value() : 1));
    }
    points.lineNumbers.push_back(table.lineNumber(row));
  }
  return points;
}

} // namespace shifttg::io
