// Bytes that can be read from their start any number of times: a file, a part of one, or what it decompresses to.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace shifttg::io
{

class ByteStream
{
public:
  virtual ~ByteStream() = default;
  /// Returns fewer than `count` only at the end.
  virtual std::size_t read(char *bytes, std::size_t count) = 0;
  virtual void skip(std::int64_t count);
};

struct ByteSource {
  std::string name;  ///< for messages
  std::int64_t size; ///< measured, and never taken from a header
  std::function<std::unique_ptr<ByteStream>()> open;
  bool plainFile = false; ///< the bytes are those of the file `name`

  /// Fewer than `count` bytes only where the source ends.
  [[nodiscard]] std::string bytesAt(std::int64_t offset, std::int64_t count) const;
};

/// All that a pipe gives, up to 1 GiB.
std::string pipedBytes(const std::string &path);
/// A file or pipe; see withoutGzip().
ByteSource fileSource(const std::string &path);
ByteSource memorySource(std::string name, std::string bytes);
/// The range must lie inside the source.
ByteSource partOf(const ByteSource &source, std::int64_t offset, std::int64_t size);
/// What a source decompresses to if it is gzipped, and otherwise itself.
ByteSource withoutGzip(const ByteSource &source);
/// What surrounds a deflate stream; in a zip archive, nothing.
enum class Wrapping { None, Zlib, Gzip };
/// What a deflate stream decompresses to. A damaged one is refused at once.
ByteSource inflated(const ByteSource &source, Wrapping wrapping);
/// Up to `count` bytes from the start of a bare one, without unpacking the rest.
std::string inflatedStart(const ByteSource &source, std::size_t count);

/// The CRC-32 of some files as they are stored, one after the other. One that cannot be read counts as empty.
std::uint32_t checksumOfFiles(const std::vector<std::string> &paths);

/// An unsigned integer of up to 8 bytes.
std::uint64_t unsignedAt(const char *bytes, int width, bool bigEndian);

} // namespace shifttg::io
