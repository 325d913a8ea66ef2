// Gives a coarse matrix the fine operator's numerical wavelength in every direction.
#pragma once

#include "assembled/symbols.hpp"

namespace shifttg::assembled
{

/// Each returns the phase k H across a coarse cell where it is largest. Collective.
double matchDispersion(Matrix &coarse, const Matrix &fine, const Survey &survey, const Transfer &transfer);
double matchDispersion(Matrix &coarse, const ShellSystem &fine, int dim, const Transfer &transfer);

} // namespace shifttg::assembled
