// Floats with no header, whose width and byte order show only in their values.
#include "io/model/samples.hpp"
#include "io/words.hpp"

#include <cmath>

namespace shifttg::io
{
namespace
{

/// Near 1 if the bytes, read as this type, could be a material's property. Bytes read wrongly are tiny, huge or erratic.
double plausibility(std::string bytes, SampleType type)
{
  std::vector<double> values(bytes.size() / type.width);
  type.decode(bytes.data(), values.size(), values.data());
  double score = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double size = std::abs(values[i]), before = std::abs(values[i > 0 ? i - 1 : i]);
    const bool smooth = size < 100 * before && before < 100 * size;
    const bool usual = size > 1e-2 && size < 2e4;
    if (size > 1e-10 && size < 1e10) score += (smooth ? 1 : 0.5) * (usual ? 1 : 0.92) * (values[i] > 0 ? 1 : 0.8);
  }
  return values.empty() ? 0 : score / static_cast<double>(values.size());
}

/// Fortran's unformatted records begin and end with their length in bytes. It is 0 unless the file consists of equal ones.
std::int64_t fortranRecordBytes(const ByteSource &source)
{
  const std::string marker = source.bytesAt(0, 4);
  if (marker.size() < 4) return 0;
  for (const bool bigEndian : {false, true}) {
    const auto length = static_cast<std::int64_t>(unsignedAt(marker.data(), 4, bigEndian));
    if (length > 0 && source.size % (length + 8) == 0 && source.bytesAt(4 + length, 4) == marker &&
        source.bytesAt(source.size - 4, 4) == marker)
      return length;
  }
  return 0;
}

} // namespace

std::optional<SampleType> requestedType(const ModelRequest &request)
{
  if (!request.type) return std::nullopt;
  return SampleType{SampleType::Kind::Ieee, contains(*request.type, "64") ? 8 : 4, contains(*request.type, "be")};
}

SampleType guessRawType(const ByteSource &source, const ModelRequest &request)
{
  constexpr std::int64_t probeBytes = 1 << 17;
  const std::string probe =
      source.bytesAt(0, probeBytes) + source.bytesAt(source.size / 16 * 8, source.size > probeBytes ? probeBytes : 0);
  SampleType best{SampleType::Kind::Ieee, 4, false};
  double bestScore = 0;
  for (const int width : {4, 8})
    for (const bool bigEndian : {false, true}) {
      const SampleType type{SampleType::Kind::Ieee, width, bigEndian};
      // Pairs of sound float32 values can pass for float64, but not the other way round.
      const double score = source.size % width ? 0 : plausibility(probe, type) * (width == 4 ? 1 : 0.9);
      if (score > 0.5 && score == bestScore)
        fail(PETSC_ERR_USER_INPUT, source.name, " makes sense in both byte orders; give ", request.option, "_type float",
             8 * width, "le or float", 8 * width, "be");
      if (score > bestScore) best = type, bestScore = score;
    }
  return best;
}

StoredArray openRaw(const ByteSource &source, const ModelRequest &request)
{
  const std::int64_t recordBytes = fortranRecordBytes(source);
  const ByteSource floats = recordBytes > 0 ? partOf(source, 4, recordBytes) : source;
  const SampleType type = request.type ? *requestedType(request) : guessRawType(floats, request);
  if (floats.size % type.width != 0)
    fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " is truncated or in an unknown format: its ", countText(floats.size),
         " bytes are no whole number of ", type.width, "-byte floats");
  StoredArray array;
  array.format = "raw " + type.name();
  array.shape = {floats.size / type.width};
  array.open = binarySamples(source, 0, type);
  if (recordBytes == 0) return array;
  array.format += " in Fortran records";
  // Each record's header is then the last one's closing marker and its own opening one.
  array.open = binarySamples(source, -4, type, {array.shape[0], 8});
  array.shape[0] *= source.size / (recordBytes + 8);
  return array;
}

} // namespace shifttg::io
