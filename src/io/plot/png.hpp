// The PNG file format.
#pragma once

#include "io/plot/canvas.hpp"

namespace shifttg::plot
{

/// The file for an image, given row by row. cairo's own writer filters the rows, which doubles the size of a colour-mapped picture.
std::string encodePng(const Color *pixels, int width, int height);

} // namespace shifttg::plot
