// An order of elimination from the positions of the unknowns.
#pragma once

#include "coarse/assembly_tree.hpp"

namespace shifttg
{

/// Each unknown's place in a nested dissection by planes. `positions` has `dim` coordinates for each. It works on this rank alone.
std::vector<int> placesByPositions(const Pattern &pattern, int dim, const std::vector<double> &positions);

} // namespace shifttg
