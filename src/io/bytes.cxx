#include "io/bytes.hpp"

#include "support/error.hpp"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <zlib.h>

namespace shifttg::io
{
namespace
{

constexpr std::size_t blockBytes = 1 << 16;

[[noreturn]] void failToRead(const std::string &path, int cause)
{
  fail(PETSC_ERR_FILE_READ, "cannot read ", path, ": ", std::strerror(cause));
}

class FileStream : public ByteStream
{
public:
  explicit FileStream(const std::string &path) : path_(path), file_(std::fopen(path.c_str(), "rb"), std::fclose)
  {
    if (!file_) failToRead(path, errno);
  }

  std::size_t read(char *bytes, std::size_t count) override
  {
    const std::size_t got = std::fread(bytes, 1, count, file_.get());
    if (got < count && std::ferror(file_.get())) failToRead(path_, errno);
    return got;
  }

  void skip(std::int64_t count) override
  {
    // A seek is a system call, and a short skip lies inside the buffer.
    if (count < 4096) ByteStream::skip(count);
    else if (fseeko(file_.get(), count, SEEK_CUR) != 0) failToRead(path_, errno);
  }

private:
  std::string path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE *)> file_;
};

class MemoryStream : public ByteStream
{
public:
  explicit MemoryStream(std::shared_ptr<const std::string> bytes) : owner_(std::move(bytes)), rest_(*owner_) {}

  std::size_t read(char *bytes, std::size_t count) override
  {
    const std::size_t got = rest_.copy(bytes, count);
    rest_.remove_prefix(got);
    return got;
  }

private:
  std::shared_ptr<const std::string> owner_;
  std::string_view rest_;
};

class PartStream : public ByteStream
{
public:
  PartStream(const ByteSource &source, std::int64_t offset, std::int64_t size) : whole_(source.open()), left_(size)
  {
    whole_->skip(offset);
  }

  std::size_t read(char *bytes, std::size_t count) override
  {
    const std::size_t got = whole_->read(bytes, std::min<std::size_t>(count, left_));
    left_ -= static_cast<std::int64_t>(got);
    return got;
  }

  void skip(std::int64_t count) override
  {
    count = std::min(count, left_);
    whole_->skip(count);
    left_ -= count;
  }

private:
  std::unique_ptr<ByteStream> whole_;
  std::int64_t left_;
};

class InflatingStream : public ByteStream
{
public:
  InflatingStream(const ByteSource &source, Wrapping wrapping)
      : name_(source.name), packed_(source.open()), gzip_(wrapping == Wrapping::Gzip)
  {
    if (inflateInit2(&state_, gzip_ ? MAX_WBITS + 16 : wrapping == Wrapping::Zlib ? MAX_WBITS : -MAX_WBITS) != Z_OK)
      throw std::bad_alloc();
  }
  InflatingStream(const InflatingStream &) = delete;
  InflatingStream &operator=(const InflatingStream &) = delete;
  ~InflatingStream() override { inflateEnd(&state_); }

  std::size_t read(char *bytes, std::size_t count) override
  {
    std::size_t got = 0;
    while (got < count && !ended_) {
      const bool more = refill();
      const auto room = static_cast<uInt>(std::min<std::size_t>(count - got, 1 << 30));
      state_.next_out = reinterpret_cast<Bytef *>(bytes + got);
      state_.avail_out = room;
      const int status = inflate(&state_, Z_NO_FLUSH);
      got += room - state_.avail_out;
      if (status == Z_STREAM_END) startNextMember();
      else if (status == Z_BUF_ERROR && !more) fail(PETSC_ERR_FILE_READ, name_, " is truncated: its compressed data end early");
      else if (status != Z_OK) fail(PETSC_ERR_FILE_READ, name_, " is damaged: ", state_.msg ? state_.msg : "bad compressed data");
    }
    return got;
  }

private:
  bool refill()
  {
    if (state_.avail_in == 0) {
      state_.avail_in = static_cast<uInt>(packed_->read(buffer_.data(), buffer_.size()));
      state_.next_in = reinterpret_cast<Bytef *>(buffer_.data());
    }
    return state_.avail_in > 0;
  }

  /// Parallel compressors write one gzip member after another.
  void startNextMember() { ended_ = !(gzip_ && refill() && *state_.next_in == 0x1f && inflateReset(&state_) == Z_OK); }

  std::string name_;
  std::unique_ptr<ByteStream> packed_;
  bool gzip_, ended_ = false;
  z_stream state_{};
  std::vector<char> buffer_ = std::vector<char>(blockBytes);
};

} // namespace

void ByteStream::skip(std::int64_t count)
{
  char block[blockBytes];
  while (count > 0) {
    const std::size_t got = read(block, std::min<std::size_t>(count, blockBytes));
    count = got > 0 ? count - static_cast<std::int64_t>(got) : 0;
  }
}

std::string ByteSource::bytesAt(std::int64_t offset, std::int64_t count) const
{
  if (offset < 0 || offset >= size || count <= 0) return {};
  std::string bytes(std::min(count, size - offset), '\0');
  const auto stream = open();
  stream->skip(offset);
  if (stream->read(bytes.data(), bytes.size()) < bytes.size())
    fail(PETSC_ERR_FILE_READ, name, " changed while it was being read");
  return bytes;
}

std::string pipedBytes(const std::string &path)
{
  constexpr std::size_t longest = std::size_t{1} << 30;
  FileStream stream(path);
  std::string bytes, block(blockBytes, '\0');
  while (const std::size_t got = stream.read(block.data(), block.size())) {
    if (bytes.size() >= longest) fail(PETSC_ERR_FILE_READ, path, " is a pipe with more than 1 GiB; save it as a file");
    bytes.append(block, 0, got);
  }
  return bytes;
}

ByteSource fileSource(const std::string &path)
{
  std::error_code error;
  const auto status = std::filesystem::status(path, error);
  if (error) failToRead(path, error.value());
  if (std::filesystem::is_directory(status)) failToRead(path, EISDIR);
  if (std::filesystem::is_fifo(status)) return withoutGzip(memorySource(path, pipedBytes(path)));
  if (!std::filesystem::is_regular_file(status)) fail(PETSC_ERR_FILE_READ, "cannot read ", path, ": it is not a file");
  const auto size = static_cast<std::int64_t>(std::filesystem::file_size(path));
  return withoutGzip({path, size, [path] { return std::make_unique<FileStream>(path); }, true});
}

ByteSource memorySource(std::string name, std::string bytes)
{
  const auto shared = std::make_shared<const std::string>(std::move(bytes));
  return {std::move(name), static_cast<std::int64_t>(shared->size()),
          [shared] { return std::make_unique<MemoryStream>(shared); }};
}

ByteSource partOf(const ByteSource &source, std::int64_t offset, std::int64_t size)
{
  return {source.name, size, [source, offset, size] { return std::make_unique<PartStream>(source, offset, size); }};
}

ByteSource withoutGzip(const ByteSource &source)
{
  return source.bytesAt(0, 3) == "\x1f\x8b\x08" ? inflated(source, Wrapping::Gzip) : source;
}

ByteSource inflated(const ByteSource &source, Wrapping wrapping)
{
  ByteSource result{source.name, 0, [source, wrapping] { return std::make_unique<InflatingStream>(source, wrapping); }};
  std::vector<char> block(4 * blockBytes);
  const auto stream = result.open();
  while (const std::size_t got = stream->read(block.data(), block.size())) result.size += static_cast<std::int64_t>(got);
  return result;
}

std::string inflatedStart(const ByteSource &source, std::size_t count)
{
  std::string bytes(count, '\0');
  bytes.resize(InflatingStream(source, Wrapping::None).read(bytes.data(), count));
  return bytes;
}

std::uint32_t checksumOfFiles(const std::vector<std::string> &paths)
{
  uLong sum = 0;
  std::vector<char> block(blockBytes);
  for (const std::string &path : paths)
    for (std::ifstream file(path, std::ios::binary); file;) {
      file.read(block.data(), static_cast<std::streamsize>(block.size()));
      sum = crc32_z(sum, reinterpret_cast<const Bytef *>(block.data()), file.gcount());
    }
  return static_cast<std::uint32_t>(sum);
}

std::uint64_t unsignedAt(const char *bytes, int width, bool bigEndian)
{
  std::uint64_t value = 0;
  for (int i = 0; i < width; ++i) value = value << 8 | static_cast<unsigned char>(bytes[bigEndian ? i : width - 1 - i]);
  return value;
}

} // namespace shifttg::io
