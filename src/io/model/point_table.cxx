#include "io/model/point_table.hpp"

#include "io/model/axes.hpp"
#include "io/units.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <cmath>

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
  levels.erase(std::unique(levels.begin(), levels.end()), levels.end());
  return levels;
}

struct Lattice {
  std::vector<std::vector<double>> coordinates; ///< by column
  std::vector<std::size_t> rows;                ///< of each point, with the last coordinate fastest
};

std::optional<Lattice> latticeIn(const Rows &table, std::size_t columns)
{
  const std::size_t count = table.rowCount();
  Lattice lattice;
  std::vector<std::size_t> places(count);
  std::size_t points = 1, longAxes = 0;
  for (std::size_t column = 0; column < columns; ++column) {
    std::vector<double> levels = levelsIn(table, column);
    // A section may have a coordinate that is 0 throughout. Any other constant is a value.
    if (levels.empty() || (levels.size() == 1 && levels[0] != 0) || levels.size() > count / points) return std::nullopt;
    points *= levels.size(), longAxes += levels.size() > 1;
    // Heights fall from the surface.
    const bool falling = column + 1 == columns && levels.back() <= 0;
    for (std::size_t row = 0; row < count; ++row) {
      const std::size_t index = std::lower_bound(levels.begin(), levels.end(), table.at(row, column)) - levels.begin();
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

/// In the first three columns or the first two.
std::optional<Lattice> latticeFrom(const Table &table, std::size_t firstRow)
{
  constexpr std::size_t mostColumns = 12, fewestPoints = 9; // fewer rows of a grid could form a lattice by chance
  if (table.rowCount() < firstRow + fewestPoints) return std::nullopt;
  const std::size_t width = table.width(firstRow);
  if (width < 3 || width > mostColumns) return std::nullopt;
  for (std::size_t row = firstRow; row < table.rowCount(); ++row)
    if (table.width(row) != width) return std::nullopt;
  std::optional<Lattice> lattice = width > 3 ? latticeIn({table, firstRow}, 3) : std::nullopt;
  return lattice ? lattice : latticeIn({table, firstRow}, 2);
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
std::optional<Lattice> latticeBelowNumbers(const Table &table)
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
        if (auto lattice = latticeFrom(table, firstRow)) return lattice;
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
  const bool named =
      labels.size() > 2 && axisNamed(labels[0]) && axisNamed(labels[1]) && axisNamed(labels[0]) != axisNamed(labels[1]);
  std::optional<Lattice> lattice = latticeFrom(table, 0);
  if (!lattice) lattice = latticeBelowNumbers(table);
  if (!lattice && named)
    fail(PETSC_ERR_FILE_UNEXPECTED, table.name(), ": its ",
         countText(static_cast<std::int64_t>(table.rowCount() - (specfem ? specfemRows : 0))),
         " rows do not give each point of a grid once; complete it, or resample the model on a regular grid");
  if (!lattice) return std::nullopt;

  const std::size_t axes = lattice->coordinates.size();
  for (std::size_t column = labels.size(); column < width; ++column) labels.push_back(text("column", column + 1));
  std::vector<std::string> names;
  for (std::size_t column = axes; column < width; ++column)
    names.push_back(labels[column].substr(0, labels[column].find_first_of(" ([")));
  StoredArray array;
  array.name = chooseDataset(table.name(), names, request);
  const std::size_t chosen = axes + (std::find(names.begin(), names.end(), array.name) - names.begin());
  table.requireNumbers(chosen);
  array.format = "text, a point a line, values " + quotedExcerpt(array.name);
  if (const auto unit = velocityUnitCalled(bracketed(labels[chosen]))) array.unit = unit->name;
  for (std::size_t axis = 0; axis < axes; ++axis) {
    array.shape.push_back(static_cast<std::int64_t>(lattice->coordinates[axis].size()));
    appendAxis(axisThrough(table.name(), {labels[axis], ""}, lattice->coordinates[axis]), array);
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
