#include "matrixfree/pml.hpp"

#include "method/smoothing.hpp"

namespace shifttg
{

PmlProfile::PmlProfile(const PatchMesh &mesh, const std::array<double, sidesOfBox> &longestWave) : mesh_(mesh)
{
  for (int side = 0; side < sidesOfBox; ++side)
    if (const double thickness = mesh.pmlThickness[side]; thickness > 0 && !mesh.graded())
      damping_[side] = pmlDamping(mesh.dim, longestWave[side] * thickness, thickness / mesh.domain.longestSide());
}

double PmlProfile::longestStretch(int axis) const
{
  return std::abs(pmlStretch(std::max(damping_[2 * axis], damping_[2 * axis + 1]), 1));
}

std::vector<Scalar> PmlProfile::stretch(const Patch &patch, int axis, int cells) const
{
  std::vector<Scalar> factors(cells, 1.0);
  for (const int side : {2 * axis, 2 * axis + 1}) {
    if (!(patch.pmlSides >> side & 1)) continue;
    if (mesh_.graded()) {
      const GradedPml &pml = mesh_.grid[axis].pml[side % 2];
      for (int cell = 0; cell < cells; ++cell)
        factors[side % 2 ? cell : cells - 1 - cell] = pml.turn * pml.lengths[(2 * cell + 1) * pml.cells() / (2 * cells)];
      continue;
    }
    const double inner = side % 2 ? mesh_.domain.upper[axis] : mesh_.domain.lower[axis];
    const double start = patch.corners[0][axis], size = (patch.corners[1 << axis][axis] - start) / cells;
    for (int cell = 0; cell < cells; ++cell)
      factors[cell] = pmlStretch(damping_[side], std::abs(start + (cell + 0.5) * size - inner) / mesh_.pmlThickness[side]);
  }
  return factors;
}

} // namespace shifttg
