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
  const double ramp = TUNE("PMLRAMP", 0.5);
  for (int side = 0; side < sidesOfBox; ++side)
    meanDamping_[side] = std::min(TUNE("PMLCAP", 3), -std::log(reflection) / (2 * longestWave[side] * mesh.layerThickness[side] * (1 - ramp / 2)));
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
      const double t = std::min(1.0, (depth(cell) + depth(cell + 1)) / 2 / TUNE("PMLRAMP", 0.5)), damping = meanDamping_[side] * t * t * (3 - 2 * t);
      factors[cell] = Scalar(std::max(std::sqrt(std::max(1 - TUNE("PMLROT", 1) * damping * damping, 0.0)), damping / std::tan(TUNE("PMLANGLE", 40) * M_PI / 180)), damping);
    }
  }
  return factors;
}

} // namespace shifttg
