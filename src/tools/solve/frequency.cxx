#include "tools/solve/frequency.hpp"

#include "io/words.hpp"
#include "tools/solve/far_field.hpp"
#include "tools/solve/identity.hpp"
#include "tools/solve/measure.hpp"

#include <cmath>

namespace shifttg::tools
{
namespace
{

double secondsForProduct(Mat A, Vec x, Vec y, PetscInt products)
{
  checkMpi(MPI_Barrier(commOf(A)));
  const Stopwatch watch;
  for (PetscInt i = 0; i < products; ++i) check(MatMult(A, x, y));
  return allReduce(commOf(A), watch.seconds(), MPI_MAX) / static_cast<double>(products);
}

} // namespace

void FrequencyRun::follow(PetscShiftTGSurveyEvent event, const PetscShiftTGSurveyState &state)
{
  switch (event) {
  case PETSC_SHIFTTG_SURVEY_OPERATOR:
    frequency_ = state.frequency, A_ = state.A;
    requireFarField();
    return describeMesh(state.firstShot == 0);
  case PETSC_SHIFTTG_SURVEY_SOLVER: return noteSolver(state.ksp);
  case PETSC_SHIFTTG_SURVEY_ITERATION:
    return progress_.update(
        text(nameOfShots(state), "iteration ", state.iterations, ", residual ", io::roundedText(state.residual, 2)));
  case PETSC_SHIFTTG_SURVEY_SHOT: return noteShot(state);
  default:
    if (outputs_.benchmarkProducts > 0 && state.firstShot == 0) benchmark();
    judgeError();
  }
}

/// Before the solve, since it may not have one.
void FrequencyRun::requireFarField() const
{
  if (outputs_.farFields.empty()) return;
  OwnedVec zero;
  check(MatCreateVecs(A_, zero.out(), nullptr));
  check(MatShiftTGComputeFarField(A_, zero, 0, nullptr, nullptr));
}

void FrequencyRun::describeMesh(bool aloud)
{
  PetscInt unknowns = 0;
  PetscReal kh = 0, kmax = 0, phaseError = 0;
  check(MatGetSize(A_, &unknowns, nullptr));
  check(MatShiftTGGetResolution(A_, &kh, &kmax));
  check(PetscShiftTGEstimatePhaseError(problem_.order(), kh, &phaseError));
  const double frequency = journalKey(problem_, frequency_), radians = kmax * problem_.domain().longestSide();
  figures() = {
      frequency,       unknowns, 0, 0, 0, 2 * PETSC_PI * static_cast<double>(problem_.order()) / kh, radians * phaseError,
      problem_.order()};
  if (problem_.options().planned() && !problem_.options().mesh) // the formula is that of Gauss points and equal cells
    figures().phaseError = problem_.estimateError(A_, 0)[PETSC_SHIFTTG_ERROR_PHASE];
  if (!problem_.options().adapt && problem_.options().pmlRegions.empty()) {
    std::int64_t inDomain = problem_.options().mesh ? unknowns : 1;
    for (const PetscInt cells : problem_.cells()) inDomain *= cells * problem_.order() + 1;
    figures().pmlUnknowns = unknowns - inDomain;
  }
  const bool physical = problem_.options().physical();
  std::string label = physical ? frequencyText(problem_.frequencies()[frequency_], 6) + " Hz" : "k " + io::roundedText(kmax, 5);
  label.resize(std::max<std::size_t>(label.size(), 9), ' ');
  const Frequency own = problem_.frequencies()[frequency_];
  const std::string waves =
      text("\n          ", io::roundedText(radians / (2 * PETSC_PI), 3), " of the shortest wavelengths across, at ",
           io::roundedText(figures().pointsPerWavelength, 3), " points each");
  if (aloud)
    say(comm_,
        text(label, " ", problem_.meshDescription(), ": ", io::countText(unknowns), " unknowns", own.real() > 0 ? waves : ""));
}

void FrequencyRun::noteSolver(KSP ksp)
{
  result_.setupSeconds = allReduce(comm_, result_.setupSeconds + watch_.seconds(), MPI_MAX);
  PC pc = nullptr;
  PetscInt coarse = 0;
  check(KSPGetPC(ksp, &pc));
  if (isOfType(asObject(pc), PCSHIFTTG)) check(PCShiftTGGetCoarseSize(pc, &coarse));
  figures().coarseUnknowns = coarse;
  progress_.update("the solver is set up");
}

std::string FrequencyRun::nameOfShots(const PetscShiftTGSurveyState &state) const
{
  if (problem_.sourceCount() == 1) return "";
  return text(state.shots > 1 ? text("sources ", state.shot, " to ") : "source ", state.shot + state.shots - 1, " of ",
              problem_.sourceCount(), ": ");
}

void FrequencyRun::noteShot(const PetscShiftTGSurveyState &state)
{
  result_.solveSeconds = state.solveSeconds;
  figures().iterations = std::max<std::int64_t>(figures().iterations, state.iterations);
  if (std::isnan(state.residual) || state.residual > figures().relativeResidual) figures().relativeResidual = state.residual;
  if (state.failure && result_.failure.empty()) result_.failure = state.failure;
  if (state.shot == 0 && outputs_.report && outputs_.benchmarkProducts == 0) {
    OwnedVec image;
    check(VecDuplicate(state.u, image.out()));
    check(VecCopy(state.u, image)); // touches it
    result_.applySeconds = secondsForProduct(A_, state.u, image, 1);
  }
  record(state.shot, state.u, state.values);
  if (state.shot + 1 < state.endShot) progress_.update(nameOfShots(state) + "done");
}

void FrequencyRun::record(std::size_t source, Vec u, const PetscScalar *recorded)
{
  const Shot shot{frequency_, source};
  const std::vector<std::string> farPaths = fieldPaths(outputs_.farFields, outputs_, problem_, shot),
                                 paths = fieldPaths(outputs_.fields, outputs_, problem_, shot);
  if (!farPaths.empty()) writeFarField(farPaths, outputs_, titleOf(problem_, shot, A_), A_, u, problem_.domain());
  if (outputs_.totalField) problem_.addIncidentWave(A_, frequency_, u);
  if (!outputs_.receiverData.empty()) {
    std::vector<PetscScalar> values(recorded, recorded + problem_.acquisition().receiversOf(source).size());
    if (outputs_.totalField) values = problem_.sample(A_, shot, u, problem_.acquisition().receiversOf(source), false);
    values.resize(problem_.acquisition().channelCount(), {std::nan(""), std::nan("")});
    if (rankOf(comm_) == 0) result_.entry.values.insert(result_.entry.values.end(), values.begin(), values.end());
  }
  if (outputs_.measureError && source == static_cast<std::size_t>(outputs_.shownSource))
    toMeasure_ = valuesToMeasure(problem_, A_, false, shot, u);
  writeField(paths, outputs_, problem_, shot, A_, u);
  for (const std::vector<std::string> &written : {paths, farPaths})
    result_.files.insert(result_.files.end(), written.begin(), written.end());
}

void FrequencyRun::judgeError()
{
  const ErrorParts parts = figures().errorParts = problem_.estimateError(A_, figures().relativeResidual);
  const double error = figures().estimatedError = std::sqrt(std::inner_product(parts.begin(), parts.end(), parts.begin(), 0.0));
  if (!result_.failure.empty()) return;
  const double accuracy = problem_.options().accuracy.value_or(HUGE_VAL), ofTolerance = parts[PETSC_SHIFTTG_ERROR_TOLERANCE];
  // The plan has warned of a mesh that misses it.
  if (error > accuracy && error * error - ofTolerance * ofTolerance <= accuracy * accuracy)
    warn(comm_, text("an accuracy of ", accuracy, " is not met: the residual may leave an error of ",
                     io::roundedText(ofTolerance, 2), optionText("-ksp_rtol") ? "; lower -ksp_rtol, or leave it out" : ""));
  if (!toMeasure_) return;
  progress_.update("solving on a finer mesh");
  const double measured = figures().measuredError =
      measureError(problem_, A_, {frequency_, static_cast<std::size_t>(outputs_.shownSource)}, outputs_.totalField, *toMeasure_);
  if (measured > accuracy)
    warn(comm_, text("an accuracy of ", accuracy, " is not met: the measured error is ", io::roundedText(measured, 3)));
}

void FrequencyRun::benchmark()
{
  OwnedVec x, y;
  check(MatCreateVecs(A_, x.out(), y.out()));
  check(VecSetRandom(x, nullptr));
  check(MatMult(A_, x, y)); // touches y
  result_.applySeconds = secondsForProduct(A_, x, y, outputs_.benchmarkProducts);
}

} // namespace shifttg::tools
