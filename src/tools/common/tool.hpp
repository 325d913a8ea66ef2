// What every program shares: start-up, errors, progress, time and memory.
#pragma once

#include "io/root.hpp"
#include "support/groups.hpp"
#include "tools/common/options.hpp"

#include <chrono>
#include <functional>

namespace shifttg::tools
{

enum class ExitStatus { Success = 0, BadInput = 1, NotConverged = 2 };

struct ToolInfo {
  const char *name;
  const char *help; ///< what the program does, and sample commands: the top of its -help text
};

/// The whole of main(). It starts PETSc with one BLAS thread a rank, registers the plugin, and runs `body`.
/// Any exception becomes one line on the standard error and exit status 1, on any number of ranks.
int runTool(int argc, char **argv, ToolInfo info, const std::function<ExitStatus(Options &)> &body);

/// Whether PETSc looks at an option only when the program ends.
bool isReadAtExit(const std::string &name);

using io::onRoot;

/// One line on the standard output of rank 0, at once.
void say(MPI_Comm comm, const std::string &line);

class Stopwatch
{
public:
  [[nodiscard]] double seconds() const
  {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// Lines that show long work going on. Short work prints none. Not collective.
class Progress
{
public:
  explicit Progress(MPI_Comm comm, double secondsBetweenLines = 3) : comm_(comm), interval_(secondsBetweenLines) {}
  Progress(MPI_Comm comm, std::string label) : Progress(comm) { label_ = std::move(label); }
  /// Prints the line, with the time so far, unless the last one is recent.
  void update(const std::string &line);

private:
  MPI_Comm comm_;
  double interval_;
  std::string label_; ///< before each line
  Stopwatch sinceStart_, sinceLine_;
};

/// Each rank's largest resident size, combined over the ranks. Collective.
double peakMemoryBytes(MPI_Comm comm, MPI_Op combine = MPI_SUM);

} // namespace shifttg::tools
