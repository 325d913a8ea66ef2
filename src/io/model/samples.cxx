#include "io/model/samples.hpp"

#include "io/words.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#ifdef SHIFTTG_HAVE_SEGYIO
#include <segyio/segy.h>
#endif

namespace shifttg::io
{
namespace
{

void reverseEach(char *bytes, std::size_t count, int width)
{
  for (std::size_t i = 0; i < count; ++i) std::reverse(bytes + i * width, bytes + (i + 1) * width);
}

template <class Native>
void widen(const char *bytes, std::size_t count, double *values)
{
  for (std::size_t i = 0; i < count; ++i) {
    Native value;
    std::memcpy(&value, bytes + i * sizeof value, sizeof value);
    values[i] = static_cast<double>(value);
  }
}

/// From big-endian bytes.
void decodeIbm(char *bytes, std::size_t count, double *values)
{
#ifdef SHIFTTG_HAVE_SEGYIO
  // Only the samples go through segyio: it opens no compressed file, and misreads 8-byte floats.
  segy_to_native(SEGY_IBM_FLOAT_4_BYTE, static_cast<long long>(count), bytes);
  widen<float>(bytes, count, values);
#else
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint64_t bits = unsignedAt(bytes + 4 * i, 4, true);
    const double size = std::ldexp(static_cast<double>(bits & 0xffffff), 4 * static_cast<int>(bits >> 24 & 127) - 280);
    values[i] = bits >> 31 ? -size : size;
  }
#endif
}

double halfFloat(std::uint64_t bits)
{
  const auto exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<double>(bits & 1023);
  const double size = exponent == 31 ? (fraction == 0 ? HUGE_VAL : std::nan(""))
                                     : std::ldexp(exponent ? 1024 + fraction : 2 * fraction, exponent - 25);
  return bits >> 15 ? -size : size;
}

} // namespace

std::string SampleType::name() const
{
  const char *family = kind == Kind::Ieee ? "float" : kind == Kind::Ibm ? "IBM float" : kind == Kind::Signed ? "int" : "uint";
  return text(width == 1 ? "" : bigEndian ? "big-endian " : "little-endian ", family, 8 * width);
}

void SampleType::decode(char *bytes, std::size_t count, double *values) const
{
  if (kind == Kind::Ibm) {
    if (!bigEndian) reverseEach(bytes, count, width);
    decodeIbm(bytes, count, values);
  } else if (kind == Kind::Ieee && width > 2) {
    if (bigEndian != hostIsBigEndian) reverseEach(bytes, count, width);
    (width == 4 ? widen<float> : widen<double>)(bytes, count, values);
  } else {
    const std::uint64_t sign = std::uint64_t{1} << (8 * width - 1);
    for (std::size_t i = 0; i < count; ++i) {
      const std::uint64_t bits = unsignedAt(bytes + i * width, width, bigEndian);
      if (kind == Kind::Ieee) values[i] = halfFloat(bits);
      else if (kind == Kind::Signed) values[i] = static_cast<double>(static_cast<std::int64_t>((bits ^ sign) - sign));
      else values[i] = static_cast<double>(bits);
    }
  }
}

std::function<SampleReader()> binarySamples(const ByteSource &source, std::int64_t offset, SampleType type, Records records)
{
  return [=]() -> SampleReader {
    return [=, name = source.name, stream = std::shared_ptr<ByteStream>(source.open()), position = std::int64_t{0},
            bytes = std::vector<char>()](std::int64_t first, std::size_t count, double *values) mutable {
      for (const std::int64_t end = first + static_cast<std::int64_t>(count); first < end;) {
        const std::int64_t record = first / records.samples, run = std::min(end, (record + 1) * records.samples) - first;
        const std::int64_t start = offset + (record + 1) * records.headerBytes + first * type.width;
        bytes.resize(run * type.width);
        stream->skip(start - position);
        if (stream->read(bytes.data(), bytes.size()) < bytes.size())
          fail(PETSC_ERR_FILE_READ, name, " changed while it was being read");
        type.decode(bytes.data(), run, values);
        position = start + run * type.width;
        first += run;
        values += run;
      }
    };
  };
}

void requireSamples(const ByteSource &source, std::int64_t offset, SampleType type, const std::vector<std::int64_t> &shape)
{
  const std::int64_t needed = sampleCount(source.name, shape) * type.width,
                     held = std::max<std::int64_t>(source.size - offset, 0);
  if (held != needed)
    fail(PETSC_ERR_FILE_UNEXPECTED, source.name,
         held < needed ? " is truncated: " : " does not fit its header: ", join(shape, " x "), " samples of ", type.name(),
         " take ", countText(needed), " bytes, and it has ", countText(held));
}

} // namespace shifttg::io
