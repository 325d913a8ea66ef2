#include "tools/train/csv.hpp"

#include "io/words.hpp"
#include "support/mpi.hpp"
#include "tools/common/tool.hpp"

#include <cmath>
#include <filesystem>
#include <fstream>

namespace shifttg::train
{
namespace
{

std::vector<std::string> cellsOf(const std::string &line)
{
  std::vector<std::string> cells;
  std::istringstream stream(line + ',');
  for (std::string cell; std::getline(stream, cell, ',');) cells.emplace_back(io::trimmed(cell));
  return cells;
}

std::string contentsIfAny(const std::string &path)
{
  if (!std::filesystem::exists(path)) return {};
  std::ifstream file(path);
  if (!file || !std::filesystem::is_regular_file(path)) fail(PETSC_ERR_FILE_OPEN, "Cannot read ", path);
  return {std::istreambuf_iterator<char>(file), {}};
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
  std::istringstream stream(contents);
  std::vector<std::string> header;
  std::vector<CsvRow> rows;
  int lineNumber = 0;
  for (std::string line; std::getline(stream, line);) {
    const std::string place = text(path, ", line ", ++lineNumber);
    if (io::trimmed(line).empty()) continue;
    const std::vector<std::string> cells = cellsOf(line);
    if (header.empty()) {
      header = cells;
      if (header.size() < 2) fail(PETSC_ERR_FILE_UNEXPECTED, place, ": this is no header of columns separated by commas");
      continue;
    }
    if (cells.size() != header.size())
      fail(PETSC_ERR_FILE_UNEXPECTED, place, ": ", cells.size(), " values under a header of ", header.size(), " columns");
    std::map<std::string, std::string> named;
    for (std::size_t i = 0; i < cells.size(); ++i) named[header[i]] = cells[i];
    rows.emplace_back(std::move(named), place);
  }
  return rows;
}

} // namespace shifttg::train
