// A Gmsh file in the one plain form that DMPlex's reader takes in every version of PETSc. Nothing here is collective.
#pragma once

#include "io/mesh/gmsh_file.hpp"

#include <map>

namespace shifttg::io
{

struct PlainGmsh {
  /// Version 2.2 as text. It has each cell once, the faces of cells that are in a group, and only the nodes of those.
  std::string contents;
  /// DMPlex keeps only a few groups of an element. So its one tag is a place in this list, which has the tags of all of them.
  std::vector<std::vector<int>> groupSets;
  std::vector<GmshName> groupNames;
  /// For the tag of a group of faces, how many of its elements are left out as no face of any cell.
  std::map<int, std::int64_t> strayFaces;
};

enum class GmshNodes { All, Corners };

PlainGmsh plainGmsh(const GmshFile &file, GmshNodes kept);

} // namespace shifttg::io
