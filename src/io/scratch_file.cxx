#include "io/scratch_file.hpp"

#include "support/error.hpp"

#include <array>
#include <atomic>
#include <csignal>
#include <cstring>
#include <unistd.h>

namespace shifttg::io
{
namespace
{

/// A signal handler may neither lock nor allocate. A run has a few of these for each directory that it writes to.
std::array<std::atomic<const char *>, 256> scratchPaths;

void replaceScratchPath(const char *old, const char *replacement)
{
  for (auto &slot : scratchPaths)
    if (const char *expected = old; slot.compare_exchange_strong(expected, replacement)) return;
}

} // namespace

ScratchFile::ScratchFile(std::string path) : path_(std::move(path)) { replaceScratchPath(nullptr, path_.c_str()); }

ScratchFile::~ScratchFile()
{
  unlink(path_.c_str());
  replaceScratchPath(path_.c_str(), nullptr);
}

std::string createWorkingCopy(const std::string &original)
{
  const char *given = std::getenv("TMPDIR");
  const std::string directory = given && *given ? given : "/tmp";
  std::string path = directory + "/shifttg-XXXXXX";
  const int descriptor = mkstemp(path.data());
  if (descriptor < 0)
    fail(PETSC_ERR_FILE_WRITE, "cannot write a working copy of ", original, " in ", directory, ": ", std::strerror(errno),
         "; set TMPDIR to another directory");
  close(descriptor);
  return path;
}

void removeScratchFiles()
{
  for (const auto &slot : scratchPaths)
    if (const char *path = slot.load()) unlink(path);
}

void removeScratchFilesAndStop(int signal)
{
  removeScratchFiles();
  (void)std::signal(signal, SIG_DFL);
  (void)std::raise(signal);
}

} // namespace shifttg::io
