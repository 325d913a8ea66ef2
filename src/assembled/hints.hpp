// What the application has told the PC, by a setter, by composing on a matrix, or by PCSetCoordinates().
#pragma once

#include "assembled/nodes.hpp"
#include "scalars/entries.hpp"

#include <petscshifttg.h>

namespace shifttg::assembled
{

/// Borrowed objects; null where there is no hint.
struct Hints {
  FormedMatrix interpolation, mass, coarse;
  std::optional<std::vector<double>> wavenumbers;
  std::optional<Nodes> nodes; ///< from coordinates, or else from a DM
};

/// The PC holds its hints under the names that they have on a matrix.
inline constexpr std::array hintNames{PC_SHIFTTG_COORDINATES, PC_SHIFTTG_INTERPOLATION, PC_SHIFTTG_MASS_MATRIX,
                                      PC_SHIFTTG_WAVENUMBERS, PC_SHIFTTG_COARSE_MATRIX};

/// That of the PC's Pmat. Collective, like the next.
Form recogniseForm(PC pc, PCShiftTGLayout layout);
Hints readHints(PC pc, const Form &form);

} // namespace shifttg::assembled
