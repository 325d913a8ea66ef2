// The libraries of file formats trust what a header says, and a damaged one can crash them.
#pragma once

#include <csignal>
#include <string>
#include <utility>
#include <vector>

namespace shifttg::io
{

/// While this lives, a crash ends the program as bad input does: with one line that names the file, and status 1. One at a time.
class CrashNote
{
public:
  explicit CrashNote(const std::string &path);
  CrashNote(const CrashNote &) = delete;
  CrashNote &operator=(const CrashNote &) = delete;
  ~CrashNote();

private:
  std::string line_;
  std::vector<std::pair<int, struct sigaction>> replaced_;
};

} // namespace shifttg::io
