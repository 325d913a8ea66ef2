#include "matrixfree/pml.hpp"

#include "method/tuning/smoothing.hpp"

namespace shifttg
{
namespace
{

/// The stretch with this imaginary part: theory (8.1).
Scalar stretchWith(double damping) { return {std::max(std::sqrt(std::max(1 - damping * damping, 0.0)), damping), damping}; }

} // namespace

PmlProfile::PmlProfile(const PatchMesh &mesh, const std::array<double, sidesOfBox> &longestWave) : mesh_(mesh)
{
  // Theory (8.2).
  const double tolerated = mesh.dim == 2 ? tuned::pmlReflection : tuned::pmlReflection3D;
  for (int side = 0; side < sidesOfBox; ++side) {
    if (mesh.pmlThickness[side] == 0) continue;
    const double radians = std::max(2 * longestWave[side] * mesh.pmlThickness[side] * (1 - tuned::pmlRamp / 2), 1e-10);
    const double cosine = std::min(mesh.pmlThickness[side] / mesh.domain.longestSide(), 1.0);
    damping_[side] = std::min(
        std::clamp(tuned::freePmlDamping, -std::log(tolerated) / radians, -std::log(tuned::pmlReflection) / (radians * cosine)),
        tuned::strongestPmlDamping);
  }
}

double PmlProfile::longestStretch(int axis) const
{
  return std::abs(stretchWith(std::max(damping_[2 * axis], damping_[2 * axis + 1])));
}

std::vector<Scalar> PmlProfile::stretch(const Patch &patch, int axis, int cells) const
{
  std::vector<Scalar> factors(cells, 1.0);
  for (const int side : {2 * axis, 2 * axis + 1}) {
    if (!(patch.pmlSides >> side & 1)) continue;
    const double inner = side % 2 ? mesh_.domain.upper[axis] : mesh_.domain.lower[axis];
    const double start = patch.corners[0][axis], size = (patch.corners[1 << axis][axis] - start) / cells;
    for (int cell = 0; cell < cells; ++cell) {
      const double rise =
          std::min(1.0, std::abs(start + (cell + 0.5) * size - inner) / (tuned::pmlRamp * mesh_.pmlThickness[side]));
      factors[cell] = stretchWith(damping_[side] * rise * rise * (3 - 2 * rise));
    }
  }
  return factors;
}

} // namespace shifttg
