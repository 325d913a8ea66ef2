#include "support/groups.hpp"

#include <chrono>
#include <thread>

namespace shifttg
{

bool allRanksArrive(MPI_Comm comm)
{
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::seconds patience(10);
  MPI_Request request = MPI_REQUEST_NULL;
  int arrived = 0;
  MPI_Ibarrier(comm, &request);
  for (const auto end = Clock::now() + patience; !arrived && Clock::now() < end;
       std::this_thread::sleep_for(std::chrono::milliseconds(1)))
    MPI_Test(&request, &arrived, MPI_STATUS_IGNORE);
  return arrived != 0;
}

Silence::Silence(bool wanted) : errors_(PETSC_STDERR), nowhere_(wanted ? std::fopen("/dev/null", "w") : nullptr)
{
  if (nowhere_) PETSC_STDERR = nowhere_;
}

Silence::~Silence()
{
  PETSC_STDERR = errors_;
  if (nowhere_) (void)std::fclose(nowhere_);
}

GroupedWork::GroupedWork(MPI_Comm all, MPI_Comm group) : all_(all)
{
  if (rankCount(group) < rankCount(all)) failures_.emplace(group);
}

std::exception_ptr GroupedWork::attempt(const std::function<void()> &work) const
{
  try {
    work();
  } catch (...) {
    if (!failures_ || !allRanksArrive(*failures_)) throw;
    return std::current_exception();
  }
  return nullptr;
}

void GroupedWork::throwInAll(const std::exception_ptr &failure) const
{
  collectively(all_, [&] {
    if (failure) std::rethrow_exception(failure);
  });
}

} // namespace shifttg
