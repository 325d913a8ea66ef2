// Beds that are finer than a cell make it anisotropic: theory (13.5).
#pragma once

#include "matrixfree/quadrature.hpp"
#include "support/tensor.hpp"

namespace shifttg
{

/// The samples along one axis of a patch.
struct SampleLine {
  std::vector<double> points;
  std::vector<int> firsts{0}; ///< of each cell, and their end
};

/// What is known of a patch's density.
struct Bedding {
  std::array<const SampleLine *, 3> lines;
  const std::vector<double> &samples; ///< of the density on those lines
  std::vector<double> across;         ///< at each of the grid's points, the stiffness across the beds over that along them
};

/// Changes the anisotropy at the grid's points, which may be empty, in the cells whose beds take away more than `least`.
void addBeds(const Patch &patch, const PointGrid &grid, const Quadrature &rule, const Bedding &bedding, double least,
             std::vector<Tensor> &anisotropy);

} // namespace shifttg
