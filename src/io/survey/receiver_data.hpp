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
  std::vector<double> sources, receivers; ///< `dim` coordinates each; an incident wave has none
  std::vector<double> frequencies;
  std::vector<std::complex<double>> values; ///< [frequency][source][receiver]
};

/// As .npy or HDF5 by the path's extension, and otherwise as CSV. Whole or not at all. Not collective.
void writeReceiverData(const std::string &path, const ReceiverData &data);

} // namespace shifttg::io
