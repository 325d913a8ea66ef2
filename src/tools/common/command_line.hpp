// What the user typed, on the command line and in options files, before PETSc's database keeps only the last of each option.
#pragma once

#include "tools/common/run_files.hpp"

namespace shifttg::tools
{

struct CommandLine {
  std::vector<RunFiles::File> files; ///< the options files
  std::vector<std::string> warnings; ///< of values that a later one replaces
};

/// Refuses what PETSc would pass over, or fail on while the other ranks wait. PETSc need not have started. Not collective.
CommandLine inspectCommandLine(const std::vector<std::string> &arguments);

/// Those that PETSc and the plugin will read or write by their options, wherever these were given.
std::vector<RunFiles::File> filesOfPetscOptions();

} // namespace shifttg::tools
