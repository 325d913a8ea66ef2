// The units of a medium, from what the file and the user state and from what its values can be.
#pragma once

#include "io/model/sampled.hpp"
#include "tools/common/domain.hpp"
#include "tools/common/problem_options.hpp"

namespace shifttg::tools
{

/// Such as "1500 to 4500".
std::string rangeText(io::Extremes range);

/// Asks for -model_unit where it is not plain, or where the file's own cannot be right.
io::VelocityUnit velocityUnitOf(const io::ModelFile &file, const ProblemOptions &options);
/// That of the spacings and coordinates, for a model that spans `domain`.
std::string lengthUnitOf(const ProblemOptions &options, const io::ModelFile &file, const io::VelocityUnit &unit,
                         const Domain &domain);
/// Warns of a velocity among the options that looks like m/s, where lengths are in another unit.
void doubtTypedVelocities(const ProblemOptions &options, const std::string &lengthUnit);

} // namespace shifttg::tools
