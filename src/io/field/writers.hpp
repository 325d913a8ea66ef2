// The file formats of a field. Each function is collective, and its file appears whole or not at all.
#pragma once

#include "io/field/resample.hpp"

#include <functional>
#include <optional>

namespace shifttg::io
{

struct FieldFacts {
  std::complex<double> frequency;
  std::vector<double> source; ///< empty for an incident wave
};

/// Every node, joined by linear cells.
void writeVtu(const std::string &path, const LocalField &field);
/// A complex array on the grid, or without one a table with a row for each node: its coordinates, real part and imaginary part.
void writeFieldNpy(const std::string &path, const LocalField &field, const std::optional<RegularGrid> &grid);
/// The complex dataset "field", on the grid "x", "y" and "z", or without one at "points".
void writeFieldHdf5(const std::string &path, const LocalField &field, const std::optional<RegularGrid> &grid,
                    const FieldFacts &facts);

/// Gives all ranks the field at some points. Collective.
using FieldSampler = std::function<std::vector<PetscScalar>(const std::vector<double> &points)>;
/// The same two on a grid, by the path's extension, for a field whose patches do not lie along its axes.
void writeSampledField(MPI_Comm comm, const std::string &path, const RegularGrid &grid, const FieldSampler &sample,
                       const FieldFacts &facts);

} // namespace shifttg::io
