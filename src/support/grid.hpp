// A box whose cells vary in size along each axis, with a PML of cells of any complex size.
#pragma once

#include "support/array.hpp"

#include <array>
#include <numeric>
#include <vector>

namespace shifttg
{

/// A run of equal cells along an axis.
struct Zone {
  int cells;
  double size;
  int kind = 0; ///< zones of one kind have about as many cells a wavelength, and are coarsened alike
};

/// A PML as cells whose sizes are those of the cell beside it times `turn` times each of `lengths`, from the domain outwards.
struct GradedPml {
  Scalar turn = 1;
  std::vector<double> lengths;

  [[nodiscard]] int cells() const { return static_cast<int>(lengths.size()); }
};

struct GridAxis {
  double lower = 0, upper = 1;
  std::vector<Zone> zones;
  std::array<GradedPml, 2> pml; ///< at the lower and at the upper end

  /// Without the PML.
  [[nodiscard]] int cells() const
  {
    return std::accumulate(zones.begin(), zones.end(), 0, [](int sum, const Zone &zone) { return sum + zone.cells; });
  }
  [[nodiscard]] const Zone &zoneAt(int end) const { return end ? zones.back() : zones.front(); }
};

using Grid = std::vector<GridAxis>;

} // namespace shifttg
