// Output files that appear whole or not at all. Nothing here is collective.
#pragma once

#include <cstdint>
#include <cstdio>
#include <string>
#include <string_view>

namespace shifttg::io
{

/// In lower case, with its dot; empty if there is none.
std::string extensionOf(const std::string &path);
std::string lowerCase(std::string_view text);

/// Throws now what writing the file would throw later, and leaves an existing file as it is.
void requireWritable(const std::string &path);

/// A file that is written under a temporary name, and takes its own in commit(). Without that, it is removed.
class PendingFile
{
public:
  explicit PendingFile(const std::string &path);
  PendingFile(const PendingFile &) = delete;
  PendingFile &operator=(const PendingFile &) = delete;
  ~PendingFile();

  /// Where to write; the file exists and is empty.
  [[nodiscard]] const std::string &temporaryPath() const { return temporary_; }
  void commit();

private:
  std::string target_, temporary_;
  bool pending_ = false;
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
