// What the application has told the PC, by a setter, by composing on a matrix, or by PCSetCoordinates().
#pragma once

#include "assembled/nodes.hpp"

#include <petscpc.h>

namespace shifttg::assembled
{

/// Borrowed objects; null where there is no hint.
struct Hints {
  Mat interpolation = nullptr, mass = nullptr, coarse = nullptr;
  Vec wavenumbers = nullptr;
  std::optional<Nodes> nodes; ///< from coordinates, or else from a DM
};

/// `rows` is the matrix's local size. Collective.
Hints readHints(PC pc, Index rows);

} // namespace shifttg::assembled
