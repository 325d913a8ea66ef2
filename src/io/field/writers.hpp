// The file formats of a field. Each function is collective, and its file appears whole or not at all.
#pragma once

#include "io/field/resample.hpp"

#include <optional>

namespace shifttg::io
{

struct FieldFacts {
  double frequency;
  std::vector<double> source; ///< empty for an incident wave
};

/// Every node, joined by linear cells.
void writeVtu(const std::string &path, const LocalField &field);
/// A complex array on the grid, or without one a table with a row for each node: its coordinates, real part and imaginary part.
void writeFieldNpy(const std::string &path, const LocalField &field, const std::optional<RegularGrid> &grid);
/// The complex dataset "field", on the grid "x", "y" and "z", or without one at "points".
void writeFieldHdf5(const std::string &path, const LocalField &field, const std::optional<RegularGrid> &grid,
                    const FieldFacts &facts);

} // namespace shifttg::io
