#include "tools/solve/survey.hpp"

#include "io/file.hpp"
#include "io/report.hpp"
#include "io/survey/receiver_data.hpp"
#include "io/words.hpp"
#include "support/mpi.hpp"
#include "tools/common/medium.hpp"
#include "tools/solve/identity.hpp"

#include <cmath>
#include <filesystem>
#include <petscshifttg.h>

namespace shifttg::tools
{
namespace
{

bool isClosedCavity(const ProblemOptions &options)
{
  const auto absorbs = [](const BoundaryChoice &choice) { return choice.isOpen() || choice.impedance; };
  const auto damped = [](Frequency frequency) { return frequency.imag() != 0; };
  const auto lossy = [](const MaterialChoice &material) {
    return material.value.imag() != 0 || material.density.imag() != 0 || material.decibels != 0;
  };
  return !options.anyBoundary(absorbs) && options.pmlRegions.empty() && !options.has(Quantity::Quality) &&
         !options.has(Quantity::Attenuation) && !options.has(Quantity::ImaginaryDensity) &&
         options.kmax.value_or(0).imag() == 0 &&
         !(options.physical() && std::all_of(options.frequencies.begin(), options.frequencies.end(), damped)) &&
         std::none_of(options.materials.begin(), options.materials.end(), lossy);
}

std::string outcomeText(const FrequencyResult &result)
{
  const io::FrequencyFigures &figures = result.entry.figures;
  return text(figures.iterations, figures.iterations == 1 ? " iteration" : " iterations", ", relative residual ",
              io::roundedText(figures.relativeResidual, 2));
}

std::size_t largestPart(const io::FrequencyFigures &figures)
{
  return std::max_element(figures.errorParts.begin(), figures.errorParts.end()) - figures.errorParts.begin();
}

std::string percentText(double share) { return io::roundedText(100 * share, 2) + "%"; }

io::Report reportOn(const FrequencyResult &result)
{
  const io::FrequencyFigures &figures = result.entry.figures;
  io::Report report;
  report.setInteger("unknowns", figures.unknowns);
  report.setInteger("coarse_unknowns", figures.coarseUnknowns);
  report.setInteger("iterations", figures.iterations);
  report.setFlag("converged", result.failure.empty());
  report.setNumber("relative_residual", figures.relativeResidual);
  report.setNumber("setup_seconds", result.setupSeconds);
  report.setNumber("solve_seconds", result.solveSeconds);
  report.setNumber("apply_seconds", result.applySeconds);
  report.setNumber("points_per_wavelength", figures.pointsPerWavelength);
  report.setNumber("phase_error", figures.phaseError);
  report.setInteger("order", figures.order);
  if (figures.pmlUnknowns >= 0) report.setInteger("pml_unknowns", figures.pmlUnknowns);
  report.setNumber("estimated_error", figures.estimatedError);
  if (!std::isnan(figures.estimatedError)) {
    io::Report parts;
    for (std::size_t part = 0; part < figures.errorParts.size(); ++part)
      parts.setNumber(PetscShiftTGErrorParts[part], figures.errorParts.at(part));
    report.setObject("error_parts", parts);
    report.setText("largest_error_part", PetscShiftTGErrorParts[largestPart(figures)]);
  }
  if (!std::isnan(figures.measuredError)) report.setNumber("measured_error", figures.measuredError);
  return report;
}

} // namespace

Survey::Survey(MPI_Comm comm, const Problem &problem, const OutputOptions &outputs, RunFiles &files, int groups)
    : comm_(comm), groups_(groups), problem_(problem), outputs_(outputs), receivers_(problem.receivers()),
      finished_(problem.frequencies().size()), results_(finished_.size())
{
  if (static_cast<std::size_t>(outputs.shownSource) >= problem.sourceCount())
    fail(PETSC_ERR_USER_INPUT, "-output_source is ", outputs.shownSource, ", but the sources are numbered from 0 to ",
         problem.sourceCount() - 1);
  if (outputs.receivers && outputs.receiverData.empty())
    warn(comm, "the receivers' values are not saved without -receivers_output FILE");
  const std::size_t valueCount = outputs.receiverData.empty() ? 0 : problem.sourceCount() * problem.acquisition().channelCount();
  const double bytes = 2.0 * sizeof(PetscScalar) * static_cast<double>(valueCount) * static_cast<double>(finished_.size());
  PetscLogDouble available = 0;
  check(PetscShiftTGGetAvailableMemory(PETSC_COMM_SELF, &available));
  onRoot(comm, [&] {
    if (bytes > available)
      fail(PETSC_ERR_MEM, "the receiver data need ", io::bytesText(bytes), " of memory, and ", io::bytesText(available),
           " is available; split the sources");
  });
  openJournal(files, valueCount);
  broadcast(comm, finished_, 0);
}

void Survey::openJournal(RunFiles &files, std::size_t valueCount)
{
  const std::vector<std::string> names = outputs_.receiverData.empty() ? outputs_.ofEachShot() : outputs_.receiverData;
  if (names.empty() || !problem_.options().physical() || onAnyRank(comm_, io::isStream(names.front()))) return;
  const std::string path = names.front() + ".journal";
  // Runs that share a name with {frequency} in it may well write different frequencies.
  if (!files.claimIfFree("the journal", path)) {
    if (finished_.size() > 1) warn(comm_, text("another run keeps its journal in ", path, ", so this one cannot be resumed"));
    return;
  }
  onRoot(comm_, [&] {
    journal_.emplace(path, identityOf(problem_, outputs_), valueCount);
    if (outputs_.resume) resume();
  });
}

bool Survey::fieldsSurvive(std::size_t frequency, const io::JournalEntry &entry) const
{
  if (frequency + 1 == finished_.size() && hasUnnamedFrequency(outputs_)) return false;
  const std::vector<std::string> paths = fieldPathsNamedFor(outputs_, problem_, frequency);
  const auto exists = [](const std::string &path) { return std::filesystem::is_regular_file(path); };
  // Another run may have written to the same names since.
  return std::all_of(paths.begin(), paths.end(), exists) &&
         (!entry.fieldsChecksum || entry.fieldsChecksum == io::checksumOfFiles(paths));
}

void Survey::resume()
{
  std::vector<double> frequencies(finished_.size());
  for (std::size_t i = 0; i < frequencies.size(); ++i) frequencies[i] = journalKey(problem_, i);
  std::vector<std::string> taken;
  for (io::JournalEntry &entry : journal_->resume()) {
    const std::size_t index = std::find(frequencies.begin(), frequencies.end(), entry.figures.frequency) - frequencies.begin();
    if (index == frequencies.size() || isFinished(index) || !fieldsSurvive(index, entry)) continue;
    finished_[index] = 1;
    taken.push_back(frequencyText(problem_.frequencies()[index]));
    if (entry.figures.order == 0) entry.figures.order = problem_.givenOrder();
    results_[index].entry = std::move(entry);
  }
  if (journal_->isForeign())
    say(PETSC_COMM_SELF, text("Journal   ", journal_->path(), " is of another survey, so this one starts afresh"));
  if (taken.empty()) return;
  say(PETSC_COMM_SELF, text("Resuming  ", io::join(taken, ", "), " Hz already finished, from ", journal_->path()));
  writeReceivers();
}

std::vector<std::size_t> Survey::unfinished() const
{
  std::vector<std::size_t> left;
  for (std::size_t frequency = 0; frequency < finished_.size(); ++frequency)
    if (!isFinished(frequency)) left.push_back(frequency);
  return left;
}

void Survey::add(std::size_t frequency, FrequencyResult result)
{
  if (finished_.size() > 1)
    say(comm_, text("          ", groups_ > 1 ? frequencyText(problem_.frequencies()[frequency], 6) + " Hz: " : "",
                    outcomeText(result), ", ", io::secondsText(result.setupSeconds + result.solveSeconds)));
  finished_[frequency] = 1;
  FrequencyResult &added = results_[frequency] = std::move(result);
  onRoot(comm_, [&] {
    if (journal_ && finished_.size() > 1 && added.failure.empty()) {
      std::vector<std::string> paths = fieldPathsNamedFor(outputs_, problem_, frequency);
      if (std::none_of(paths.begin(), paths.end(), io::isStream)) added.entry.fieldsChecksum = io::checksumOfFiles(paths);
      journal_->add(added.entry);
    }
    writeReceivers();
  });
}

/// A version replaces the last whole, so one after each frequency would take quadratic time. The journal holds what waits.
void Survey::writeReceivers()
{
  constexpr double solvingOverWriting = 20;
  const auto count = static_cast<std::size_t>(std::count(finished_.begin(), finished_.end(), 1));
  const bool complete = count == finished_.size();
  if (!complete && count < 2 * written_.frequencies && written_.age.seconds() < solvingOverWriting * written_.secondsToWrite)
    return;
  const Stopwatch watch;
  io::ReceiverData data{problem_.domain().dim,
                        problem_.sourceCount(),
                        {},
                        receivers_,
                        {},
                        {},
                        problem_.acquisition().receiversOfShots(),
                        problem_.acquisition().receivers().directions,
                        {},
                        outputs_.soundLevel};
  for (std::size_t source = 0; source < problem_.sourceCount(); ++source)
    for (const double coordinate : problem_.source(source)) data.sources.push_back(coordinate);
  for (std::size_t i = 0; i < results_.size(); ++i) {
    if (!isFinished(i)) continue;
    data.frequencies.push_back(problem_.frequencies()[i]);
    data.values.insert(data.values.end(), results_[i].entry.values.begin(), results_[i].entry.values.end());
  }
  const auto isPlot = [](const std::string &path) { return io::extensionOf(path) == ".png"; };
  if (data.withLevels || std::any_of(outputs_.receiverData.begin(), outputs_.receiverData.end(), isPlot))
    data.levels.resize(data.values.size());
  check(PetscShiftTGComputeSoundLevels(static_cast<PetscInt>(data.levels.size()), data.values.data(), outputs_.referencePressure,
                                       data.levels.data()));
  for (const std::string &path : outputs_.receiverData)
    if (complete || !io::isStream(path)) io::writeReceiverData(path, data);
  written_ = {count, watch.seconds(), {}};
}

FrequencyResult Survey::total() const
{
  FrequencyResult all;
  io::FrequencyFigures &worst = all.entry.figures;
  worst.pointsPerWavelength = HUGE_VAL;
  all.files = outputs_.receiverData;
  for (std::size_t i = 0; i < results_.size(); ++i) {
    const FrequencyResult &result = results_[i];
    worst.takeWorstOf(result.entry.figures);
    all.setupSeconds += result.setupSeconds, all.solveSeconds += result.solveSeconds;
    all.applySeconds = std::max(all.applySeconds, result.applySeconds);
    if (all.failure.empty() && !result.failure.empty())
      all.failure =
          (results_.size() > 1 ? text("at ", frequencyText(problem_.frequencies()[i], 6), " Hz, ") : "") + result.failure;
    all.files.insert(all.files.end(), result.files.begin(), result.files.end());
  }
  if (outputs_.report) all.files.push_back(*outputs_.report);
  return all;
}

void Survey::writeReport(const FrequencyResult &all, double totalSeconds, double peakBytes, double largestBytes) const
{
  io::Report report = reportOn(all);
  report.setInteger("peak_memory_bytes", std::llround(peakBytes));
  report.setInteger("largest_rank_memory_bytes", std::llround(largestBytes));
  report.setNumber("total_seconds", totalSeconds);
  report.setInteger("dim", problem_.domain().dim);
  report.setInteger("sources", static_cast<std::int64_t>(problem_.sourceCount()));
  report.setInteger("ranks", rankCount(comm_));
  report.setInteger("groups", groups_);
  for (std::size_t i = 0; i < results_.size(); ++i) {
    const Frequency frequency = problem_.frequencies()[i];
    io::Report part = reportOn(results_[i]);
    part.setNumber("frequency", frequency.real());
    if (frequency.imag() != 0) part.setNumber("frequency_imag", frequency.imag());
    report.append("frequencies", part);
  }
  report.write(*outputs_.report);
}

void Survey::describeError(const io::FrequencyFigures &figures) const
{
  constexpr std::array causes{
      "the phase", "the wave's shape within a cell", "the PML", "the near field", "the medium's detail", "the tolerance"};
  if (std::isnan(figures.estimatedError)) return;
  const ProblemOptions &options = problem_.options();
  const auto line = [](const auto &...parts) { say(PETSC_COMM_SELF, text(parts...)); };
  line("Accuracy  estimated error ", figures.estimatedError < 1 ? percentText(figures.estimatedError) : "over 100%",
       receivers_.empty() ? "" : " at the receivers", ", most of it from ", causes.at(largestPart(figures)),
       !options.accuracy && figures.estimatedError > 0.02 ? "; -accuracy E asks for less" : "");
  if (std::any_of(results_.begin(), results_.end(),
                  [](const auto &result) { return std::isnan(result.entry.figures.estimatedError); }))
    line("          but not of the frequencies from an earlier release's journal; -resume 0 solves them again");
  if (!std::isnan(figures.measuredError))
    line("          measured error ", percentText(figures.measuredError), " against a finer mesh");
  if (options.physical() && problem_.hasAbsorbingSide())
    line("          absorbing sides reflect oblique waves on top of that",
         options.mesh ? "; a -pml_region does not" : "; -bc pml does not");
}

void Survey::summarise(const FrequencyResult &all, double totalSeconds, double peakBytes) const
{
  constexpr std::size_t mostNames = 6;
  const auto line = [](const auto &...parts) { say(PETSC_COMM_SELF, text(parts...)); };
  const std::size_t solves = problem_.sourceCount() * results_.size();
  line(all.failure.empty() ? "Converged " : "Stopped   ", solves > 1 ? text(solves, " solves in at most ") : "",
       outcomeText(all));
  describeError(all.entry.figures);
  line("Cost      set-up ", io::secondsText(all.setupSeconds), ", solve ", io::secondsText(all.solveSeconds), ", ",
       io::secondsText(totalSeconds), " in all; ", io::bytesText(peakBytes), " on ", rankCount(comm_),
       rankCount(comm_) == 1 ? " rank" : " ranks", groups_ > 1 ? text(" in ", groups_, " groups") : "");
  if (outputs_.benchmarkProducts > 0 && all.applySeconds > 0)
    line("Product   ", io::secondsText(all.applySeconds), ", ",
         io::roundedText(1e-6 * static_cast<double>(all.entry.figures.unknowns) / all.applySeconds, 3),
         " million unknowns a second");
  std::vector<std::string> names = all.files;
  names.resize(std::min(names.size(), mostNames));
  if (!names.empty())
    line("Wrote     ", io::join(names, ", "),
         all.files.size() > mostNames ? text(" and ", all.files.size() - mostNames, " more") : "");
  if (solves > 1 && !outputs_.ofEachShot().empty() && !io::contains(io::join(outputs_.ofEachShot(), ","), "{"))
    line("          The field is that of source ", outputs_.shownSource, results_.size() > 1 ? " at the last frequency" : "",
         "; {source} and {frequency} in its name give a file for each");
  if (all.failure.empty()) return;
  (void)std::fprintf(stderr, "shifttg-solve: not converged: %s%s\n", all.failure.c_str(),
                     isClosedCavity(problem_.options())
                         ? ". No boundary absorbs, so this may be near a resonance, where the matrix is singular; add -quality"
                         : "");
}

bool Survey::close(double totalSeconds)
{
  const double peakBytes = peakMemoryBytes(comm_), largestBytes = peakMemoryBytes(comm_, MPI_MAX);
  const FrequencyResult all = total();
  onRoot(comm_, [&] {
    if (outputs_.report) writeReport(all, totalSeconds, peakBytes, largestBytes);
    if (journal_ && all.failure.empty()) journal_->remove();
    summarise(all, totalSeconds, peakBytes);
  });
  return !onAnyRank(comm_, !all.failure.empty());
}

} // namespace shifttg::tools
