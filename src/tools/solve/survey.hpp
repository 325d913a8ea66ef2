// The results of a whole run, frequency by frequency: kept on disk as they come, and summed up at the end.
#pragma once

#include "tools/common/tool.hpp"
#include "tools/solve/frequency.hpp"

namespace shifttg::tools
{

class Survey
{
public:
  /// Takes up what an interrupted run of the same survey finished. Collective.
  Survey(MPI_Comm comm, const Problem &problem, const OutputOptions &outputs, RunFiles &files, int groups);

  /// The frequencies that are left.
  [[nodiscard]] std::vector<std::size_t> unfinished() const;
  /// Rank 0's result counts. Collective.
  void add(std::size_t frequency, FrequencyResult result);
  /// Writes the report and the summary, and returns whether every source converged. Collective.
  bool close(double totalSeconds);

private:
  [[nodiscard]] bool isFinished(std::size_t frequency) const { return finished_[frequency] != 0; }
  void openJournal(RunFiles &files, std::size_t valueCount);
  void resume();
  [[nodiscard]] bool fieldsSurvive(std::size_t frequency, const io::JournalEntry &entry) const;
  void writeReceivers();
  [[nodiscard]] FrequencyResult total() const;
  void writeReport(const FrequencyResult &all, double totalSeconds, double peakBytes, double largestBytes) const;
  void describeError(const io::FrequencyFigures &figures) const;
  void summarise(const FrequencyResult &all, double totalSeconds, double peakBytes) const;

  MPI_Comm comm_;
  int groups_;
  const Problem &problem_;
  const OutputOptions &outputs_;
  const std::vector<double> &receivers_;
  std::vector<char> finished_;
  // The rest is complete only on rank 0.
  std::vector<FrequencyResult> results_;
  std::optional<io::Journal> journal_;
  struct Version {
    std::size_t frequencies = 0;
    double secondsToWrite = 0;
    Stopwatch age;
  } written_; ///< of the receiver data
};

} // namespace shifttg::tools
