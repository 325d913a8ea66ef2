// Where the pieces of a mesh touch or overlap without sharing nodes.
#pragma once

#include "mesh/patch.hpp"

namespace shifttg
{

struct Contacts {
  Point first;   ///< the one with the least coordinates
  Bounds around; ///< all of them
};

/// Where a corner, an edge or the middle of a face of the boundary lies in or on a patch that does not share it.
/// The mesh must have its boundaries, and its entities their global ids. Collective.
std::optional<Contacts> findContacts(const PatchMesh &mesh);

} // namespace shifttg
