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

/// Knows this rank's patches outside any PML.
class Locator
{
public:
  explicit Locator(std::shared_ptr<const Space> space);

  /// The patch of the last point is tried first, since points tend to come in rows.
  std::optional<Location> find(const Point &point);
  /// Calls visit(local number, value) for each basis function of the cell at a location.
  void forEachBasisFunction(const Location &location, const std::function<void(std::size_t, double)> &visit) const;

private:
  struct Candidate {
    std::size_t batch;
    int lane;
    Bounds bounds; ///< a little wider than the patch
  };
  [[nodiscard]] Extent bucketOf(const Point &point) const;

  std::shared_ptr<const Space> space_;
  std::vector<Candidate> candidates_;
  std::size_t last_ = 0;
  Bounds bounds_;
  Extent buckets_{1, 1, 1};
  std::vector<std::vector<std::size_t>> members_;
};

} // namespace shifttg
