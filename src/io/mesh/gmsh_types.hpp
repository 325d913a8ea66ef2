// The kinds of element in a Gmsh file.
#pragma once

#include <vector>

namespace shifttg::io
{

struct GmshShape {
  int dim, corners;
  int straightType;                    ///< the number of its type of order 1
  std::vector<std::vector<int>> faces; ///< the corners of each
};

/// An element lists its corners first, and then any other nodes.
struct GmshType {
  int number, order, nodes;
  const GmshShape *shape;
};

/// Null for a number that is not known.
const GmshType *gmshType(int number);

} // namespace shifttg::io
