#include "tools/common/problem_survey.hpp"

#include "tools/common/medium.hpp"
#include "tools/common/solver.hpp"

namespace shifttg::tools
{

ProblemSurvey::ProblemSurvey(PetscShiftTGSurvey survey, Problem &problem, std::vector<std::size_t> frequencies, Monitor monitor,
                             std::optional<double> tolerance)
    : problem_(problem), frequencies_(std::move(frequencies)), monitor_(std::move(monitor)), tolerance_(tolerance)
{
  const auto [first, last] = problem.medium().corners();
  check(PetscShiftTGSurveySetDomain(survey, problem.domain().dim, first.data(), last.data()));
  std::vector<Frequency> hertz;
  for (const std::size_t frequency : frequencies_) hertz.push_back(problem.frequencies()[frequency]);
  check(PetscShiftTGSurveySetFrequencies(survey, static_cast<PetscInt>(hertz.size()), hertz.data()));
  describePoints(survey);

  // An error of a callback is the survey's to report.
  static constexpr auto with = [](void *context, const auto &work) {
    return guarded(PETSC_COMM_SELF, [&] { work(*static_cast<const ProblemSurvey *>(context)); });
  };
  const auto operatorAt = [](PetscInt i, Mat *A, void *context) {
    return with(context, [&](const ProblemSurvey &self) { *A = self.createOperator(self.frequencies_[i]).release(); });
  };
  const auto solverAt = [](PetscInt, KSP *ksp, void *context) {
    return with(context, [&](const ProblemSurvey &self) { *ksp = self.createKsp().release(); });
  };
  const auto loadOf = [](PetscInt i, PetscInt shot, Mat A, Vec b, void *context) {
    return with(context, [&](const ProblemSurvey &self) { self.load(self.frequencies_[i], shot, A, b); });
  };
  const auto pass = [](PetscShiftTGSurveyEvent event, const PetscShiftTGSurveyState *state, void *context) {
    return with(context, [&](const ProblemSurvey &self) {
      PetscShiftTGSurveyState renumbered = *state;
      renumbered.frequency = static_cast<PetscInt>(self.frequencies_[state->frequency]);
      self.monitor_(event, renumbered);
    });
  };
  check(PetscShiftTGSurveySetOperator(survey, operatorAt, this));
  check(PetscShiftTGSurveySetSolver(survey, solverAt, this));
  check(PetscShiftTGSurveySetMonitor(survey, pass, this));
  if (!problem.hasPointLoads() || problem.options().vibrates()) check(PetscShiftTGSurveySetLoad(survey, loadOf, this));
}

void ProblemSurvey::describePoints(PetscShiftTGSurvey survey) const
{
  const Acquisition &acquisition = problem_.acquisition();
  const io::PointList sources = problem_.hasPointLoads() ? acquisition.sources() : io::PointList(),
                      &receivers = acquisition.receivers();
  check(PetscShiftTGSurveySetSources(survey, static_cast<PetscInt>(acquisition.shotCount()),
                                     static_cast<PetscInt>(sources.size()), sources.coordinates.data(),
                                     orNull(sources.directions), problem_.amplitudesOf(sources).data(), orNull(sources.delays),
                                     acquisition.shotsOfSources().data()));
  check(PetscShiftTGSurveySetReceivers(survey, static_cast<PetscInt>(receivers.size()), receivers.coordinates.data(),
                                       orNull(receivers.directions), orNull(acquisition.shotsOfReceivers())));
}

OwnedMat ProblemSurvey::createOperator(std::size_t frequency) const
{
  OwnedMat A = problem_.createOperator(frequency);
  problem_.requireInMesh(A, problem_.sources(), "source");
  problem_.requireInMesh(A, problem_.receivers(), "receiver");
  PetscReal kmax = 0;
  check(MatShiftTGGetResolution(A, nullptr, &kmax));
  const Frequency own = problem_.frequencies()[frequency];
  // A damped field may die away within a small part of its wavelength.
  if (problem_.options().physical() && kmax * problem_.domain().longestSide() * std::abs(own) < own.real())
    warn(problem_.comm(), "the model is far smaller than a wavelength; if its spacing is not in " + problem_.domain().lengthUnit +
                              ", give -length_unit");
  return A;
}

OwnedKSP ProblemSurvey::createKsp() const
{
  return createSolver(problem_.comm(), [&](KSP ksp) {
    if (tolerance_ || problem_.options().accuracy)
      check(KSPSetTolerances(ksp, tolerance_ ? *tolerance_ : problem_.tolerance(), PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  });
}

void ProblemSurvey::load(std::size_t frequency, std::size_t shot, Mat A, Vec b) const
{
  problem_.load(A, {frequency, shot}, b);
  PetscReal size = 0;
  check(VecNorm(b, NORM_2, &size));
  if (size == 0)
    warn(problem_.comm(), problem_.options().incidentDirection.empty()
                              ? text("source ", shot, " excites nothing, as on a free surface; move it below the surface")
                              : "nothing scatters the incident wave: the medium is uniform, with no free or rigid boundary");
}

} // namespace shifttg::tools
