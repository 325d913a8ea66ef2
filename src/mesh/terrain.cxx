#include "mesh/terrain.hpp"

#include "mesh/box.hpp"
#include "support/mpi.hpp"

namespace shifttg
{
namespace
{

/// Of all ranks' cells outside the PML, along an axis. Collective.
std::vector<double> facesAlong(const PatchMesh &mesh, int axis)
{
  std::vector<double> faces;
  const auto tidy = [&] {
    std::sort(faces.begin(), faces.end());
    faces.erase(std::unique(faces.begin(), faces.end()), faces.end());
  };
  for (const Patch &patch : mesh.patches) {
    const double from = patch.corners[0][axis], to = patch.corners[1 << axis][axis];
    for (int cell = 0; cell < patch.cells[axis] && !patch.pmlSides; ++cell)
      faces.push_back(from + (to - from) * cell / patch.cells[axis]);
  }
  tidy();
  faces = gather(mesh.comm, faces);
  tidy();
  faces.push_back(mesh.domain.upper[axis]);
  return faces;
}

void warnOfKinks(const PatchMesh &mesh, const Topography &topography)
{
  std::string steep;
  for (int side = 0; side < 2 * (mesh.dim - 1); ++side)
    if (const double slope = std::abs(topography.slopeAt(side));
        mesh.pmlThickness[side] > 0 && slope > tuned::steepestBeyond + tuned::harmlessKink)
      steep += text(steep.empty() ? "" : " and ", std::lround(100 * slope), "% at ", sideName(side));
  if (!steep.empty())
    warn(mesh.comm,
         text("the topography has a slope of ", steep, ", and a PML continues at most ", 100 * tuned::steepestBeyond,
              "%. What the kink scatters is not in the estimated error; widen the box to where the ground is flatter"));
}

} // namespace

void followTopography(PatchMesh &mesh, std::shared_ptr<const Topography> topography, int order)
{
  const int dim = mesh.dim, down = dim - 1;
  if (mesh.pmlThickness[2 * down] > 0) fail(PETSC_ERR_ARG_INCOMP, "The side that follows the topography cannot have a PML");
  warnOfKinks(mesh, *topography);
  const double top = topography->box().lower[down];
  Lines faces;
  Extent counts{1, 1, 1};
  std::vector<double> depths = topography->depths();
  for (int axis = 0; axis < down; ++axis) {
    faces[axis] = facesAlong(mesh, axis);
    const LineOperator projection = surfaceProjection(topography->lines()[axis], faces[axis], order);
    depths = applyAlong(projection, axis == 0 ? 1 : counts[0], depths);
    counts[axis] = static_cast<int>(projection.rows.size());
  }
  for (Patch &patch : mesh.patches) {
    if (topography->taper(patch.corners[0][down]) == 0) continue;
    Bend bend{order, patch.cells, {}};
    const Lines nodes = bend.nodes(dim);
    Extent first{}, step{}; // across a PML, the surface is that of the domain's side
    for (int axis = 0; axis < down; ++axis) {
      const auto face = std::lower_bound(faces[axis].begin(), faces[axis].end() - 1, patch.corners[0][axis]);
      first[axis] = order * static_cast<int>(face - faces[axis].begin());
      step[axis] = patch.pmlEnd(axis) < 0 ? 1 : 0;
    }
    const double from = patch.corners[0][down], height = patch.corners[1 << down][down] - from;
    forEach(gridOf(dim, [&](int axis) { return static_cast<int>(nodes[axis].size()); }), [&](const Extent &node) {
      const double depth = depths[flatIndex(gridOf(3, [&](int axis) { return first[axis] + step[axis] * node[axis]; }), counts)];
      bend.offsets[down].push_back(topography->taper(from + height * nodes[down][node[down]]) * (depth - top));
    });
    if (std::all_of(bend.offsets[down].begin(), bend.offsets[down].end(),
                    [&](double offset) { return std::abs(offset) < 1e-12 * height; }))
      continue;
    patch.bend = std::make_shared<const Bend>(std::move(bend));
  }
  mesh.topography = std::move(topography);
}

} // namespace shifttg
