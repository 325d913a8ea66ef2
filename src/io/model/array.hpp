// An array as a file stores it, and the reader of each format.
#pragma once

#include "io/bytes.hpp"
#include "io/model/request.hpp"

#include <array>

namespace shifttg::io
{

constexpr std::int64_t mostSamples = std::int64_t{1} << 40, mostSamplesAlongAxis = std::int64_t{1} << 24;

/// Gives `count` samples from number `first` on, in the order of storage. Each call must begin at or after the end of the last.
using SampleReader = std::function<void(std::int64_t first, std::size_t count, double *values)>;

/// The samples of a StoredArray are known to be in the file: its shape is more than a header's word.
struct StoredArray {
  std::string format;              ///< for the user
  std::vector<std::int64_t> shape; ///< one entry for a plain list of samples
  bool firstIndexFastest = false;
  bool reshapeable = false; ///< the shape may be an accident of how the samples were written
  bool depthLast = false;   ///< the format's custom, which the layout of another file does not overrule
  std::function<SampleReader()> open;

  // What the file states, where it does. The vectors go by index, as the shape does.
  std::vector<std::string> axisNames;
  std::vector<double> spacing;
  std::array<double, 3> spacingAlong{}; ///< along x, y and depth, whichever indices those are
  std::vector<std::string> origin;      ///< those coordinates of the first sample that are not zero, for the user
  std::string lengthUnit, unit, name;
  std::vector<std::string> warnings;
  /// Names a sample's place better than its indices do.
  std::function<std::string(std::int64_t)> locate;
};

/// Recognises the format by the file's content, and failing that by its name.
StoredArray openArray(const ByteSource &source, const ModelRequest &request);

StoredArray openRaw(const ByteSource &source, const ModelRequest &request);
StoredArray openTextGrid(const ByteSource &source, const ModelRequest &request);
StoredArray openNpy(const ByteSource &source);
StoredArray openNpz(const ByteSource &source, const ModelRequest &request);
StoredArray openHdf5(const ByteSource &source, const ModelRequest &request);
StoredArray openRsf(const ByteSource &source, const ModelRequest &request);
StoredArray openSegy(const ByteSource &source, const ModelRequest &request);
StoredArray openSeismicUnix(const ByteSource &source);
/// Whether the binary header and the file's size agree.
bool looksLikeSegy(const ByteSource &source);

/// The product of a shape, which is refused if it has a size below 1 or too many samples.
std::int64_t sampleCount(const std::string &name, const std::vector<std::int64_t> &shape);
/// The array in an archive that the request names, or else the one that is plainly meant.
std::string chooseDataset(const std::string &name, const std::vector<std::string> &datasets, const ModelRequest &request);

} // namespace shifttg::io
