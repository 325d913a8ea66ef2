// Finds the patch that a point lies in, and the basis functions there.
#pragma once

#include "mesh/space.hpp"

#include <optional>

namespace shifttg
{

struct Location {
  std::size_t batch;
  int lane;
  Point reference;
};

/// Where some points are.
struct Placement {
  std::vector<std::pair<std::size_t, Location>> own; ///< of those that are this rank's, by their number
  std::vector<bool> inside;                          ///< for each, whether any rank has it
};

/// Knows this rank's patches outside any PML.
class Locator
{
public:
  explicit Locator(std::shared_ptr<const Space> space);

  [[nodiscard]] const Space &space() const { return *space_; }
  /// Gives each point to one rank. One with a direction is moved off the faces between cells, where derivatives jump, so that it
  /// has the same cell on any number of ranks. All ranks give the same points. Collective.
  Placement place(const std::vector<Point> &points, const std::vector<Point> &directions = {});

private:
  struct Candidate {
    std::size_t batch;
    int lane;
    Bounds bounds; ///< a little wider than the patch
  };
  /// The patch of the last point is tried first, since points tend to come in rows.
  std::optional<Location> find(const Point &point);
  /// For a point that is just outside a curved surface, which is not quite the one that was drawn.
  [[nodiscard]] std::optional<Location> findNear(const Point &point) const;
  [[nodiscard]] Extent bucketOf(const Point &point) const;

  std::shared_ptr<const Space> space_;
  std::vector<Candidate> candidates_;
  std::size_t last_ = 0;
  Bounds bounds_;
  Extent buckets_{1, 1, 1};
  std::vector<std::vector<std::size_t>> members_;
};

} // namespace shifttg
