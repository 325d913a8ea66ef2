#include "io/file.hpp"

#include "io/words.hpp"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <unistd.h>
#include <utility>

namespace shifttg::io
{

namespace fs = std::filesystem;

std::string lowerCase(std::string_view text)
{
  std::string lower(text);
  std::transform(lower.begin(), lower.end(), lower.begin(), [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
  return lower;
}

std::string extensionOf(const std::string &path) { return lowerCase(fs::path(path).extension().string()); }

void failToWrite(const std::string &path, int cause)
{
  fail(PETSC_ERR_FILE_WRITE, "cannot write ", path, ": ", std::strerror(cause));
}

bool isStream(const std::string &path)
{
  // /dev/stdout is a regular file when the shell has sent it to one.
  std::error_code ignored;
  return fs::is_other(path, ignored) || startsWith(path, "/dev/std") || startsWith(path, "/dev/fd/") ||
         startsWith(path, "/proc/");
}

std::string resolvedPath(const std::string &path)
{
  std::error_code error;
  fs::path resolved = fs::absolute(path, error);
  for (int links = 40; links > 0 && fs::is_symlink(resolved, error); --links)
    resolved = resolved.parent_path() / fs::read_symlink(resolved, error);
  const fs::path canonical = fs::weakly_canonical(resolved, error);
  return error ? resolved : canonical;
}

std::string partialPath(const std::string &path, const std::string &process) { return path + ".part" + process; }

void requireWritable(const std::string &path)
{
  const auto require = [&](const std::string &file, int mode, bool mayBeMissing) {
    if (access(file.c_str(), mode) != 0 && !(mayBeMissing && errno == ENOENT)) failToWrite(path, errno);
  };
  if (std::error_code ignored; fs::is_directory(path, ignored)) failToWrite(path, EISDIR);
  require(path, W_OK, !isStream(path));
  if (isStream(path)) return;
  const fs::path target = resolvedPath(path);
  require(target.parent_path(), W_OK | X_OK, false);
  require(partialPath(target, text(getpid())), F_OK, true); // the name may be too long
}

PendingFile::PendingFile(const std::string &path) : target_(path)
{
  requireWritable(path);
  if (isStream(path)) return;
  // Renaming would replace a link, where the user means what is behind it.
  target_ = resolvedPath(path);
  std::FILE *file = std::fopen(partial_.emplace(partialPath(target_, text(getpid()))).path().c_str(), "wb");
  if (!file) failToWrite(path, errno);
  (void)std::fclose(file);
}

void PendingFile::commit()
{
  if (!partial_) return;
  if (std::error_code ignored; fs::exists(target_, ignored))
    fs::permissions(partial_->path(), fs::status(target_, ignored).permissions(), ignored);
  if (std::rename(partial_->path().c_str(), target_.c_str()) != 0) failToWrite(target_, errno);
  partial_.reset();
}

FileWriter::FileWriter(const std::string &path, std::string name)
    : file_(std::fopen(path.c_str(), isStream(path) ? "ab" : "r+b")), name_(std::move(name))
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
