#include "support/host.hpp"

#include "support/mpi.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <optional>
#include <sys/resource.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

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

double freeOnHost()
{
  const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES));
  double free =
      1024 * kernelFigure("/proc/meminfo", "MemAvailable:").value_or(pages * static_cast<double>(sysconf(_SC_PAGESIZE)) / 2048);
  // Containers and batch systems limit a control group, or one above it. Its file cache can be reclaimed.
  std::string group;
  for (std::ifstream groups("/proc/self/cgroup"); std::getline(groups, group) && group.rfind("0::", 0) != 0;) {
  }
  for (group = group.size() > 3 ? group.substr(3) + "/" : "/"; !group.empty();
       group.erase(group.size() > 1 ? group.rfind('/', group.size() - 2) + 1 : 0))
    if (const auto limit = kernelFigure("/sys/fs/cgroup" + group + "memory.max"))
      free = std::min(free, *limit - kernelFigure("/sys/fs/cgroup" + group + "memory.stat", "anon").value_or(0));
  if (const auto limit = kernelFigure("/sys/fs/cgroup/memory/memory.limit_in_bytes"))
    free = std::min(free, *limit - kernelFigure("/sys/fs/cgroup/memory/memory.stat", "total_rss").value_or(0));
  return std::max(free, 0.0);
}

} // namespace

double availableMemory(MPI_Comm comm)
{
  MPI_Comm host = MPI_COMM_NULL;
  checkMpi(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host));
  double share = freeOnHost() / rankCount(host);
  checkMpi(MPI_Comm_free(&host));
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    share = std::clamp(static_cast<double>(limit.rlim_cur) - 1024 * kernelFigure("/proc/self/status", "VmSize:").value_or(0), 0.0,
                       share);
  return allReduce(comm, share, MPI_SUM);
}

double residentMemory(MPI_Comm comm)
{
  PetscLogDouble resident = 0;
  check(PetscMemoryGetCurrentUsage(&resident));
  return allReduce(comm, resident, MPI_SUM);
}

double memoryAtHand(MPI_Comm comm, double limit)
{
  const double free = availableMemory(comm);
  return limit == 0 ? free : std::min(free, limit - residentMemory(comm));
}

void releaseFreedMemory()
{
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

std::string describeBytes(double bytes)
{
  return bytes >= gibibyte ? text(std::round(10 * bytes / gibibyte) / 10, " GiB")
                           : text(std::ceil(1024 * bytes / gibibyte), " MiB");
}

} // namespace shifttg
