// What the program prints, writes and notes while the library's survey solves a frequency.
#pragma once

#include "io/survey/journal.hpp"
#include "tools/common/tool.hpp"
#include "tools/solve/outputs.hpp"

namespace shifttg::tools
{

struct FrequencyResult {
  io::JournalEntry entry; ///< only rank 0 has the receivers' values
  double setupSeconds = 0, solveSeconds = 0, applySeconds = 0;
  std::string failure; ///< why a source did not converge; empty if all did
  std::vector<std::string> files;
};

/// A group's share of one frequency's sources. All methods are collective on that group.
class FrequencyRun
{
public:
  /// `setupSeconds` have gone into the operator. Lines of progress begin with `label`.
  FrequencyRun(Problem &problem, const OutputOptions &outputs, const std::string &label, double setupSeconds)
      : comm_(problem.comm()), problem_(problem), outputs_(outputs), progress_(comm_, label)
  {
    result_.setupSeconds = setupSeconds;
  }

  void follow(PetscShiftTGSurveyEvent event, const PetscShiftTGSurveyState &state);
  [[nodiscard]] std::size_t frequency() const { return frequency_; }
  [[nodiscard]] FrequencyResult &result() { return result_; }

private:
  io::FrequencyFigures &figures() { return result_.entry.figures; }
  void requireFarField() const;
  void describeMesh(bool aloud);
  void noteSolver(KSP ksp);
  [[nodiscard]] std::string nameOfShots(const PetscShiftTGSurveyState &state) const;
  void noteShot(const PetscShiftTGSurveyState &state);
  void record(std::size_t source, Vec u, const PetscScalar *recorded);
  void judgeError();
  void benchmark();

  MPI_Comm comm_;
  Problem &problem_;
  const OutputOptions &outputs_;
  std::size_t frequency_ = 0;
  Mat A_ = nullptr;
  Stopwatch watch_;
  Progress progress_;
  std::optional<std::vector<PetscScalar>> toMeasure_;
  FrequencyResult result_;
};

/// The whole frequency's result on rank 0, from the share of each group that has one. Collective on all of them.
FrequencyResult gatherShares(MPI_Comm all, FrequencyResult *share);

} // namespace shifttg::tools
