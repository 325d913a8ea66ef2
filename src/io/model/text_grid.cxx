// A model as text: a row for each value of the first index, or a plain list.
#include "io/model/array.hpp"
#include "io/text/table.hpp"
#include "io/words.hpp"

#include <algorithm>

namespace shifttg::io
{
namespace
{

struct TextSamples {
  std::vector<double> values;
  std::vector<std::int64_t> rowEnds, lineNumbers;
};

/// Data frames put the numbers 0, 1, 2, ... above the columns, and no model begins with 0.
bool hasColumnNumbers(const Table &table, std::size_t firstColumn)
{
  for (std::size_t column = firstColumn; column < table.width(0); ++column)
    if (table.at(0, column) != static_cast<double>(column - firstColumn)) return false;
  return table.rowCount() > 1 && table.width(0) > firstColumn + 1;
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
  const std::size_t firstColumn = hasColumnNumbers(table, 1) ? 1 : 0, firstRow = hasColumnNumbers(table, firstColumn) ? 1 : 0;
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
  // A long file of a few columns is a wrapped list, or holds coordinates: hardly a model that narrow.
  const bool list = raggedRow || (count / rows <= 4 && rows > 50);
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
