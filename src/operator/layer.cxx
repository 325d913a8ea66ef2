#include "operator/layer.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{
namespace
{

/// The share of a layer over which the damping rises to its full strength.
constexpr double ramp = 0.5;
/// Up to here, a stretch is hardly longer than 1.
constexpr double dampingWithoutGrowth = 0.75;

/// A stretch with this imaginary part. It turns by 45 degrees at most, and only then grows longer. Turned further, as in the
/// usual 1 + i sigma, the stiffness along and across the layer would have opposite signs, and any point smoother would diverge.
Scalar stretchWith(double damping) { return {std::max(std::sqrt(std::max(1 - damping * damping, 0.0)), damping), damping}; }

} // namespace

LayerProfile::LayerProfile(const PatchMesh &mesh, const std::array<double, sidesOfBox> &longestWave) : mesh_(mesh)
{
  // What is left of the longest wave after it has crossed the layer head on and come back.
  // Damping that makes the cells longer needs a finer coarse level, which in 3D is too dear for the last two digits.
  constexpr double wanted = 1e-5, strongest = 3;
  const double tolerated = mesh.dim == 2 ? wanted : 1e-3;
  for (int side = 0; side < sidesOfBox; ++side) {
    if (mesh.layerThickness[side] == 0) continue;
    const double radians = std::max(2 * longestWave[side] * mesh.layerThickness[side] * (1 - ramp / 2), 1e-10);
    // As far as it is free, a thick layer also damps the wave that grazes it from one end of the domain to the other.
    const double cosine = std::min(mesh.layerThickness[side] / mesh.domain.longestSide(), 1.0);
    damping_[side] = std::min(
        std::clamp(dampingWithoutGrowth, -std::log(tolerated) / radians, -std::log(wanted) / (radians * cosine)), strongest);
  }
}

double LayerProfile::longestStretch(int axis) const
{
  return std::abs(stretchWith(std::max(damping_[2 * axis], damping_[2 * axis + 1])));
}

std::vector<Scalar> LayerProfile::stretch(const Patch &patch, int axis, int cells) const
{
  std::vector<Scalar> factors(cells, 1.0);
  for (const int side : {2 * axis, 2 * axis + 1}) {
    if (!(patch.layers >> side & 1)) continue;
    const double inner = side % 2 ? mesh_.domain.upper[axis] : mesh_.domain.lower[axis];
    const double start = patch.corners[0][axis], size = (patch.corners[1 << axis][axis] - start) / cells;
    for (int cell = 0; cell < cells; ++cell) {
      const double rise = std::min(1.0, std::abs(start + (cell + 0.5) * size - inner) / (ramp * mesh_.layerThickness[side]));
      factors[cell] = stretchWith(damping_[side] * rise * rise * (3 - 2 * rise));
    }
  }
  return factors;
}

} // namespace shifttg
