#include "io/survey/journal.hpp"

#include "io/bytes.hpp"
#include "io/file.hpp"
#include "support/error.hpp"

#include <cstring>
#include <filesystem>
#include <utility>

namespace shifttg::io
{
namespace
{

/// FNV-1a, which unlike std::hash is the same in every build.
std::uint64_t digestOf(std::string_view bytes)
{
  std::uint64_t digest = 0xcbf29ce484222325;
  for (const char byte : bytes) digest = (digest ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
  return digest;
}

} // namespace

Journal::Journal(std::string path, const std::string &identity, std::size_t valueCount)
    : path_(std::move(path)), header_(text("shifttg survey journal, format 1, for ", digestOf(identity), "\n")),
      valueCount_(valueCount)
{
}

std::vector<JournalEntry> Journal::resume()
{
  if (std::error_code ignored; !std::filesystem::is_regular_file(path_, ignored)) return {};
  const ByteSource source = fileSource(path_);
  end_ = static_cast<std::int64_t>(header_.size());
  if (source.bytesAt(0, end_) != header_) end_ = 0;
  const std::size_t valueBytes = valueCount_ * sizeof(std::complex<double>), bodyBytes = sizeof(FrequencyFigures) + valueBytes;
  const auto entryBytes = static_cast<std::int64_t>(bodyBytes + sizeof(std::uint64_t));
  std::vector<JournalEntry> entries;
  for (; end_ > 0 && end_ + entryBytes <= source.size; end_ += entryBytes) {
    const std::string bytes = source.bytesAt(end_, entryBytes);
    const std::uint64_t digest = digestOf({bytes.data(), bodyBytes});
    if (std::memcmp(&bytes[bodyBytes], &digest, sizeof digest) != 0) break;
    JournalEntry &entry = entries.emplace_back(JournalEntry{{}, std::vector<std::complex<double>>(valueCount_)});
    std::memcpy(static_cast<void *>(&entry.figures), bytes.data(), sizeof entry.figures);
    bytes.copy(reinterpret_cast<char *>(entry.values.data()), valueBytes, sizeof entry.figures);
  }
  return entries;
}

void Journal::add(const JournalEntry &entry)
{
  if (end_ == 0) {
    writeFile(path_, header_);
    end_ = static_cast<std::int64_t>(header_.size());
  }
  std::string bytes(reinterpret_cast<const char *>(&entry.figures), sizeof entry.figures);
  bytes.append(reinterpret_cast<const char *>(entry.values.data()), entry.values.size() * sizeof(std::complex<double>));
  const std::uint64_t digest = digestOf(bytes);
  bytes.append(reinterpret_cast<const char *>(&digest), sizeof digest);
  FileWriter file(path_, path_);
  file.seek(end_);
  file.write(bytes);
  file.close();
  end_ += static_cast<std::int64_t>(bytes.size());
}

void Journal::remove() const { (void)std::remove(path_.c_str()); }

} // namespace shifttg::io
