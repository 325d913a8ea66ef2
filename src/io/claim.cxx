#include "io/claim.hpp"

#include "io/file.hpp"
#include "io/words.hpp"

#include <array>
#include <filesystem>
#include <fstream>
#include <sys/file.h>
#include <sys/stat.h>
#include <thread>

namespace shifttg::io
{
namespace
{

constexpr std::string_view claimPrefix = ".shifttg-claim-", claimHeading = "shifttg claim, format 1";

std::string hostName()
{
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  return name.data();
}

/// Runs that start together take turns, or each would yield to the other. No turn is waited for long: safety does not rest on it.
Descriptor takeTurn(const std::string &directory)
{
  Descriptor turn(directory, O_RDONLY | O_DIRECTORY);
  for (int tries = 200; tries > 0 && flock(turn, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK; --tries)
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  return turn;
}

} // namespace

Claim::Claim(const std::string &directory, const std::set<std::string> &names)
{
  const Descriptor turn = takeTurn(directory);
  // Each publishes before it looks, so of two runs at least one sees the other.
  publish(directory, names);
  std::error_code error;
  for (std::filesystem::directory_iterator entry(directory, error), end; file_ && entry != end; entry.increment(error))
    if (startsWith(entry->path().filename().string(), claimPrefix) && entry->path() != file_->path())
      examine(directory, entry->path(), names);
}

void Claim::publish(const std::string &directory, const std::set<std::string> &names)
{
  std::string path = std::filesystem::path(directory) / text(claimPrefix, "XXXXXX");
  if (!lock_.emplace(mkostemp(path.data(), O_CLOEXEC)).isOpen()) failToWrite(directory, errno);
  file_.emplace(path);
  fchmod(*lock_, S_IRUSR | S_IWUSR | S_IRGRP | S_IROTH);
  unenforced_ = flock(*lock_, LOCK_EX) != 0;
  if (unenforced_) return file_.reset();
  FileWriter list(path, std::filesystem::path(directory) / *names.begin());
  list.write(text(claimHeading, '\0', getpid(), '\0', hostName(), '\0'));
  for (const std::string &name : names) list.write(name.c_str(), name.size() + 1);
  list.close();
}

void Claim::examine(const std::string &directory, const std::string &claim, const std::set<std::string> &names)
{
  const Descriptor probe(claim, O_RDONLY | O_NONBLOCK | O_NOFOLLOW);
  if (std::error_code ignored; !probe.isOpen() || !std::filesystem::is_regular_file(claim, ignored)) return;
  std::ifstream list(claim, std::ios::binary);
  std::string heading, process, host;
  for (std::string *field : {&heading, &process, &host}) std::getline(list, *field, '\0');
  // A list is written under its lock, so one that has a heading and no lock has lost its run.
  if (heading != claimHeading || !toNumber(process)) return;
  const bool running = flock(probe, LOCK_SH | LOCK_NB) != 0;
  for (std::string name; std::getline(list, name, '\0');) {
    if (!running && !contains(name, "/")) unlink(partialPath(std::filesystem::path(directory) / name, process).c_str());
    if (!running || names.count(name) == 0) continue;
    rival_ = {name, text("process ", process, " on ", host)};
    return file_.reset();
  }
  if (!running) unlink(claim.c_str());
}

} // namespace shifttg::io
