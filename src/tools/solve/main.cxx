#include "tools/common/solver.hpp"
#include "tools/common/tool.hpp"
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

ExitStatus solve(Options &options)
{
  const Stopwatch watch;
  MPI_Comm comm = PETSC_COMM_WORLD;
  ProblemOptions problemOptions = readProblemOptions(options);
  const OutputOptions outputs = readOutputOptions(options);
  OwnedKSP ksp = readSolverOptions(comm, options);
  options.finish(optionsOfOtherTypes(ksp));
  if (outputs.totalField && problemOptions.incidentDirection.empty())
    fail(PETSC_ERR_USER_INPUT, "-total_field needs -incident_wave");
  options.files().claim();
  problemOptions.plannedByDefault = !optionsNeedEqualCells();

  Problem problem(comm, problemOptions);
  options.files().add(problem.modelFiles());
  claimOutputs(options.files(), outputs, problem);
  problem.describe();
  if (outputs.receivers)
    problem.setReceivers(problem.readPoints({"-receivers", *outputs.receivers, outputs.receiverColumns}, "receiver"));
  problem.requireMemory();
  Survey survey(comm, problem, outputs, options.files());
  for (std::size_t frequency = 0; frequency < problem.frequencies().size(); ++frequency) {
    if (survey.isFinished(frequency)) continue;
    if (!ksp) ksp = createSolver(comm);
    survey.add(frequency, solveFrequency(problem, frequency, std::exchange(ksp, {}), outputs));
  }
  return survey.close(watch.seconds()) ? ExitStatus::Success : ExitStatus::NotConverged;
}

} // namespace

int main(int argc, char **argv) { return runTool(argc, argv, {"shifttg-solve", help}, solve); }
