#include "support/host.hpp"

#include "support/limits.hpp"
#include "support/mpi.hpp"

#include <algorithm>
#include <cmath>
#include <thread>
#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace shifttg
{
namespace
{

/// The job's ranks on this host, of which a communicator has `own`. The others cannot be asked: they may be in any call at all.
int jobRanksOnHost(MPI_Comm comm, int own)
{
  const int others = rankCount(MPI_COMM_WORLD) - rankCount(comm);
  const int launched = launchedOnHost().value_or(static_cast<int>(std::thread::hardware_concurrency()));
  return std::clamp(launched, own, own + std::max(others, 0));
}

} // namespace

double availableMemory(MPI_Comm comm, Claim claim)
{
  MPI_Comm host = MPI_COMM_NULL;
  checkMpi(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host));
  const int own = rankCount(host);
  checkMpi(MPI_Comm_free(&host));
  const double share = freeOnHost() / (claim == Claim::Share ? jobRanksOnHost(comm, own) : own);
  return allReduce(comm, std::min(share, roomInProcess().value_or(share)), MPI_SUM);
}

double residentMemory(MPI_Comm comm)
{
  PetscLogDouble resident = 0;
  check(PetscMemoryGetCurrentUsage(&resident));
  return allReduce(comm, resident, MPI_SUM);
}

double memoryAtHand(MPI_Comm comm, double limit, Claim claim)
{
  const double free = availableMemory(comm, claim);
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
