// Recursive coordinate bisection, for partitions and for nested dissection.
#pragma once

#include "support/geometry.hpp"

#include <petscsys.h>
#include <vector>

namespace shifttg
{

/// For each point, which of `parts` compact parts of nearly equal weight it falls in.
std::vector<int> partitionPoints(const std::vector<Point> &points, const std::vector<double> &weights, int parts);

constexpr int dissectionDepth = 36;

/// For each point, its way down a tree of bisections: a bit for each level, from bit dissectionDepth - 1 at the root.
/// Cuts never separate points with the same coordinate, so on a grid they are planes.
std::vector<PetscInt64> dissectPoints(const std::vector<Point> &points, const std::vector<double> &weights);

} // namespace shifttg
