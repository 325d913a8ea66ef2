#include "coarse/tiling.hpp"

#include "method/tuning/sweeps.hpp"

namespace shifttg
{

Tiling::Tiling(const Extent &plane, int ranks) : plane_(plane), nodes_(ranks)
{
  divide({{}, {plane[0], plane[1], 0}}, 0,
         static_cast<int>(std::clamp<std::size_t>(product(plane) / tuned::smallestTile, 1, ranks)), 0);
}

int Tiling::divide(const NodeBox &box, int firstRank, int ranks, int depth)
{
  const auto number = static_cast<int>(parts_.size());
  parts_.push_back({box, firstRank, ranks, depth});
  if (ranks == 1) {
    nodes_[firstRank] = box.grown(plane_);
    return number;
  }
  const int axis = box.longerAxis(), before = ranks / 2, line = box.lower[axis] + (box.size()[axis] - 1) * before / ranks;
  const std::array<NodeBox, 3> sides = box.cut(axis, line);
  const std::array numbers{divide(sides[0], firstRank, before, depth + 1),
                           divide(sides[1], firstRank + before, ranks - before, depth + 1)};
  parts_[number] = {box, firstRank, ranks, depth, axis, line, numbers};
  return number;
}

std::vector<const Tiling::Part *> Tiling::partsOf(int rank) const
{
  if (rank >= parts_[0].ranks) return {};
  std::vector<const Part *> path{parts_.data()};
  while (path[0]->ranks > 1) path.insert(path.begin(), &parts_[path[0]->sides[rank >= parts_[path[0]->sides[1]].firstRank]]);
  return path;
}

int Tiling::ownerOf(const Extent &node) const
{
  const Part *part = parts_.data();
  while (part->ranks > 1) part = &parts_[part->sides[node[part->axis] >= part->line]];
  return part->firstRank;
}

} // namespace shifttg
