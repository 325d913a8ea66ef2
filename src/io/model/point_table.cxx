#include "io/model/point_table.hpp"

#include "io/model/axes.hpp"
#include "io/units.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace shifttg::io
{
namespace
{

/// The rows from `first` on.
struct Rows {
  const Table &table;
  std::size_t first;

  [[nodiscard]] std::size_t rowCount() const { return table.rowCount() - first; }
  [[nodiscard]] double at(std::size_t row, std::size_t column) const { return table.at(first + row, column); }
};

/// The distinct values of a column, rising; none if one is no number.
std::vector<double> levelsIn(const Rows &table, std::size_t column)
{
  std::vector<double> levels(table.rowCount());
  for (std::size_t row = 0; row < levels.size(); ++row)
    if (!std::isfinite(levels[row] = table.at(row, column))) return {};
  std::sort(levels.begin(), levels.end());
  // Coordinates that were computed differ in their last digits. The least of each group stands for it.
  const double rounding = 1e-6 * (levels.back() - levels.front());
  levels.erase(std::unique(levels.begin(), levels.end(), [&](double kept, double next) { return next - kept <= rounding; }),
               levels.end());
  return levels;
}

using Columns = std::vector<std::size_t>;

struct Lattice {
  Columns columns;                              ///< of the coordinates
  std::vector<std::vector<double>> coordinates; ///< by column
  std::vector<std::size_t> rows;                ///< of each point, with the last coordinate fastest
};

std::optional<Lattice> latticeIn(const Rows &table, const Columns &columns, bool named)
{
  const std::size_t count = table.rowCount();
  Lattice lattice{columns, {}, {}};
  std::vector<std::size_t> places(count);
  std::size_t points = 1, longAxes = 0;
  for (const std::size_t column : columns) {
    std::vector<double> levels = levelsIn(table, column);
    // A section may have a coordinate that is 0 throughout. Any other constant is a value, unless its name says not.
    if (levels.empty() || (levels.size() == 1 && levels[0] != 0 && !named) || levels.size() > count / points) return std::nullopt;
    points *= levels.size(), longAxes += levels.size() > 1;
    // Heights fall from the surface.
    const bool falling = column == columns.back() && levels.back() <= 0;
    for (std::size_t row = 0; row < count; ++row) {
      const std::size_t index = std::upper_bound(levels.begin(), levels.end(), table.at(row, column)) - levels.begin() - 1;
      places[row] = places[row] * levels.size() + (falling ? levels.size() - 1 - index : index);
    }
    if (falling) std::reverse(levels.begin(), levels.end());
    lattice.coordinates.push_back(std::move(levels));
  }
  if (points != count || longAxes < 2) return std::nullopt;
  lattice.rows.assign(count, count);
  for (std::size_t row = 0; row < count; ++row) lattice.rows[places[row]] = row;
  if (std::count(lattice.rows.begin(), lattice.rows.end(), count) > 0) return std::nullopt;
  for (std::size_t &row : lattice.rows) row += table.first;
  return lattice;
}

/// The first that has the name of each axis.
Columns namedCoordinates(const std::vector<std::string> &labels)
{
  Columns columns;
  std::array<bool, 3> taken{};
  for (std::size_t column = 0; column < labels.size(); ++column)
    if (const auto axis = axisNamed(labels[column]); axis && !std::exchange(taken.at(*axis), true)) columns.push_back(column);
  return columns;
}

/// In the `named` columns, the first three or the first two.
std::optional<Lattice> latticeFrom(const Table &table, std::size_t firstRow, const Columns &named)
{
  constexpr std::size_t mostColumns = 12, fewestPoints = 9; // fewer rows of a grid could form a lattice by chance
  if (table.rowCount() < firstRow + fewestPoints) return std::nullopt;
  const std::size_t width = table.width(firstRow);
  if (width < 3 || width > mostColumns) return std::nullopt;
  for (std::size_t row = firstRow; row < table.rowCount(); ++row)
    if (table.width(row) != width) return std::nullopt;
  for (const Columns &columns : {named, Columns{0, 1, 2}, Columns{0, 1}})
    if (columns.size() > 1 && columns.size() < width && columns.back() < width)
      if (auto lattice = latticeIn({table, firstRow}, columns, columns == named)) return lattice;
  return std::nullopt;
}

/// SPECFEM's tomography files begin with four rows: two corners, the spacings, the sizes, and the ranges of vp, vs and rho.
constexpr std::size_t specfemRows = 4;
bool hasSpecfemHeader(const Table &table)
{
  if (table.rowCount() <= specfemRows) return false;
  const std::size_t dim = table.width(1);
  return (dim == 2 || dim == 3) && table.width(0) == 2 * dim && table.width(2) == dim && table.width(3) >= 6 &&
         table.width(specfemRows) >= dim + 3;
}

/// Rows of numbers above a table are passed over if one of them gives the table's sizes.
std::optional<Lattice> latticeBelowNumbers(const Table &table, const Columns &named)
{
  constexpr std::size_t mostRows = 6;
  for (std::size_t firstRow = 1; firstRow <= std::min(mostRows, table.rowCount()); ++firstRow) {
    const auto statesCount = [&](std::size_t row) {
      double count = 1;
      for (std::size_t column = 0; column < table.width(row); ++column) count *= table.at(row, column);
      return table.width(row) <= 3 && count == static_cast<double>(table.rowCount() - firstRow);
    };
    for (std::size_t row = 0; row < firstRow; ++row)
      if (statesCount(row))
        if (auto lattice = latticeFrom(table, firstRow, named)) return lattice;
  }
  return std::nullopt;
}

} // namespace

std::optional<StoredArray> openPointTable(const Table &table, const ModelRequest &request)
{
  const std::size_t width = table.width(table.rowCount() - 1);
  const bool specfem = hasSpecfemHeader(table);
  std::vector<std::string> labels = table.header();
  labels.resize(labels.size() == table.greatestWidth() || labels.size() == width ? labels.size() : 0);
  if (specfem) {
    labels = {"x", "y", "elevation", "vp", "vs", "rho", "qp", "qs"};
    if (table.width(1) == 2) labels.erase(labels.begin() + 1);
    labels.resize(std::min(labels.size(), width));
  }
  const Columns named = namedCoordinates(labels);
  std::optional<Lattice> lattice = latticeFrom(table, 0, named);
  if (!lattice) lattice = latticeBelowNumbers(table, named);
  if (!lattice && named.size() > 1 && labels.size() > 2)
    fail(PETSC_ERR_FILE_UNEXPECTED, table.name(), ": its ",
         countText(static_cast<std::int64_t>(table.rowCount() - (specfem ? specfemRows : 0))),
         " rows do not give each point of a grid once; complete it, or resample the model on a regular grid");
  if (!lattice) return std::nullopt;

  for (std::size_t column = labels.size(); column < width; ++column) labels.push_back(text("column", column + 1));
  std::vector<std::string> names;
  Columns others;
  for (std::size_t column = 0; column < width; ++column) {
    const bool numbersRows = column == 0 && labels[0].empty();
    if (numbersRows || std::count(lattice->columns.begin(), lattice->columns.end(), column) > 0) continue;
    names.push_back(labels[column].substr(0, labels[column].find_first_of(" ([")));
    others.push_back(column);
  }
  StoredArray array;
  array.name = chooseDataset(table.name(), names, request);
  const std::size_t chosen = others[std::find(names.begin(), names.end(), array.name) - names.begin()];
  table.requireNumbers(chosen);
  array.format = "text, a point a line, values " + quotedExcerpt(array.name);
  array.unit = velocityUnitIn(labels[chosen]);
  for (std::size_t axis = 0; axis < lattice->columns.size(); ++axis) {
    array.shape.push_back(static_cast<std::int64_t>(lattice->coordinates[axis].size()));
    appendAxis(axisThrough(table.name(), {labels[lattice->columns[axis]], ""}, lattice->coordinates[axis]), array);
  }
  const auto values = std::make_shared<std::vector<double>>();
  const auto lines = std::make_shared<std::vector<std::int64_t>>();
  for (const std::size_t row : lattice->rows) values->push_back(table.at(row, chosen)), lines->push_back(table.lineNumber(row));
  array.open = [values]() -> SampleReader {
    return [values](std::int64_t first, std::size_t count, double *into) { std::copy_n(values->begin() + first, count, into); };
  };
  array.locate = [lines](std::int64_t sample) { return text("line ", (*lines)[sample]); };
  return array;
}

} // namespace shifttg::io
