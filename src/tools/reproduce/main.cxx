#include "io/file.hpp"
#include "io/words.hpp"
#include "tools/common/solver.hpp"
#include "tools/common/tool.hpp"
#include "tools/reproduce/domains.hpp"
#include "tools/reproduce/shifts.hpp"
#include "tools/reproduce/tables.hpp"

namespace shifttg::reproduce
{
namespace
{

constexpr const char *help =
    R"(Measures the tables of the paper by Drzisga, Köppl and Wohlmuth again, adds the matched variant, and prints them beside
the published iterations. Results are stored as they come; a second run prints them and goes on where the first stopped.

  shifttg-reproduce -data models
  mpiexec -n 8 shifttg-reproduce -data models -size full -scenarios marmousi -orders 1 -shifts map,matched
)";

constexpr int quickCoarsening = 3;

/// The data lie in ../share/shifttg from the program, in the build tree as when installed.
std::filesystem::path installedScenarios(const char *program)
{
  std::error_code error;
  std::filesystem::path path = std::filesystem::read_symlink("/proc/self/exe", error);
  if (error) path = std::filesystem::weakly_canonical(program);
  return path.parent_path().parent_path() / "share" / "shifttg" / "scenarios";
}

std::vector<std::string> checkedChoices(const std::string &option, std::vector<std::string> words,
                                        const std::vector<std::string> &choices)
{
  for (std::string &word : words) word = tools::parseChoice(option, word, choices);
  return words;
}

/// Refuses the options under which the rows would not show what their labels say.
void checkSolverOptions(const Plan &plan)
{
  tools::refuseShiftOptions("each row of a table");
  const OwnedKSP ksp = tools::createSolver(PETSC_COMM_WORLD);
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  if (!isOfType(asObject(pc), PCSHIFTTG)) fail(PETSC_ERR_ARG_WRONG, "the tables are for -pc_type shifttg only");
  if (plan.realBlocks && io::lowerCase(tools::optionText("-pc_shifttg_precision").value_or("double")) != "double")
    fail(PETSC_ERR_ARG_INCOMP, "-real_blocks needs a cycle in double precision; leave out -pc_shifttg_precision");
}

tools::ExitStatus run(tools::Options &options, const char *program)
{
  Plan plan;
  plan.scenarioDirectory = installedScenarios(program);
  std::vector<std::string> scenarios = tabulatedScenarios(plan), shiftNames;
  scenarios.emplace_back("domains");
  shiftNames.reserve(shiftRows.size());
  for (const ShiftRow &row : shiftRows) shiftNames.emplace_back(row.name);

  options.section("What to run");
  const auto size =
      options.choice("-size", {"quick", "full"}, "three levels below the paper's at the same k h, or the paper's (quick)");
  const auto coarsening = options.integer("-coarsen N", "N levels below the paper's, in place of -size", {0, 6});
  const auto chosen = checkedChoices("-scenarios", options.strings("-scenarios A[,B...]", io::join(scenarios, ", ")), scenarios);
  plan.shifts = checkedChoices("-shifts", options.strings("-shifts A[,B...]", io::join(shiftNames, ", ")), shiftNames);
  plan.orders = options.integers("-orders P[,P...]", "only these orders", {1, 3});
  plan.realBlocks = options.flag("-real_blocks", "GMRES on real 2 x 2 blocks, as in the paper").value_or(false);
  options.section("Files");
  plan.dataDirectory = options.string("-data DIR", "where the velocity models are (.)").value_or(".");
  plan.resultsDirectory = options.string("-results DIR", "where results are kept (reproduce)").value_or("reproduce");
  checkSolverOptions(plan);
  options.finish();
  const auto isLeftOut = [&](const std::string &scenario) {
    return !selects(chosen, scenario) || !(scenario == "domains" ? selects(plan.orders, 1) : hasTables(plan, scenario));
  };
  scenarios.erase(std::remove_if(scenarios.begin(), scenarios.end(), isLeftOut), scenarios.end());
  if (scenarios.empty())
    fail(PETSC_ERR_ARG_INCOMP, "the paper has nothing on ", io::join(chosen, ", "), " for -orders ", io::join(plan.orders, ","));
  plan.coarsening = static_cast<int>(coarsening.value_or(size == "full" ? 0 : quickCoarsening));
  tools::onRoot(PETSC_COMM_WORLD, [&] {
    std::error_code error;
    std::filesystem::create_directories(plan.resultsDirectory, error);
    if (error) fail(PETSC_ERR_FILE_OPEN, "Cannot make the directory ", plan.resultsDirectory.string(), ": ", error.message());
  });

  tools::say(PETSC_COMM_WORLD,
             plan.realBlocks ? "Iterations of GMRES on real 2 x 2 blocks, as in the paper."
                             : "Iterations of complex GMRES. The paper's, on real 2 x 2 blocks, needs more: see -real_blocks.");
  bool complete = true;
  for (const std::string &scenario : scenarios)
    complete = (scenario == "domains" ? compareGrowingDomains(plan) : reproduceTables(plan, scenario)) && complete;
  return complete ? tools::ExitStatus::Success : tools::ExitStatus::NotConverged;
}

} // namespace
} // namespace shifttg::reproduce

int main(int argc, char **argv)
{
  using namespace shifttg;
  return tools::runTool(argc, argv, {"shifttg-reproduce", reproduce::help},
                        [&](tools::Options &options) { return reproduce::run(options, argv[0]); });
}
