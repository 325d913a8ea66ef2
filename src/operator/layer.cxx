#include "operator/layer.hpp"

#include "support/tune.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{

LayerProfile::LayerProfile(const PatchMesh &mesh, const std::array<double, sidesOfBox> &longestWave) : mesh_(mesh)
{
  // What is left of a wave that crosses the layer head on and comes back. Oblique waves are damped less.
  const double reflection = TUNE("PMLR", 1e-5);
  constexpr double strongest = 30;
  for (int side = 0; side < sidesOfBox; ++side)
    meanDamping_[side] =
        -std::log(reflection) / std::max(2 * longestWave[side] * mesh.layerThickness[side], -std::log(reflection) / strongest);
}

std::vector<Scalar> LayerProfile::stretch(const Patch &patch, int axis, int cells) const
{
  std::vector<Scalar> factors(cells, 1.0);
  for (const int side : {2 * axis, 2 * axis + 1}) {
    if (!(patch.layers >> side & 1)) continue;
    const double inner = side % 2 ? mesh_.domain.upper[axis] : mesh_.domain.lower[axis];
    const double start = patch.corners[0][axis], size = (patch.corners[1 << axis][axis] - start) / cells;
    const auto depth = [&](int edge) { return std::abs(start + edge * size - inner) / mesh_.layerThickness[side]; };
    for (int cell = 0; cell < cells; ++cell) {
      const double from = depth(cell), to = depth(cell + 1); // the mean of 3 depth^2 between them
      factors[cell] += Scalar(TUNE("PMLRE", 0), 1) * meanDamping_[side] * (from * from + from * to + to * to);
    }
  }
  return factors;
}

} // namespace shifttg
