// Output files that appear whole or not at all. Nothing here is collective.
#pragma once

#include "io/scratch_file.hpp"

#include <cstdint>
#include <cstdio>
#include <optional>
#include <string>
#include <string_view>

namespace shifttg::io
{

/// In lower case, with its dot; empty if there is none.
std::string extensionOf(const std::string &path);
std::string lowerCase(std::string_view text);

[[noreturn]] void failToWrite(const std::string &path, int cause);
/// A device, a pipe or the standard output: it is written to as it is, and can take several outputs but no second version of one.
bool isStream(const std::string &path);
/// The absolute path behind all links, whether or not the file exists.
std::string resolvedPath(const std::string &path);
/// Where a process writes a file until that is whole.
std::string partialPath(const std::string &path, const std::string &process);
/// Throws now what this name would make writing throw later, and creates nothing.
void requireWritable(const std::string &path);

/// A file that is written under a temporary name, and takes its own in commit(). Without that, it is removed.
class PendingFile
{
public:
  explicit PendingFile(const std::string &path);

  /// Where to write; the file exists and is empty.
  [[nodiscard]] const std::string &temporaryPath() const { return partial_ ? partial_->path() : target_; }
  void commit();

private:
  std::string target_;
  std::optional<ScratchFile> partial_; ///< none for a stream
};

/// Writes into an existing file. Call close(): a full disk may show only there.
class FileWriter
{
public:
  /// `name` is what messages call the file.
  FileWriter(const std::string &path, std::string name);
  FileWriter(const FileWriter &) = delete;
  FileWriter &operator=(const FileWriter &) = delete;
  ~FileWriter();

  void seek(std::int64_t offset);
  void write(const void *bytes, std::size_t count);
  void write(std::string_view bytes) { write(bytes.data(), bytes.size()); }
  void close();

private:
  std::FILE *file_;
  std::string name_;
};

void writeFile(const std::string &path, std::string_view contents);

} // namespace shifttg::io
