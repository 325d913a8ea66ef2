// An array as a file stores it, and the reader of each format.
#pragma once

#include "io/bytes.hpp"
#include "io/model/request.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace shifttg::io
{

constexpr std::int64_t mostSamples = std::int64_t{1} << 40, mostSamplesAlongAxis = std::int64_t{1} << 24;

/// Gives `count` samples from number `first` on, in the order of storage. Each call must begin at or after the end of the last.
using SampleReader = std::function<void(std::int64_t first, std::size_t count, double *values)>;

/// Opens readers that pass each sample through `convert`.
template <class Convert>
std::function<SampleReader()> converted(const std::function<SampleReader()> &open, const Convert &convert)
{
  return [=]() -> SampleReader {
    return [convert, read = open()](std::int64_t first, std::size_t count, double *values) {
      read(first, count, values);
      std::transform(values, values + count, values, convert);
    };
  };
}

/// What a file says about one index of its array.
struct StatedAxis {
  /// Of a vertical axis.
  enum class Sense {
    Unstated,
    Up,
    Down,
    FromSurface ///< the format's first sample is the surface, whatever its coordinate
  };

  std::string label;
  std::string unit;           ///< as the file spells it; failing that, one in brackets in the label counts
  double first = 0, step = 0; ///< the step is negative where the coordinates fall, and 0 if it is not known
  Sense sense = Sense::Unstated;
  bool isLength = true;
  bool placed = true; ///< false if the file does not show which index it belongs to, as in a square model

  [[nodiscard]] double last(std::int64_t size) const { return first + step * static_cast<double>(size - 1); }
  /// Printed coordinates are rounded, so one this near to 0 is 0.
  [[nodiscard]] double rounding() const { return 1e-3 * std::abs(step); }
};

/// The samples of a StoredArray are known to be in the file: its shape is more than a header's word.
struct StoredArray {
  std::string format;              ///< for the user
  std::vector<std::int64_t> shape; ///< one entry for a plain list of samples
  bool firstIndexFastest = false;
  bool reshapeable = false; ///< the shape may be an accident of how the samples were written
  bool depthLast = false;   ///< the format's custom, which the layout of another file does not overrule
  std::function<SampleReader()> open;

  std::vector<std::string> otherFiles; ///< that it is read from

  // What the file states, where it does.
  std::vector<StatedAxis> axes;         ///< by index, as the shape goes
  std::array<double, 3> spacingAlong{}; ///< along x, y and depth, whichever indices those are
  std::array<double, 3> firstAlong{};   ///< the coordinates of the first sample, likewise
  std::vector<std::string> origin;      ///< where the first sample lies, for the user, if the axes do not say it
  std::string lengthUnit, unit;
  std::string name, label;      ///< by which it was chosen among others, or else what the file calls it
  std::string droppedSpacing;   ///< why one that it states is not taken
  std::string missingMark;      ///< what it takes for a missing sample, which is read as NaN
  std::optional<double> filler; ///< what it gives where nothing was written, which may or may not be meant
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
StoredArray openNetcdf(const ByteSource &source, const ModelRequest &request);
StoredArray openMatlab(const ByteSource &source, const ModelRequest &request);
StoredArray openNifti(const ByteSource &source);
StoredArray openRsf(const ByteSource &source, const ModelRequest &request);
StoredArray openSegy(const ByteSource &source, const ModelRequest &request);
StoredArray openSeismicUnix(const ByteSource &source);
/// Whether the binary header and the file's size agree.
bool looksLikeSegy(const ByteSource &source);

/// For a reader whose library was not found when the program was built.
[[noreturn]] void failWithoutLibrary(const ByteSource &source, const char *format, const char *library, const char *package);

/// The product of a shape, which is refused if it has a size below 1 or too many samples.
std::int64_t sampleCount(const std::string &name, const std::vector<std::int64_t> &shape);
/// The array in an archive that the request names, or else the one that is plainly meant.
std::string chooseDataset(const std::string &name, const std::vector<std::string> &datasets, const ModelRequest &request);

} // namespace shifttg::io
