// What a Gmsh file holds, whatever its version and layout. Nothing here is collective.
#pragma once

#include "io/bytes.hpp"
#include "io/mesh/gmsh_types.hpp"
#include "support/geometry.hpp"

#include <vector>

namespace shifttg::io
{

struct GmshName {
  int dim, tag;
  std::string name; ///< a space in it is `_`, since options hold none
};

struct GmshElement {
  const GmshType *type;
  std::int64_t tag;      ///< the file's, for messages
  std::size_t firstNode; ///< in GmshFile::elementNodes
  int groupSet;
};

struct GmshFile {
  std::string name;
  std::vector<Point> nodes;
  std::vector<GmshElement> elements;
  std::vector<int> elementNodes;           ///< places in `nodes`
  std::vector<std::vector<int>> groupSets; ///< tags of physical groups
  std::vector<GmshName> groupNames;
};

bool isGmsh(const ByteSource &source);

/// Versions 2, 4.0 and 4.1, as text or binary, with their sections in any order.
GmshFile readGmsh(const ByteSource &source);

} // namespace shifttg::io
