#include "support/limits.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <sys/resource.h>
#include <unistd.h>
#include <vector>

namespace shifttg
{
namespace
{

/// The number after a word in one of the kernel's files, or with no word the first.
std::optional<double> kernelFigure(const std::string &path, const std::string &word = "")
{
  std::ifstream file(path);
  for (std::string read; !word.empty() && read != word && file >> read;) {
  }
  double value = 0;
  return file >> value ? std::optional(value) : std::nullopt;
}

std::vector<std::string> fieldsOf(const std::string &line, char separator)
{
  std::vector<std::string> fields;
  std::istringstream stream(line);
  for (std::string field; std::getline(stream, field, separator);) fields.push_back(field);
  return fields;
}

bool listsMemory(const std::string &controllers) { return ("," + controllers + ",").find(",memory,") != std::string::npos; }

/// The table of mounts writes a blank as \040.
std::string unescaped(std::string path)
{
  for (std::size_t at = 0; (at = path.find('\\', at)) != std::string::npos; ++at)
    path.replace(at, 4, 1, static_cast<char>(std::strtol(path.substr(at + 1, 3).c_str(), nullptr, 8)));
  return path;
}

enum class Cgroups { Version1, Version2 };

/// The group `top` and those below it appear under the directory `point`. Neither ends in a slash.
struct GroupMount {
  std::string top, point;
};

std::vector<GroupMount> groupMounts(const std::string &root, Cgroups version)
{
  std::vector<GroupMount> mounts;
  std::ifstream table(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(table, line);) {
    // The root and the mount point are fields 4 and 5. The type, the source and the options follow a dash.
    const std::vector<std::string> fields = fieldsOf(line, ' ');
    const auto dash = std::find(fields.begin(), fields.end(), "-");
    if (dash - fields.begin() < 5 || fields.end() - dash < 4) continue;
    if (version == Cgroups::Version2 ? dash[1] == "cgroup2" : dash[1] == "cgroup" && listsMemory(dash[3]))
      mounts.push_back({fields[3] == "/" ? "" : unescaped(fields[3]), unescaped(fields[4])});
  }
  if (mounts.empty()) mounts.push_back({"", version == Cgroups::Version2 ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory"});
  return mounts;
}

/// What one group's own limits leave. Its file cache can be reclaimed, but not its shared memory.
double roomInGroup(const std::string &directory, Cgroups version)
{
  const std::string statistics = directory + "/memory.stat";
  const auto limit = [&](const char *file) { return kernelFigure(directory + file).value_or(HUGE_VAL); };
  const auto used = [&](const char *kind) { return kernelFigure(statistics, kind).value_or(0); };
  if (version == Cgroups::Version2) return std::min(limit("/memory.max"), limit("/memory.high")) - used("anon") - used("shmem");
  // The second figure also knows the groups above a container's mount.
  return std::min(limit("/memory.limit_in_bytes"), kernelFigure(statistics, "hierarchical_memory_limit").value_or(HUGE_VAL)) -
         used("total_rss") - used("total_shmem");
}

/// Batch systems limit a job, and run its steps and tasks in groups below that.
double roomInGroupAndAbove(const std::string &root, const std::string &group, Cgroups version)
{
  double room = HUGE_VAL;
  for (const GroupMount &mount : groupMounts(root, version)) {
    const bool inside = (group + "/").rfind(mount.top + "/", 0) == 0 && group.rfind("/..", 0) != 0;
    // A mount of some other group says nothing of ours, unless it is all that a container sees.
    if (!inside && group != "/" && !mount.top.empty()) continue;
    for (std::string below = inside ? group.substr(mount.top.size()) : "";; below.erase(below.rfind('/'))) {
      room = std::min(room, roomInGroup(std::string(root).append(mount.point).append(below), version));
      if (below.empty()) break;
    }
  }
  return room;
}

/// Slurm lists the tasks of each node, as in "4(x2),3".
std::optional<int> slurmTasks(const char *list, const char *node)
{
  if (!list || !node) return std::nullopt;
  long before = std::strtol(node, nullptr, 10);
  for (const std::string &run : fieldsOf(list, ',')) {
    const std::size_t times = run.find('x');
    before -= times == std::string::npos ? 1 : std::strtol(&run[times + 1], nullptr, 10);
    if (before < 0) return static_cast<int>(std::strtol(run.c_str(), nullptr, 10));
  }
  return std::nullopt;
}

} // namespace

double freeOnHost(const std::string &root)
{
  const double installed = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  double free = 1024 * kernelFigure(root + "/proc/meminfo", "MemAvailable:").value_or(installed / 2 / 1024);
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string number, controllers, group;
       std::getline(groups, number, ':') && std::getline(groups, controllers, ':') && std::getline(groups, group);)
    if (controllers.empty() || listsMemory(controllers))
      free = std::min(free, roomInGroupAndAbove(root, group, controllers.empty() ? Cgroups::Version2 : Cgroups::Version1));
  return std::max(free, 0.0);
}

std::optional<double> roomInProcess()
{
  std::optional<double> room;
  for (const auto &[resource, use] : {std::pair(RLIMIT_AS, "VmSize:"), std::pair(RLIMIT_DATA, "VmData:")})
    if (rlimit limit{}; getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      room = std::clamp(static_cast<double>(limit.rlim_cur) - 1024 * kernelFigure("/proc/self/status", use).value_or(0), 0.0,
                        room.value_or(HUGE_VAL));
  return room;
}

std::optional<int> launchedOnHost()
{
  // Those of MPI's own launchers come first: under them, Slurm's tasks are their daemons.
  for (const char *name : {"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_LOCAL_SIZE", "PALS_LOCAL_SIZE"})
    if (const char *count = std::getenv(name)) return static_cast<int>(std::strtol(count, nullptr, 10));
  return slurmTasks(std::getenv("SLURM_STEP_TASKS_PER_NODE"), std::getenv("SLURM_NODEID"));
}

} // namespace shifttg
