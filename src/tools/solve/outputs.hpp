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
  std::vector<std::string> receiverData;
  std::optional<std::string> report;
  PetscInt benchmarkProducts = 0;
  bool resume = true;
};

OutputOptions readOutputOptions(Options &options);

/// Refuses, before any work, a file that cannot be written or that would replace an input or another output. Collective.
void checkOutputPaths(MPI_Comm comm, const OutputOptions &outputs, const ProblemOptions &problem);

/// The files for one field. A name without {source} takes only the shown source, and one without {frequency} only the last frequency.
std::vector<std::string> fieldPaths(const OutputOptions &outputs, const Problem &problem, Shot shot);

/// Collective.
void writeField(const std::vector<std::string> &paths, const Problem &problem, Shot shot, const std::vector<double> &receivers,
                Mat A, Vec u);

} // namespace shifttg::tools
