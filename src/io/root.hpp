// Work that one rank does for all, such as reading or writing a file.
#pragma once

#include "support/mpi.hpp"

namespace shifttg::io
{

/// Runs `work` on rank 0, and throws its error on every rank. Collective.
inline void onRoot(MPI_Comm comm, const std::function<void()> &work)
{
  collectively(comm, [&] {
    if (rankOf(comm) == 0) work();
  });
}

} // namespace shifttg::io
