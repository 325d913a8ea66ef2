// Groups of ranks that share out the frequencies and sources of a survey. They work in rounds, and meet after each.
#pragma once

#include "support/mpi.hpp"
#include "tools/solve/frequency.hpp"

namespace shifttg::tools
{

/// For each group its share, if it has one, of the first few frequencies that are `left`. A frequency's shares follow each other.
std::vector<std::optional<Share>> planRound(const std::vector<Frequency> &frequencies, const std::vector<std::size_t> &left,
                                            std::size_t sources, int dim, int groups);

/// Consecutive ranks form a group. Every method is collective on all of them.
class Groups
{
public:
  /// Reads -groups.
  Groups(MPI_Comm all, Options &options);
  Groups(const Groups &) = delete;
  Groups &operator=(const Groups &) = delete;
  ~Groups();

  [[nodiscard]] MPI_Comm comm() const { return own_; }
  [[nodiscard]] int count() const { return count_; }
  /// Of this rank's group.
  [[nodiscard]] int number() const { return number_; }

  /// Of the files that each group reads for itself.
  void refusePipes(const ProblemOptions &problem) const;
  /// Runs work that is the same in each group, of which only the first warns. If it throws in any, it does in all.
  void alike(const std::function<void()> &work) const;
  /// Has each group `solve` its share of a round, and gives every whole frequency to `keep`. Only on rank 0 is there anything in the
  /// result. An error in any group is then thrown in all.
  void run(const std::vector<std::optional<Share>> &round, const std::function<FrequencyResult(Share)> &solve,
           const std::function<void(std::size_t, FrequencyResult)> &keep) const;

private:
  /// The error of this group's work, if all its ranks have one.
  [[nodiscard]] std::exception_ptr attempt(const std::function<void()> &work) const;
  void throwInAll(const std::exception_ptr &failure) const;

  MPI_Comm all_, own_;
  int count_ = 1, number_ = 0;
  std::optional<PrivateComm> failures_; ///< where a group's ranks meet after an error
};

} // namespace shifttg::tools
