// Lists of sources and receivers.
#pragma once

#include "io/bytes.hpp"

#include <vector>

namespace shifttg::io
{

struct PointList {
  std::vector<double> coordinates; ///< `dim` for each point
  std::vector<std::int64_t> lineNumbers;
};

/// A point a line. A header may name the columns, and their units, which are converted to `lengthUnit` if that is not empty.
PointList readPointList(const ByteSource &source, int dim, const std::string &lengthUnit);

} // namespace shifttg::io
