// Lists of sources and receivers.
#pragma once

#include "io/bytes.hpp"

#include <vector>

namespace shifttg::io
{

struct PointRequest {
  std::string option, path;         ///< such as "-sources", for messages, and its file
  std::vector<std::string> columns; ///< of the coordinates, by name or by number from 1; none to go by the file
  bool depthLast = false;           ///< the last coordinate grows downwards
};

struct PointList {
  std::vector<double> coordinates; ///< `dim` for each point
  std::vector<std::int64_t> lineNumbers;
  std::vector<std::string> warnings;
};

/// A point a line. A header may name the columns, and their units, which are converted to `lengthUnit` if that is not empty.
PointList readPointList(const ByteSource &source, const PointRequest &request, int dim, const std::string &lengthUnit);

} // namespace shifttg::io
