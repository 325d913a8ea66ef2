// The far field of one solution, as a table or as a plot of its directivity.
#pragma once

#include "tools/solve/outputs.hpp"

namespace shifttg::tools
{

/// Those of -far_field_directions. Collective on all groups.
std::vector<double> readFarDirections(const OutputOptions &outputs, const Problem &problem);

/// Collective.
void writeFarField(const std::vector<std::string> &paths, const OutputOptions &outputs, const std::string &title, Mat A, Vec u,
                   const Domain &domain);

} // namespace shifttg::tools
