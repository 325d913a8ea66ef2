#include "tools/reproduce/tables.hpp"

#include "io/bytes.hpp"
#include "io/words.hpp"
#include "support/mpi.hpp"
#include "tools/common/problem.hpp"
#include "tools/common/solver.hpp"
#include "tools/common/tool.hpp"
#include "tools/reproduce/real_blocks.hpp"
#include "tools/reproduce/shifts.hpp"
#include "tools/train/csv.hpp"

#include <cmath>
#include <fstream>
#include <iomanip>

namespace shifttg::reproduce
{
namespace
{

struct Scenario {
  std::string title, source; ///< from the comments of its option file
  tools::ProblemOptions problem;
  std::vector<std::string> files; ///< all that it reads
};

/// Tells a stored result from one for another model of the same name. Collective.
std::string checksumOf(const std::vector<std::string> &files)
{
  std::string checksum;
  tools::onRoot(PETSC_COMM_WORLD, [&] { checksum = text("crc", std::hex, io::checksumOfFiles(files)); });
  broadcast(PETSC_COMM_WORLD, checksum, 0);
  return checksum;
}

/// While it lives, PETSc's options are those of one file.
class OptionsFromFile
{
public:
  explicit OptionsFromFile(const std::string &path)
  {
    check(PetscOptionsCreate(&options_));
    check(PetscOptionsInsertFile(PETSC_COMM_WORLD, options_, path.c_str(), PETSC_TRUE));
    check(PetscOptionsPush(options_));
  }
  OptionsFromFile(const OptionsFromFile &) = delete;
  OptionsFromFile &operator=(const OptionsFromFile &) = delete;
  ~OptionsFromFile()
  {
    (void)PetscOptionsPop();
    (void)PetscOptionsDestroy(&options_);
  }

private:
  PetscOptions options_ = nullptr;
};

Scenario readScenario(const Plan &plan, const std::string &name)
{
  const std::string path = plan.scenarioDirectory / (name + ".opts"), sourceMark = "# Source: ";
  Scenario scenario;
  scenario.files = {path};
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (scenario.title.empty() && io::startsWith(line, "# ")) scenario.title = line.substr(2);
    if (io::startsWith(line, sourceMark)) scenario.source = line.substr(sourceMark.size());
  }
  const OptionsFromFile scope(path);
  tools::Options options(false);
  scenario.problem = tools::readProblemOptions(options);
  return scenario;
}

std::vector<train::CsvRow> publishedCases(const Plan &plan)
{
  const std::string path = plan.scenarioDirectory / "published.csv";
  std::vector<train::CsvRow> cases = train::readCsv(path);
  if (cases.empty()) fail(PETSC_ERR_FILE_OPEN, "Cannot find the paper's tables in ", path);
  return cases;
}

bool isPlanned(const Plan &plan, const std::string &name, const train::CsvRow &published)
{
  return published.word("scenario") == name && selects(plan.orders, published.count("order"));
}

PetscErrorCode showIteration(KSP /*ksp*/, PetscInt iteration, PetscReal /*residual*/, void *progress)
{
  return guarded(PETSC_COMM_SELF, [&] { static_cast<tools::Progress *>(progress)->update(text("iteration ", iteration)); });
}

/// One problem, built when the first shift that has no stored result needs it.
class Case
{
public:
  explicit Case(tools::ProblemOptions options) : options_(std::move(options)) {}

  Measurement measure(const ShiftRow &shift, bool realBlocks)
  {
    if (!load_) build();
    tools::Progress progress(PETSC_COMM_WORLD, 20);
    const tools::Stopwatch stopwatch;
    PC pc = nullptr;
    const OwnedKSP ksp = tools::createSolver(PETSC_COMM_WORLD, [&](KSP solver) {
      check(KSPShiftTGSetRestart(solver, 0));
      check(KSPGetPC(solver, &pc));
      shift.configure(pc);
      if (realBlocks) check(PCShiftTGSetPrecision(pc, PC_SHIFTTG_PRECISION_DOUBLE));
      check(KSPMonitorSet(solver, showIteration, &progress, nullptr));
    });
    setUpSolver(ksp, matrix_);
    OwnedVec solution, work;
    check(MatCreateVecs(matrix_, solution.out(), work.out()));
    const int iterations = realBlocks ? solveInRealBlocks(ksp, load_, solution) : solve(ksp, solution);
    const double seconds = stopwatch.seconds(), residual = relativeResidual(matrix_, load_, solution, work);
    if (!std::isfinite(residual)) fail(PETSC_ERR_NOT_CONVERGED, "the solver broke down");
    PetscReal tolerance = 0;
    check(KSPGetTolerances(ksp, &tolerance, nullptr, nullptr, nullptr));
    return {iterations, residual <= 1.01 * tolerance, residual, seconds};
  }

private:
  void build()
  {
    problem_.emplace(PETSC_COMM_WORLD, options_);
    problem_->requireMemory();
    matrix_ = problem_->createOperator();
    check(MatCreateVecs(matrix_, nullptr, load_.out()));
    problem_->load(matrix_, {0, 0}, load_);
  }

  int solve(KSP ksp, Vec solution)
  {
    PetscInt iterations = 0;
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(KSPSolve(ksp, load_, solution));
    check(KSPGetIterationNumber(ksp, &iterations));
    check(KSPGetConvergedReason(ksp, &reason));
    if (reason < 0 && reason != KSP_DIVERGED_ITS)
      fail(PETSC_ERR_NOT_CONVERGED, "the solver stopped with ", KSPConvergedReasons[reason]);
    return static_cast<int>(iterations);
  }

  tools::ProblemOptions options_;
  std::optional<tools::Problem> problem_;
  OwnedMat matrix_;
  OwnedVec load_;
};

void printRow(const std::string &shift, const std::string &here, const std::string &paper, const std::string &remark)
{
  tools::say(PETSC_COMM_WORLD, text("  ", std::left, std::setw(8), shift, std::right, std::setw(11), here, std::setw(7), paper,
                                    remark.empty() ? "" : "   ", remark));
}

/// The next case may well succeed after these, and all ranks know of them.
bool endsOneRunOnly(const Error &error)
{
  return (error.code() == PETSC_ERR_MEM || error.code() == PETSC_ERR_NOT_CONVERGED) &&
         (error.scope() == ErrorScope::AllRanks || rankCount(PETSC_COMM_WORLD) == 1);
}

/// Those that the user gave. A result holds only for them.
std::string solverOptions()
{
  char *all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  std::istringstream words(all);
  check(PetscFree(all));
  std::string kept = "given";
  bool relevant = false;
  for (std::string word; words >> word;) {
    if (word.size() > 1 && word[0] == '-' && std::isalpha(static_cast<unsigned char>(word[1])))
      relevant = io::startsWith(word, "-ksp_") || io::startsWith(word, "-pc_") || io::startsWith(word, "-shifttg_");
    std::replace_if(
        word.begin(), word.end(),
        [](char c) {
          return io::contains(",;#\"", {&c, 1});
        },
        '_');
    if (relevant) kept += " " + word;
  }
  return kept;
}

bool reproduceCase(const Plan &plan, Scenario scenario, const train::CsvRow &published, Results &results)
{
  Run run{published.word("scenario"),
          published.count("order"),
          std::max(published.count("level") - plan.coarsening, 2),
          0,
          "",
          plan.realBlocks,
          solverOptions(),
          checksumOf(scenario.files)};
  run.kmax = std::ldexp(published.number("kmax"), run.level - published.count("level"));
  scenario.problem.order = run.order;
  scenario.problem.level = run.level;
  scenario.problem.kmax = run.kmax;
  std::string heading = text("\n", scenario.title, ", Q", run.order, ", level ", run.level, ", kmax ", run.kmax);
  if (plan.coarsening > 0)
    heading += text(" (the paper: level ", published.word("level"), ", kmax ", published.word("kmax"), ")");
  tools::say(PETSC_COMM_WORLD, heading);
  printRow("shift", "iterations", "paper", "time");

  Case problem(scenario.problem);
  bool complete = true;
  for (const ShiftRow &shift : shiftRows) {
    if (!selects(plan.shifts, shift.name)) continue;
    run.shift = shift.name;
    const std::string paper = published.has(shift.name) ? published.word(shift.name) : "";
    try {
      const std::optional<Measurement> stored = results.find(run);
      const Measurement measured = stored ? *stored : problem.measure(shift, plan.realBlocks);
      if (!stored) results.add(run, measured);
      printRow(shift.label, text(measured.converged ? "" : ">", measured.iterations), paper,
               io::secondsText(measured.seconds) + (stored ? ", stored" : ""));
    } catch (const Error &error) {
      if (!endsOneRunOnly(error)) throw;
      printRow(shift.label, "failed", paper, error.what());
      complete = false;
    }
  }
  return complete;
}

} // namespace

std::vector<std::string> tabulatedScenarios(const Plan &plan)
{
  std::vector<std::string> names;
  for (const train::CsvRow &row : publishedCases(plan))
    if (names.empty() || names.back() != row.word("scenario")) names.push_back(row.word("scenario"));
  return names;
}

bool hasTables(const Plan &plan, const std::string &name)
{
  const std::vector<train::CsvRow> cases = publishedCases(plan);
  return std::any_of(cases.begin(), cases.end(), [&](const train::CsvRow &row) { return isPlanned(plan, name, row); });
}

bool reproduceTables(const Plan &plan, const std::string &name)
{
  Scenario scenario = readScenario(plan, name);
  if (std::string &model = scenario.problem.model.path; model != "wedge") {
    model = (plan.dataDirectory / model).string();
    if (onAnyRank(PETSC_COMM_WORLD, !std::filesystem::exists(model))) {
      tools::say(PETSC_COMM_WORLD, text("\n", scenario.title, " is skipped: there is no ", model, ". It is ", scenario.source));
      return true;
    }
    scenario.files.push_back(model);
  }
  Results results(plan.resultsDirectory / "iterations.csv");
  bool complete = true;
  for (const train::CsvRow &row : publishedCases(plan))
    if (isPlanned(plan, name, row)) complete = reproduceCase(plan, scenario, row, results) && complete;
  return complete;
}

} // namespace shifttg::reproduce
