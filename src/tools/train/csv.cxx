#include "tools/train/csv.hpp"

#include "io/file.hpp"
#include "io/text/lines.hpp"
#include "io/words.hpp"
#include "support/mpi.hpp"
#include "tools/common/tool.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

namespace shifttg::train
{
namespace
{

std::string contentsIfAny(const std::string &path)
{
  if (!std::filesystem::exists(path)) return {};
  return io::plainText(io::fileSource(path));
}

std::vector<std::string> headerOf(const std::vector<std::string_view> &cells, const std::string &place)
{
  std::vector<std::string> header;
  for (const std::string_view cell : cells) {
    std::string name = io::lowerCase(cell);
    if (!name.empty() && std::count(header.begin(), header.end(), name) > 0)
      fail(PETSC_ERR_FILE_UNEXPECTED, place, ": the header has two columns ", io::quotedExcerpt(name));
    header.push_back(std::move(name));
  }
  return header;
}

} // namespace

const std::string &CsvRow::word(const std::string &column) const
{
  if (!has(column)) fail(PETSC_ERR_FILE_UNEXPECTED, place_, ": the header has no column \"", column, "\"");
  return cells_.at(column);
}

double CsvRow::number(const std::string &column) const
{
  const std::optional<double> value = io::toNumber(word(column));
  if (!value || !std::isfinite(*value))
    fail(PETSC_ERR_FILE_UNEXPECTED, place_, ": ", column, " is ", io::quotedExcerpt(word(column)), ", not a finite number");
  return *value;
}

int CsvRow::count(const std::string &column) const
{
  const double value = number(column);
  if (value < 0 || value > std::numeric_limits<int>::max() || value != std::floor(value))
    fail(PETSC_ERR_FILE_UNEXPECTED, place_, ": ", column, " is ", value, ", not a whole number from 0 up");
  return static_cast<int>(value);
}

void CsvRow::requireVersion(int known) const
{
  if (has("version") && count("version") > known)
    fail(PETSC_ERR_FILE_UNEXPECTED, place_, ": it has format version ", count("version"), ", and this release reads up to ",
         known);
}

std::vector<CsvRow> readCsv(const std::string &path)
{
  std::string contents;
  tools::onRoot(PETSC_COMM_WORLD, [&] { contents = contentsIfAny(path); });
  broadcast(PETSC_COMM_WORLD, contents, 0);
  std::vector<std::string> header;
  std::vector<CsvRow> rows;
  std::vector<std::string_view> cells;
  char separator = ',';
  for (const io::Line &line : io::linesOf(contents)) {
    const std::string place = text(path, ", line ", line.number);
    if (header.empty()) separator = io::separatorOf(line.content);
    io::splitFields(line.content, separator, cells);
    if (cells.empty()) continue;
    if (header.empty()) {
      if (cells.size() > 1) header = headerOf(cells, place); // a single cell is a title
      continue;
    }
    if (cells.size() != header.size())
      fail(PETSC_ERR_FILE_UNEXPECTED, place, ": ", cells.size(), " values under a header of ", header.size(), " columns");
    std::map<std::string, std::string> named;
    for (std::size_t i = 0; i < cells.size(); ++i) {
      std::string &cell = named[header[i]] = cells[i];
      // Spreadsheets separate by semicolons because the comma is their decimal mark.
      if (separator == ';') std::replace(cell.begin(), cell.end(), ',', '.');
    }
    rows.emplace_back(std::move(named), place);
  }
  if (rows.empty() && !contents.empty())
    fail(PETSC_ERR_FILE_UNEXPECTED, path, " has no rows of values under a header of columns");
  return rows;
}

} // namespace shifttg::train
