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

/// Data frames number their columns and rows from 0 or 1, as no model's values go.
template <class At>
bool countsUp(std::size_t count, At at)
{
  for (std::size_t i = 1; i < count; ++i)
    if (at(i) != at(0) + static_cast<double>(i)) return false;
  return count > 1 && (at(0) == 0 || (at(0) == 1 && count > 2));
}

bool hasColumnNumbers(const Table &table, std::size_t firstColumn)
{
  return table.rowCount() > 1 && table.width(0) > firstColumn &&
         countsUp(table.width(0) - firstColumn, [&](std::size_t i) { return table.at(0, firstColumn + i); });
}

bool hasRowNumbers(const Table &table, std::size_t firstRow)
{
  return table.greatestWidth() > 1 &&
         countsUp(table.rowCount() - firstRow, [&](std::size_t i) { return table.at(firstRow + i, 0); });
}

/// A pivot table has coordinates down its side and along its top, and no number in the corner. They go by index.
std::vector<std::vector<double>> marginsOf(const Table &table)
{
  if (!std::isnan(table.at(0, 0))) return {};
  std::vector<double> side, top;
  for (std::size_t row = 1; row < table.rowCount(); ++row) side.push_back(table.at(row, 0));
  for (std::size_t column = 1; column < table.width(0); ++column) top.push_back(table.at(0, column));
  if (!evenlySpaced(side) || !evenlySpaced(top)) return {};
  return {side, top};
}

/// As in the header "velocity (ft/s)".
std::string unitInHeader(const Table &table)
{
  for (const std::string &field : table.header())
    if (const auto unit = velocityUnitCalled(bracketed(field))) return unit->name;
  return {};
}

/// A list with decimal commas reads as two columns.
Table tableFor(const ByteSource &source, const ModelRequest &request)
{
  Table table(source);
  const bool oneALine =
      !request.shape.empty() && sampleCount(source.name, request.shape) == static_cast<std::int64_t>(table.rowCount());
  return oneALine && table.greatestWidth() == 2 ? Table(source, true) : table;
}

} // namespace

StoredArray openTextGrid(const ByteSource &source, const ModelRequest &request)
{
  const Table table = tableFor(source, request);
  if (auto points = openPointTable(table, request)) return std::move(*points);
  const auto margins = marginsOf(table);
  const std::size_t firstRow =
      !margins.empty() || hasColumnNumbers(table, 0) || (hasColumnNumbers(table, 1) && hasRowNumbers(table, 1)) ? 1 : 0;
  const std::size_t firstColumn = !margins.empty() || hasRowNumbers(table, firstRow) ? 1 : 0;
  for (std::size_t column = firstColumn; column < table.greatestWidth(); ++column) table.requireNumbers(column);
  const auto samples = std::make_shared<TextSamples>();
  std::optional<std::size_t> raggedRow;
  for (std::size_t row = firstRow; row < table.rowCount(); ++row) {
    if (!raggedRow && table.width(row) != table.width(firstRow)) raggedRow = row;
    for (std::size_t column = firstColumn; column < table.width(row); ++column) samples->values.push_back(table.at(row, column));
    samples->rowEnds.push_back(static_cast<std::int64_t>(samples->values.size()));
    samples->lineNumbers.push_back(table.lineNumber(row));
  }
  const auto count = static_cast<std::int64_t>(samples->values.size()), rows = static_cast<std::int64_t>(samples->rowEnds.size());
  if (raggedRow && (request.shape.empty() || sampleCount(source.name, request.shape) != count))
    fail(PETSC_ERR_FILE_UNEXPECTED, table.where(*raggedRow), table.width(*raggedRow), " values, where line ",
         table.lineNumber(firstRow), " has ", table.width(firstRow), "; a wrapped list needs a ", request.option,
         "_shape with its ", countText(count), " values");

  StoredArray array;
  array.format = "text";
  array.unit = unitInHeader(table);
  // A long file of a few columns is a wrapped list: hardly a model that narrow.
  const bool list = raggedRow || (margins.empty() && count / rows <= 12 && rows > std::max<std::int64_t>(50, 10 * count / rows));
  for (const std::vector<double> &margin : margins) {
    const bool numbered = countsUp(margin.size(), [&](std::size_t i) { return margin[i]; });
    appendAxis(numbered ? StatedAxis{} : axisThrough(source.name, {}, margin), array);
  }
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

} // namespace shifttg::io
