// Nested dissection by halving the bounding box again and again. A point's halves spell its code, and an unknown
// belongs to the separator of the first cut that one of its entries crosses.
#include "assembled/nodes.hpp"

namespace shifttg::assembled
{

std::vector<PetscInt64> dissectionKeys(const CsrMatrix &matrix, const std::vector<Point> &points)
{
  const Bounds box = boundingBox(matrix.layout.comm(), points);
  const std::vector<Point> all = matrix.layout.extend(points);

  // Each cut goes across the side that is longest in steps of the mesh.
  // A sample of the rows shows those, with an entry across a periodic domain cut short.
  constexpr Index sampleStride = 7;
  Point steps{};
  for (Index row = 0; row < matrix.rows(); row += sampleStride)
    matrix.forRow(row, [&](Index column, Scalar) {
      for (int a = 0; a < 3; ++a) steps[a] += std::min(std::abs(all[column][a] - all[row][a]), box.side(a) / 4);
    });
  allReduce(matrix.layout.comm(), steps.data(), 3, MPI_SUM);
  Point length{};
  for (int a = 0; a < 3; ++a) length[a] = steps[a] > 0 ? box.side(a) / steps[a] : 0;
  const int cuts = std::min(static_cast<int>(std::log2(matrix.layout.total() + 1.0)) + 4, 48);
  std::vector<int> axes(cuts), shifts(cuts);
  std::array<int, 3> bits{};
  for (int &axis : axes) {
    axis = static_cast<int>(std::max_element(length.begin(), length.end()) - length.begin());
    length[axis] /= 2;
  }
  for (int cut = cuts - 1; cut >= 0; --cut) shifts[cut] = bits[axes[cut]]++;

  std::vector<std::uint64_t> codes(all.size());
  for (std::size_t i = 0; i < all.size(); ++i) {
    std::array<std::uint64_t, 3> place{};
    for (int a = 0; a < 3; ++a) // the factor below 1 keeps a line of a grid that lies on a cut to one side of it
      if (box.side(a) > 0)
        place[a] = static_cast<std::uint64_t>((all[i][a] - box.lower[a]) / box.side(a) * (1 - 1e-7) * (1ULL << bits[a]));
    for (int cut = 0; cut < cuts; ++cut) codes[i] = codes[i] << 1U | (place[axes[cut]] >> shifts[cut] & 1U);
  }

  std::vector<PetscInt64> keys(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) {
    std::uint64_t crossed = 0;
    matrix.forRow(row, [&](Index column, Scalar) {
      if (codes[column] > codes[row]) crossed |= codes[column] ^ codes[row];
    });
    const unsigned height = crossed ? 64 - __builtin_clzll(crossed) : 0;
    keys[row] = static_cast<PetscInt64>((codes[row] | ((1ULL << height) - 1)) << 6U | height); // after both halves
  }
  return keys;
}

} // namespace shifttg::assembled
