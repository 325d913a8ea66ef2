// A KSP with the programs' defaults: this plugin, 1e-8, no restart and at most 500 iterations.
#pragma once

#include "support/solving.hpp"
#include "tools/common/options.hpp"

#include <functional>

namespace shifttg::tools
{

/// Reads the -ksp_ and -pc_ options. `configure` may set other defaults before they are read. Collective.
OwnedKSP createSolver(MPI_Comm comm, const std::function<void(KSP)> &configure = {});

/// The same for a program whose user picks the solver: with -help, it lists the solver's options. Collective.
OwnedKSP readSolverOptions(MPI_Comm comm, Options &options);

/// For Options::finish(): the prefixes of the plugin's options that the chosen solver does not read, which are no mistakes.
std::vector<std::string> optionsOfOtherTypes(KSP ksp);

/// Whether they ask for the paper's cycle, or for anything else that is defined on a box of equal cells alone.
bool optionsNeedEqualCells();

/// For a program in which `chooser` sets them.
void refuseShiftOptions(const char *chooser);

} // namespace shifttg::tools
