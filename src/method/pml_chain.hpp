// A graded PML's matrices across it as a chain of masses and springs, which a Q1 coarse level can hold exactly: theory (8.6).
#pragma once

#include "support/basis.hpp"
#include "support/grid.hpp"

namespace shifttg
{

/// Lengths are in cells of the domain beside the PML, and before its turn. Nodes count from the domain outwards.
struct PmlChain {
  std::vector<double> masses, springs;
  std::vector<std::vector<double>> functions; ///< for each mass, its values at the PML's nodes

  PmlChain(FiniteElement element, const GradedPml &pml);
};

} // namespace shifttg
