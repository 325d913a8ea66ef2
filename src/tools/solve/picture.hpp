// The model and the wave field as a figure: whole in 2D, and in 3D three slices through the source.
#pragma once

#include "tools/solve/outputs.hpp"

namespace shifttg::tools
{

/// Collective.
void writePicture(const std::string &path, const OutputOptions &outputs, const Problem &problem, Shot shot, Mat A, Vec u);

} // namespace shifttg::tools
