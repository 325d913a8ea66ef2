// A problem's operators, shots and solver, handed to the library's survey.
#pragma once

#include "tools/common/problem.hpp"

namespace shifttg::tools
{

class ProblemSurvey
{
public:
  /// Its state has the frequency's number in the problem.
  using Monitor = std::function<void(PetscShiftTGSurveyEvent, const PetscShiftTGSurveyState &)>;

  /// The survey gets these of the problem's frequencies, and must not be run once this object is gone. A solver is made from the options,
  /// with `tolerance` or else that of any -accuracy. Collective.
  ProblemSurvey(PetscShiftTGSurvey survey, Problem &problem, std::vector<std::size_t> frequencies, Monitor monitor,
                std::optional<double> tolerance = {});
  ProblemSurvey(const ProblemSurvey &) = delete;
  ProblemSurvey &operator=(const ProblemSurvey &) = delete;
  ~ProblemSurvey() = default;

private:
  void describePoints(PetscShiftTGSurvey survey) const;
  [[nodiscard]] OwnedMat createOperator(std::size_t frequency) const;
  [[nodiscard]] OwnedKSP createKsp() const;
  void load(std::size_t frequency, std::size_t shot, Mat A, Vec b) const;

  Problem &problem_;
  std::vector<std::size_t> frequencies_;
  Monitor monitor_;
  std::optional<double> tolerance_;
};

} // namespace shifttg::tools
