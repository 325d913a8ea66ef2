// Errors and warnings where groups of ranks work side by side.
#pragma once

#include "support/mpi.hpp"

#include <exception>
#include <optional>

namespace shifttg
{

/// Whether every rank gets here soon. If not, the others are waiting for this one in some collective call.
bool allRanksArrive(MPI_Comm comm);

/// While it lives, and if it is wanted, this rank prints no warnings: another has the same ones.
class Silence
{
public:
  explicit Silence(bool wanted);
  Silence(const Silence &) = delete;
  Silence &operator=(const Silence &) = delete;
  ~Silence();

private:
  std::FILE *errors_, *nowhere_;
};

/// Every method is collective on all groups.
class GroupedWork
{
public:
  GroupedWork(MPI_Comm all, MPI_Comm group);

  /// The error of this group's work, if all its ranks have one. One that only some of them have is thrown at once.
  [[nodiscard]] std::exception_ptr attempt(const std::function<void()> &work) const;
  void throwInAll(const std::exception_ptr &failure) const;

private:
  MPI_Comm all_;
  std::optional<PrivateComm> failures_; ///< where a group's ranks meet after an error, unless it is the only one
};

} // namespace shifttg
