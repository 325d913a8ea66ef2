// All the sources at one frequency, on one set-up.
#pragma once

#include "io/survey/journal.hpp"
#include "tools/solve/outputs.hpp"

namespace shifttg::tools
{

struct FrequencyResult {
  io::JournalEntry entry; ///< only rank 0 has the receivers' values
  double setupSeconds = 0, solveSeconds = 0, applySeconds = 0;
  std::string failure; ///< why a source did not converge; empty if all did
  std::string silence; ///< a warning of receivers that record nothing
  std::vector<std::string> files;
};

/// Solves, and writes the fields. It takes the solver, so as to free it before it writes the last of them. Collective.
FrequencyResult solveFrequency(Problem &problem, std::size_t frequency, OwnedKSP ksp, const OutputOptions &outputs);

} // namespace shifttg::tools
