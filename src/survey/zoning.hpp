// The cells along one axis, as long as the local wavelength allows and with faces on the flat interfaces: theory (12.2).
#pragma once

#include "support/grid.hpp"
#include "survey/scan.hpp"

namespace shifttg
{

struct Fineness {
  double phase;                ///< the most radians in a cell
  double largestCell;          ///< however long the wave
  double narrowest;            ///< an interface's own cell, as a share of those beside it
  std::array<bool, 2> thinEnd; ///< for points close to a free side
  double firstCell = HUGE_VAL; ///< the longest at the lower end, from where they may grow
};

/// Without its PMLs.
GridAxis gradedAxis(const Scan &scan, int axis, const Fineness &fineness);
GridAxis uniformAxis(const Scan &scan, int axis, double cells);

/// The largest wavenumber times the cell size in each zone.
std::vector<double> zonePhases(const AxisScan &scan, const GridAxis &line);

} // namespace shifttg
