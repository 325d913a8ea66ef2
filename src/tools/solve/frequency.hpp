// Sources at one frequency, on one set-up.
#pragma once

#include "io/survey/journal.hpp"
#include "tools/solve/outputs.hpp"

namespace shifttg::tools
{

/// A frequency's sources from `firstSource` up to `endSource`.
struct Share {
  std::size_t frequency, firstSource, endSource;
};

struct FrequencyResult {
  io::JournalEntry entry; ///< only rank 0 has the receivers' values
  double setupSeconds = 0, solveSeconds = 0, applySeconds = 0;
  std::string failure; ///< why a source did not converge; empty if all did
  std::string silence; ///< a warning of receivers that record nothing
  std::vector<std::string> files;
};

/// Solves, and writes the fields. It takes the solver, so as to free it before it writes the last of them. Lines of progress begin with
/// `label`. Collective on the solver's ranks.
FrequencyResult solveFrequency(Problem &problem, Share share, OwnedKSP ksp, const OutputOptions &outputs,
                               const std::string &label);

} // namespace shifttg::tools
