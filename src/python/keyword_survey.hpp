// The library's survey of the problem that shifttg-solve's options describe, inside a program that has options of its own.
#pragma once

#include "tools/common/groups.hpp"
#include "tools/common/problem_survey.hpp"

namespace shifttg::python
{

/// All methods are collective.
class KeywordSurvey
{
public:
  using Words = std::map<std::string, std::string>;
  /// Is given the part of the work that is done, and may throw to stop it.
  using Watcher = std::function<void(double done, std::size_t frequency)>;
  /// For each frequency, or 0 before its first solve.
  struct Figures {
    std::vector<double> unknowns, estimatedError, iterations;
  };

  /// On the ranks of `holder`. `files` has the bytes of those that options name and that are in memory.
  KeywordSurvey(PetscObject holder, const Words &options, Words files, std::optional<double> tolerance);

  [[nodiscard]] const tools::Problem &problem() const { return problem_.value(); }
  [[nodiscard]] PetscShiftTGSurvey survey() const { return groups_.value().survey(); }
  [[nodiscard]] const Figures &figures() const { return figures_; }
  /// Makes some calls of the survey's C functions. An error that not all ranks have ends the job, since the others would wait for ever.
  void run(const std::function<void(PetscShiftTGSurvey)> &work, const Watcher &watcher = {});

private:
  void withOwnOptions(const std::function<void()> &work);
  void describe(Words &files, std::optional<double> tolerance);
  void follow(PetscShiftTGSurveyEvent event, const PetscShiftTGSurveyState &state);

  Handle<PetscObject, PetscObjectDestroy> holder_;
  PrivateComm failures_;
  Handle<PetscOptions, PetscOptionsDestroy> options_;
  std::optional<tools::Groups> groups_;
  std::optional<tools::Problem> problem_;
  std::optional<tools::ProblemSurvey> link_;
  Figures figures_;
  const Watcher *watcher_ = nullptr;
};

} // namespace shifttg::python
