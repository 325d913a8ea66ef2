// p4est's 2D and 3D interfaces under one set of names.
#pragma once

#include "mesh/patch.hpp"

#include <p4est_algorithms.h>
#include <p4est_lnodes.h>
#include <p8est_algorithms.h>
#include <p8est_lnodes.h>

namespace shifttg
{

template <int Dim>
struct P4est;

template <>
struct P4est<2> {
  using Connectivity = p4est_connectivity_t;
  using Forest = p4est_t;
  using Tree = p4est_tree_t;
  using Quadrant = p4est_quadrant_t;
  using Ghosts = p4est_ghost_t;
  using Nodes = p4est_lnodes_t;
  static constexpr int rootLength = P4EST_ROOT_LEN;
  static constexpr auto allNeighbours = P4EST_CONNECT_FULL;
  static constexpr auto newForest = p4est_new;
  static constexpr auto newGhosts = p4est_ghost_new;
  static constexpr auto newNodes = p4est_lnodes_new;
  static constexpr auto destroyConnectivity = p4est_connectivity_destroy;
  static constexpr auto destroyForest = p4est_destroy;
  static constexpr auto destroyGhosts = p4est_ghost_destroy;
  static constexpr auto destroyNodes = p4est_lnodes_destroy;
  static constexpr auto refine = p4est_refine;
  static constexpr auto balance = p4est_balance;
  static constexpr auto isBalanced = p4est_is_balanced;
  static constexpr auto partition = p4est_partition;

  static Connectivity *newBrick(const Extent &trees) { return p4est_connectivity_new_brick(trees[0], trees[1], 0, 0); }
  static Extent origin(const Quadrant &quadrant) { return {quadrant.x, quadrant.y, 0}; }
  static std::array<Point, 8> corners(Connectivity *connectivity, p4est_topidx_t tree, const Quadrant &quadrant)
  {
    std::array<Point, 8> points{};
    const int length = rootLength >> quadrant.level;
    for (int c = 0; c < 4; ++c) {
      p4est_qcoord_to_vertex(connectivity, tree, quadrant.x + (c & 1) * length, quadrant.y + (c >> 1) * length, points[c].data());
      points[c][2] = 0;
    }
    return points;
  }
};

template <>
struct P4est<3> {
  using Connectivity = p8est_connectivity_t;
  using Forest = p8est_t;
  using Tree = p8est_tree_t;
  using Quadrant = p8est_quadrant_t;
  using Ghosts = p8est_ghost_t;
  using Nodes = p8est_lnodes_t;
  static constexpr int rootLength = P8EST_ROOT_LEN;
  static constexpr auto allNeighbours = P8EST_CONNECT_FULL;
  static constexpr auto newForest = p8est_new;
  static constexpr auto newGhosts = p8est_ghost_new;
  static constexpr auto newNodes = p8est_lnodes_new;
  static constexpr auto destroyConnectivity = p8est_connectivity_destroy;
  static constexpr auto destroyForest = p8est_destroy;
  static constexpr auto destroyGhosts = p8est_ghost_destroy;
  static constexpr auto destroyNodes = p8est_lnodes_destroy;
  static constexpr auto refine = p8est_refine;
  static constexpr auto balance = p8est_balance;
  static constexpr auto isBalanced = p8est_is_balanced;
  static constexpr auto partition = p8est_partition;

  static Connectivity *newBrick(const Extent &trees)
  {
    return p8est_connectivity_new_brick(trees[0], trees[1], trees[2], 0, 0, 0);
  }
  static Extent origin(const Quadrant &quadrant) { return {quadrant.x, quadrant.y, quadrant.z}; }
  static std::array<Point, 8> corners(Connectivity *connectivity, p4est_topidx_t tree, const Quadrant &quadrant)
  {
    std::array<Point, 8> points{};
    const int length = rootLength >> quadrant.level;
    for (int c = 0; c < 8; ++c)
      p8est_qcoord_to_vertex(connectivity, tree, quadrant.x + (c & 1) * length, quadrant.y + (c >> 1 & 1) * length,
                             quadrant.z + (c >> 2) * length, points[c].data());
    return points;
  }
};

} // namespace shifttg
