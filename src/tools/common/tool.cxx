#include "tools/common/tool.hpp"

#include "io/hdf5_handle.hpp"
#include "io/words.hpp"
#include "support/mpi.hpp"
#include "tools/common/command_line.hpp"

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <dlfcn.h>
#include <fstream>
#include <petscshifttg.h>
#include <sys/resource.h>
#include <unistd.h>

namespace shifttg::tools
{
namespace
{

/// On one host, Open MPI otherwise spends longer on a daemon and on probing networks than a small solve takes.
void shortenMpiStartUp()
{
  const char *ranks = std::getenv("OMPI_COMM_WORLD_SIZE"), *ranksHere = std::getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
  const bool launched = ranks || std::getenv("PMIX_RANK") || std::getenv("PMI_RANK") || std::getenv("SLURM_PROCID");
  if (!launched) {
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    // Such runs all have the same job number, and would remove each other's directory.
    const char *temporary = std::getenv("TMPDIR");
    setenv("OMPI_MCA_orte_top_session_dir",
           text(temporary ? temporary : "/tmp", "/ompi.shifttg.", getuid(), ".", getpid()).c_str(), 0);
  }
  if (!launched || (ranks && ranksHere && std::string(ranks) == ranksHere)) setenv("OMPI_MCA_pml", "ob1", 0);
}

/// The ranks are the parallelism, unless the user has asked for threads.
void useOneBlasThread()
{
  if (std::getenv("OPENBLAS_NUM_THREADS") || std::getenv("OMP_NUM_THREADS")) return;
  for (const char *name : {"openblas_set_num_threads", "MKL_Set_Num_Threads", "omp_set_num_threads"})
    if (void *setter = dlsym(RTLD_DEFAULT, name)) reinterpret_cast<void (*)(int)>(setter)(1);
}

/// Takes a request away from PETSc, which would answer it for itself: its own list of options would bury the program's.
bool takeRequest(std::vector<char *> &arguments, std::initializer_list<std::string_view> spellings)
{
  const auto asks = [&](std::string_view word) { return std::find(spellings.begin(), spellings.end(), word) != spellings.end(); };
  const auto end = std::remove_if(arguments.begin() + 1, arguments.end(), asks);
  const bool wanted = end != arguments.end();
  arguments.erase(end, arguments.end());
  return wanted;
}

/// Starts PETSc. To be stopped by a user, a queue or a closed pipe is no crash, which is what PETSc would call it.
void startPetsc(std::vector<char *> &arguments)
{
  std::vector<std::pair<int, struct sigaction>> inherited;
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGALRM, SIGXCPU, SIGUSR1, SIGUSR2})
    sigaction(number, nullptr, &inherited.emplace_back(number, std::decay_t<struct sigaction>{}).second);
  int count = static_cast<int>(arguments.size());
  arguments.push_back(nullptr);
  char **words = arguments.data();
  check(PetscInitialize(&count, &words, nullptr, nullptr));
  for (const auto &[number, action] : inherited)
    if (action.sa_handler == SIG_DFL) (void)std::signal(number, io::removeScratchFilesAndStop);
    else sigaction(number, &action, nullptr); // as under nohup
  (void)std::signal(SIGXFSZ, SIG_IGN);        // the write then fails, and its message says why
}

PetscErrorCode keepQuiet(MPI_Comm, int, const char *, const char *, PetscErrorCode code, PetscErrorType, const char *, void *)
{
  return code;
}

ExitStatus reportFailure(MPI_Comm comm, const char *program, const char *message)
{
  const bool together = allRanksArrive(comm);
  (void)std::fflush(stdout);
  if (!together || rankOf(comm) == 0) (void)std::fprintf(stderr, "%s: error: %s\n", program, message);
  if (!together) MPI_Abort(MPI_COMM_WORLD, static_cast<int>(ExitStatus::BadInput));
  return ExitStatus::BadInput;
}

ExitStatus runInPetsc(std::vector<char *> &arguments, ToolInfo info, const std::function<ExitStatus(Options &)> &body)
{
  Options options(takeRequest(arguments, {"-help", "--help", "-h"}));
  const bool versionWanted = takeRequest(arguments, {"-version", "--version"});
  check(PetscPushErrorHandler(keepQuiet, nullptr));
  CommandLine typed;
  onRoot(MPI_COMM_WORLD, [&] { typed = inspectCommandLine({arguments.begin() + 1, arguments.end()}); });
  startPetsc(arguments);
  for (const std::string &warning : typed.warnings) warn(PETSC_COMM_SELF, warning);
  options.files().add(typed.files);
  options.files().add(filesOfPetscOptions());
  check(PetscShiftTGInitializePackage());
  if (options.helpWanted()) check(PetscPrintf(PETSC_COMM_WORLD, "%s", info.help));
  ExitStatus status = ExitStatus::Success;
  try {
    if (versionWanted)
      say(PETSC_COMM_WORLD, text(info.name, " " SHIFTTG_VERSION ", with PETSc ", PETSC_VERSION_MAJOR, ".", PETSC_VERSION_MINOR,
                                 ".", PETSC_VERSION_SUBMINOR));
    else status = body(options);
    // Options::finish() let these pass, since PETSc might yet have read them.
    for (const std::string &name : unreadOptions())
      if (!isReadAtExit(name)) warn(PETSC_COMM_WORLD, "the option " + name + " had no effect");
  } catch (const HelpWasShown &) {
    status = ExitStatus::Success;
  }
  check(PetscFinalize());
  return status;
}

} // namespace

int runTool(int argc, char **argv, ToolInfo info, const std::function<ExitStatus(Options &)> &body)
{
  shortenMpiStartUp();
  useOneBlasThread();
  io::startHdf5();
  MPI_Init(&argc, &argv);
  // Failures meet on a communicator of their own, so that they never match a call of the ranks that go on.
  MPI_Comm failures = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &failures);
  std::vector<char *> arguments(argv, argv + argc);
  ExitStatus status = ExitStatus::Success;
  try {
    status = runInPetsc(arguments, info, body);
  } catch (const std::bad_alloc &) {
    status = reportFailure(failures, info.name, "out of memory");
  } catch (const std::exception &error) {
    status = reportFailure(failures, info.name, error.what());
  }
  MPI_Comm_free(&failures);
  MPI_Finalize();
  return static_cast<int>(status);
}

bool isReadAtExit(const std::string &name)
{
  const auto prefixes = {"-log_",      "-malloc_",         "-memory_view", "-options_", "-objects_dump",
                         "-citations", "-get_total_flops", "-nox",         "-mpidump",  "-use_gpu_aware_mpi"};
  return std::any_of(prefixes.begin(), prefixes.end(), [&](const char *prefix) { return io::startsWith(name, prefix); });
}

void say(MPI_Comm comm, const std::string &line)
{
  check(PetscPrintf(comm, "%s\n", line.c_str()));
  (void)std::fflush(PETSC_STDOUT);
}

void Progress::update(const std::string &line)
{
  if (sinceLine_.seconds() < interval_) return;
  say(comm_, text("  [", io::secondsText(sinceStart_.seconds()), "] ", label_, line));
  sinceLine_ = {};
}

double peakMemoryBytes(MPI_Comm comm, MPI_Op combine)
{
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  auto kibibytes = static_cast<double>(usage.ru_maxrss);
  // Linux carries ru_maxrss over from the parent process, but not this figure.
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;)
    if (word == "VmHWM:") status >> kibibytes;
  return allReduce(comm, 1024 * kibibytes, combine);
}

} // namespace shifttg::tools
