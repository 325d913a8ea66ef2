// Files that must not outlast the process, even if a signal ends it. Nothing here is collective.
#pragma once

#include <string>

namespace shifttg::io
{

/// Owns a name: the file that has it is removed with this object.
class ScratchFile
{
public:
  explicit ScratchFile(std::string path);
  ScratchFile(const ScratchFile &) = delete;
  ScratchFile &operator=(const ScratchFile &) = delete;
  ~ScratchFile();

  [[nodiscard]] const std::string &path() const { return path_; }

private:
  std::string path_;
};

/// Makes an empty file with a new name in the directory for temporary files. `original` is what it will be a working copy of.
std::string createWorkingCopy(const std::string &original);

/// May be called in a signal handler.
void removeScratchFiles();
/// A signal handler: does that, and then lets the signal end the process.
void removeScratchFilesAndStop(int signal);

} // namespace shifttg::io
