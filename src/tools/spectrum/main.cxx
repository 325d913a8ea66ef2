#include "io/file.hpp"
#include "tools/common/problem.hpp"
#include "tools/common/solver.hpp"
#include "tools/common/tool.hpp"
#include "tools/spectrum/eigenvalues.hpp"
#include "tools/spectrum/findings.hpp"

#include <cmath>
#include <petscshifttg.h>

namespace shifttg::spectrum
{
namespace
{

constexpr const char *help =
    R"(Shows why the solver converges as it does: the spectral radius of the twogrid's error operator on its shifted matrix,
and the eigenvalues of the preconditioned operator that lie farthest from 1. It takes the problem options of
shifttg-solve, the -pc_shifttg_ options, and SLEPc's -eps_ options (for the radius, -radius_eps_).

  shifttg-spectrum -compare -output spectra.png
  shifttg-spectrum -model constant -level 7 -kmax 64 -pc_shifttg_sigma 1.5 -eigenvalues 0 -report radius.json
)";

/// A preconditioner to analyse: what it changes after the options are read.
struct Candidate {
  std::string name; ///< empty for that of the variant in use
  std::function<PetscErrorCode(PC)> configure;
};

std::vector<Candidate> comparedCandidates()
{
  tools::refuseShiftOptions("-compare");
  return {{"no shift", [](PC pc) { return PCShiftTGSetShift(pc, 0, 1); }},
          {"k^1.5", [](PC pc) { return PCShiftTGSetShift(pc, 1, 1.5); }},
          {"k^2", [](PC pc) { return PCShiftTGSetShift(pc, 1, 2); }},
          {"paper", [](PC pc) { return PCShiftTGSetVariant(pc, PC_SHIFTTG_VARIANT_PAPER); }},
          {"matched", [](PC pc) { return PCShiftTGSetVariant(pc, PC_SHIFTTG_VARIANT_MATCHED); }}};
}

PC preconditionerOf(KSP ksp)
{
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  return pc;
}

/// Eigenvalues need a cycle that is linear to rounding: no single precision and no inner iteration.
OwnedKSP createLinearSolver()
{
  OwnedKSP ksp = tools::createSolver(PETSC_COMM_WORLD, [](KSP defaults) {
    check(PCShiftTGSetPrecision(preconditionerOf(defaults), PC_SHIFTTG_PRECISION_DOUBLE));
    check(PCShiftTGSetCoarseSolver(preconditionerOf(defaults), PC_SHIFTTG_COARSE_DIRECT));
  });
  if (!isOfType(asObject(preconditionerOf(ksp)), PCSHIFTTG))
    fail(PETSC_ERR_ARG_WRONG, "shifttg-spectrum analyses -pc_type shifttg only");
  return ksp;
}

void recordConvergence(KSP ksp, Vec load, Findings &findings)
{
  OwnedVec solution;
  check(VecDuplicate(load, solution.out()));
  check(KSPSetResidualHistory(ksp, nullptr, PETSC_DECIDE, PETSC_TRUE));
  check(KSPSolve(ksp, load, solution));
  const PetscReal *history = nullptr;
  PetscInt length = 0, iterations = 0;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetResidualHistory(ksp, &history, &length));
  check(KSPGetIterationNumber(ksp, &iterations));
  check(KSPGetConvergedReason(ksp, &reason));
  if (reason == KSP_DIVERGED_PC_FAILED) fail(PETSC_ERR_NOT_CONVERGED, "The preconditioner \"", findings.name, "\" failed");
  for (PetscInt i = 0; i < length; ++i) findings.residuals.push_back(history[i] / history[0]);
  findings.iterations = static_cast<int>(iterations);
  findings.converged = reason > 0;
}

Findings analyse(const Candidate &candidate, Mat A, Vec load, PetscInt count)
{
  const OwnedKSP ksp = createLinearSolver();
  PC pc = preconditionerOf(ksp);
  if (candidate.configure) check(candidate.configure(pc));
  setUpSolver(ksp, A);
  PCShiftTGVariant variant = PC_SHIFTTG_VARIANT_AUTO;
  check(PCShiftTGGetVariant(pc, &variant));
  Findings findings{};
  findings.name = candidate.name.empty() ? io::lowerCase(PCShiftTGVariants[variant]) : candidate.name;
  recordConvergence(ksp, load, findings);
  findings.radius = errorRadius(pc, A);
  if (count > 0) findings.eigenvalues = outlyingEigenvalues(pc, A, count);
  return findings;
}

/// A small problem that is hard for the published method, unless the user describes another.
void chooseDefaults(tools::ProblemOptions &problem)
{
  if (!problem.sourceType && problem.incidentDirection.empty()) problem.sourceType = tools::SourceType::Point;
  if (problem.physical() || problem.kmax || problem.level || problem.mesh || !problem.cells.empty() ||
      problem.pointsPerWavelength)
    return;
  const int order = static_cast<int>(problem.order.value_or(1)), level = (problem.dim == 3 ? 4 : 7) - (order > 1 ? 1 : 0);
  problem.level = level;
  problem.kmax = std::ldexp(0.625 * order, level);
}

tools::ExitStatus run(tools::Options &options)
{
  MPI_Comm comm = PETSC_COMM_WORLD;
  options.section("Analysis");
  const bool compare = options.flag("-compare", "analyse no shift, k^1.5, k^2, paper and matched").value_or(false);
  const PetscInt count = options.integer("-eigenvalues N", "how many; 0 for the radius alone (40)", {0, 1e6}).value_or(40);
  const auto outputs = options.strings("-output FILE[,FILE...]", "the eigenvalues: .png or .csv");
  const auto report = options.string("-report FILE.json", "spectral_radius, eigenvalues_real, eigenvalues_imag, iterations");
  tools::ProblemOptions problemOptions = tools::readProblemOptions(options);
  createLinearSolver();
  options.finish({"-eps_", "-radius_", "-st_", "-bv_", "-ds_"});
  if (problemOptions.frequencies.size() > 1) fail(PETSC_ERR_ARG_SIZ, "shifttg-spectrum takes one frequency");
  const std::vector<Candidate> candidates = compare ? comparedCandidates() : std::vector<Candidate>(1);
  for (const std::string &path : outputs)
    if (io::extensionOf(path) != ".png" && io::extensionOf(path) != ".csv")
      fail(PETSC_ERR_ARG_WRONG, "Cannot write ", path, ": its name must end in .png or .csv");
  options.files().writes("-output", outputs);
  if (report) options.files().writes("-report", {*report});
  options.files().claim();

  chooseDefaults(problemOptions);
  const SlepcSession slepc;
  tools::Problem problem(comm, problemOptions);
  options.files().add(problem.modelFiles());
  problem.describe();
  problem.requireMemory();
  const OwnedMat A = problem.createOperator();
  tools::say(comm, problem.meshDescription());
  OwnedVec load;
  check(MatCreateVecs(A, nullptr, load.out()));
  problem.load(A, {0, 0}, load);

  std::vector<Findings> all;
  bool complete = true;
  for (const Candidate &candidate : candidates) {
    const Findings &findings = all.emplace_back(analyse(candidate, A, load, count));
    tools::say(comm, summary(findings));
    complete = complete && !std::isnan(findings.radius) && (count == 0 || !findings.eigenvalues.empty());
  }
  tools::onRoot(comm, [&] {
    for (const std::string &path : outputs) writeSpectra(path, problem.meshDescription(), all);
    if (report) writeReport(*report, all);
  });
  return complete ? tools::ExitStatus::Success : tools::ExitStatus::NotConverged;
}

} // namespace
} // namespace shifttg::spectrum

int main(int argc, char **argv)
{
  return shifttg::tools::runTool(argc, argv, {"shifttg-spectrum", shifttg::spectrum::help}, shifttg::spectrum::run);
}
