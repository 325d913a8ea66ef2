// What the machines that the ranks run on have to give.
#pragma once

#include <petscsys.h>
#include <string>

namespace shifttg
{

constexpr double gibibyte = 1024.0 * 1024 * 1024;

/// A communicator may share its hosts with other ranks of the job, which may have solvers of their own.
enum class Claim {
  Share,     ///< an equal part for each of the job's ranks: what to plan for
  WholeHosts ///< all that is free: beyond it a request is hopeless
};

/// Bytes that the ranks can still allocate, summed over their hosts, within any limit on the job. Collective.
double availableMemory(MPI_Comm comm, Claim claim = Claim::Share);
/// The bytes that the ranks hold now. Collective.
double residentMemory(MPI_Comm comm);

/// The same, but no more than takes the ranks to `limit` bytes in all, unless that is 0. Collective.
double memoryAtHand(MPI_Comm comm, double limit, Claim claim);

/// Gives the pages of freed blocks back to the system. The C library keeps those that lie between blocks in use.
void releaseFreedMemory();

/// As "1.2 GiB" or "340 MiB".
std::string describeBytes(double bytes);

} // namespace shifttg
