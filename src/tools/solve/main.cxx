#include "tools/common/groups.hpp"
#include "tools/common/problem_survey.hpp"
#include "tools/common/solver.hpp"
#include "tools/common/tool.hpp"
#include "tools/solve/far_field.hpp"
#include "tools/solve/survey.hpp"

namespace
{

using namespace shifttg;
using namespace shifttg::tools;

constexpr const char *help =
    R"(shifttg-solve solves the Helmholtz equation -div(grad(u) / rho) - k^2 u / rho = f, with time factor exp(-i omega t).

  shifttg-solve -output wedge.png
  mpiexec -n 2 shifttg-solve -model marmvz.bin -model_shape 737,240 -kmax 600 -level 10 -report marmousi.json
  mpiexec -n 2 shifttg-solve -model vp.segy.gz -model_spacing 1.25 -frequency 5,10 -bc pml -bc_top free \
    -sources shots.txt -receivers receivers.txt -receivers_output data.csv -output field.png

It takes every PETSc option too. Defaults are in brackets. Exit status: 0 converged, 1 bad input, 2 not converged.
)";

void solveFrequencies(const Groups &groups, Problem &problem, const OutputOptions &outputs, Survey &results)
{
  std::optional<FrequencyRun> run;
  Stopwatch idle; // since the last frequency, which is when the library begins the next operator
  const auto follow = [&](PetscShiftTGSurveyEvent event, const PetscShiftTGSurveyState &state) {
    if (event == PETSC_SHIFTTG_SURVEY_OPERATOR)
      run.emplace(problem, outputs, groups.count() > 1 ? text("group ", groups.number(), ": ") : "", idle.seconds());
    if (event != PETSC_SHIFTTG_SURVEY_FREQUENCY) return run.value().follow(event, state);
    const auto frequency = static_cast<std::size_t>(state.frequency);
    const bool speaks = run && run->frequency() == frequency && rankOf(groups.comm()) == 0;
    results.add(frequency, gatherShares(PETSC_COMM_WORLD, speaks ? &run->result() : nullptr));
    idle = {};
  };
  const ProblemSurvey survey(groups.survey(), problem, results.unfinished(), follow);
  check(PetscShiftTGSurveySetMemory(groups.survey(), 0));
  check(PetscShiftTGSurveySetErrorIfNotConverged(groups.survey(), PETSC_FALSE));
  check(PetscShiftTGSurveyForward(groups.survey(), nullptr));
}

ExitStatus solve(Options &options)
{
  const Stopwatch watch;
  MPI_Comm comm = PETSC_COMM_WORLD;
  ProblemOptions problemOptions = readProblemOptions(options);
  OutputOptions outputs = readOutputOptions(options);
  const Groups groups(comm, options);
  options.finish(optionsOfOtherTypes(readSolverOptions(groups.comm(), options)));
  if (outputs.totalField && problemOptions.incidentDirection.empty())
    fail(PETSC_ERR_USER_INPUT, "-total_field needs -incident_wave");
  groups.refusePipes(problemOptions);
  options.files().claim();
  problemOptions.plannedByDefault = !optionsNeedEqualCells();

  Problem problem = [&] {
    const Silence silence(groups.number() > 0);
    return Problem(groups.comm(), problemOptions, comm);
  }();
  options.files().add(problem.modelFiles());
  claimOutputs(options.files(), outputs, problem);
  problem.describe();
  groups.alike([&] {
    if (outputs.receivers) problem.readReceivers(*outputs.receivers, outputs.receiverColumns);
    if (outputs.farDirectionsFile) outputs.farDirections = readFarDirections(outputs, problem);
    problem.requireMemory();
  });
  if (const std::size_t solves = problem.sourceCount() * problem.frequencies().size();
      solves < static_cast<std::size_t>(groups.count()))
    warn(comm, text("-groups ", groups.count(), " leaves ranks idle, since the frequencies times the sources are ", solves));
  Survey survey(comm, problem, outputs, options.files(), groups.count());
  if (!survey.unfinished().empty()) solveFrequencies(groups, problem, outputs, survey);
  return survey.close(watch.seconds()) ? ExitStatus::Success : ExitStatus::NotConverged;
}

} // namespace

int main(int argc, char **argv) { return runTool(argc, argv, {"shifttg-solve", help}, solve); }
