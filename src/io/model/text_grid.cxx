// A model as text: a row for each value of the first index, a plain list, or a row for each point.
#include "io/model/axes.hpp"
#include "io/model/point_table.hpp"
#include "io/text/table.hpp"
#include "io/units.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg::io
{
namespace
{

struct TextSamples {
  std::vector<double> values;
  std::vector<std::int64_t> rowEnds, lineNumbers;
};

/// A column from row `first` down, or a row from column `first` on.
std::vector<double> columnOf(const Table &table, std::size_t column, std::size_t first)
{
  std::vector<double> values;
  for (std::size_t row = first; row < table.rowCount() && column < table.width(row); ++row)
    values.push_back(table.at(row, column));
  return values;
}

std::vector<double> rowOf(const Table &table, std::size_t row, std::size_t first)
{
  std::vector<double> values;
  for (std::size_t column = first; row < table.rowCount() && column < table.width(row); ++column)
    values.push_back(table.at(row, column));
  return values;
}

double meanDistance(const std::vector<double> &a, const std::vector<double> &b)
{
  double sum = 0;
  const std::size_t count = std::min(a.size(), b.size());
  for (std::size_t i = 0; i < count; ++i) sum += std::abs(a[i] - b[i]);
  return count > 0 ? sum / static_cast<double>(count) : 0;
}

/// The first column or row, which may be no part of the model. A model's own can be evenly spaced too, but is like the next.
struct Edge {
  std::vector<double> values, next, afterNext;

  static Edge side(const Table &table, std::size_t firstRow)
  {
    return {columnOf(table, 0, firstRow), columnOf(table, 1, firstRow), columnOf(table, 2, firstRow)};
  }
  static Edge top(const Table &table, std::size_t firstColumn)
  {
    return {rowOf(table, 0, firstColumn), rowOf(table, 1, firstColumn), rowOf(table, 2, firstColumn)};
  }

  [[nodiscard]] bool standsApart() const
  {
    const double size = meanDistance(next, std::vector<double>(next.size()));
    return !next.empty() &&
           (values[0] <= 0 || meanDistance(values, next) > std::max(1.5 * meanDistance(next, afterNext), size / 5));
  }
  [[nodiscard]] bool holdsCoordinates() const { return evenlySpaced(values) && standsApart(); }

  /// Data frames number their columns and rows from 0 or 1.
  [[nodiscard]] bool countsUp() const
  {
    for (std::size_t i = 1; i < values.size(); ++i)
      if (values[i] != values[0] + static_cast<double>(i)) return false;
    return values.size() > 1 && (values[0] == 0 || (values[0] == 1 && values.size() > 2)) && standsApart();
  }
};

/// A pivot table has coordinates down its side and along its top, and no number in the corner. They go by index.
std::vector<Edge> marginsOf(const Table &table)
{
  if (!std::isnan(table.at(0, 0))) return {};
  const Edge side = Edge::side(table, 1), top = Edge::top(table, 1);
  if (!evenlySpaced(side.values) || !evenlySpaced(top.values) || !(side.standsApart() || top.standsApart())) return {};
  return {side, top};
}

/// Coordinates that no header or empty corner marks would be taken for samples. A shape from the user says that they are.
void refuseUnmarkedCoordinates(const Table &table, const ModelRequest &request, std::size_t firstRow)
{
  constexpr std::size_t widestProfile = 6, fewest = 4;
  const std::size_t rows = table.rowCount() - firstRow, width = table.greatestWidth();
  const Edge side = Edge::side(table, firstRow);
  if (!request.shape.empty() || width < 2 || side.values.size() != rows || side.next.size() != rows) return;
  const std::string unless = text(". If all are samples, give ", request.option, "_shape ",
                                  request.layout == Layout::ZX ? text(width, ",", rows) : text(rows, ",", width));
  const bool monotonic = side.values.front() != side.values.back() && (std::is_sorted(side.values.begin(), side.values.end()) ||
                                                                       std::is_sorted(side.values.rbegin(), side.values.rend()));
  const bool calledDepth = table.header().size() == width && axisNamed(table.header()[0]) == 2 && !axisNamed(table.header()[1]);
  if (width <= widestProfile &&
      (calledDepth || (monotonic && rows >= fewest && (side.standsApart() || (width <= 4 && rows > 2 * width)))))
    fail(PETSC_ERR_FILE_UNEXPECTED, table.name(), " looks like a profile over depth, from ", side.values.front(), " to ",
         side.values.back(), ", and a model is a grid: write its values, without the depths, in a row for each of two or more x",
         unless);
  const bool down = rows >= fewest && side.holdsCoordinates();
  if (down || (firstRow == 0 && width >= fewest && Edge::top(table, 0).holdsCoordinates()))
    fail(PETSC_ERR_FILE_UNEXPECTED, table.name(), ": its first ", down ? "column" : "row", " looks like coordinates; remove it",
         unless);
}

/// A list with decimal commas reads as two columns.
Table tableFor(const ByteSource &source, const ModelRequest &request)
{
  Table table(source);
  const bool oneALine =
      !request.shape.empty() && sampleCount(source.name, request.shape) == static_cast<std::int64_t>(table.rowCount());
  return oneALine && table.greatestWidth() == 2 ? Table(source, Table::Form::OneColumn) : table;
}

StoredArray gridIn(const Table &table, const ModelRequest &request)
{
  const auto margins = marginsOf(table);
  const bool numberedColumns =
      Edge::top(table, 0).countsUp() || (Edge::top(table, 1).countsUp() && Edge::side(table, 1).countsUp());
  const std::size_t firstRow = !margins.empty() || numberedColumns ? 1 : 0;
  const std::size_t firstColumn = !margins.empty() || Edge::side(table, firstRow).countsUp() ? 1 : 0;
  // The first comes last: its empty corner may be a fault only because another has spoilt the margins.
  for (std::size_t column = 1; column < table.greatestWidth(); ++column) table.requireNumbers(column);
  for (std::size_t row = 1; firstColumn == 0 && std::isnan(table.at(0, 0)) && row < table.rowCount(); ++row)
    if (!std::isfinite(table.at(row, 0))) fail(PETSC_ERR_FILE_UNEXPECTED, table.where(row), "field 1 is not a number");
  if (firstColumn == 0) table.requireNumbers(0);
  const auto samples = std::make_shared<TextSamples>();
  std::optional<std::size_t> raggedRow;
  for (std::size_t row = firstRow; row < table.rowCount(); ++row) {
    if (!raggedRow && table.width(row) != table.width(firstRow)) raggedRow = row;
    for (std::size_t column = firstColumn; column < table.width(row); ++column) samples->values.push_back(table.at(row, column));
    samples->rowEnds.push_back(static_cast<std::int64_t>(samples->values.size()));
    samples->lineNumbers.push_back(table.lineNumber(row));
  }
  const auto count = static_cast<std::int64_t>(samples->values.size()), rows = static_cast<std::int64_t>(samples->rowEnds.size());
  if (raggedRow && (request.shape.empty() || sampleCount(table.name(), request.shape) != count))
    fail(PETSC_ERR_FILE_UNEXPECTED, table.where(*raggedRow), table.width(*raggedRow), " values, where line ",
         table.lineNumber(firstRow), " has ", table.width(firstRow), "; a wrapped list needs a ", request.option,
         "_shape with its ", countText(count), " values");
  if (firstColumn == 0) refuseUnmarkedCoordinates(table, request, firstRow);

  StoredArray array;
  array.format = "text";
  for (const std::string &field : table.header())
    if (array.unit.empty()) array.unit = velocityUnitIn(field);
  // A long file of a few columns is a wrapped list: hardly a model that narrow.
  const bool list = raggedRow || (margins.empty() && count / rows <= 12 && rows > std::max<std::int64_t>(50, 10 * count / rows));
  for (const Edge &margin : margins)
    appendAxis(margin.countsUp() ? StatedAxis{} : axisThrough(table.name(), {}, margin.values), array);
  array.shape = list ? std::vector{count} : std::vector{rows, count / rows};
  array.reshapeable = true;
  array.open = [samples]() -> SampleReader {
    return
        [samples](std::int64_t first, std::size_t n, double *values) { std::copy_n(samples->values.begin() + first, n, values); };
  };
  array.locate = [samples](std::int64_t sample) {
    const auto row = std::upper_bound(samples->rowEnds.begin(), samples->rowEnds.end(), sample) - samples->rowEnds.begin();
    return text("line ", samples->lineNumbers[row], ", value ", sample - (row > 0 ? samples->rowEnds[row - 1] : 0) + 1);
  };
  return array;
}

} // namespace

StoredArray openTextGrid(const ByteSource &source, const ModelRequest &request)
{
  const Table table = tableFor(source, request);
  std::optional<StoredArray> points = openPointTable(table, request);
  StoredArray array = points ? std::move(*points) : gridIn(table, request);
  const std::string unit = table.stated({"unit", "units"});
  if (array.unit.empty() && velocityUnitCalled(unit)) array.unit = unit;
  if (array.lengthUnit.empty()) array.lengthUnit = lengthUnitCalled(unit).value_or("");
  if (const auto mark = toNumber(table.stated({"nodata", "nodata_value", "missing_value", "_fillvalue"}))) {
    array.missingMark = text("its mark is ", *mark);
    array.open = converted(array.open, [mark = *mark](double value) { return value == mark ? std::nan("") : value; });
  }
  return array;
}

} // namespace shifttg::io
