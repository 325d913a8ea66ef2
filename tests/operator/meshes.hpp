// Distorted meshes and a forest with hanging nodes.
#pragma once

#include "operator/cases.hpp"

#include <algorithm>
#include <numeric>
#include <random>

namespace shifttg::test
{

enum class Cells { Boxes, Simplices };

/// The corners of a cell, the first axis fastest, after a random rotation or reflection of the cube.
inline std::array<int, 8> turnedCorners(int dim, std::mt19937 &random)
{
  std::array<int, 3> axes{0, 1, 2};
  std::shuffle(axes.begin(), axes.begin() + dim, random);
  const int flips = static_cast<int>(random() % (1U << dim));
  std::array<int, 8> corners{};
  for (int corner = 0; corner < 1 << dim; ++corner)
    for (int axis = 0; axis < dim; ++axis) corners[corner] |= ((corner ^ flips) >> axis & 1) << axes[axis];
  return corners;
}

/// n^dim cells of the unit box on rank 0, with moved vertices, in every orientation. `fold` pushes one vertex through its neighbours.
inline OwnedDM distortedMesh(int dim, int n, Cells kind, bool fold = false)
{
  std::mt19937 random(7);
  std::vector<PetscReal> coordinates;
  std::vector<PetscInt> cells;
  const int side = n + 1, vertices = PetscGlobalRank ? 0 : dim == 2 ? side * side : side * side * side;
  for (int v = 0; v < vertices; ++v) {
    const std::array<int, 3> at{v % side, v / side % side, v / side / side};
    for (int axis = 0; axis < dim; ++axis) {
      const double shift = fold && v == side + 1 ? 1.7 : static_cast<double>(random() % 1000) / 2500 - 0.2;
      coordinates.push_back((at[axis] + (at[axis] % n ? shift : 0)) / n);
    }
    if (*std::max_element(at.begin(), at.end()) == n) continue;
    const auto vertex = [&](int corner) { return v + (corner & 1) + (corner >> 1 & 1) * side + (corner >> 2) * side * side; };
    if (kind == Cells::Boxes) {
      const auto corners = turnedCorners(dim, random);
      for (const int corner : dim == 2 ? std::vector{0, 1, 3, 2} : std::vector{0, 2, 3, 1, 4, 5, 7, 6})
        cells.push_back(vertex(corners[corner]));
      continue;
    }
    std::array<int, 3> path{0, 1, 2};
    do
      for (int step = 0, corner = 0; step <= dim; corner |= 1 << path[step++ % dim]) cells.push_back(vertex(corner));
    while (std::next_permutation(path.begin(), path.begin() + dim));
  }
  const int corners = kind == Cells::Boxes ? 1 << dim : dim + 1;
  OwnedDM dm;
  check(DMPlexCreateFromCellListPetsc(PETSC_COMM_WORLD, dim, static_cast<PetscInt>(cells.size()) / corners, vertices, corners,
                                      PETSC_TRUE, cells.data(), dim, coordinates.data(), dm.out()));
  return dm;
}

inline OwnedMat onPlex(DM dm, PetscInt order, PetscInt refinements)
{
  OwnedMat A;
  check(MatCreateShiftTGPlex(dm, order, refinements, A.out()));
  return A;
}

/// Cells that are small only near one corner, so that faces, edges and both halves of each hang somewhere.
inline PetscErrorCode smallNearCorner(PetscInt dim, const PetscReal lower[], const PetscReal[], PetscReal *size, void *finest)
{
  *size = *static_cast<double *>(finest) * (std::accumulate(lower, lower + dim, 0.0) < 0.3 ? 1 : 4);
  return PETSC_SUCCESS;
}

inline OwnedMat cornerForest(PetscInt dim, PetscInt order, PetscInt cells, PetscInt pml = 0)
{
  const std::array<PetscInt, 3> counts{cells, cells, cells};
  const std::array<PetscInt, 6> layers{pml, 0, 0, 0, 0, 0};
  double finest = 1.0 / static_cast<double>(cells);
  OwnedMat A;
  check(MatCreateShiftTGForest(PETSC_COMM_WORLD, dim, order, counts.data(), nullptr, nullptr, layers.data(), smallNearCorner,
                               &finest, A.out()));
  return A;
}

} // namespace shifttg::test
