// Binary numbers in a file.
#pragma once

#include "io/model/array.hpp"

namespace shifttg::io
{

constexpr bool hostIsBigEndian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

struct SampleType {
  enum class Kind { Ieee, Ibm, Signed, Unsigned };
  Kind kind;
  int width; ///< in bytes
  bool bigEndian;

  /// Such as "big-endian float32".
  [[nodiscard]] std::string name() const;
  /// May change the bytes.
  void decode(char *bytes, std::size_t count, double *values) const;
};

/// The type that the request names, if it does.
std::optional<SampleType> requestedType(const ModelRequest &request);
/// The floats that bytes with no header hold, as their values show.
SampleType guessRawType(const ByteSource &source, const ModelRequest &request);

/// Runs of `samples` samples, each behind a header of its own, as SEG-Y's traces are.
struct Records {
  std::int64_t samples = mostSamples, headerBytes = 0;
};

/// Reads the samples that begin at `offset`.
std::function<SampleReader()> binarySamples(const ByteSource &source, std::int64_t offset, SampleType type, Records records = {});

/// Refuses a file that does not end where `count` samples from `offset` on would.
void requireSamples(const ByteSource &source, std::int64_t offset, SampleType type, const std::vector<std::int64_t> &shape);

} // namespace shifttg::io
