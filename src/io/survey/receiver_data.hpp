// What the receivers of a survey record.
#pragma once

#include <complex>
#include <string>
#include <vector>

namespace shifttg::io
{

struct ReceiverData {
  int dim;
  std::size_t sourceCount;
  std::vector<double> sources, receivers; ///< `dim` coordinates each; an incident wave has none, and a shot its first point
  std::vector<std::complex<double>> frequencies;
  std::vector<std::complex<double>> values; ///< [frequency][source][channel]
  /// For each source the receivers of its channels, after which its values are NaN. If empty, the channels are the receivers.
  std::vector<std::vector<std::size_t>> channels{};
  std::vector<double> directions{}; ///< of the receivers, or empty
  std::vector<double> levels{};     ///< of the values in dB, which a plot needs
  bool withLevels = false;          ///< whether tables have those too
};

/// As .npy, HDF5 or a plot by the path's extension, and otherwise as CSV. Whole or not at all. Not collective.
void writeReceiverData(const std::string &path, const ReceiverData &data);

} // namespace shifttg::io
