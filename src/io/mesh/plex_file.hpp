// A DMPlex from a file.
#pragma once

#include "support/handle.hpp"

#include <vector>

namespace shifttg::io
{

/// A region or a set of faces: a value of "Cell Sets" or "Face Sets".
struct MeshGroup {
  int dim;
  PetscInt64 tag;
  std::string name;      ///< may be empty
  PetscInt64 strays = 0; ///< its elements that were left out as no face of any cell
  bool present = true;   ///< false if the mesh has none of its elements
};

struct PlexFile {
  OwnedDM dm;
  bool gmsh = false;
  std::vector<MeshGroup> groups;
};

/// Collective.
PlexFile readPlexFile(MPI_Comm comm, const std::string &path);

/// This rank's points that have a value in a label, in order.
std::vector<PetscInt> labelledPoints(DM dm, const char *labelName, PetscInt value);

} // namespace shifttg::io
