// Patches from a p4est forest, with hanging nodes.
#pragma once

#include "mesh/box.hpp"

#include <functional>

namespace shifttg
{

/// The largest cell size that is acceptable within some bounds.
using CellSizeRule = std::function<double(const Bounds &)>;

/// A balanced forest whose finest cells are no larger than the box's, and larger wherever the rule allows.
PatchMesh forestMesh(MPI_Comm comm, const Box &box, int order, const CellSizeRule &rule);

/// A user's p4est_t or p8est_t, each quadrant standing for 2^refinements cells a side.
PatchMesh userForestMesh(int dim, void *forest, int refinements);

} // namespace shifttg
