// What the header of a list of points names besides their coordinates: shots, weights and directions.
#pragma once

#include "io/text/points.hpp"
#include "io/text/table.hpp"

namespace shifttg::io
{

/// "Receiver_X (km)" is receiver, x and km.
std::vector<std::string> wordsIn(const std::string &name);
bool hasWord(const std::string &heading, std::initializer_list<std::string_view> wanted);
/// Empty if the table has none for that column.
std::string headingOf(const Table &table, std::size_t column);
/// Whether a heading such as "dx" or "normal_z" is that of a direction, and so of no coordinate.
bool namesDirection(const std::string &heading);

class PointColumns
{
public:
  /// `taken` are the columns that are known to be coordinates.
  PointColumns(const Table &table, PointRole role, int dim, const std::vector<std::size_t> &taken);

  [[nodiscard]] bool uses(std::size_t column) const;
  /// Adds what a row says to the last point.
  void read(std::size_t row, PointList &points) const;

private:
  using Column = std::optional<std::size_t>;
  void take(Column &place, std::size_t column);
  [[nodiscard]] double number(std::size_t row, Column column, double otherwise) const;
  [[nodiscard]] std::array<double, 3> directionIn(std::size_t row) const;

  const Table &table_;
  int dim_;
  Column shot_, amplitude_, phase_, delay_, axis_; ///< the last has a direction as the name of an axis
  std::array<Column, 3> direction_;
};

} // namespace shifttg::io
