// The picture of samples and the map fitted to them.
#pragma once

#include "io/plot/figure.hpp"
#include "tools/train/sampling.hpp"

namespace shifttg::train
{

plot::Figure trainingFigure(const std::vector<Sample> &samples, const ShiftMap &map);

} // namespace shifttg::train
