// The far field of one solution, as a table or as a plot of its directivity.
#pragma once

#include "tools/solve/outputs.hpp"

namespace shifttg::tools
{

/// Collective.
void writeFarField(const std::vector<std::string> &paths, const OutputOptions &outputs, const std::string &title, Mat A, Vec u,
                   const Domain &domain);

} // namespace shifttg::tools
