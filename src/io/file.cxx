#include "io/file.hpp"

#include "support/error.hpp"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <unistd.h>
#include <utility>

namespace shifttg::io
{
namespace
{

namespace fs = std::filesystem;

[[noreturn]] void failToWrite(const std::string &path, int cause)
{
  fail(PETSC_ERR_FILE_WRITE, "cannot write ", path, ": ", std::strerror(cause));
}

/// Such as /dev/stdout, which is a regular file when the shell has sent it to one.
bool isStream(const std::string &path)
{
  return path.rfind("/dev/std", 0) == 0 || path.rfind("/dev/fd/", 0) == 0 || path.rfind("/proc/", 0) == 0;
}

} // namespace

std::string lowerCase(std::string_view text)
{
  std::string lower(text);
  std::transform(lower.begin(), lower.end(), lower.begin(), [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
  return lower;
}

std::string extensionOf(const std::string &path) { return lowerCase(fs::path(path).extension().string()); }

void requireWritable(const std::string &path) { const PendingFile trial(path); }

PendingFile::PendingFile(const std::string &path) : target_(path), temporary_(path)
{
  std::error_code ignored;
  const fs::file_status status = fs::status(path, ignored);
  if (fs::is_directory(status)) failToWrite(path, EISDIR);
  if (fs::exists(status)) {
    if (access(path.c_str(), W_OK) != 0) failToWrite(path, errno);
    // Renaming would replace a device, a pipe or a link, where the user means what is behind it.
    if (!fs::is_regular_file(status) || isStream(path)) return;
    if (const fs::path resolved = fs::canonical(path, ignored); !resolved.empty()) target_ = resolved.string();
  }
  temporary_ = text(target_, ".part", getpid());
  std::FILE *file = std::fopen(temporary_.c_str(), "wb");
  if (!file) failToWrite(path, errno);
  (void)std::fclose(file);
  pending_ = true;
}

PendingFile::~PendingFile()
{
  if (pending_) (void)std::remove(temporary_.c_str());
}

void PendingFile::commit()
{
  if (pending_ && std::rename(temporary_.c_str(), target_.c_str()) != 0) failToWrite(target_, errno);
  pending_ = false;
}

FileWriter::FileWriter(const std::string &path, std::string name)
    : file_(std::fopen(path.c_str(), fs::is_regular_file(path) && !isStream(path) ? "r+b" : "ab")), name_(std::move(name))
{
  if (!file_) failToWrite(name_, errno);
}

FileWriter::~FileWriter()
{
  if (file_) (void)std::fclose(file_);
}

void FileWriter::seek(std::int64_t offset)
{
  if (fseeko(file_, offset, SEEK_SET) != 0) failToWrite(name_, errno);
}

void FileWriter::write(const void *bytes, std::size_t count)
{
  if (count > 0 && std::fwrite(bytes, 1, count, file_) != count) failToWrite(name_, errno);
}

void FileWriter::close()
{
  if (std::fclose(std::exchange(file_, nullptr)) != 0) failToWrite(name_, errno);
}

void writeFile(const std::string &path, std::string_view contents)
{
  PendingFile pending(path);
  FileWriter writer(pending.temporaryPath(), path);
  writer.write(contents);
  writer.close();
  pending.commit();
}

} // namespace shifttg::io
