// The library's survey, with the groups of ranks that -groups asks for.
#pragma once

#include "support/groups.hpp"
#include "support/handle.hpp"
#include "tools/common/problem_options.hpp"

#include <petscshifttg.h>

namespace shifttg::tools
{

/// Every method is collective on all groups.
class Groups
{
public:
  /// Reads -groups.
  Groups(MPI_Comm all, Options &options);

  [[nodiscard]] PetscShiftTGSurvey survey() const { return survey_; }
  /// Of this rank's group, like the next.
  [[nodiscard]] MPI_Comm comm() const { return own_; }
  [[nodiscard]] int number() const { return static_cast<int>(number_); }
  [[nodiscard]] int count() const { return static_cast<int>(count_); }

  /// Of the files that each group reads for itself.
  void refusePipes(const ProblemOptions &problem) const;
  /// Runs work that is the same in each group, of which only the first warns. If it throws in any, it does in all.
  void alike(const std::function<void()> &work) const;

private:
  MPI_Comm all_, own_ = MPI_COMM_NULL;
  PetscInt count_ = 1, number_ = 0;
  Handle<PetscShiftTGSurvey, PetscShiftTGSurveyDestroy> survey_;
  std::optional<GroupedWork> work_;
};

} // namespace shifttg::tools
