#include "io/text/points.hpp"

#include "io/file.hpp"
#include "io/text/point_columns.hpp"
#include "io/units.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

namespace shifttg::io
{
namespace
{

struct CoordinateColumn {
  std::size_t column;
  std::string unit;
};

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

std::string unitIn(const std::string &heading)
{
  std::string unit;
  for (const std::string &word : wordsIn(heading)) unit = lengthUnitCalled(word).value_or(unit);
  return unit;
}

std::string hintAtColumns(const PointRequest &request, std::size_t dim)
{
  return text("; ", request.option, "_columns ", dim == 2 ? "A,B" : "A,B,C",
              " picks the coordinates, by their columns' names or numbers from 1");
}

std::vector<CoordinateColumn> requestedColumns(const Table &table, const PointRequest &request, std::size_t dim)
{
  const std::string option = request.option + "_columns";
  if (request.columns.size() != dim) fail(PETSC_ERR_USER_INPUT, option, " needs ", dim, " columns in a ", dim, "D problem");
  std::vector<CoordinateColumn> columns;
  for (const std::string &wanted : request.columns) {
    const auto isWanted = [&](std::size_t column) {
      const std::string heading = lowerCase(headingOf(table, column)), name = lowerCase(wanted);
      return name == text(column + 1) ||
             (!name.empty() && (name == heading || name == heading.substr(0, heading.find_first_of(" (["))));
    };
    std::size_t column = 0;
    while (column < table.greatestWidth() && !isWanted(column)) ++column;
    if (column == table.greatestWidth())
      fail(PETSC_ERR_USER_INPUT, option, ": ", table.name(), " has no column '", wanted, "'; its columns are 1 to ", column,
           table.header().empty() ? "" : ", or ", join(table.header(), ", "));
    if (std::any_of(columns.begin(), columns.end(), [&](const CoordinateColumn &taken) { return taken.column == column; }))
      fail(PETSC_ERR_USER_INPUT, option, " names column ", column + 1, " twice");
    columns.push_back({column, unitIn(headingOf(table, column))});
  }
  return columns;
}

/// In the order x, y, z; none unless the header names at least two, or one of just two columns.
std::vector<CoordinateColumn> namedColumns(const Table &table)
{
  std::array<std::optional<CoordinateColumn>, 3> found;
  std::optional<CoordinateColumn> unnamed;
  if (table.header().size() < table.width(0)) return {};
  for (std::size_t column = 0; column < table.header().size(); ++column) {
    if (namesDirection(table.header()[column])) continue;
    std::optional<int> axis;
    const std::string unit = unitIn(table.header()[column]);
    for (const std::string &word : wordsIn(table.header()[column]))
      if (!axis) axis = axisCalled(word);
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

std::vector<CoordinateColumn> numericColumns(const Table &table, const PointRequest &request, std::size_t dim)
{
  const PointColumns others(table, table.greatestWidth() > dim ? request.role : PointRole::Place, static_cast<int>(dim), {});
  std::vector<CoordinateColumn> columns;
  for (std::size_t column = 0; column < table.greatestWidth(); ++column)
    if (table.hasNumbers(column) && !others.uses(column)) columns.push_back({column, ""});
  for (std::size_t row = 0; row < table.rowCount(); ++row) {
    const auto present = [&](const CoordinateColumn &entry) {
      return entry.column < table.width(row) && !std::isnan(table.at(row, entry.column));
    };
    const auto count = static_cast<std::size_t>(std::count_if(columns.begin(), columns.end(), present));
    if (count > dim || (count < dim && columns.size() < dim && table.width(row) < dim))
      fail(PETSC_ERR_FILE_UNEXPECTED, table.where(row), count, count == 1 ? " number" : " numbers", " where a point has ", dim,
           count > dim ? hintAtColumns(request, dim) : "");
  }
  if (columns.size() == dim) return columns;
  for (std::size_t column = 0; column < table.greatestWidth(); ++column) table.requireNumbers(column);
  fail(PETSC_ERR_FILE_UNEXPECTED, table.where(0), "a point needs ", dim, " numbers");
}

bool namesHeight(const std::string &heading) { return hasWord(heading, {"elevation", "elev", "height", "altitude"}); }

/// Taken as depths, a surface's heights would turn its hills into valleys.
void refuseHeights(const Table &table, const std::vector<CoordinateColumn> &columns, std::size_t dim)
{
  for (std::size_t column = 0; column < table.greatestWidth(); ++column)
    if (namesHeight(headingOf(table, column)) && (columns.size() < dim || columns.back().column == column))
      fail(PETSC_ERR_FILE_UNEXPECTED, table.name(), " has the column ", quotedExcerpt(headingOf(table, column)),
           "; give depths, which grow downwards: the height of the model's first sample less that of each point");
}

/// It then groups the points, where a label would only name them.
bool repeatsANumber(const Table &table, std::size_t column)
{
  std::set<double> seen;
  for (std::size_t row = 0; row < table.rowCount(); ++row)
    if (column < table.width(row) && !std::isnan(table.at(row, column)) && !seen.insert(table.at(row, column)).second)
      return true;
  return false;
}

/// Of what a header says beyond the coordinates and the points' names.
std::vector<std::string> doubtColumns(const Table &table, const std::vector<std::size_t> &taken, const PointColumns &others,
                                      bool depthLast)
{
  std::vector<std::string> warnings, dropped;
  for (std::size_t column = 0; column < table.greatestWidth(); ++column) {
    const std::string heading = headingOf(table, column);
    const bool isTaken = std::count(taken.begin(), taken.end(), column) > 0 || others.uses(column);
    const bool isLabel =
        heading.empty() ? column == 0 : hasWord(heading, {"id", "name", "label", "no", "number", "index", "station", "unnamed"});
    if (!isTaken && (hasWord(heading, {"shot", "amplitude", "amp", "weight", "phase", "delay"}) ||
                     (table.hasNumbers(column) && (!isLabel || repeatsANumber(table, column)))))
      dropped.push_back(heading.empty() ? text(column + 1) : quotedExcerpt(heading));
  }
  if (!dropped.empty())
    warnings.push_back(text(table.name(), ": the column", dropped.size() > 1 ? "s " : " ", join(dropped, ", "),
                            dropped.size() > 1 ? " are" : " is", " not used"));
  if (const std::string last = headingOf(table, taken.back()); depthLast && namesHeight(last))
    warnings.push_back(text(table.name(), ": the column ", quotedExcerpt(last), " is taken as depth"));
  return warnings;
}

} // namespace

PointList PointList::subset(const std::vector<std::size_t> &rows) const
{
  const auto picked = [&](const auto &all) {
    std::decay_t<decltype(all)> some;
    const std::size_t width = all.empty() ? 0 : all.size() / size();
    for (const std::size_t row : rows) some.insert(some.end(), all.data() + row * width, all.data() + (row + 1) * width);
    return some;
  };
  return {picked(coordinates), picked(lineNumbers), picked(directions), picked(amplitudes), picked(delays), picked(shots)};
}

PointList readPointList(const ByteSource &source, const PointRequest &request, int dim, const std::string &lengthUnit)
{
  const Table table(source, Table::Form::CountedRows);
  std::vector<CoordinateColumn> columns = request.columns.empty() ? namedColumns(table) : requestedColumns(table, request, dim);
  if (columns.empty()) columns = numericColumns(table, request, dim);
  if (request.role == PointRole::Surface) refuseHeights(table, columns, dim);
  if (static_cast<int>(columns.size()) != dim)
    fail(PETSC_ERR_FILE_UNEXPECTED, table.name(), ": its header names ", columns.size(), " coordinates, and the problem is ", dim,
         "D", hintAtColumns(request, dim));
  std::vector<std::size_t> taken;
  for (CoordinateColumn &entry : columns) {
    taken.push_back(entry.column);
    table.requireNumbers(entry.column);
    if (entry.unit.empty()) entry.unit = lengthUnitCalled(table.stated({"unit", "units"})).value_or("");
  }
  const PointColumns others(table, request.role, dim, taken);
  PointList points;
  if (request.columns.empty()) points.warnings = doubtColumns(table, taken, others, request.depthLast);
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
    others.read(row, points);
  }
  return points;
}

} // namespace shifttg::io
