#include "io/mesh/gmsh_types.hpp"

#include <map>

namespace shifttg::io
{
namespace
{

std::map<int, GmshType> allGmshTypes()
{
  static const GmshShape point{0, 1, 15, {}}, line{1, 2, 1, {}};
  static const GmshShape triangle{2, 3, 2, {{0, 1}, {1, 2}, {2, 0}}};
  static const GmshShape quadrilateral{2, 4, 3, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}};
  static const GmshShape tetrahedron{3, 4, 4, {{0, 1, 2}, {0, 1, 3}, {0, 2, 3}, {1, 2, 3}}};
  static const GmshShape hexahedron{
      3, 8, 5, {{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}};
  static const GmshShape prism{3, 6, 6, {{0, 1, 2}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}};
  static const GmshShape pyramid{3, 5, 7, {{0, 1, 2, 3}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}};

  std::map<int, GmshType> types;
  // The numbers go up by order, and `nodes` takes the count along an edge.
  const auto addOrders = [&](const GmshShape &shape, const std::vector<int> &numbers, int (*nodes)(int)) {
    int order = 0;
    for (const int number : numbers) {
      ++order;
      types[number] = {number, order, nodes(order + 1), &shape};
    }
  };
  addOrders(point, {15}, [](int) { return 1; });
  addOrders(line, {1, 8, 26, 27, 28, 62, 63, 64, 65, 66}, [](int n) { return n; });
  addOrders(triangle, {2, 9, 21, 23, 25, 42, 43, 44, 45, 46}, [](int n) { return n * (n + 1) / 2; });
  addOrders(quadrilateral, {3, 10, 36, 37, 38, 47, 48, 49, 50, 51}, [](int n) { return n * n; });
  addOrders(tetrahedron, {4, 11, 29, 30, 31, 71, 72, 73, 74, 75}, [](int n) { return n * (n + 1) * (n + 2) / 6; });
  addOrders(hexahedron, {5, 12, 92, 93, 94, 95, 96, 97, 98}, [](int n) { return n * n * n; });
  addOrders(prism, {6, 13, 90, 91, 106, 107, 108, 109, 110}, [](int n) { return n * n * (n + 1) / 2; });
  addOrders(pyramid, {7, 14, 118, 119, 120, 121, 122, 123, 124}, [](int n) { return n * (n + 1) * (2 * n + 1) / 6; });
  // Those of order 2 with nodes only on their edges.
  for (const GmshType &type :
       {GmshType{16, 2, 8, &quadrilateral}, {17, 2, 20, &hexahedron}, {18, 2, 15, &prism}, {19, 2, 13, &pyramid}})
    types[type.number] = type;
  return types;
}

} // namespace

const GmshType *gmshType(int number)
{
  static const std::map<int, GmshType> types = allGmshTypes();
  const auto found = types.find(number);
  return found == types.end() ? nullptr : &found->second;
}

} // namespace shifttg::io
