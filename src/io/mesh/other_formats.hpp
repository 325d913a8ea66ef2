// What to tell a user whose mesh is in a format that cannot be read.
#pragma once

#include "io/bytes.hpp"

namespace shifttg::io
{

/// The message for a file that is not Gmsh's: what it is or else `refusal`, the formats that work, and a command that converts it.
std::string conversionAdvice(const ByteSource &source, const std::string &refusal);

} // namespace shifttg::io
