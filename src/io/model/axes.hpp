// What a file says about its model's axes: their names, and the coordinates along them.
#pragma once

#include "io/model/array.hpp"

namespace shifttg::io
{

/// 0, 1 or 2 for a label such as "x", "crossline" or "Depth (km)".
std::optional<int> axisNamed(const std::string &label);

/// Whether the coordinates go in equal steps, but for the rounding of their digits.
bool evenlySpaced(const std::vector<double> &coordinates);
/// Refuses coordinates that are not evenly spaced.
StatedAxis axisThrough(const std::string &name, StatedAxis axis, const std::vector<double> &coordinates);
/// Gives the array's next index its axis. The first unit that any axis states is the array's.
void appendAxis(StatedAxis axis, StoredArray &array);
/// Whether a vertical axis of `size` samples ends at the surface. Refuses one that could be either way up.
bool runsUpToSurface(const std::string &name, const StatedAxis &axis, std::int64_t size);

} // namespace shifttg::io
