#include "tools/solve/frequency.hpp"

#include "io/words.hpp"
#include "support/mpi.hpp"
#include "tools/common/solver.hpp"
#include "tools/common/tool.hpp"
#include "tools/solve/far_field.hpp"
#include "tools/solve/identity.hpp"
#include "tools/solve/measure.hpp"

#include <cmath>
#include <petscshifttg.h>

namespace shifttg::tools
{
namespace
{

/// The loads and solutions of some sources, as the columns of two dense matrices.
class SourceColumns
{
public:
  SourceColumns(Mat A, std::size_t size)
  {
    PetscInt rows = 0;
    check(MatGetLocalSize(A, &rows, nullptr));
    for (OwnedMat *columns : {&loads_, &solutions_})
      check(MatCreateDense(commOf(A), rows, PETSC_DECIDE, PETSC_DETERMINE, static_cast<PetscInt>(size), nullptr, columns->out()));
  }

  /// Calls `work` with one source's load and solution.
  void with(std::size_t column, const std::function<void(Vec, Vec)> &work) const
  {
    Vec b = nullptr, x = nullptr;
    const auto place = static_cast<PetscInt>(column);
    const auto restore = [&] {
      check(MatDenseRestoreColumnVec(loads_, place, &b));
      check(MatDenseRestoreColumnVec(solutions_, place, &x));
    };
    check(MatDenseGetColumnVec(loads_, place, &b));
    check(MatDenseGetColumnVec(solutions_, place, &x));
    try {
      work(b, x);
    } catch (...) {
      // A matrix with a column on loan cannot be destroyed, and would report that in place of the real error.
      restore();
      throw;
    }
    restore();
  }

  void solveTogether(KSP ksp) const { check(KSPMatSolve(ksp, loads_, solutions_)); }

private:
  OwnedMat loads_, solutions_;
};

double secondsForProduct(Mat A, Vec x, Vec y, PetscInt products)
{
  checkMpi(MPI_Barrier(commOf(A)));
  const Stopwatch watch;
  for (PetscInt i = 0; i < products; ++i) check(MatMult(A, x, y));
  return allReduce(commOf(A), watch.seconds(), MPI_MAX) / static_cast<double>(products);
}

class FrequencyRun
{
public:
  FrequencyRun(Problem &problem, Share share, OwnedKSP ksp, const OutputOptions &outputs, const std::string &label)
      : comm_(problem.comm()), problem_(problem), share_(share), outputs_(outputs), ksp_(std::move(ksp)), progress_(comm_, label)
  {
  }

  FrequencyResult run()
  {
    setUp();
    const std::size_t first = share_.firstSource, sources = share_.endSource - first,
                      batches = (sources - 1) / largestBatch() + 1;
    for (std::size_t batch = 0; batch < batches; ++batch)
      solveBatch(first + sources * batch / batches, first + sources * (batch + 1) / batches);
    if (outputs_.benchmarkProducts > 0 && first == 0) benchmark();
    judgeError();
    return std::move(result_);
  }

private:
  io::FrequencyFigures &figures() { return result_.entry.figures; }

  void setUp()
  {
    const Silence silence(share_.firstSource > 0);
    const Stopwatch watch;
    A_ = problem_.createOperator(share_.frequency);
    problem_.requireInMesh(A_, problem_.sources(), "source");
    problem_.requireInMesh(A_, problem_.receivers(), "receiver");
    requireFarField();
    describeMesh();
    if (problem_.options().accuracy && !optionText("-ksp_rtol"))
      check(KSPSetTolerances(ksp_, problem_.tolerance(), PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
    setUpSolver(ksp_, A_);
    result_.setupSeconds = allReduce(comm_, watch.seconds(), MPI_MAX);
    PC pc = nullptr;
    PetscInt coarse = 0;
    check(KSPGetPC(ksp_, &pc));
    if (isOfType(asObject(pc), PCSHIFTTG)) check(PCShiftTGGetCoarseSize(pc, &coarse));
    figures().coarseUnknowns = coarse;
    check(KSPGetTolerances(ksp_, &relativeTolerance_, &absoluteTolerance_, nullptr, nullptr));
    const auto monitor = [](KSP, PetscInt iteration, PetscReal norm, void *self) {
      return guarded(PETSC_COMM_SELF, [&] { static_cast<FrequencyRun *>(self)->showIteration(iteration, norm); });
    };
    check(KSPMonitorSet(ksp_, monitor, this, nullptr));
    progress_.update("the solver is set up");
  }

  void describeMesh()
  {
    PetscInt unknowns = 0;
    PetscReal kh = 0, kmax = 0, phaseError = 0;
    check(MatGetSize(A_, &unknowns, nullptr));
    check(MatShiftTGGetResolution(A_, &kh, &kmax));
    check(PetscShiftTGEstimatePhaseError(problem_.order(), kh, &phaseError));
    const double frequency = journalKey(problem_, share_.frequency), radians = kmax * problem_.domain().longestSide();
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
    std::string label =
        physical ? frequencyText(problem_.frequencies()[share_.frequency], 6) + " Hz" : "k " + io::roundedText(kmax, 5);
    label.resize(std::max<std::size_t>(label.size(), 9), ' ');
    const Frequency own = problem_.frequencies()[share_.frequency];
    const std::string waves =
        text("\n          ", io::roundedText(radians / (2 * PETSC_PI), 3), " of the shortest wavelengths across, at ",
             io::roundedText(figures().pointsPerWavelength, 3), " points each");
    if (share_.firstSource == 0)
      say(comm_,
          text(label, " ", problem_.meshDescription(), ": ", io::countText(unknowns), " unknowns", own.real() > 0 ? waves : ""));
    // A damped field may die away within a small part of its wavelength.
    if (physical && radians * std::abs(own) < own.real())
      warn(comm_, "the model is far smaller than a wavelength; if its spacing is not in " + problem_.domain().lengthUnit +
                      ", give -length_unit");
  }

  void showIteration(PetscInt iteration, PetscReal norm)
  {
    if (iteration == 0) firstNorm_ = norm;
    else progress_.update(text(batchName_, "iteration ", iteration, ", residual ", io::roundedText(norm / firstNorm_, 2)));
  }

  /// The solver keeps its own work within bounds; this bounds the loads and solutions.
  [[nodiscard]] std::size_t largestBatch() const
  {
    constexpr double mostSources = 8, shareOfMemory = 0.15;
    if (problem_.sourceCount() == 1 || !solvesBlocks()) return 1;
    PetscLogDouble available = 0;
    check(PetscShiftTGGetAvailableMemory(comm_, &available));
    const double bytesASource = 2.0 * sizeof(PetscScalar) * static_cast<double>(result_.entry.figures.unknowns);
    return static_cast<std::size_t>(
        allReduce(comm_, std::clamp(shareOfMemory * available / bytesASource, 1.0, mostSources), MPI_MIN));
  }

  /// Other types take a block's columns one by one, and tell only of the last.
  [[nodiscard]] bool solvesBlocks() const
  {
    return isOfType(asObject(ksp_.get()), KSPSHIFTTG) || isOfType(asObject(ksp_.get()), KSPPREONLY);
  }

  void solveBatch(std::size_t first, std::size_t last)
  {
    const std::size_t size = last - first;
    if (problem_.sourceCount() > 1)
      batchName_ = text(size > 1 ? text("sources ", first, " to ") : "source ", last - 1, " of ", problem_.sourceCount(), ": ");
    const SourceColumns batch(A_, size);
    for (std::size_t i = 0; i < size; ++i) batch.with(i, [&](Vec b, Vec) { problem_.load(A_, first + i, b); });
    const Stopwatch watch;
    if (size > 1) batch.solveTogether(ksp_);
    else batch.with(0, [&](Vec b, Vec x) { check(KSPSolve(ksp_, b, x)); });
    result_.solveSeconds += allReduce(comm_, watch.seconds(), MPI_MAX);
    noteOutcome();
    if (last == share_.endSource) ksp_.reset();
    OwnedVec work;
    check(MatCreateVecs(A_, work.out(), nullptr));
    for (std::size_t i = 0; i < size; ++i)
      batch.with(i, [&](Vec b, Vec x) {
        checkSolution(first + i, b, x, work);
        record(first + i, x);
      });
    if (last < share_.endSource) progress_.update(batchName_ + "done");
  }

  void noteOutcome()
  {
    PetscInt iterations = 0;
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(KSPGetIterationNumber(ksp_, &iterations));
    check(KSPGetConvergedReason(ksp_, &reason));
    figures().iterations = std::max<std::int64_t>(figures().iterations, iterations);
    stalled_ = reason == KSP_DIVERGED_BREAKDOWN; // the true residual decides
    if (reason >= 0 || stalled_ || !result_.failure.empty()) return;
    const bool ranOut = iterations > 0 && std::string_view(KSPConvergedReasons[reason]).find("_IT") != std::string_view::npos;
    result_.failure = ranOut ? text("-ksp_max_it stopped it after ", iterations, " iterations")
                             : text("the solver stopped with ", KSPConvergedReasons[reason]);
  }

  /// At a very low frequency the field is nearly constant, and rounding it leaves more than the default tolerance.
  void judgeLargeResidual(double residual, double load, Vec x, Vec work)
  {
    constexpr double mostExcused = 1e-5; // beyond it the matrix is as good as singular
    if (!optionText("-ksp_rtol") && residual < mostExcused && isRoundingError(residual * load, A_, x, work)) {
      if (!std::exchange(roundingNoted_, true))
        warn(comm_, text("double precision allows no smaller residual than ", io::roundedText(residual, 2), " for this problem"));
    } else if (stalled_) result_.failure = text("the solver stopped with ", KSPConvergedReasons[KSP_DIVERGED_BREAKDOWN]);
    else result_.failure = text("the true residual is above -ksp_rtol ", relativeTolerance_, ", whatever the solver reports");
  }

  void checkSolution(std::size_t source, Vec b, Vec x, Vec work)
  {
    // A Krylov method's own estimate of the residual may be a little low.
    constexpr double slack = 1.5;
    PetscReal load = 0;
    check(VecNorm(b, NORM_2, &load));
    if (load == 0 && !problem_.options().incidentDirection.empty())
      warn(comm_, "nothing scatters the incident wave: the medium is uniform, with no free or rigid boundary");
    else if (load == 0) warn(comm_, text("source ", source, " excites nothing, as on a free surface; move it below the surface"));
    const double residual = relativeResidual(A_, b, x, work);
    if (std::isnan(residual) || residual > figures().relativeResidual) figures().relativeResidual = residual;
    if (result_.failure.empty() && !(residual * load <= slack * std::max(relativeTolerance_ * load, absoluteTolerance_)))
      judgeLargeResidual(residual, load, x, work);
    if (source == 0 && outputs_.report && outputs_.benchmarkProducts == 0)
      result_.applySeconds = secondsForProduct(A_, x, work, 1);
  }

  void noteSilence(const std::vector<PetscScalar> &values, Vec u)
  {
    constexpr double rounding = 1e-15;
    PetscReal peak = 0;
    check(VecNorm(u, NORM_INFINITY, &peak));
    const auto isSilent = [&](PetscScalar value) { return std::abs(value) < rounding * peak; };
    const auto silent = static_cast<std::size_t>(std::count_if(values.begin(), values.end(), isSilent));
    if (silent == 0) return;
    const int dim = problem_.domain().dim;
    const std::size_t first = std::find_if(values.begin(), values.end(), isSilent) - values.begin();
    result_.silence = text(silent, " of the ", values.size(), " receivers record 0, the first at ",
                           pointText(&problem_.acquisition().receiversOf(0).coordinates[first * dim], dim),
                           ". The field is 0 on a free surface",
                           problem_.options().mesh ? ", and in a piece of the mesh that no wave reaches"
                                                   : ": move receivers that lie on one below it");
  }

  void record(std::size_t source, Vec u)
  {
    const Shot shot{share_.frequency, source};
    const std::vector<std::string> farPaths = fieldPaths(outputs_.farFields, outputs_, problem_, shot),
                                   paths = fieldPaths(outputs_.fields, outputs_, problem_, shot);
    if (!farPaths.empty()) writeFarField(farPaths, outputs_, titleOf(problem_, shot, A_), A_, u, problem_.domain());
    if (outputs_.totalField) problem_.addIncidentWave(A_, u);
    if (!outputs_.receiverData.empty()) {
      std::vector<PetscScalar> values = problem_.record(A_, false, source, u);
      if (source == 0 && !outputs_.totalField && problem_.acquisition().receivers().directions.empty()) noteSilence(values, u);
      values.resize(problem_.acquisition().channelCount(), {std::nan(""), std::nan("")});
      if (rankOf(comm_) == 0) result_.entry.values.insert(result_.entry.values.end(), values.begin(), values.end());
    }
    if (outputs_.measureError && source == static_cast<std::size_t>(outputs_.shownSource))
      toMeasure_ = valuesToMeasure(problem_, A_, false, source, u);
    writeField(paths, outputs_, problem_, shot, A_, u);
    for (const std::vector<std::string> &written : {paths, farPaths})
      result_.files.insert(result_.files.end(), written.begin(), written.end());
  }

  /// Before the solve, since it may not have one.
  void requireFarField() const
  {
    if (outputs_.farFields.empty()) return;
    OwnedVec zero;
    check(MatCreateVecs(A_, zero.out(), nullptr));
    check(MatShiftTGComputeFarField(A_, zero, 0, nullptr, nullptr));
  }

  void judgeError()
  {
    const ErrorParts parts = figures().errorParts = problem_.estimateError(A_, figures().relativeResidual);
    const double error = figures().estimatedError = std::sqrt(std::inner_product(parts.begin(), parts.end(), parts.begin(), 0.0));
    if (!result_.failure.empty()) return;
    const double accuracy = problem_.options().accuracy.value_or(HUGE_VAL), ofTolerance = parts[PETSC_SHIFTTG_ERROR_TOLERANCE];
    // The plan has warned of a mesh that misses it.
    if (error > accuracy && error * error - ofTolerance * ofTolerance <= accuracy * accuracy)
      warn(comm_, text("an accuracy of ", accuracy, " is not met: the residual may leave an error of ",
                       io::roundedText(ofTolerance, 2), optionText("-ksp_rtol") ? "; lower -ksp_rtol, or leave it out" : ""));
    if (const auto shown = static_cast<std::size_t>(outputs_.shownSource);
        !outputs_.measureError || shown < share_.firstSource || shown >= share_.endSource)
      return;
    progress_.update("solving on a finer mesh");
    const double measured = figures().measuredError =
        measureError(problem_, A_, outputs_.shownSource, outputs_.totalField, toMeasure_);
    if (measured > accuracy)
      warn(comm_, text("an accuracy of ", accuracy, " is not met: the measured error is ", io::roundedText(measured, 3)));
  }

  void benchmark()
  {
    OwnedVec x, y;
    check(MatCreateVecs(A_, x.out(), y.out()));
    check(VecSetRandom(x, nullptr));
    check(MatMult(A_, x, y)); // touches y
    result_.applySeconds = secondsForProduct(A_, x, y, outputs_.benchmarkProducts);
  }

  MPI_Comm comm_;
  Problem &problem_;
  Share share_;
  const OutputOptions &outputs_;
  OwnedMat A_;
  OwnedKSP ksp_;
  PetscReal relativeTolerance_ = 0, absoluteTolerance_ = 0, firstNorm_ = 1;
  Progress progress_;
  bool stalled_ = false, roundingNoted_ = false;
  std::string batchName_;
  std::vector<PetscScalar> toMeasure_;
  FrequencyResult result_;
};

} // namespace

FrequencyResult solveFrequency(Problem &problem, Share share, OwnedKSP ksp, const OutputOptions &outputs,
                               const std::string &label)
{
  return FrequencyRun(problem, share, std::move(ksp), outputs, label).run();
}

} // namespace shifttg::tools
