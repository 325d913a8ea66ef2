#include "io/crash_note.hpp"

#include "io/scratch_file.hpp"
#include "support/error.hpp"

#include <atomic>
#include <cerrno>
#include <unistd.h>

namespace shifttg::io
{
namespace
{

std::atomic<const std::string *> crashLine;

void sayCrashLine(int)
{
  removeScratchFiles();
  // All ranks read the same header. The launcher ends the others once the first has spoken.
  constexpr unsigned patienceSeconds = 5;
  if (PetscGlobalRank > 0) sleep(patienceSeconds);
  const std::string &line = *crashLine;
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, line.data(), line.size());
  _exit(1);
}

} // namespace

CrashNote::CrashNote(const std::string &path)
    : line_(text(program_invocation_short_name, ": error: cannot read ", path, ": it is so damaged that its reader crashed\n"))
{
  crashLine = &line_;
  struct sigaction action = {};
  action.sa_handler = sayCrashLine;
  for (const int number : {SIGSEGV, SIGBUS, SIGFPE, SIGABRT})
    sigaction(number, &action, &replaced_.emplace_back(number, action).second);
}

CrashNote::~CrashNote()
{
  for (const auto &[number, action] : replaced_) sigaction(number, &action, nullptr);
}

} // namespace shifttg::io
