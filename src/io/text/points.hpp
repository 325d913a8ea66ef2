// Lists of sources and receivers.
#pragma once

#include "io/bytes.hpp"

#include <complex>
#include <vector>

namespace shifttg::io
{

/// It decides which further columns count.
enum class PointRole { Source, Receiver, Surface, Place };

struct PointRequest {
  std::string option, path;         ///< such as "-sources", for messages, and its file
  std::vector<std::string> columns; ///< of the coordinates, by name or by number from 1; none to go by the file
  PointRole role = PointRole::Place;
  bool depthLast = false; ///< the last coordinate grows downwards
};

struct PointList {
  std::vector<double> coordinates; ///< `dim` for each point
  std::vector<std::int64_t> lineNumbers;
  // These are empty unless the file has such columns.
  std::vector<double> directions{}; ///< `dim` for each point: of length 1, or 0 for none
  std::vector<std::complex<double>> amplitudes{};
  std::vector<double> delays{};     ///< in seconds
  std::vector<std::string> shots{}; ///< the name of each point's
  std::vector<std::string> warnings{};

  [[nodiscard]] std::size_t size() const { return lineNumbers.size(); }
  [[nodiscard]] PointList subset(const std::vector<std::size_t> &rows) const;
};

/// A point a line. A header may name the columns, and their units, which are converted to `lengthUnit` if that is not empty.
PointList readPointList(const ByteSource &source, const PointRequest &request, int dim, const std::string &lengthUnit);

} // namespace shifttg::io
