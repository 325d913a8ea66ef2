// What the kernel and the launcher say of this process's memory. Nothing here is collective.
#pragma once

#include <optional>
#include <string>

namespace shifttg
{

/// The bytes that are free on the host, within the limits of the process's control groups. /proc and /sys are read below `root`.
double freeOnHost(const std::string &root = "");

/// The bytes that `ulimit -v` and `ulimit -d` leave this process, if either is set.
std::optional<double> roomInProcess();

/// How many ranks the launcher has started on this host, if it tells.
std::optional<int> launchedOnHost();

} // namespace shifttg
