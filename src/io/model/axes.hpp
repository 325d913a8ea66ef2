// What a file says about its model's axes: their names, and the coordinates along them.
#pragma once

#include "io/model/array.hpp"

namespace shifttg::io
{

/// 0, 1 or 2 for a label such as "x", "crossline" or "Depth (km)".
std::optional<int> axisNamed(const std::string &label);

struct StatedAxis {
  std::string label;
  std::string unit;           ///< as the file spells it; failing that, one in brackets in the label counts
  double first = 0, step = 0; ///< the step is 0 if it is not known
};

/// Whether the coordinates go in equal steps, but for the rounding of their digits.
bool evenlySpaced(const std::vector<double> &coordinates);
/// Refuses coordinates that are not evenly spaced, and depths that run up to the surface.
StatedAxis axisThrough(const std::string &name, StatedAxis axis, const std::vector<double> &coordinates);
/// Gives the array's next index its name and spacing. Spacings are converted to the first unit that any axis states.
void appendAxis(const StatedAxis &axis, StoredArray &array);

/// The numbers that an archive keeps under a name beside the model; none if there are none, or more than `most`.
using Companions = std::function<std::vector<double>(const std::string &name, std::int64_t most)>;
/// Takes the order of the axes and their spacings from `x` and `z`, `n` and `d`, `dx` and `dz`, and the like.
void readCompanions(const std::string &name, const Companions &numbers, const ModelRequest &request, StoredArray &array);

} // namespace shifttg::io
