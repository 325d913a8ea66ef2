// What the user wants written, and where.
#pragma once

#include "tools/common/problem.hpp"

namespace shifttg::tools
{

/// Which of a survey's fields is meant.
struct Shot {
  std::size_t frequency, source;
};

struct OutputOptions {
  std::vector<std::string> fields; ///< names that may hold {source} and {frequency}
  PetscInt shownSource = 0;
  bool totalField = false;
  std::optional<std::string> receivers;
  std::vector<std::string> receiverColumns;
  std::vector<std::string> receiverData;
  std::optional<std::string> report;
  PetscInt benchmarkProducts = 0;
  bool resume = true, measureError = false;
};

/// Collective.
OutputOptions readOutputOptions(Options &options);

/// Gives the run's files those of every source and frequency, and claims all outputs. Collective.
void claimOutputs(RunFiles &files, const OutputOptions &outputs, const Problem &problem);

/// The files for one field. A name without {source} takes only the shown source, and one without {frequency} only the last frequency.
std::vector<std::string> fieldPaths(const OutputOptions &outputs, const Problem &problem, Shot shot);

/// Those of all sources that have the frequency in their names.
std::vector<std::string> fieldPathsNamedFor(OutputOptions outputs, const Problem &problem, std::size_t frequency);
/// Whether some name lacks {frequency}, and so holds the last.
bool hasUnnamedFrequency(const OutputOptions &outputs);

/// Collective.
void writeField(const std::vector<std::string> &paths, const Problem &problem, Shot shot, Mat A, Vec u);

} // namespace shifttg::tools
